//! The boundary edges of the base mesh that carry layers, and the cuts at their vertices.

use crate::coefficient::{Site, sample};
use crate::collections::DisjointSets;
use crate::conditions::ConditionKind;
use crate::traits::{Point, SimplexMesh};
use crate::{Datum, Error, Mesh, Problem};
use fosls_core::Layer;
use std::collections::BTreeMap;

/// Edges whose normals agree this well, about 35°, belong to one side.
const SAME_SIDE: f64 = 0.82;

/// Two vertex numbers in ascending order.
pub(super) type Edge = [u32; 2];

pub(super) fn edge(a: u32, b: u32) -> Edge {
    [a.min(b), a.max(b)]
}

pub(super) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(super) fn difference(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], 0.0]
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Wall {
    /// Layers are taken up and given up side by side.
    pub side: u32,
    /// Outward, of unit length.
    pub normal: Point,
    /// The width of the layer that the equation predicts.
    pub width: f64,
}

/// A distance from the wall is kept as its *level*: the binary logarithm of its ratio to `unit`.
/// Levels are dyadic fractions, so that the cuts of neighbouring vertices line up exactly.
#[derive(Clone, Debug)]
pub(super) struct Walls {
    pub unit: f64,
    pub edges: BTreeMap<Edge, Wall>,
    /// The ascending levels of the cuts at each vertex of `edges`.
    pub levels: BTreeMap<u32, Vec<f64>>,
    next_side: u32,
}

impl Walls {
    pub fn new(unit: f64) -> Self {
        Self {
            unit,
            edges: BTreeMap::new(),
            levels: BTreeMap::new(),
            next_side: 0,
        }
    }

    /// Adds each boundary edge on which the equation allows a thin layer, and tells if there is any.
    pub fn add_candidates(
        &mut self,
        base: &Mesh,
        problem: &Problem,
        length: f64,
        degree: usize,
    ) -> Result<bool, Error> {
        let mut added = Vec::new();
        for (cell, facet) in base.boundary_facets() {
            let [opposite, a, b] = [0, 1, 2].map(|i| base.cells[cell][(facet + i) % 3]);
            let condition = problem.condition_on(base.facet_groups(cell, facet));
            // A prescribed flux makes at most a weak layer, which bisection handles.
            if self.edges.contains_key(&edge(a, b))
                || condition
                    .is_none_or(|index| problem.conditions[index].kind() == ConditionKind::Neumann)
            {
                continue;
            }
            let [opposite, start, end] =
                [opposite, a, b].map(|vertex| base.vertices[vertex as usize]);
            let [x, y, _] = difference(end, start);
            let outward = dot([y, -x, 0.0], difference(start, opposite)).signum() / x.hypot(y);
            let normal = [y * outward, -x * outward, 0.0];
            let points = [0.1, 0.9].map(|t| [start[0] + t * x, start[1] + t * y, 0.0]);
            let beta = sample(
                &*problem.beta,
                Datum::Beta,
                &Site::new(base, cell..cell + 1),
                &points,
            )?;
            let c = sample(
                &*problem.c,
                Datum::C,
                &Site::new(base, cell..cell + 1),
                &points,
            )?;
            let advice = |end: usize| {
                // Where β vanishes on the wall, the flow beside it still confines the layer.
                let inside = |depth: f64| {
                    [0, 1, 2].map(|i| points[end][i] + depth * (opposite[i] - points[end][i]))
                };
                let mut layer = Layer::new(
                    problem.epsilon,
                    &beta[2 * end..][..2],
                    &normal[..2],
                    c[end],
                    length,
                    degree,
                )?;
                if layer.count == 0
                    && dot([beta[2 * end], beta[2 * end + 1], 0.0], normal).abs() * length
                        <= problem.epsilon
                {
                    let near = sample(
                        &*problem.beta,
                        Datum::Beta,
                        &Site::new(base, cell..cell + 1),
                        &[inside(0.05)],
                    )?;
                    layer =
                        Layer::new(problem.epsilon, &near, &normal[..2], c[end], length, degree)?;
                }
                Ok::<_, Error>(layer)
            };
            let layers = [advice(0)?, advice(1)?];
            if layers.iter().any(|layer| layer.count > 0) {
                self.follow(a, layers[0]);
                self.follow(b, layers[1]);
                let width = layers[0].width.min(layers[1].width);
                added.push((
                    edge(a, b),
                    Wall {
                        side: 0,
                        normal,
                        width,
                    },
                ));
            }
        }
        self.add_sides(&added);
        Ok(!added.is_empty())
    }

