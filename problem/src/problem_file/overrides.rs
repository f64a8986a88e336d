//! `--set KEY=VALUE`.

use super::Result;
use super::document::{self, Entries, Item, Value};
use super::source::{Span, Spanned};
use super::values::TABLES;
use crate::names::quoted;

/// Setting a key of one of these choices drops the keys of the other choices from its table.
const ALTERNATIVES: [&[&[&str]]; 2] = [
    &[
        &["file", "field", "component"],
        &["builtin"],
        &["box", "divisions"],
        &["arrays"],
        &["regions"],
    ],
    &[&["dirichlet"], &["neumann"], &["robin"]],
];
/// The keys of these tables are the user's own names.
const NAMING_TABLES: [&str; 2] = ["parameters", "regions"];
/// No key of the format needs to lie deeper, nor any value to nest deeper.
pub(super) const DEEPEST: usize = 10;

pub(super) fn apply(root: &mut Item, text: &str) -> Result<()> {
    let is_path = text
        .split('=')
        .next()
        .is_some_and(|key| key.trim().ends_with("file"));
    let text = match text.split_once('=') {
        Some((key, path)) if is_path && path.trim().starts_with('"') => {
            format!("{key}={}", document::repair(path, true))
        }
        _ => text.to_owned(),
    };
    let whole = Span::of_override(text);
    let Some((key, value)) = split_assignment(&whole) else {
        return Err(whole.error("expected KEY=VALUE, as in equation.epsilon=1e-4"));
    };
    if value.text().is_empty() {
        return Err(whole.error("the value is missing"));
    }
    replace(root, &key, lenient_value(&value, 0))
}

/// Puts `value` under `key`. The bare name of a parameter is a key too.
pub(super) fn replace(root: &mut Item, key: &Span, value: Item) -> Result<()> {
    let path = split_key(key);
    if path.is_empty() || path.len() > DEEPEST {
        return Err(key.error("expected a key such as equation.epsilon or boundary.0.dirichlet"));
    }
    let is_parameter =
        |name: &str| entry(root, "parameters").is_some_and(|table| entry(table, name).is_some());
    let (mut item, mut table) = match &path[..] {
        [name] if is_parameter(name.text()) && !TABLES.contains(&name.text()) => (
            child(root, &Span::of_override("parameters".into()), "")?,
            "parameters",
        ),
        _ => (root, ""),
    };
    for step in &path {
        (item, table) = (child(item, step, table)?, step.text());
    }
    *item = value;
    Ok(())
}

fn entry<'a>(table: &'a Item, key: &str) -> Option<&'a Item> {
    let Value::Table(entries) = &table.value else {
        return None;
    };
    entries
        .iter()
        .find(|entry| entry.0.value == key)
        .map(|entry| &entry.1)
}

fn split_assignment(span: &Span) -> Option<(Span, Span)> {
    let equals = span.text().find('=')?;
    Some((
        span.part(0..equals).trimmed(),
        span.part(equals + 1..usize::MAX).trimmed(),
    ))
}

/// `boundary.0.on` and `boundary[0].on` are the same key.
fn split_key(key: &Span) -> Vec<Span> {
    let mut start = 0;
    let steps = key.text().split(['.', '[', ']']).map(|step| {
        start += step.len() + 1;
        key.part(start - step.len() - 1..start - 1).trimmed()
    });
    steps.filter(|step| !step.text().is_empty()).collect()
}

/// The entry of `parent`, which stands under the key `name`, at `step`. It is made if it is missing.
fn child<'a>(parent: &'a mut Item, step: &Span, name: &str) -> Result<&'a mut Item> {
    let has_own_names = NAMING_TABLES.contains(&name);
    let empty = Spanned::new(Value::Table(Vec::new()), step);
    let index = step.text().parse::<usize>().ok().filter(|_| !has_own_names);
    if let (Value::Table(entries), Some(_)) = (&parent.value, index) {
        // A table that was just made, or a single `[boundary]`.
        let items = if entries.is_empty() {
            Vec::new()
        } else {
            vec![parent.clone()]
        };
        parent.value = Value::List(items);
    }
    match &mut parent.value {
        Value::Table(entries) => {
            if !has_own_names {
                drop_rivals(entries, step.text());
            }
            Ok(table_entry(entries, step, empty))
        }
        Value::List(items) => {
            let length = items.len();
            let index = index.filter(|&index| index <= length).ok_or_else(|| {
                step.error(format!(
                    "expected an index from 0 in place of {}: the list has {length} entries, and \
                     index {length} adds one",
                    quoted(step.text())
                ))
            })?;
            if index == length {
                items.push(empty);
            }
            Ok(&mut items[index])
        }
        _ => Err(step.error(format!(
            "there is no {} inside a single value",
            quoted(step.text())
        ))),
    }
}

fn drop_rivals(entries: &mut Entries, key: &str) {
    for choices in ALTERNATIVES {
        // Only a choice's first key makes it.
        if choices.iter().any(|keys| keys[0] == key) {
            let rivals = choices.iter().filter(|keys| keys[0] != key);
            entries.retain(|(other, _)| !rivals.clone().any(|keys| keys.contains(&other.as_str())));
        }
    }
}

fn table_entry<'a>(entries: &'a mut Entries, key: &Span, empty: Item) -> &'a mut Item {
    let name = key.text();
    let index = entries
        .iter()
        .position(|(other, _)| other.value == name)
        .unwrap_or_else(|| {
            entries.push((Spanned::new(name.to_owned(), key), empty));
            entries.len() - 1
        });
    &mut entries[index].1
}

/// A TOML value, or one that the shell has stripped of its quotes: `[1 + y, 0]`, `{alpha=2, g=x}`.
fn lenient_value(span: &Span, depth: usize) -> Item {
    if let Some(item) =
        document::parse_value(span).filter(|item| !matches!(item.value, Value::Other))
    {
        return item;
    }
    let text = span.text();
    let inside = |open, close| {
        let is_enclosed = depth < DEEPEST && text.starts_with(open) && text.ends_with(close);
        is_enclosed.then(|| split_at_commas(&span.part(1..text.len() - 1)))
    };
    let entry = |part: &Span| {
        let (key, value) = split_assignment(part)?;
        Some((
            Spanned::new(key.text().to_owned(), &key),
            lenient_value(&value, depth + 1),
        ))
    };
    let value = if let Some(parts) = inside('[', ']') {
        Value::List(
            parts
                .iter()
                .map(|part| lenient_value(part, depth + 1))
                .collect(),
        )
    } else if let Some(entries) =
        inside('{', '}').and_then(|parts| parts.iter().map(entry).collect())
    {
        Value::Table(entries)
    } else {
        Value::Text(text.to_owned())
    };
    Spanned::new(value, span)
}

/// Splits at the commas outside brackets and double quotes.
fn split_at_commas(span: &Span) -> Vec<Span> {
    let (mut parts, mut start, mut depth, mut in_quotes) = (Vec::new(), 0, 0_i64, false);
    for (offset, c) in span.text().char_indices() {
        match c {
            '"' => in_quotes = !in_quotes,
            _ if in_quotes => {}
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            ',' if depth == 0 => {
                parts.push(span.part(start..offset).trimmed());
                start = offset + 1;
            }
            _ => {}
        }
    }
    parts.extend(
        Some(span.part(start..usize::MAX).trimmed()).filter(|last| !last.text().is_empty()),
    );
    parts
}
