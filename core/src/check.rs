//! A check of a host's signs, orientation and facet numbers, to run once on its own mesh.
//!
//! No kernel can see these faults, and η cannot either: with wrong signs it converges at the full
//! rate while u_h stays wrong. They show as jumps of σ·n or u between neighbours.
//!
//! 1. Give global unknown i the value [`trial_value`]`(i)`, and apply the constraints of hanging
//!    nodes but no boundary conditions.
//! 2. Gather each cell's coefficients as for an indicator, with the host's signs and permutations.
//! 3. Call [`neighbours`] or [`mapped_neighbours`] on each interior facet.

use crate::element::MAX_U;
use crate::error::{Error, ErrorKind, require};
use crate::kernel::Kernel;
use crate::scalar::{Real, dot, input, norm, representable};
use crate::solution::CellSolution;
use core::ops::DerefMut;

/// The relative jump that counts as a fault. A fault leaves one of order 1, and constraints that a
/// host computes numerically may leave 1e-10.
const LEAST_JUMP: f64 = 1e-6;
/// The round-off of a trace, in units of the precision with which its points are known.
const ROUND_OFF: f64 = 64.0 * f64::EPSILON;
/// With more relative round-off than this, a fault could pass for it.
const MOST_ROUND_OFF: f64 = 1e-2;

/// What two neighbours disagree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The two facets are in different places.
    FacetNumber,
    /// The cells lie on the same side of their facet.
    Folded,
    /// σ·n on one side is the negative of that on the other.
    Signs,
    /// σ·n jumps in another way.
    FluxOrder,
    /// u jumps.
    ValueOrder,
}

impl Fault {
    /// What was seen, and where to look.
    pub fn description(self) -> &'static str {
        match self {
            Self::FacetNumber => {
                "the two facets are in different places (on a simplex, facet i is opposite vertex i)"
            }
            Self::Folded => "the cells lie on the same side of their facet, so one is inverted",
            Self::Signs => {
                "σ·n is reversed across the facet (look for a missing sign, an inward normal, \
                 unsorted vertices, or |det J| for det J)"
            }
            Self::FluxOrder => {
                "σ·n jumps across the facet (the cells order or sign its unknowns differently, or a \
                 hanging facet is not constrained)"
            }
            Self::ValueOrder => {
                "u jumps across the facet (the cells order the unknowns of its edges or face \
                 differently, or a hanging node is not constrained)"
            }
        }
    }
}

