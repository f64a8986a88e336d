//! The data of a problem as coefficients on its mesh.
//!
//! [`Datum`] → for each region, one `Formula` for each component → a coefficient → [`Regional`].

mod formula;
mod reader;
mod region;
mod regional;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fosls_plugin::traits::{Coefficient, SimplexMesh};
use fosls_plugin::{Boundary, Mesh};

use crate::expression::Expression;
use crate::facet::Facet;
use crate::failure::Failure;
use crate::observer::Log;
use crate::problem_file::{Condition, Datum, InputError, Problem, Shape, Spanned};
use formula::{Formula, compile};
use reader::Reader;
use region::Region;
pub use regional::Regional;

pub struct Data {
    pub diffusivity: Option<Regional>,
    pub beta: Regional,
    pub c: Regional,
    pub f: Regional,
    /// u and ∇u.
    pub exact: Option<Regional>,
    /// For each `[[boundary]]` entry.
    pub conditions: Vec<BoundaryData>,
    /// The terms that add up to div β, unless β can only be sampled.
    pub divergence: Option<Regional>,
}

pub struct BoundaryData {
    pub alpha: Option<Regional>,
    pub g: Regional,
}

impl Data {
    /// `covers` is what each `[[boundary]]` entry covers.
    pub fn load(
        problem: &Problem,
        mesh: &Mesh,
        covers: &[Boundary],
        log: &mut Log,
    ) -> Result<Self, Failure> {
        let mut reader = Reader::new(mesh);
        let mut has_regions = false;
        let mut load = |datum: &Spanned<Datum>, shape, everywhere| {
            has_regions |= datum
                .parts()
                .iter()
                .any(|part| matches!(part.value, Datum::Regions(_)));
            reader.load(datum, shape, everywhere, log)
        };
        load(&problem.beta, Shape::Vector, true)?;
        problem
            .diffusivity
            .iter()
            .try_for_each(|k| load(k, Shape::Tensor, true))?;
        let mut scalars = [&problem.c, &problem.f].into_iter().chain(&problem.exact);
        scalars.try_for_each(|datum| load(datum, Shape::Scalar, true))?;
        for condition in problem
            .boundaries
            .iter()
            .map(|boundary| &boundary.condition)
        {
            let mut data = condition.alpha().into_iter().chain([condition.g()]);
            data.try_for_each(|datum| load(datum, Shape::Scalar, false))?;
        }

        let regions = |cells: &mut dyn Iterator<Item = usize>| {
            let groups: BTreeSet<_> = match has_regions {
                true => cells.map(|cell| mesh.cell_groups(cell)).collect(),
                false => [&[][..]].into(),
            };
            let region = |groups| Region {
                problem,
                reader: &reader,
                dim: mesh.dim(),
                groups,
            };
            Regions(groups.into_iter().map(region).collect())
        };
        let mut conditions = Vec::new();
        for (boundary, cover) in problem.boundaries.iter().zip(covers) {
            let mut cells = Facet::all(mesh)
                .filter(|facet| facet.is_in(cover))
                .map(|facet| facet.cell);
            conditions.push(regions(&mut cells).condition(&boundary.condition)?);
        }
        Ok(regions(&mut (0..mesh.num_cells())).equation(problem, conditions)?)
    }
}

/// The regions in which some data are needed.
struct Regions<'a>(Vec<Region<'a>>);

impl Regions<'_> {
    /// A datum that is made of the given `inputs`.
    fn coefficient<'d>(
        &self,
        inputs: impl IntoIterator<Item = &'d Spanned<Datum>>,
        piece: impl Fn(&Region) -> Result<Arc<dyn Coefficient>, InputError>,
    ) -> Result<Regional, InputError> {
        let mut parts = inputs.into_iter().flat_map(Spanned::parts);
        let varies = |part: &Spanned<Datum>| matches!(part.value, Datum::Regions(_) | Datum::Exact);
        if self.0.len() == 1 || !parts.any(varies) {
            return Ok(Regional::Uniform(piece(&self.0[0])?));
        }
        let pieces = self
            .0
            .iter()
            .map(|region| Ok((region.groups.to_vec(), piece(region)?)));
        Ok(Regional::ByGroups(Arc::new(
            pieces.collect::<Result<BTreeMap<_, _>, _>>()?,
        )))
    }

    fn plain(&self, datum: &Spanned<Datum>, shape: Shape) -> Result<Regional, InputError> {
        self.coefficient([datum], |region| Ok(compile(&region.plain(datum, shape)?)))
    }

    fn condition(&self, condition: &Condition) -> Result<BoundaryData, InputError> {
        Ok(BoundaryData {
            alpha: condition
                .alpha()
                .map(|alpha| self.plain(alpha, Shape::Scalar))
                .transpose()?,
            g: self.coefficient([condition.g()], |region| {
                Ok(compile(&region.boundary_datum(condition)?))
            })?,
        })
    }

    fn equation(
        &self,
        problem: &Problem,
        conditions: Vec<BoundaryData>,
    ) -> Result<Data, InputError> {
        let (mut is_matrix, mut is_sampled) = (false, false);
        for region in &self.0 {
            is_matrix |= region.diffusivity()?.len() > 1;
            is_sampled |= region.divergence()?.is_none();
        }
        let diffusivity = |region: &Region| {
            Ok(compile(&if is_matrix {
                region.diffusion_matrix()?
            } else {
                region.diffusivity()?
            }))
        };
        let of_expressions = |parts: Vec<Expression>| {
            compile(&parts.into_iter().map(Formula::from).collect::<Vec<_>>())
        };
        let exact = |region: &Region| {
            let u = region.exact()?;
            Ok(of_expressions(
                [vec![u.clone()], u.gradient(region.dim)].concat(),
            ))
        };
        let divergence =
            |region: &Region| Ok(of_expressions(region.divergence()?.unwrap_or_default()));
        Ok(Data {
            diffusivity: problem
                .diffusivity
                .as_ref()
                .map(|k| self.coefficient([k], diffusivity))
                .transpose()?,
            beta: self.plain(&problem.beta, Shape::Vector)?,
            c: self.plain(&problem.c, Shape::Scalar)?,
            f: self.coefficient([&problem.f], |region| region.source())?,
            exact: problem
                .exact
                .as_ref()
                .map(|u| self.coefficient([u], exact))
                .transpose()?,
            conditions,
            divergence: (!is_sampled)
                .then(|| self.coefficient([&problem.beta], divergence))
                .transpose()?,
        })
    }
}