    fn follow(&mut self, vertex: u32, layer: Layer) {
        self.levels.entry(vertex).or_default();
        let step = (4.0 * layer.ratio.log2()).round() / 4.0;
        let first = ((layer.first / self.unit).log2() / step + 0.25).floor();
        for cut in 0..layer.count {
            self.insert(vertex, (first + cut as f64) * step);
        }
    }

    fn add_sides(&mut self, added: &[(Edge, Wall)]) {
        let (mut sides, mut met) = (DisjointSets::new(added.len()), BTreeMap::new());
        for (index, &(edge, wall)) in added.iter().enumerate() {
            for vertex in edge {
                if let Some(other) = met.insert(vertex, index)
                    && dot(wall.normal, added[other].1.normal) > SAME_SIDE
                {
                    sides.join(index as u32, other as u32);
                }
            }
        }
        for (index, &(edge, wall)) in added.iter().enumerate() {
            self.edges.insert(
                edge,
                Wall {
                    side: self.next_side + sides.find(index as u32),
                    ..wall
                },
            );
        }
        self.next_side += added.len() as u32;
    }

    /// Adds a cut at a wall vertex, and tells if it is new.
    pub fn insert(&mut self, vertex: u32, level: f64) -> bool {
        let levels = self.levels.entry(vertex).or_default();
        let place = levels.partition_point(|&other| other < level);
        let is_new = levels.get(place) != Some(&level);
        if is_new {
            levels.insert(place, level);
        }
        is_new
    }

    /// Keeps only the sides that are `wanted`.
    pub fn retain(&mut self, wanted: impl Fn(u32) -> bool) {
        self.edges.retain(|_, wall| wanted(wall.side));
        let vertices: hashbrown::HashSet<_> = self.edges.keys().flatten().collect();
        self.levels.retain(|vertex, _| vertices.contains(vertex));
    }

    /// Bisects marked cells of the base. A new wall vertex gets the cuts of both its parents.
    pub fn bisect(&mut self, base: &Mesh, marked: &[bool]) -> Result<Mesh, Error> {
        let (refined, parents) = base.refine_with_parents(marked)?;
        for (&[a, b], middle) in parents.iter().zip(base.vertices.len() as u32..) {
            if let Some(wall) = self.edges.remove(&edge(a, b)) {
                self.edges
                    .extend([(edge(a, middle), wall), (edge(b, middle), wall)]);
                self.levels.insert(middle, self.levels[&a].clone());
                for level in self.levels[&b].clone() {
                    self.insert(middle, level);
                }
            }
        }
        Ok(refined)
    }

    /// The largest base cell at each wall vertex whose thinnest layer is not stretched too far.
    pub fn longest_cells(&self) -> BTreeMap<u32, f64> {
        let longest = |(&vertex, levels): (&u32, &Vec<f64>)| {
            Some((
                vertex,
                Layer::MAX_ASPECT * self.unit * levels.first()?.exp2(),
            ))
        };
        self.levels.iter().filter_map(longest).collect()
    }

    /// The layer cells that the walls may have once none is stretched too far. Bisection
    /// can halve an edge once more than needed, and a strip has four cells for each edge.
    pub fn cells_within_aspect(&self, base: &Mesh) -> f64 {
        let longest = self.longest_cells();
        let cells = |&[a, b]: &Edge| {
            let along = difference(base.vertices[a as usize], base.vertices[b as usize]);
            let pieces =
                dot(along, along).sqrt() / longest.get(&a).copied().unwrap_or(f64::INFINITY);
            if pieces > 1.0 {
                8.0 * pieces * self.levels[&a].len() as f64
            } else {
                0.0
            }
        };
        self.edges.keys().map(cells).sum()
    }

    /// Bisects the base until the cells at some corners have the given sizes, and none along a
    /// wall is too long for its layers.
    pub fn grade(&mut self, mut base: Mesh, corners: &BTreeMap<u32, f64>) -> Result<Mesh, Error> {
        loop {
            let longest = self.longest_cells();
            let is_coarse = |cell: &[u32; 4]| {
                let [a, b, c] = [0, 1, 2].map(|i| base.vertices[cell[i] as usize]);
                let square = [difference(a, b), difference(b, c), difference(c, a)]
                    .into_iter()
                    .fold(0.0, |longest, side| dot(side, side).max(longest));
                cell[..3]
                    .iter()
                    .flat_map(|vertex| corners.get(vertex).into_iter().chain(longest.get(vertex)))
                    .any(|size| square > size * size)
            };
            let marked: Vec<_> = base.cells.iter().map(is_coarse).collect();
            if !marked.contains(&true) {
                return Ok(base);
            }
            base = self.bisect(&base, &marked)?;
        }
    }
}