/// A value in [1, 2) for the global unknown `index`, with no pattern that could hide a fault.
pub fn trial_value(index: u64) -> f64 {
    // Two rounds of multiplying by an odd constant (2⁶⁴ over the golden ratio) and folding.
    let mix = |bits: u64| (bits ^ (bits >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = mix(mix(mix(index.wrapping_add(1))));
    f64::from_bits(1.0_f64.to_bits() | (bits >> 12))
}

/// An affine simplex at one of its facets.
#[derive(Clone, Copy, Debug)]
pub struct Side<'a> {
    /// `[vertex][axis]`, as the host gives them to the kernel.
    pub vertices: &'a [f64],
    /// The cell's coefficients.
    pub x: &'a [f64],
    /// The facet's number, as the host would give it to the kernel.
    pub facet: usize,
}

/// Compares two simplices on the facet that they share. At a hanging node, one facet is a part of
/// the other. Cells too thin for the precision of their coordinates are refused as degenerate.
pub fn neighbours<R: Real, S: DerefMut<Target = [R]>>(
    kernel: &Kernel<R, S>,
    sides: [Side<'_>; 2],
) -> Result<Option<Fault>, Error> {
    let element = kernel.element();
    let [first, second] = sides.map(|side| Simplicial::new(kernel, side));
    let (mut inner, mut outer) = (first?, second?);
    require_trial(sides.map(|side| side.x))?;
    if inner.measure > outer.measure {
        core::mem::swap(&mut inner, &mut outer);
    }
    let tolerance = tolerance(inner.thinness.max(outer.thinness), "vertices")?;

    let lattice = element.lattice();
    let mut traces = heapless::Vec::<[Trace; 2], MAX_U>::new();
    for node in (0..lattice.len()).map(|node| lattice.point(node)) {
        if node[inner.facet] != 0.0 {
            continue;
        }
        let point = inner.solution.simplex().point(&node);
        let shares = outer.solution.simplex().barycentric(&point);
        if shares[outer.facet].abs() > tolerance || shares.iter().any(|&share| share < -tolerance) {
            return Ok(Some(Fault::FacetNumber));
        }
        traces.extend([[inner.trace(&node), outer.trace(&shares)]]);
    }
    if dot(&inner.normal, &outer.normal) > 0.0 {
        return Ok(Some(Fault::Folded));
    }
    compare(traces.into_iter(), tolerance)
}

/// Any cell at points of one of its facets. They must determine a trace, as those of the facet's
/// quadrature rule do.
#[derive(Clone, Copy, Debug)]
pub struct MappedSide<'a> {
    /// The physical points, as `[point][axis]`.
    pub points: &'a [f64],
    /// σ·n of the cell's basis with its own outward normal, as `[point][function]`.
    pub normal_flux: &'a [f64],
    /// u of the cell's basis, as `[point][function]`.
    pub u: &'a [f64],
    /// The cell's coefficients: those of σ, then those of u.
    pub x: &'a [f64],
}

/// Compares two cells of any shape at the same points, which each may list in its own order.
pub fn mapped_neighbours(dim: usize, sides: [MappedSide<'_>; 2]) -> Result<Option<Fault>, Error> {
    require(dim == 2 || dim == 3, ErrorKind::Unsupported, "dimension")?;
    let count = sides[0].points.len() / dim;
    require(count >= dim, ErrorKind::WrongLength, "points")?;
    for side in &sides {
        side.validate(dim, count)?;
    }
    require_trial(sides.map(|side| side.x))?;

    let [first, second] = sides;
    let distance = |q: usize, other: &MappedSide<'_>, p: usize| {
        let offset = |axis| first.points[q * dim + axis] - other.points[p * dim + axis];
        norm(&[offset(0), offset(1), if dim == 3 { offset(2) } else { 0.0 }])
    };
    let extent = (0..count).fold(0.0, |far, q| distance(q, &first, 0).max(far));
    require(
        representable(extent)? > 0.0,
        ErrorKind::DegenerateCell,
        "points",
    )?;
    let tolerance = tolerance(largest(first.points) / extent, "points")?;
    let partner = |q: usize| {
        let gaps = (0..count).map(|p| (distance(q, &second, p), p));
        gaps.fold((f64::INFINITY, 0), |a, b| if b.0 < a.0 { b } else { a })
    };
    if (0..count).any(|q| partner(q).0 > tolerance * extent) {
        return Ok(Some(Fault::FacetNumber));
    }
    let traces = (0..count).map(|q| [first.trace(q, count), second.trace(partner(q).1, count)]);
    compare(traces, tolerance)
}

/// The outward σ·n, and u.
#[derive(Clone, Copy)]
struct Trace {
    flux: f64,
    u: f64,
}

struct Simplicial {
    solution: CellSolution<f64>,
    facet: usize,
    normal: [f64; 3],
    measure: f64,
    /// The largest coordinate over the cell's least height.
    thinness: f64,
}

impl Simplicial {
    fn new<R: Real, S: DerefMut<Target = [R]>>(
        kernel: &Kernel<R, S>,
        side: Side<'_>,
    ) -> Result<Self, Error> {
        let solution = kernel.solution(side.vertices, side.x)?;
        let (simplex, dim) = (*solution.simplex(), kernel.element().dim());
        let mut widest = 0.0_f64;
        for facet in 0..=dim {
            widest = widest.max(simplex.facet_measure(facet)?);
        }
        Ok(Self {
            facet: side.facet,
            normal: simplex.facet_normal(side.facet)?,
            measure: simplex.facet_measure(side.facet)?,
            thinness: largest(side.vertices) * widest / (dim as f64 * simplex.measure()),
            solution,
        })
    }

    fn trace(&self, barycentric: &[f64; 4]) -> Trace {
        let state = self.solution.at(barycentric);
        Trace {
            flux: dot(&state.sigma, &self.normal),
            u: state.u,
        }
    }
}

impl MappedSide<'_> {
    fn validate(&self, dim: usize, count: usize) -> Result<(), Error> {
        input(self.points, count * dim, "points")?;
        let mut dofs = 0;
        for (table, name) in [(self.normal_flux, "normal_flux"), (self.u, "u")] {
            let functions = (table.len() / count).max(1);
            input(table, count * functions, name)?;
            dofs += functions;
        }
        input(self.x, dofs, "x")
    }

    fn trace(&self, q: usize, count: usize) -> Trace {
        let (sigma, u) = self.x.split_at(self.normal_flux.len() / count);
        Trace {
            flux: dot(&self.normal_flux[q * sigma.len()..], sigma),
            u: dot(&self.u[q * u.len()..], u),
        }
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// Zeros would pass whatever the host does.
fn require_trial(x: [&[f64]; 2]) -> Result<(), Error> {
    let holds_values = x.iter().all(|x| largest(x) > 0.0);
    require(holds_values, ErrorKind::OutOfRange, "an x of all zeros")
}

/// The relative jump that round-off cannot explain, where coordinates are `thinness` times the
/// lengths that matter.
fn tolerance(thinness: f64, name: &'static str) -> Result<f64, Error> {
    let round_off = ROUND_OFF * thinness;
    require(round_off <= MOST_ROUND_OFF, ErrorKind::DegenerateCell, name)?;
    Ok(round_off.max(LEAST_JUMP))
}

fn compare(
    traces: impl Iterator<Item = [Trace; 2]>,
    tolerance: f64,
) -> Result<Option<Fault>, Error> {
    let mut worst = [0.0_f64; 5];
    for [a, b] in traces {
        // The normals are opposite, so a continuous σ·n adds up to zero.
        let here = [a.flux, a.flux + b.flux, a.flux - b.flux, a.u, a.u - b.u];
        for (worst, value) in worst.iter_mut().zip(here) {
            *worst = worst.max(representable(value)?.abs());
        }
    }
    let [flux, flux_jump, reversed_jump, u, u_jump] = worst;
    Ok(if u_jump > tolerance * u {
        Some(Fault::ValueOrder)
    } else if flux_jump <= tolerance * flux {
        None
    } else if reversed_jump <= tolerance * flux {
        Some(Fault::Signs)
    } else {
        Some(Fault::FluxOrder)
    })
}
