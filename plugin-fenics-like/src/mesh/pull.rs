//! Moves a boundary vertex without inverting a cell, by taking along the vertices in its way.

use super::geometry::is_sound;
use super::vector::{determinant, norm};
use crate::simplex_mesh::Point;
use crate::vector::{difference, moved};

/// A cell keeps this share of its volume. With less it gets flat; with more, moves spread far.
const KEPT_VOLUME: f64 = 0.4;
/// A cell whose vertices are all tied may shrink by steps, but not below this det J / diameter^dim.
const FLATTEST: f64 = 1e-2;
/// The most vertices that move together: a few stacks of layer cells.
const MOST_MOVED: usize = 400;
/// A vertex is at its goal once within this share of its coordinates.
const ARRIVED: f64 = 16.0 * f64::EPSILON;
/// The shares of the way that the vertex and those taken along go. These must go farther if they
/// are far away and nearly on the tangent.
const ATTEMPTS: [[f64; 2]; 7] = [
    [1.0, 1.0],
    [1.0, 4.0],
    [1.0, 16.0],
    [1.0, 64.0],
    [0.5, 0.5],
    [0.25, 0.25],
    [0.125, 0.125],
];

/// Moves `vertex` to `goal`, or else a part of the way. `star` gives the cells around a vertex.
/// Vertices that are free may be moved in the same direction. Returns those that moved.
pub(crate) fn pull<I: Iterator<Item = [u32; 4]>>(
    dim: usize,
    points: &mut [Point],
    star: impl Fn(u32) -> I,
    is_free: impl Fn(u32) -> bool,
    vertex: u32,
    goal: Point,
) -> Vec<u32> {
    let way = difference(goal, points[vertex as usize]);
    if has_arrived(points[vertex as usize], goal) {
        return Vec::new();
    }
    let convoy = |[share, lead]: [f64; 2]| {
        let step = move |v: u32| if v == vertex { share } else { lead };
        let mut shifted = vec![vertex];
        // A vertex that joins changes only its own cells, so each star is visited once.
        let mut next = 0;
        while let Some(&visited) = shifted.get(next) {
            next += 1;
            for cell in star(visited) {
                let before = cell.map(|v| points.get(v as usize).copied().unwrap_or_default());
                let mut after = before;
                for i in (0..=dim).filter(|&i| shifted.contains(&cell[i])) {
                    after[i] = moved(before[i], step(cell[i]), way);
                }
                let kept = determinant(dim, &after) / determinant(dim, &before);
                let may_shrink = share == 1.0 || kept >= 1.0 || shape(dim, &after) > FLATTEST;
                if kept >= KEPT_VOLUME && may_shrink && is_sound(dim, &after) {
                    continue;
                }
                let count = shifted.len();
                for &other in &cell[..=dim] {
                    if !shifted.contains(&other) && is_free(other) {
                        shifted.push(other);
                    }
                }
                if shifted.len() == count || shifted.len() > MOST_MOVED {
                    return None;
                }
            }
        }
        Some((step, shifted))
    };
    let Some((step, shifted)) = ATTEMPTS.into_iter().find_map(convoy) else {
        return Vec::new();
    };
    for &vertex in &shifted {
        points[vertex as usize] = moved(points[vertex as usize], step(vertex), way);
    }
    shifted
}

pub(crate) fn has_arrived(point: Point, goal: Point) -> bool {
    norm(difference(goal, point)) <= ARRIVED * norm(goal)
}

fn shape(dim: usize, corners: &[Point; 4]) -> f64 {
    let edges = (0..=dim).flat_map(|i| (0..i).map(move |j| difference(corners[i], corners[j])));
    determinant(dim, corners).abs() / edges.map(norm).fold(0.0, f64::max).powi(dim as i32)
}
