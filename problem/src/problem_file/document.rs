//! TOML text as a tree in which every value knows its place, so that overrides can be grafted on.

use std::sync::Arc;

use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use super::source::{InputError, Span, Spanned};
use super::{Function, Result};
use crate::mesh_file::Simplices;
use crate::text::{DECIMAL_COMMA, find_decimal_comma, is_minus};

pub(super) type Item = Spanned<Value>;
pub(super) type Entries = Vec<(Spanned<String>, Item)>;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Number(f64),
    Text(String),
    List(Vec<Item>),
    Table(Entries),
    Flag(bool),
    Mesh(Arc<Simplices>),
    Function(Function),
    /// A date, which no key takes.
    Other,
}

/// Parses a problem file into its top table.
pub(super) fn parse(name: &str, text: &str) -> Result<Item> {
    let file = Span::of_file(name, repair(text, false));
    let table = DeTable::parse(file.text()).map_err(|error| syntax_error(&file, &error))?;
    Ok(Spanned::new(
        convert_table(table.get_ref(), &file),
        &file.part(0..0),
    ))
}

/// Parses the text at `span` as one TOML value, if it is one.
pub(super) fn parse_value(span: &Span) -> Option<Item> {
    DeValue::parse(span.text())
        .ok()
        .map(|value| convert(&value, span))
}

/// Turns into TOML what people write for it: typographic minus signs and spaces outside strings, and
/// backslashes in the path after `file =`. With `is_path`, the text is such a path.
pub(super) fn repair(text: &str, mut is_path: bool) -> String {
    let mut repaired = String::with_capacity(text.len());
    let mut previous = "";
    for token in toml_parser::Source::new(text).lex() {
        let written = &text[token.span().start()..token.span().end()];
        match token.kind() {
            TokenKind::Whitespace => {
                repaired += written;
                continue;
            }
            TokenKind::Atom => repaired.extend(written.chars().map(|c| match c {
                _ if is_minus(c) => '-',
                _ if c.is_whitespace() && !c.is_control() => ' ',
                _ => c,
            })),
            TokenKind::BasicString | TokenKind::MlBasicString if is_path => {
                push_path(written, &mut repaired);
            }
            _ => repaired += written,
        }
        is_path = written == "=" && previous.trim().trim_matches(['"', '\'']) == "file";
        previous = written;
    }
    repaired
}

/// A backslash, single or doubled, separates folders. Only `\uXXXX` and `\UXXXXXXXX` stay escapes.
fn push_path(mut path: &str, repaired: &mut String) {
    while let Some((before, after)) = path.split_once('\\') {
        let is_code = |letter: char, digits: usize| {
            let code = after
                .strip_prefix(letter)
                .and_then(|code| code.get(..digits));
            code.is_some_and(|code| code.bytes().all(|b| b.is_ascii_hexdigit()))
        };
        *repaired += before;
        repaired.push(if is_code('u', 4) || is_code('U', 8) {
            '\\'
        } else {
            '/'
        });
        // A leading pair is a network path.
        let is_leading = repaired.ends_with("\"/") && !after.starts_with("\\\\");
        path = after
            .strip_prefix('\\')
            .filter(|_| !is_leading)
            .unwrap_or(after);
    }
    *repaired += path;
}

fn convert_table(table: &DeTable, within: &Span) -> Value {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    let entries = entries.into_iter().map(|(key, value)| {
        (
            Spanned::new(key.get_ref().to_string(), &within.part(key.span())),
            convert(value, within),
        )
    });
    Value::Table(entries.collect())
}

fn convert(value: &toml::Spanned<DeValue>, within: &Span) -> Item {
    let span = within.part(value.span());
    let value = match value.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(integer) if integer.radix() != 10 => {
            let integer = u64::from_str_radix(integer.as_str(), integer.radix());
            integer.map_or(Value::Other, |integer| Value::Number(integer as f64))
        }
        DeValue::Integer(number) => number.as_str().parse().map_or(Value::Other, Value::Number),
        DeValue::Float(number) => number.as_str().parse().map_or(Value::Other, Value::Number),
        DeValue::Array(items) => {
            Value::List(items.iter().map(|item| convert(item, within)).collect())
        }
        DeValue::Table(table) => convert_table(table, within),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(_) => Value::Other,
    };
    Spanned { value, span }
}

/// The parser's message, with a hint for the usual slips.
fn syntax_error(file: &Span, error: &toml::de::Error) -> InputError {
    let message = error.message();
    let Some(range) = error.span() else {
        return file.file_error(format!("not valid TOML: {message}"));
    };
    let span = file.part(range);
    let (before, after) = span.line();
    let line = format!("{before}{after}");
    let value = line.split_once('=').map_or("", |(_, value)| value);
    let value = value.split('#').next().unwrap_or("").trim();
    let is_bare = !value.contains(['"', '\'', '[']);
    let hint = if file.text().trim_start().starts_with("$MeshFormat") {
        "this is a mesh; give the problem file that names it"
    } else if message.contains("duplicate") {
        "a key or table may appear once; write `[[boundary]]` for each condition"
    } else if message.contains("unquoted key") && !before.contains('=') {
        "put a key with other characters, such as Greek letters, in quotes"
    } else if value.contains(['“', '”', '„', '‘', '’']) {
        "use straight quotes"
    } else if is_bare && find_decimal_comma(value).is_some() && !value.contains('(') {
        DECIMAL_COMMA
    } else if is_bare && value.parse::<f64>().is_ok() {
        "write a number with digits on both sides of its point, as in 0.5, or put it in quotes"
    } else if !value.is_empty() && !value.contains(['"', '\'']) {
        "expressions and names go in quotes"
    } else {
        return span.error(format!("not valid TOML: {message}"));
    };
    span.error(format!("not valid TOML: {message}; {hint}"))
}
