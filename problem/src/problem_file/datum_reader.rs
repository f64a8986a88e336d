//! Reads a datum in any of its forms.

use super::datum::{Datum, FieldFile, Shape};
use super::document::Value;
use super::values::Field;
use super::{Result, Spanned};
use crate::expression::Scope;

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
