//! Puts the thickness of wall layers into a metric, so that one remeshing resolves them.

use crate::assessment::Seed;
use crate::error::Error;
use crate::form::Form;
use crate::outflow::SAME_SIDE;
use crate::simplex_mesh::Point;
use crate::vector::{difference, dot, moved, norm};
use fosls_core::metric::Metric;
use std::collections::BTreeMap;

/// The first cell of a layer is this many widths thick.
const FIRST_CELL: f64 = 1.0;
/// An edge between two facing layers is divided first if it is this many widths long.
const LONG: f64 = 30.0;
/// Into about this many parts.
const PARTS: f64 = 2.5;
/// Layers face each other if the cosine between their normals is beyond this.
const FACING: f64 = 0.9;

/// The layer of one side at a vertex.
struct Wall {
    /// The sum of its facets' normals.
    normal: Point,
    width: f64,
}

fn unit(vector: Point) -> Point {
    vector.map(|x| x / norm(&vector))
}

/// At a kink, the mean normal stands for both facets. Their two metrics together would be as short
/// along the wall as the layer's width over the angle.
fn walls_by_vertex(form: &Form, seeds: &[Seed]) -> BTreeMap<u32, Vec<Wall>> {
    let mut all: BTreeMap<u32, Vec<Wall>> = BTreeMap::new();
    for seed in seeds {
        let (side, width) = (&form.sides[seed.side], seed.width);
        for vertex in side.vertices(form.function_space()) {
            let (walls, normal) = (all.entry(vertex).or_default(), side.normal);
            match walls
                .iter_mut()
                .find(|wall| dot(&unit(wall.normal), &normal) > SAME_SIDE)
            {
                Some(wall) => {
                    (wall.normal, wall.width) =
                        (moved(wall.normal, 1.0, normal), wall.width.min(width))
                }
                None => walls.push(Wall { normal, width }),
            }
        }
    }
    all
}

/// Sizes change linearly between vertices. So an edge from one layer straight to another would be
/// filled with thin cells: it gets vertices first, and the layers wait for the next mesh.
fn divide_spans(form: &Form, walls: &mut BTreeMap<u32, Vec<Wall>>) {
    let space = form.function_space();
    for cell in 0..space.num_cells() {
        let vertices = space.vertices(cell);
        for (&a, &b) in
            (1..vertices.len()).flat_map(|i| vertices[..i].iter().map(move |a| (a, &vertices[i])))
        {
            let (Some(here), Some(there)) = (walls.get(&a), walls.get(&b)) else {
                continue;
            };
            let edge = difference(
                space.mesh().vertex(a as usize),
                space.mesh().vertex(b as usize),
            );
            let pairs = (0..here.len()).flat_map(|i| (0..there.len()).map(move |j| (i, j)));
            let gap = |i: usize| dot(&unit(here[i].normal), &edge).abs();
            let faces = |&(i, j): &(usize, usize)| {
                let cosine = dot(&unit(here[i].normal), &unit(there[j].normal));
                cosine < -FACING && gap(i) > LONG * here[i].width.max(there[j].width)
            };
            let spans: Vec<_> = pairs
                .filter(faces)
                .map(|(i, j)| ([(a, i), (b, j)], gap(i)))
                .collect();
            for (ends, gap) in spans {
                for (vertex, index) in ends {
                    walls
                        .entry(vertex)
                        .and_modify(|walls| walls[index].width = gap / PARTS);
                }
            }
        }
    }
}

/// Refines the metrics at the seeds' vertices, across their walls only.
pub(super) fn impose(form: &Form, seeds: &[Seed], metrics: &mut [Metric]) -> Result<(), Error> {
    let mut walls = walls_by_vertex(form, seeds);
    divide_spans(form, &mut walls);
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

/// The cells of the layers that are so thin that their facets must be divided to keep this aspect ratio.
pub(super) fn cells_within_aspect(form: &Form, seeds: &[Seed], aspect: f64) -> f64 {
    let dim = form.function_space().dim() as i32;
    let cells = |seed: &Seed| {
        let side = &form.sides[seed.side];
        let columns = side.measure / (aspect * FIRST_CELL * seed.width).powi(dim - 1);
        let rows = (side.thickness / seed.width).ln();
        f64::from(columns > 1.0) * f64::from(dim * (dim - 1)) * columns * rows
    };
    seeds.iter().filter(|seed| seed.is_hidden).map(cells).sum()
}
