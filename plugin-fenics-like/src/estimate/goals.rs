//! What an estimate is held to.

use crate::conditions::Boundary;
use crate::error::{Error, require};
use crate::problem::Problem;
use crate::sides::Side;
use crate::simplex_mesh::Point;
use crate::space::FunctionSpace;
use crate::vector::extremes;
use hashbrown::HashMap;
use rayon::prelude::*;

/// Dirichlet data jump if they differ by this share of their range. Below it, round-off would pass
/// for a jump. Above it, a run would refine a small one without end.
const JUMP: f64 = 1e-6;
/// A one-sided limit of the data is taken this share of a facet from its rim.
const BESIDE: f64 = 1e-9;

/// The quantities that are wanted, and how well. The fields mean what the
/// [settings](crate::AdaptiveSolver::with_accuracy) of those names do.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Goals {
    /// The relative accuracy.
    pub accuracy: Option<f64>,
    /// The absolute bound for η and for the errors in u. Zero for none.
    pub tolerance: f64,
    /// Points at which u is wanted.
    pub probes: Vec<Point>,
    /// Parts of the boundary whose fluxes are wanted.
    pub fluxes: Vec<Boundary>,
}

impl Goals {
    /// This accuracy, with no probes or fluxes yet.
    pub fn accuracy(accuracy: f64) -> Self {
        Self {
            accuracy: Some(accuracy),
            ..Self::default()
        }
    }

    /// Fails if a bound is out of range, a flux does not exist, or a probe is outside the mesh. Ask on
    /// the first mesh: a probe on a curved wall stays as far from a polygon however small its cells get.
    pub fn check(&self, problem: &Problem, space: &FunctionSpace) -> Result<(), Error> {
        self.check_values(problem, space)?;
        let is_near = |at| (space.nearest(at)).is_some_and(|to| space.is_near(to.0, to.3));
        match self.probes.par_iter().find_first(|&&at| !is_near(at)) {
            Some(&at) => Err(Error::Outside { at }),
            None => Ok(()),
        }
    }

    pub(crate) fn is_set(&self) -> bool {
        self.accuracy.is_some() || self.tolerance > 0.0
    }

    /// All but the probes. Beside a jump in Dirichlet data the flux density grows like 1 / distance.
    /// Within a part of the boundary its two signs cancel, but a part that ends there has no finite flux.
    pub(super) fn check_values(
        &self,
        problem: &Problem,
        space: &FunctionSpace,
    ) -> Result<(), Error> {
        require(self.tolerance >= 0.0, "the tolerance must not be negative")?;
        let is_share = (self.accuracy).is_none_or(|accuracy| 0.0 < accuracy && accuracy <= 1.0);
        require(is_share, "the accuracy must be above 0 and at most 1")?;
        problem.check_components(space.dim())?;
        if self.fluxes.is_empty() {
            return Ok(());
        }
        let (sides, dim, mut order) = (Side::all(problem, space)?, space.dim(), Vec::new());
        // For each rim of a Dirichlet side: the side, the rim's middle, and g at and beside that.
        let mut rims: HashMap<Vec<u32>, Vec<_>> = HashMap::new();
        for side in sides.iter().filter(|side| side.is_dirichlet()) {
            for opposite in 0..dim {
                let rim = side.rim(space, opposite);
                let points = [0.0, BESIDE].map(|share| {
                    let mut place = [0.0; 4];
                    place[..dim].fill((1.0 - share) / (dim - 1) as f64);
                    place[opposite] = share;
                    side.point(&place)
                });
                let g = side.g(problem, space, &points)?;
                order.push(rim.clone());
                (rims.entry(rim).or_default()).push((side, points[0], [g[0], g[1]]));
            }
        }
        let [low, high] = extremes(rims.values().flatten().flat_map(|rim| rim.2));
        let least = JUMP * (high - low) + 1e3 * f64::EPSILON * high.abs().max(low.abs());
        for (index, part) in self.fluxes.iter().enumerate() {
            let covers = |side: &Side| part.covers(side.groups(space));
            let exists = sides.iter().any(covers);
            require(exists, "a flux is asked for where there is no boundary")?;
            for rim in &order {
                if let [(one, at, g), (other, _, h)] = rims[rim][..]
                    && covers(one) != covers(other)
                    && (0..2).all(|i| (g[i] - h[i]).abs() > least)
                    && problem.revolution(&at) > 0.0
                {
                    return Err(Error::UnboundedFlux { index, at });
                }
            }
        }
        Ok(())
    }
}
