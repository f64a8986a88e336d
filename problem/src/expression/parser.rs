//! Recursive descent from tokens to a graph. From loosest to tightest:
//! `||`, `&&`, `!`, comparisons, `+ -`, `* /`, signs, `^` (from the right).

use std::f64::consts::{E, PI};
use std::ops::Range;

use super::functions::{FUNCTIONS, Function};
use super::graph::{Graph, Id, Node};
use super::lexer::{Token, tokenize};
use super::operation::Binary;
use super::{ExpressionError, Parameters, Scope};
use crate::limits::{EXPRESSION_DEPTH, EXPRESSION_LENGTH};
use crate::names::{fold, quoted, suggestion};
use crate::text::{DECIMAL_COMMA, find_decimal_comma};

type Parsed = Result<Id, ExpressionError>;

pub(super) fn parse(
    text: &str,
    scope: Scope,
    parameters: &Parameters,
    graph: &mut Graph,
) -> Parsed {
    if let Some((offset, _)) = text.char_indices().nth(EXPRESSION_LENGTH) {
        let message =
            format!("the expression is longer than the limit of {EXPRESSION_LENGTH} characters");
        return Err(ExpressionError::new(offset..text.len(), message));
    }
    if text.trim().is_empty() {
        return Err(ExpressionError::new(
            0..text.len(),
            "the expression is empty",
        ));
    }
    let tokens = tokenize(text)?;
    let mut parser = Parser {
        text,
        scope,
        parameters,
        graph,
        tokens,
        next: 0,
        depth: 0,
    };
    let root = parser.disjunction()?;
    match parser.peek() {
        Token::End => Ok(root),
        _ => Err(parser.stray_token()),
    }
}

struct Parser<'a> {
    text: &'a str,
    scope: Scope,
    parameters: &'a Parameters,
    graph: &'a mut Graph,
    tokens: Vec<(Token, Range<usize>)>,
    next: usize,
    depth: usize,
}

