//! Finds data for which a problem may be ill-posed.
//!
//! The energy estimate, on which the method's stability rests, needs c − ½ div β ≥ 0 in the domain,
//! and α + ½ β·n ≥ 0 wherever u is not given. A [`Run`](crate::Run) tests both by itself. [`check`]
//! does so for a problem that goes straight to [`fosls_plugin`].
//!
//! ```
//! use fosls_plugin::{Boundary, Mesh, NeumannBC, Problem, traits::Point};
//! use fosls_problem::well_posedness::{Warning, check};
//!
//! // Nothing says what the flow carries in.
//! let problem = Problem::new(1e-3, |[_, y, _]: Point| [1.0 + y, 0.0])
//!     .with_c(1.0)
//!     .with_bc(NeumannBC::new(0.0, Boundary::All));
//! let warnings = check(&problem, &Mesh::unit_square())?;
//! assert!(matches!(warnings[..], [Warning::OpenInflow { condition: 0, .. }]));
//! eprintln!("{}", warnings[0]);
//! # Ok::<(), fosls_plugin::Error>(())
//! ```

mod inflow;
mod reaction;
mod warning;

use fosls_plugin::traits::{Coefficient, SimplexMesh};
use fosls_plugin::{Datum, Error, Mesh, Problem};

use crate::geometry::magnitude;
use crate::samples::Samples;
pub use warning::Warning;

/// Terms that should cancel do so to this share of their size, if they are formulas.
const ROUND_OFF: f64 = 1e-9;
/// A velocity from a flow solver meets its walls, and conserves mass, to about this share.
const SAMPLED_NOISE: f64 = 0.02;

/// Samples the data on the mesh, and returns the reasons to doubt that the problem is well-posed.
///
/// β may be an interpolant, whose divergence is mostly noise. So c is tested at each point, and
/// div β only through the net outflow. Values that are not finite are left to the solver to refuse.
///
/// # Errors
///
/// If β, c or an α fails or has the wrong number of components, if a facet has no condition, or if
/// an axisymmetric problem has a 3D mesh.
pub fn check(problem: &Problem, mesh: &Mesh) -> Result<Vec<Warning>, Error> {
    warnings(problem, mesh, None)
}

/// As [`check`], for a β that is exact to round-off. c − ½ div β is then tested at each point.
///
/// The components of `divergence` add up to div β, which in a body of revolution includes β_y / y.
/// Give terms that cancel as components of their own, so that their round-off is known as such.
pub fn check_with_divergence(
    problem: &Problem,
    mesh: &Mesh,
    divergence: &dyn Coefficient,
) -> Result<Vec<Warning>, Error> {
    warnings(problem, mesh, Some(divergence))
}

pub(crate) fn warnings(
    problem: &Problem,
    mesh: &Mesh,
    divergence: Option<&dyn Coefficient>,
) -> Result<Vec<Warning>, Error> {
    require_shapes(problem, mesh)?;
    let samples = Samples::new(mesh);
    let beta = samples.of(problem.beta()).map_err(Error::External)?;
    let c = samples.of(problem.c()).map_err(Error::External)?;
    let terms = divergence.map_or(Ok(Vec::new()), |terms| samples.of(terms));
    let terms = terms.map_err(Error::External)?;
    let speeds = beta.chunks(mesh.dim()).map(magnitude);
    let speed = speeds.filter(|speed| speed.is_finite()).fold(0.0, f64::max);

    let mut reaction = reaction::at_points(&samples.points, mesh.dim(), &c, &terms);
    if reaction.is_none() && divergence.is_none() {
        reaction = reaction::on_average(problem, mesh, &c, speed).map_err(Error::External)?;
    }
    let noise = divergence.map_or(SAMPLED_NOISE, |_| ROUND_OFF) * speed;
    let inflows = inflow::open_inflows(problem, mesh, noise)?;
    Ok(reaction.into_iter().chain(inflows).collect())
}

fn require_shapes(problem: &Problem, mesh: &Mesh) -> Result<(), Error> {
    if problem.is_axisymmetric() && mesh.dim() != 2 {
        return Err(Error::NotAxisymmetric { at: mesh.vertex(0) });
    }
    let conditions = problem.conditions().iter().enumerate();
    let alphas =
        conditions.map(|(index, condition)| (Datum::Boundary(index), condition.alpha(), 1));
    let equation = [
        (Datum::Beta, problem.beta(), mesh.dim()),
        (Datum::C, problem.c(), 1),
    ];
    for (datum, coefficient, expected) in equation.into_iter().chain(alphas) {
        let found = coefficient.components();
        if found != expected {
            return Err(Error::Components {
                datum,
                found,
                expected,
            });
        }
    }
    Ok(())
}
