//! Nested dissection of the vertex graph by coordinate planes.

use super::ordering::Graph;
use crate::traits::Point;

/// Parts up to this size keep the order that they have.
const SMALLEST: usize = 4;
/// The shares of a part that are tried for the first side.
const SHARES: [f64; 3] = [0.35, 0.5, 0.65];

/// Which side of a cut a vertex is on. Separators are `Outside` of all later cuts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    First,
    Second,
    Outside,
}

struct Dissection<'a> {
    graph: &'a Graph,
    points: &'a [Point],
    sides: Vec<Side>,
}

/// The vertices, with each separator after the two parts that it separates.
pub(super) fn nested_dissection(graph: &Graph, points: &[Point]) -> Vec<u32> {
    let mut dissection = Dissection {
        graph,
        points,
        sides: vec![Side::Outside; points.len()],
    };
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    let mut parts = vec![&mut order[..]];
    while let Some(part) = parts.pop() {
        if part.len() > SMALLEST
            && let Some([first, second]) = dissection.split(part)
        {
            let (first, rest) = part.split_at_mut(first);
            parts.extend([first, &mut rest[..second]]);
        }
    }
    order
}

impl Dissection<'_> {
    /// Sorts a part into two sides and their separator, and returns the sizes of the sides.
    fn split(&mut self, part: &mut [u32]) -> Option<[usize; 2]> {
        let mut best: Option<(f64, usize, f64)> = None;
        for axis in 0..3 {
            let mut coordinates: Vec<_> = part
                .iter()
                .map(|&vertex| self.points[vertex as usize][axis])
                .collect();
            for share in SHARES {
                let plane = *coordinates
                    .select_nth_unstable_by((share * part.len() as f64) as usize, f64::total_cmp)
                    .1;
                let [first, second] = self.cut(part, axis, plane);
                let cost = (part.len() - first - second) as f64 / (first * second) as f64;
                if first * second > 0 && best.is_none_or(|(least, ..)| cost < least) {
                    best = Some((cost, axis, plane));
                }
            }
        }
        let sizes = best.map(|(_, axis, plane)| self.cut(part, axis, plane));
        part.sort_by_key(|&vertex| self.sides[vertex as usize]);
        part.iter()
            .for_each(|&vertex| self.sides[vertex as usize] = Side::Outside);
        sizes
    }

    /// The separator is the vertices from the plane on that have a neighbour before it.
    fn cut(&mut self, part: &[u32], axis: usize, plane: f64) -> [usize; 2] {
        for &vertex in part {
            self.sides[vertex as usize] = if self.points[vertex as usize][axis] < plane {
                Side::First
            } else {
                Side::Second
            };
        }
        for &vertex in part {
            let is_first = |&other: &u32| self.sides[other as usize] == Side::First;
            if !is_first(&vertex) && self.graph.around(vertex).iter().any(is_first) {
                self.sides[vertex as usize] = Side::Outside;
            }
        }
        [Side::First, Side::Second].map(|side| {
            part.iter()
                .filter(|&&vertex| self.sides[vertex as usize] == side)
                .count()
        })
    }
}
