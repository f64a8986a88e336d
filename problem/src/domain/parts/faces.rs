//! Cuts the boundary of a 3D mesh along each surface on which a condition may switch.

use fosls_plugin::Mesh;
use fosls_plugin::traits::{Point, SimplexMesh};

use super::split::Cuts;
use super::{Part, is_at_vertex};
use crate::expression::{Bounds, Program};
use crate::facet::Facet;
use crate::failure::Failure;
use crate::geometry::between;
use crate::mesh_file::Simplices;
use crate::observer::Log;

/// A facet is refined until a curved switch bends by less than this share of its change there. A
/// circle then has some sixty sides, and each halving doubles the cells that it costs.
const MOST_BEND: f64 = 0.03;
/// A switch that bends by less than this share is a plane.
const PLANE: f64 = 1e-9;
/// A curved switch that passes this close to a vertex, as a share of the edge, is moved there.
const NEAR_VERTEX: f64 = 0.02;
/// Enough to find a feature 1e-6 of a facet wide.
const MOST_ROUNDS: usize = 70;
const MOST_NEW_CELLS: usize = 200_000;

pub fn cut(
    part: &Part,
    mut mesh: Mesh,
    origin: &Simplices,
    log: &mut Log,
) -> Result<Mesh, Failure> {
    let (most_cells, mut is_curved) = (mesh.num_cells() + MOST_NEW_CELLS, false);
    for switch in part.condition.switches() {
        let switch = Switch {
            part,
            program: Program::new([&switch]),
        };
        mesh = switch.flatten(mesh, most_cells)?;
        let mut cuts = Cuts::default();
        for (facet, bend) in switch.crossed(&mesh) {
            is_curved |= bend > PLANE;
            for [a, b] in [[0, 1], [1, 2], [2, 0]] {
                let point = switch.root(
                    facet.corners[a],
                    facet.corners[b],
                    facet.normal,
                    bend > PLANE,
                );
                cuts.add(
                    &mesh,
                    [facet.vertices[a], facet.vertices[b]],
                    point.map(|point| facet.curved(point).unwrap_or(point)),
                );
            }
        }
        if !cuts.is_empty() {
            mesh = cuts.apply(&mesh, origin).build()?;
        }
    }
    if is_curved {
        log.warn(&format!(
            "{}: the curved rim of this part is followed by straight pieces, which changes its area by \
             about 0.1 %. The error estimate does not include that. For more, mesh the part as a surface \
             of its own",
            part.condition.span
        ));
    }
    Ok(mesh)
}

/// A function at whose zeros the part's condition may change.
struct Switch<'a> {
    part: &'a Part<'a>,
    program: Program,
}

impl Switch<'_> {
    fn bounds(&self, corners: &[Point], normal: Point) -> Bounds {
        let mut found = None;
        self.program
            .bounds(corners, normal, |bounds| found = Some(bounds));
        found.expect("it has one output")
    }

    /// The facets on which it may vanish and that may matter, each with its relative bend.
    fn crossed<'m>(&self, mesh: &'m Mesh) -> impl Iterator<Item = (Facet<'m>, f64)> {
        self.part.facets(mesh).filter_map(|facet| {
            if self.part.decide(&facet.corners, facet.normal).is_some() {
                return None;
            }
            let whole = self.bounds(&facet.corners, facet.normal);
            // An earlier cut that was moved to a vertex leaves its kink just inside the facet.
            let centre = facet.centre();
            let inner = self.bounds(
                &facet.corners.map(|corner| between(corner, centre, 1e-3)),
                facet.normal,
            );
            let bend = if inner.bend == 0.0 {
                0.0
            } else {
                (inner.bend / inner.spread()).min(1.0)
            };
            (whole.low < 0.0 && 0.0 < whole.high).then_some((facet, bend))
        })
    }

    /// Refines until it is nearly affine on each facet that it crosses.
    fn flatten(&self, mut mesh: Mesh, most_cells: usize) -> Result<Mesh, Failure> {
        for round in 0.. {
            let bent: Vec<_> = self
                .crossed(&mesh)
                .filter(|(_, bend)| *bend > MOST_BEND)
                .collect();
            let Some((first, _)) = bent.first() else {
                break;
            };
            if round == MOST_ROUNDS || mesh.num_cells() > most_cells {
                return Err(self.part.undecidable(first).into());
            }
            let mut marked = vec![false; mesh.num_cells()];
            bent.iter().for_each(|(facet, _)| marked[facet.cell] = true);
            mesh = mesh
                .refine(&marked)
                .map_err(|_| self.part.undecidable(first))?;
        }
        Ok(mesh)
    }

    /// Where it changes its sign on an edge, unless that is at a vertex.
    fn root(&self, start: Point, end: Point, normal: Point, is_curved: bool) -> Option<Point> {
        let is_negative = |share: f64| {
            let mut value = [0.0];
            self.program
                .eval(&[between(start, end, share)], normal, &mut value);
            value[0] < 0.0
        };
        let (first, mut low, mut high) = (is_negative(0.0), 0.0, 1.0);
        if first == is_negative(1.0) {
            return None;
        }
        for _ in 0..f64::MANTISSA_DIGITS {
            let half = 0.5 * (low + high);
            *(if is_negative(half) == first {
                &mut low
            } else {
                &mut high
            }) = half;
        }
        let is_near = is_curved && !(NEAR_VERTEX..1.0 - NEAR_VERTEX).contains(&high);
        (!is_near && !is_at_vertex(start, end, high)).then(|| between(start, end, high))
    }
}
