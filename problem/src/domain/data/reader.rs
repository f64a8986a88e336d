//! A datum as it is in one region, with the files that it names read once.

use std::collections::HashMap;
use std::sync::Arc;

use fosls_plugin::Mesh;
use fosls_plugin::traits::{Coefficient, SimplexMesh};

use super::formula::Formula;
use crate::failure::Failure;
use crate::field::{FileField, Wanted};
use crate::names::{fold, quoted};
use crate::observer::Log;
use crate::problem_file::{Datum, FieldFile, InputError, Shape, Spanned};

/// The key for the cells of no listed group, unless a group has this name.
const DEFAULT: &str = "default";

type Regions = [(Spanned<String>, Spanned<Datum>)];

pub struct Reader<'a> {
    mesh: &'a Mesh,
    files: HashMap<(FieldFile, Shape), Arc<dyn Coefficient>>,
}

impl<'a> Reader<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self {
            mesh,
            files: HashMap::new(),
        }
    }

    /// Reads the files that a datum names, and checks the names of its regions. One that is needed
    /// `everywhere` must cover the mesh.
    pub fn load(
        &mut self,
        datum: &Spanned<Datum>,
        shape: Shape,
        everywhere: bool,
        log: &mut Log,
    ) -> Result<(), Failure> {
        match &datum.value {
            Datum::List(items) => items
                .iter()
                .try_for_each(|item| self.load(item, Shape::Scalar, everywhere, log)),
            Datum::Regions(regions) => regions.iter().try_for_each(|(name, item)| {
                self.groups_named(name)?;
                self.load(item, shape, false, log)
            }),
            Datum::File(file) if !self.files.contains_key(&(file.clone(), shape)) => {
                if let Err(cause) = file.path.metadata() {
                    return Err(datum
                        .error(format!("cannot read {}: {cause}", file.path.display()))
                        .into());
                }
                let wanted = match (file.component, shape) {
                    (Some(component), _) => Wanted::Component(component),
                    (None, Shape::Scalar) => Wanted::Scalar,
                    (None, Shape::Vector) => Wanted::Vector,
                    (None, Shape::Tensor) => Wanted::ScalarOrTensor,
                };
                let field = FileField::read(&file.path, &file.field, self.mesh.dim(), wanted)?;
                field.notes().iter().for_each(|note| log.note(note));
                field.warnings().iter().for_each(|text| log.warn(text));
                if everywhere && let Some(warning) = field.check_covers(self.mesh)? {
                    log.warn(&warning);
                }
                self.files.insert((file.clone(), shape), Arc::new(field));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// The components of a loaded datum in the cells that have these `groups`. `exact` is what the
    /// exact solution gives it there.
    pub fn components(
        &self,
        datum: &Spanned<Datum>,
        shape: Shape,
        groups: &[u32],
        exact: &dyn Fn() -> Result<Formula, InputError>,
    ) -> Result<Vec<Formula>, InputError> {
        Ok(match &datum.value {
            Datum::Formula(expression) => vec![expression.clone().into()],
            Datum::Exact => vec![exact()?],
            Datum::File(file) => Formula::components_of(&self.files[&(file.clone(), shape)]),
            Datum::Regions(regions) => {
                self.components(self.select(datum, regions, groups)?, shape, groups, exact)?
            }
            Datum::List(items) => {
                let parts = items
                    .iter()
                    .map(|item| self.components(item, Shape::Scalar, groups, exact));
                parts.collect::<Result<Vec<_>, _>>()?.concat()
            }
            Datum::Function(function) => {
                let (found, dim) = (function.0.components(), self.mesh.dim());
                let (fits, needed) = match shape {
                    Shape::Scalar => (found == 1, "1".to_owned()),
                    Shape::Vector => (found == dim, dim.to_string()),
                    Shape::Tensor => (
                        found == 1 || found == dim * dim,
                        format!("1 or {}", dim * dim),
                    ),
                };
                if !fits {
                    return Err(datum.error(format!(
                        "this function has {found} components, but needs {needed}"
                    )));
                }
                Formula::components_of(&function.0)
            }
        })
    }

    /// `None` for the default.
    fn groups_named(&self, name: &Spanned<String>) -> Result<Option<Vec<u32>>, InputError> {
        let regions: Vec<_> = self.mesh.regions().collect();
        match name.resolve_region(&regions) {
            Err(_) if fold(name) == DEFAULT => Ok(None),
            found => found.map(Some),
        }
    }

    /// The order of a table's keys means nothing in TOML, so no entry can win over another.
    fn select<'d>(
        &self,
        datum: &Spanned<Datum>,
        regions: &'d Regions,
        groups: &[u32],
    ) -> Result<&'d Spanned<Datum>, InputError> {
        let (mut listed, mut defaults) = (Vec::new(), Vec::new());
        for entry in regions {
            match self.groups_named(&entry.0)? {
                Some(numbers) if numbers.iter().any(|number| groups.contains(number)) => {
                    listed.push(entry)
                }
                Some(_) => {}
                None => defaults.push(entry),
            }
        }
        match (if listed.is_empty() { defaults } else { listed })[..] {
            [(_, only)] => Ok(only),
            [(first, _), (second, _), ..] => Err(second.error(format!(
                "some cells are in both {} and {}; list only one of them, and give the other cells \
                 their value under `{DEFAULT}`",
                quoted(first),
                quoted(second)
            ))),
            [] => {
                let own = self
                    .mesh
                    .regions()
                    .find(|(number, _)| groups.contains(number));
                let cells = own.map_or("that are in no group".into(), |(number, name)| {
                    format!("of the group {}", name.map_or(number.to_string(), quoted))
                });
                Err(datum.error(format!(
                    "no value is given for the cells {cells}; add one, or a `{DEFAULT}`"
                )))
            }
        }
    }
}
