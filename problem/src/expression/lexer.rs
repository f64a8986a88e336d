//! Cuts the text of an expression into tokens.

use std::ops::Range;

use super::ExpressionError;
use crate::names::quoted;
use crate::text::is_minus;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name,
    /// An operator, bracket or comma, in the first spelling that [`SYMBOLS`] gives it.
    Symbol(&'static str),
    /// `²` or `³`.
    Superscript(f64),
    End,
}

/// The spellings of each symbol. One that starts another comes after it.
const SYMBOLS: &[&[&str]] = &[
    &["^", "**"],
    &["*", "×", "·", "⋅"],
    &["/", "÷"],
    &["+"],
    &["<=", "≤"],
    &[">=", "≥"],
    &["=="],
    &["!=", "≠"],
    &["<"],
    &[">"],
    &["&&"],
    &["||"],
    &["!"],
    &["("],
    &[")"],
    &[","],
];
const WORDS: [(&str, &str); 3] = [("and", "&&"), ("or", "||"), ("not", "!")];

/// The tokens with their bytes in `text`. The last is [`Token::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<(Token, Range<usize>)>, ExpressionError> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        if first.is_whitespace() {
            start += first.len_utf8();
            continue;
        }
        let (token, length) = next_token(&text[start..], first);
        let range = start..start + length;
        start = range.end;
        match token {
            Ok(token) => tokens.push((token, range)),
            Err(message) => return Err(ExpressionError::new(range, message)),
        }
    }
    tokens.push((Token::End, start..start));
    Ok(tokens)
}

/// The token at the start of `rest`, and its length.
fn next_token(rest: &str, first: char) -> (Result<Token, String>, usize) {
    if first.is_ascii_digit() || first == '.' {
        return number(rest);
    }
    if first.is_alphabetic() || first == '_' {
        let length = length_while(rest, |c| {
            c.is_alphabetic() || c.is_ascii_digit() || c == '_'
        });
        let word = WORDS
            .iter()
            .find(|word| word.0.eq_ignore_ascii_case(&rest[..length]));
        return (
            Ok(word.map_or(Token::Name, |word| Token::Symbol(word.1))),
            length,
        );
    }
    for spellings in SYMBOLS {
        if let Some(spelling) = spellings.iter().find(|&s| rest.starts_with(s)) {
            return (Ok(Token::Symbol(spellings[0])), spelling.len());
        }
    }
    let unexpected = |hint: &str| Err(format!("unexpected {}{hint}", quoted(&first.to_string())));
    let token = match first {
        '²' => Ok(Token::Superscript(2.0)),
        '³' => Ok(Token::Superscript(3.0)),
        _ if is_minus(first) => Ok(Token::Symbol("-")),
        '=' => unexpected("; compare with `==`"),
        '&' | '|' => unexpected("; join conditions with `&&` or `||`, and write abs(x) for |x|"),
        '[' | ']' | '{' | '}' => unexpected("; use round brackets, and x, y, z for the position"),
        '?' | ':' => unexpected("; write if(condition, a, b)"),
        ';' => unexpected("; separate arguments with `,`"),
        _ => unexpected(&format!(" (U+{:04X})", u32::from(first))),
    };
    (token, first.len_utf8())
}

fn number(rest: &str) -> (Result<Token, String>, usize) {
    let is_digit = |c: char| c.is_ascii_digit() || c == '.' || c == '_';
    let mut length = length_while(rest, is_digit);
    if let Some(exponent) = rest[length..].strip_prefix(['e', 'E']) {
        let digits = exponent
            .strip_prefix(|c| c == '+' || is_minus(c))
            .unwrap_or(exponent);
        if digits.starts_with(|c: char| c.is_ascii_digit()) {
            length = rest.len() - digits.len() + length_while(digits, is_digit);
        }
    }
    let written = &rest[..length];
    let token = match written
        .replace(is_minus, "-")
        .replace('_', "")
        .parse::<f64>()
    {
        Ok(value) if value.is_finite() => Ok(Token::Number(value)),
        Ok(_) => Err(format!("the number {} is too large", quoted(written))),
        Err(_) => Err(format!("{} is not a number", quoted(written))),
    };
    (token, length)
}

fn length_while(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}
