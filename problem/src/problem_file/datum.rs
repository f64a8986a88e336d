//! The data of a problem, in each of the forms that they may be given in.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use fosls_plugin::traits::Coefficient;

use super::Spanned;
use crate::expression::Expression;

/// A number, vector or matrix at each point.
#[derive(Clone, Debug)]
pub enum Datum {
    /// A number or an expression.
    Formula(Expression),
    /// What the exact solution gives it.
    Exact,
    /// A field in a file.
    File(FieldFile),
    /// A program's own function.
    Function(Function),
    /// The components of a vector, or the rows of a matrix.
    List(Vec<Spanned<Datum>>),
    /// One datum for each group of cells, by the group's name or number.
    Regions(Vec<(Spanned<String>, Spanned<Datum>)>),
}

/// `{ file = …, field = …, component = … }`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FieldFile {
    /// The file, by a path that is ready to open.
    pub path: PathBuf,
    /// The name of the field.
    pub field: String,
    /// The one component to take, from 0.
    pub component: Option<usize>,
}

/// A coefficient that a program has given.
#[derive(Clone)]
pub struct Function(pub Arc<dyn Coefficient>);

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Function({} components)", self.0.components())
    }
}

/// What a datum is at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A number.
    Scalar,
    /// One number for each dimension.
    Vector,
    /// A number or a square matrix.
    Tensor,
}

impl Datum {
    /// The same number everywhere.
    pub fn number(value: f64) -> Self {
        Self::Formula(Expression::number(value))
    }

    /// The value, if it is one constant number.
    pub fn constant(&self) -> Option<f64> {
        match self {
            Self::Formula(formula) => formula.constant(),
            _ => None,
        }
    }
}

impl Spanned<Datum> {
    /// This datum and all that it is made of.
    pub fn parts(&self) -> Vec<&Self> {
        let inner: Vec<_> = match &self.value {
            Datum::List(items) => items.iter().flat_map(Self::parts).collect(),
            Datum::Regions(regions) => regions.iter().flat_map(|region| region.1.parts()).collect(),
            _ => Vec::new(),
        };
        [vec![self], inner].concat()
    }
}
