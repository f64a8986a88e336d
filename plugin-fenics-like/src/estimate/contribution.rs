//! The parts of an error, in the terms that refinement needs.

use super::report::Quantity;

/// One source of error. An error with two remedies is listed twice, so the sizes do not add up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contribution {
    /// What it counts against. One that concerns all goals names the farthest from being met.
    pub quantity: Quantity,
    /// Why it arises.
    pub cause: Cause,
    /// The error over what the goal allows.
    pub size: f64,
    /// Where it arises.
    pub places: Places,
    /// What reduces it.
    pub remedy: Remedy,
}

/// Why an error arises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    /// The cells cannot hold the solution, as a reference solution of higher degree shows.
    Discretization,
    /// Data vary within a cell by more than its polynomials can.
    DataOscillation,
    /// A layer on a wall is much thinner than its cell, or an analytic one has the wrong form.
    UnresolvedLayer,
    /// A layer on a wall is resolved, and must stay so.
    ResolvedLayer,
    /// A flat facet stands for a curved wall.
    CurvedWall,
    /// u_h goes beyond the range that u is known to have.
    Overshoot,
    /// The residual η is held to a tolerance.
    Residual,
}

/// Where an error arises.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Places {
    /// Cells, each with its own size.
    Cells(Vec<(usize, f64)>),
    /// A boundary facet, as its cell and the place of the opposite vertex in the mesh's list.
    Facet(usize, usize),
}

/// What the next mesh can do about an error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Remedy {
    /// The cells' sizes add up, so a mesh does best if they are all alike.
    Equidistribute,
    /// Each cell counts by itself, and should shrink by the factor (aim / size)^(1 / rate).
    Smaller {
        /// The error falls like h to this power.
        rate: f64,
        /// The size to aim at.
        aim: f64,
    },
    /// Cells that are thin across the facet.
    Across {
        /// The width of the layer.
        width: f64,
    },
    /// Shorter edges along the facet.
    Along,
    /// None: the cells are too small to refine.
    NotTheMesh,
}

impl Contribution {
    /// Its size is the largest of the cells' own if each counts by itself, and otherwise their sum.
    pub(super) fn in_cells(
        quantity: Quantity,
        cause: Cause,
        remedy: Remedy,
        cells: impl IntoIterator<Item = (usize, f64)>,
    ) -> Option<Self> {
        let cells = Vec::from_iter(cells.into_iter().filter(|cell| cell.1.is_finite()));
        let sizes = cells.iter().map(|cell| cell.1);
        Some(Self {
            size: match remedy {
                Remedy::Smaller { .. } => sizes.reduce(f64::max)?,
                _ => sizes.reduce(|sum, size| sum + size)?,
            },
            places: Places::Cells(cells),
            quantity,
            cause,
            remedy,
        })
    }

    /// None for a facet.
    pub(crate) fn cells(&self) -> &[(usize, f64)] {
        match &self.places {
            Places::Cells(cells) => cells,
            Places::Facet(..) => &[],
        }
    }

    /// Whether it is a layer that the next mesh must begin to resolve.
    pub(crate) fn is_thin_layer(&self) -> bool {
        self.cause == Cause::UnresolvedLayer && matches!(self.remedy, Remedy::Across { .. })
    }
}

pub(super) fn shares(contributions: &[Contribution], cells: usize) -> Vec<f64> {
    let (mut shares, all) = (vec![0.0; cells], contributions.iter());
    for part in all.filter(|part| part.remedy == Remedy::Equidistribute) {
        (part.cells().iter()).for_each(|&(cell, size)| shares[cell] += size);
    }
    shares
}
