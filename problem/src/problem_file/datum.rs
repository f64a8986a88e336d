//! The data of a problem, in each of the forms that they may be given in.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use fosls_plugin::traits::Coefficient;

use super::checks::length_error;
use super::document::Value;
use super::values::Field;
use super::{Result, Spanned};
use crate::expression::{Expression, Scope};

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

/// What a datum may refer to.
#[derive(Clone, Copy)]
pub(super) struct DatumReader {
    pub scope: Scope,
    /// Whether `"exact"` is a value here, and if so whether there is an exact solution.
    pub exact: Option<bool>,
}

impl DatumReader {
    pub fn read(self, field: Field, shape: Shape) -> Result<Spanned<Datum>> {
        let datum = match (&field.item.value, shape) {
            (Value::Function(function), _) => Datum::Function(function.clone()),
            (Value::Table(_), _) => self.table(field, shape)?,
            (_, Shape::Vector) => self.vector(field)?,
            (Value::List(_), Shape::Tensor) => {
                let rows = field.components("rows")?;
                if rows
                    .iter()
                    .any(|row| row.list().is_none_or(|entries| entries.len() != rows.len()))
                {
                    return Err(
                        field.must_be("one datum, or a square matrix such as [[2, 0], [0, 1]]")
                    );
                }
                let rows = rows.into_iter().map(|row| self.read(row, Shape::Vector));
                Datum::List(rows.collect::<Result<_>>()?)
            }
            _ => match self.exact.filter(|_| field.is_word("exact")) {
                None => Datum::Formula(field.expression(self.scope)?),
                Some(true) => Datum::Exact,
                Some(false) => {
                    return Err(field
                        .item
                        .error("\"exact\" needs a table [exact] with the key `u`"));
                }
            },
        };
        Ok(field.spanned(datum))
    }

    fn vector(self, field: Field) -> Result<Datum> {
        let parts = field.components("components")?.into_iter();
        Ok(Datum::List(
            parts
                .map(|part| self.read(part, Shape::Scalar))
                .collect::<Result<_>>()?,
        ))
    }

    fn table(self, field: Field, shape: Shape) -> Result<Datum> {
        let table = field.table_of(&["file", "field", "component", "regions"])?;
        let source = table.one_of(&["file", "regions"])?;
        if source.key == "regions" {
            table.refuse(&["field", "component"], "file")?;
            let entries = source.entries()?;
            if entries.is_empty() {
                return Err(source
                    .item
                    .error("`regions` needs a value for at least one group of cells"));
            }
            let regions = entries
                .iter()
                .map(|(name, item)| Ok((name.clone(), self.read(Field { item, ..field }, shape)?)));
            return Ok(Datum::Regions(regions.collect::<Result<_>>()?));
        }
        let name = table.require("field")?;
        let component = table.optional("component", |component| {
            match ["x", "y", "z"]
                .iter()
                .position(|axis| component.is_word(axis))
            {
                _ if shape == Shape::Vector => Err(component
                    .item
                    .error("`component` picks one number, and a vector is needed here")),
                Some(axis) => Ok(axis),
                None => component.whole_number(0..=8),
            }
        })?;
        Ok(Datum::File(FieldFile {
            path: source.path("the path of a file")?,
            field: name
                .text()
                .ok_or_else(|| name.must_be("the name of a field"))?
                .to_owned(),
            component: component.map(|component| component.value),
        }))
    }
}

impl Field<'_> {
    /// The entries of a list of 2 or 3 `parts`.
    pub(super) fn components(self, parts: &str) -> Result<Vec<Self>> {
        let entries = self
            .list()
            .ok_or_else(|| self.must_be(&format!("a list of 2 or 3 {parts}")))?;
        if (2..=3).contains(&entries.len()) {
            return Ok(entries);
        }
        let subject = match self.key {
            "probes" => "a probe".to_owned(),
            "box" => "a corner".to_owned(),
            key => format!("`{key}`"),
        };
        let cause = format!(
            "{subject} needs 2 or 3 {parts}, one for each dimension, but has {}",
            entries.len()
        );
        Err(length_error(&self.item.span, cause, entries.len() > 3))
    }

    /// A point of 2 or 3 constant coordinates.
    pub(super) fn point(self, scope: Scope) -> Result<Spanned<Vec<f64>>> {
        let coordinates = self
            .components("coordinates")?
            .into_iter()
            .map(|x| x.number(scope));
        Ok(self.spanned(coordinates.collect::<Result<_>>()?))
    }
}
