//! Moves a boundary vertex without inverting a cell, by taking along the vertices in its way.

use std::array::from_fn;

use super::geometry::is_sound;
use crate::simplex_mesh::Point;
use fosls_core::point::{determinant, difference, moved, norm};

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
const ATTEMPTS: [[f64; 2]; 8] = [
    [1.0, 1.0],
    [1.0, 2.0],
    [1.0, 4.0],
    [1.0, 16.0],
    [1.0, 64.0],
    [0.5, 0.5],
    [0.25, 0.25],
    [0.125, 0.125],
];

/// Moves `vertex` to `goal`, or else a part of the way, and returns all that moved. `star` gives the
/// cells around a vertex, and `allowed` the part of a step that a vertex in the way may take.
pub(crate) fn pull<I: Iterator<Item = [u32; 4]>>(
    dim: usize,
    points: &mut [Point],
    star: impl Fn(u32) -> I,
    allowed: impl Fn(&[Point], u32, Point) -> Option<Point>,
    vertex: u32,
    goal: Point,
) -> Vec<u32> {
    if has_arrived(points[vertex as usize], goal) {
        return Vec::new();
    }
    let way = difference(goal, points[vertex as usize]);
    let convoy = |[share, lead]: [f64; 2]| {
        let mut places = vec![(vertex, moved(points[vertex as usize], share, way))];
        // A vertex that joins changes only its own cells, so each star is visited once.
        let mut next = 0;
        while let Some(&(visited, _)) = places.get(next) {
            next += 1;
            for cell in star(visited) {
                let before = from_fn(|i| points[cell[i.min(dim)] as usize]);
                let new = cell.map(|v| places.iter().find(|new| new.0 == v).map(|new| new.1));
                let after = from_fn(|i| new[i].unwrap_or(before[i]));
                let kept = determinant(dim, &after) / determinant(dim, &before);
                let may_shrink = share == 1.0 || kept >= 1.0 || shape(dim, &after) > FLATTEST;
                if kept >= KEPT_VOLUME && may_shrink && is_sound(dim, &after) {
                    continue;
                }
                let count = places.len();
                places.extend((0..=dim).filter(|&i| new[i].is_none()).filter_map(|i| {
                    Some((
                        cell[i],
                        moved(before[i], lead, allowed(points, cell[i], way)?),
                    ))
                }));
                if places.len() == count || places.len() > MOST_MOVED {
                    return None;
                }
            }
        }
        Some(places)
    };
    let places = ATTEMPTS.into_iter().find_map(convoy).unwrap_or_default();
    let place = |(vertex, point): (u32, Point)| {
        points[vertex as usize] = point;
        vertex
    };
    places.into_iter().map(place).collect()
}

pub(crate) fn has_arrived(point: Point, goal: Point) -> bool {
    norm(difference(goal, point)) <= ARRIVED * norm(goal)
}

fn shape(dim: usize, corners: &[Point; 4]) -> f64 {
    let edges = (0..=dim).flat_map(|i| (0..i).map(move |j| difference(corners[i], corners[j])));
    determinant(dim, corners).abs() / edges.map(norm).fold(0.0, f64::max).powi(dim as i32)
}
