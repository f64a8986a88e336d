//! Puts the thickness of wall layers into a metric, so that one remeshing resolves them.

use crate::error::Error;
use crate::outflow::SAME_SIDE;
use crate::sides::Side;
use crate::simplex_mesh::Point;
use crate::space::FunctionSpace;
use crate::vector::dot;
use fosls_core::metric::Metric;
use fosls_core::point::{difference, moved, unit};
use std::collections::BTreeMap;

/// The first cell of a layer is this many widths thick. Thicker ones overshoot, and thinner ones add rows.
const FIRST_CELL: f64 = 1.0;
/// An edge between two facing layers is divided first if it is this many widths long. Filling a longer
/// one with thin cells is dear, and dividing a shorter one only costs a level.
const LONG: f64 = 30.0;
/// Into about this many parts. Below 2, it may get no vertex.
const PARTS: f64 = 2.5;
/// Layers face each other if the cosine between their normals is beyond this.
const FACING: f64 = 0.9;

/// A layer that the next mesh should resolve.
pub(super) struct Seed {
    pub side: Side,
    pub width: f64,
}

impl Seed {
    /// Its cells, if it is so thin that its facet must be divided to keep this aspect ratio.
    pub fn cells_within(&self, dim: usize, aspect: f64) -> f64 {
        let columns = self.side.measure / (aspect * FIRST_CELL * self.width).powi(dim as i32 - 1);
        let rows = (self.side.thickness / self.width).ln();
        match columns > 1.0 {
            true => (dim * (dim - 1)) as f64 * columns * rows,
            false => 0.0,
        }
    }
}

/// The layer of one side at a vertex.
struct Wall {
    /// The sum of its facets' normals.
    normal: Point,
    width: f64,
}

/// At a kink, the mean normal stands for both facets. Their two metrics together would be as short
/// along the wall as the layer's width over the angle.
fn walls_by_vertex(space: &FunctionSpace, seeds: &[Seed]) -> BTreeMap<u32, Vec<Wall>> {
    let mut all: BTreeMap<u32, Vec<Wall>> = BTreeMap::new();
    for &Seed { ref side, width } in seeds {
        for vertex in side.vertices(space) {
            let (walls, normal) = (all.entry(vertex).or_default(), side.normal);
            let is_same = |wall: &&mut Wall| dot(&unit(wall.normal), &normal) > SAME_SIDE;
            match walls.iter_mut().find(is_same) {
                Some(wall) => {
                    wall.normal = moved(wall.normal, 1.0, normal);
                    wall.width = wall.width.min(width);
                }
                None => walls.push(Wall { normal, width }),
            }
        }
    }
    all
}

/// Sizes change linearly between vertices. So an edge from one layer straight to another would be
/// filled with thin cells: it gets vertices first, and the layers wait for the next mesh.
fn divide_spans(space: &FunctionSpace, walls: &mut BTreeMap<u32, Vec<Wall>>) {
    for cell in 0..space.num_cells() {
        let vertices = space.vertices(cell);
        for (&a, &b) in
            (1..vertices.len()).flat_map(|i| vertices[..i].iter().map(move |a| (a, &vertices[i])))
        {
            let (Some(here), Some(there)) = (walls.get(&a), walls.get(&b)) else {
                continue;
            };
            let [from, to] = [a, b].map(|vertex| space.mesh().vertex(vertex as usize));
            let edge = difference(from, to);
            let pairs = (0..here.len()).flat_map(|i| (0..there.len()).map(move |j| (i, j)));
            let gap = |i: usize| dot(&unit(here[i].normal), &edge).abs();
            let faces = |&(i, j): &(usize, usize)| {
                let cosine = dot(&unit(here[i].normal), &unit(there[j].normal));
                cosine < -FACING && gap(i) > LONG * here[i].width.max(there[j].width)
            };
            let ends = |(i, j)| [(a, i, gap(i)), (b, j, gap(i))];
            for (vertex, index, gap) in Vec::from_iter(pairs.filter(faces).flat_map(ends)) {
                (walls.entry(vertex)).and_modify(|walls| walls[index].width = gap / PARTS);
            }
        }
    }
}

/// Refines the metrics at the seeds' vertices, across their walls only.
pub(super) fn impose(
    space: &FunctionSpace,
    seeds: &[Seed],
    metrics: &mut [Metric],
) -> Result<(), Error> {
    let mut walls = walls_by_vertex(space, seeds);
    divide_spans(space, &mut walls);
    for (vertex, walls) in walls {
        let metric = &mut metrics[vertex as usize];
        let longest = metric.sizes()[metric.dim() - 1];
        for wall in walls {
            let layer =
                Metric::layer(metric.dim(), &wall.normal, FIRST_CELL * wall.width, longest)?;
            *metric = metric.intersection(&layer)?;
        }
    }
    Ok(())
}