impl Parser<'_> {
    fn peek(&self) -> Token {
        self.tokens[self.next].0
    }

    fn range(&self) -> Range<usize> {
        self.tokens[self.next].1.clone()
    }

    /// Takes the next token if it is one of `symbols`.
    fn accept(&mut self, symbols: &[&str]) -> Option<&'static str> {
        match self.peek() {
            Token::Symbol(symbol) if symbols.contains(&symbol) => {
                self.next += 1;
                Some(symbol)
            }
            _ => None,
        }
    }

    /// Every recursion passes through here.
    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == EXPRESSION_DEPTH {
            let message =
                format!("the expression is nested deeper than the limit of {EXPRESSION_DEPTH}");
            return Err(ExpressionError::new(self.range(), message));
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    fn disjunction(&mut self) -> Parsed {
        let mut left = self.conjunction()?;
        while self.accept(&["||"]).is_some() {
            let right = self.conjunction()?;
            let [left_fails, right_fails] = [left, right].map(|a| self.graph.not(a));
            let both_fail = self.and(left_fails, right_fails);
            left = self.graph.not(both_fail);
        }
        Ok(left)
    }

    fn conjunction(&mut self) -> Parsed {
        let mut left = self.negation()?;
        while self.accept(&["&&"]).is_some() {
            let right = self.negation()?;
            left = self.and(left, right);
        }
        Ok(left)
    }

    /// `right` counts only where `left` holds, so `x > 0 && log(x) < 1` is never NaN.
    fn and(&mut self, left: Id, right: Id) -> Id {
        let [zero, one] = [0.0, 1.0].map(|value| self.graph.number(value));
        let right = self.graph.select(right, one, zero);
        self.graph.select(left, right, zero)
    }

    fn negation(&mut self) -> Parsed {
        if self.accept(&["!"]).is_none() {
            return self.comparison();
        }
        let operand = self.nested(Self::negation)?;
        Ok(self.graph.not(operand))
    }

    /// `a < b < c` means `a < b && b < c`.
    fn comparison(&mut self) -> Parsed {
        let mut left = self.sum()?;
        let mut chain = None;
        while let Some(symbol) = self.accept(&["<", "<=", ">", ">=", "==", "!="]) {
            let right = self.sum()?;
            let mut holds = match symbol {
                "<" => self.graph.binary(Binary::Less, left, right),
                ">" => self.graph.binary(Binary::Less, right, left),
                "<=" => self.graph.binary(Binary::LessOrEqual, left, right),
                ">=" => self.graph.binary(Binary::LessOrEqual, right, left),
                _ => self.graph.binary(Binary::Equal, left, right),
            };
            if symbol == "!=" {
                holds = self.graph.not(holds);
            }
            chain = Some(chain.map_or(holds, |before| self.and(before, holds)));
            left = right;
        }
        Ok(chain.unwrap_or(left))
    }

    fn sum(&mut self) -> Parsed {
        let mut left = self.product()?;
        while let Some(symbol) = self.accept(&["+", "-"]) {
            let operation = if symbol == "+" {
                Binary::Add
            } else {
                Binary::Sub
            };
            let right = self.product()?;
            left = self.graph.binary(operation, left, right);
        }
        Ok(left)
    }

    fn product(&mut self) -> Parsed {
        let mut left = self.signed()?;
        while let Some(symbol) = self.accept(&["*", "/"]) {
            let operation = if symbol == "*" {
                Binary::Mul
            } else {
                Binary::Div
            };
            let right = self.signed()?;
            left = self.graph.binary(operation, left, right);
        }
        Ok(left)
    }

    fn signed(&mut self) -> Parsed {
        let Some(sign) = self.accept(&["+", "-"]) else {
            return self.power();
        };
        let operand = self.nested(Self::signed)?;
        Ok(if sign == "-" {
            self.graph.scale(-1.0, operand)
        } else {
            operand
        })
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        let exponent = if let Token::Superscript(exponent) = self.peek() {
            self.next += 1;
            self.graph.number(exponent)
        } else if self.accept(&["^"]).is_some() {
            self.nested(Self::signed)?
        } else {
            return Ok(base);
        };
        Ok(self.graph.binary(Binary::Pow, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        let (token, range) = (self.peek(), self.range());
        if token == Token::End {
            return Err(ExpressionError::new(
                range,
                "the expression ends where a value should follow",
            ));
        }
        self.next += 1;
        match token {
            Token::Number(value) => Ok(self.graph.number(value)),
            Token::Name if self.peek() == Token::Symbol("(") => self.call(range),
            Token::Name => self.variable(range),
            Token::Symbol("(") => {
                let inner = self.nested(Self::disjunction)?;
                self.close(range)?;
                Ok(inner)
            }
            _ => Err(self.fault(range, |token| format!("expected a value, not {token}"))),
        }
    }

    /// Takes the `)` that matches the `(` at `opening`.
    fn close(&mut self, opening: Range<usize>) -> Result<(), ExpressionError> {
        match (self.accept(&[")"]), self.peek()) {
            (Some(_), _) => Ok(()),
            (None, Token::End) => Err(ExpressionError::new(opening, "this `(` is never closed")),
            (None, _) => Err(self.stray_token()),
        }
    }

    fn call(&mut self, name: Range<usize>) -> Parsed {
        let Some(function) = Function::named(&fold(&self.text[name.clone()])) else {
            return Err(self.unknown_function(name));
        };
        let opening = self.range();
        self.next += 1;
        let mut arguments = vec![self.nested(Self::disjunction)?];
        let mut decimal_comma = None;
        while self.peek() == Token::Symbol(",") {
            decimal_comma = decimal_comma.or(self.decimal_comma());
            self.next += 1;
            arguments.push(self.nested(Self::disjunction)?);
        }
        self.close(opening)?;
        let (given, arity) = (arguments.len(), function.arity());
        // Also for min and max, which would otherwise take `max(x, 0,5)` for 5.
        if let Some(error) = decimal_comma.filter(|_| given > arity) {
            return Err(error);
        }
        function.call(self.graph, &arguments).ok_or_else(|| {
            let plural = if arity == 1 { "" } else { "s" };
            self.fault(name, |name| {
                format!("{name} takes {arity} argument{plural}, not {given}")
            })
        })
    }

    fn variable(&mut self, range: Range<usize>) -> Parsed {
        if let Some(value) = self.parameters.look_up(&self.text[range.clone()]) {
            return Ok(self.graph.number(value));
        }
        let name = fold(&self.text[range.clone()]);
        let number = |value: f64| Node::Number(value.to_bits());
        let axis = |letter: &str| usize::from(letter.as_bytes()[0] - b'x');
        let node = match name.as_str() {
            "x" | "y" | "z" => Ok(Node::Coordinate(axis(&name))),
            "nx" | "ny" | "nz" if self.scope.on_boundary => Ok(Node::Normal(axis(&name[1..]))),
            "nx" | "ny" | "nz" => Err("is the normal, which exists only in boundary data"),
            "pi" | "π" => Ok(number(PI)),
            "e" => Ok(number(E)),
            _ if Parameters::means_epsilon(&name) => {
                self.scope.epsilon.map(number).ok_or("cannot be used here")
            }
            _ if Function::named(&name).is_some() => Err("needs its arguments in brackets"),
            _ => {
                let hint = suggestion(&name, &self.variables());
                return Err(self.fault(range, |name| format!("unknown name {name}; {hint}")));
            }
        };
        let node = node.map_err(|cause| self.fault(range, |name| format!("{name} {cause}")))?;
        Ok(self.graph.insert(node))
    }

    fn variables(&self) -> Vec<&str> {
        let normal = ["nx", "ny", "nz"]
            .into_iter()
            .filter(|_| self.scope.on_boundary);
        let built_in = ["x", "y", "z", "eps", "pi", "e"].into_iter().chain(normal);
        self.parameters.names().chain(built_in).collect()
    }

    fn unknown_function(&self, range: Range<usize>) -> ExpressionError {
        let name = fold(&self.text[range.clone()]);
        if self.variables().iter().any(|known| fold(known) == name) {
            return self.fault(range, |name| {
                format!("{name} is not a function; write `*` to multiply")
            });
        }
        let names: Vec<_> = FUNCTIONS.iter().map(|entry| entry.0).collect();
        let hint = suggestion(&name, &names);
        self.fault(range, |name| format!("unknown function {name}; {hint}"))
    }

    /// The error for the next token, if it is a comma between two digits.
    fn decimal_comma(&self) -> Option<ExpressionError> {
        let range = self.range();
        let around = self.text.get(range.start.checked_sub(1)?..range.end + 1)?;
        find_decimal_comma(around).map(|_| ExpressionError::new(range, DECIMAL_COMMA))
    }

    /// The error for a token that follows a complete expression.
    fn stray_token(&self) -> ExpressionError {
        self.decimal_comma().unwrap_or_else(|| {
            self.fault(self.range(), |token| match self.peek() {
                Token::Symbol(")") => "this `)` closes nothing".to_owned(),
                Token::Number(_) | Token::Name | Token::Symbol("(") => {
                    format!("expected an operator before {token}; write `*` to multiply")
                }
                _ => format!("unexpected {token}"),
            })
        })
    }

    /// An error whose message quotes the text at `range`.
    fn fault(
        &self,
        range: Range<usize>,
        message: impl FnOnce(String) -> String,
    ) -> ExpressionError {
        let message = message(quoted(&self.text[range.clone()]));
        ExpressionError::new(range, message)
    }
}
