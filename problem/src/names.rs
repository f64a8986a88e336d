//! Matching the names that people type against the names that exist.

use unicode_normalization::UnicodeNormalization;

/// Longer names are cut short in messages and get no suggestion.
const LONGEST: usize = 80;

/// The form in which names are compared: trimmed, in lower case, with accents composed.
pub fn fold(name: &str) -> String {
    name.trim().to_lowercase().nfkc().collect()
}

/// The candidate that `name` most likely is a slip for, if any is close.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = fold(name);
    let length = name.chars().count();
    if length > LONGEST {
        return None;
    }
    let close = candidates.into_iter().filter_map(|candidate| {
        let folded = fold(candidate);
        let edits = strsim::osa_distance(&name, &folded);
        let is_part =
            length.min(folded.len()) >= 3 && (folded.contains(&name) || name.contains(&folded));
        let is_slip = edits <= length.div_ceil(3) && edits < length;
        (is_slip || is_part).then_some((edits, candidate))
    });
    close.min_by_key(|&(edits, _)| edits).map(|(_, name)| name)
}

/// The end of a message about an unknown name: the nearest candidate, or else the first few.
pub fn suggestion(name: &str, candidates: &[&str]) -> String {
    const LISTED: usize = 50;
    if let Some(nearest) = nearest(name, candidates.iter().copied()) {
        return format!("did you mean {}?", quoted(nearest));
    }
    let listed: Vec<_> = candidates.iter().take(LISTED).map(|c| quoted(c)).collect();
    let more = if candidates.len() > LISTED {
        ", …"
    } else {
        ""
    };
    format!("expected one of {}{more}", listed.join(", "))
}

/// A user's text in backticks, cut short and with control characters escaped.
pub fn quoted(text: &str) -> String {
    let mut quoted = String::from('`');
    for (count, c) in text.chars().enumerate() {
        if count == LONGEST {
            quoted.push('…');
            break;
        } else if c.is_control() {
            quoted.extend(c.escape_default());
        } else {
            quoted.push(c);
        }
    }
    quoted + "`"
}
