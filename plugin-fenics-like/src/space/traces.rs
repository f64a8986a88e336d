//! How boundary values become coefficients, in any basis.

use super::{Kernel, kernels};
use crate::error::{Error, require};
use crate::vector::{dot, inverse};
use fosls_core::{Element, Trace};

/// A function whose trace is below this share of the largest one vanishes on the facet.
const VANISHING: f64 = 1e-5;

/// The unknowns that carry one field's trace on a facet.
pub(crate) struct FacetDofs {
    /// Their local numbers.
    pub dofs: Vec<usize>,
    /// Turns the built-in basis's coefficients into theirs. `None` for that basis itself.
    conversion: Option<Vec<f64>>,
}

impl FacetDofs {
    /// From each function's trace, as coefficients of the built-in basis.
    fn of_traces(first: usize, traces: &[Vec<f64>]) -> Result<Self, Error> {
        const CONTRACT: &str =
            "the basis functions that do not vanish on a facet must be a basis there";
        let size = |index: usize| dot(&traces[index], &traces[index]).sqrt();
        let largest = (0..traces.len()).map(size).fold(0.0, f64::max);
        let own: Vec<_> = (0..traces.len())
            .filter(|&index| size(index) > VANISHING * largest)
            .collect();
        let n = traces[0].len();
        require(own.len() == n, CONTRACT)?;
        let matrix: Vec<_> = (0..n * n).map(|i| traces[own[i % n]][i / n]).collect();
        Ok(Self {
            dofs: own.iter().map(|index| first + index).collect(),
            conversion: Some(inverse(n, &matrix).ok_or(Error::Invalid(CONTRACT))?),
        })
    }

    /// Each local unknown with its coefficient, from those of the built-in basis.
    pub fn coefficients(&self, builtin: &[f64]) -> Vec<(usize, f64)> {
        let n = builtin.len();
        let coefficient = |row: usize| match &self.conversion {
            Some(matrix) => dot(&matrix[row * n..][..n], builtin),
            None => builtin[row],
        };
        (self.dofs.iter().copied().zip((0..n).map(coefficient))).collect()
    }
}

/// One facet of the reference cell.
pub(crate) struct FacetTraces {
    /// The barycentric coordinates of the nodes at which u is interpolated.
    pub nodes: Vec<[f64; 4]>,
    pub u: FacetDofs,
    pub sigma: FacetDofs,
}

fn builtin(element: Element, facet: usize) -> FacetTraces {
    let layout = element.layout().enumerate();
    let nodes = layout.filter_map(|(local, dof)| Some((local, dof.node?)));
    let (dofs, nodes) = nodes.filter(|(_, node)| node[facet] == 0.0).unzip();
    let plain = |dofs| FacetDofs {
        dofs,
        conversion: None,
    };
    FacetTraces {
        nodes,
        u: plain(dofs),
        sigma: plain(element.facet_sigma_dofs(facet).collect()),
    }
}

/// The traces on each facet, of the built-in basis or of that of a host's kernel.
pub(super) fn traces(element: Element, host: Option<&Kernel>) -> Result<Vec<FacetTraces>, Error> {
    let (dim, n) = (element.dim(), element.dofs());
    let facets = (0..=dim).map(|facet| builtin(element, facet));
    let Some(host) = host else {
        return Ok(facets.collect());
    };
    let own = kernels::builtin(element, None)?;
    let corner = |i: usize| f64::from(i / dim == i % dim + 1);
    let reference: Vec<_> = (0..(dim + 1) * dim).map(corner).collect();
    let unit = |dof: usize| (0..n).map(|i| f64::from(i == dof)).collect::<Vec<_>>();
    let functions = (0..n).map(|dof| host.solution(&reference, &unit(dof)));
    let functions = functions.collect::<Result<Vec<_>, _>>()?;
    let (of_sigma, of_u) = functions.split_at(element.sigma_dofs());

    let convert = |(index, plain): (usize, FacetTraces)| {
        let facet = own.facet(&reference, index)?;
        let mut fluxes = Vec::new();
        for function in of_sigma {
            let at = |point| function.at(&function.simplex().barycentric(&point));
            let data = facet.points().map(|x| -dot(&at(x).sigma, &facet.normal()));
            let mut flux = vec![0.0; plain.sigma.dofs.len()];
            facet.neumann_values(1.0, &Trace::AtPoints(&data.collect::<Vec<_>>()), &mut flux)?;
            fluxes.push(flux);
        }
        let nodal: Vec<Vec<_>> = (of_u.iter())
            .map(|function| plain.nodes.iter().map(|x| function.at(x).u).collect())
            .collect();
        Ok(FacetTraces {
            u: FacetDofs::of_traces(of_sigma.len(), &nodal)?,
            sigma: FacetDofs::of_traces(0, &fluxes)?,
            nodes: plain.nodes,
        })
    };
    facets.enumerate().map(convert).collect()
}
