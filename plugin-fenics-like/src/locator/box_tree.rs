//! A hierarchy of axis-aligned boxes.
//!
//! The boxes are sorted along a Z-order curve through a grid, and split where the curve crosses the
//! grid's coarsest line. Boxes that share a grid cell get a finer grid of their own, so any grading
//! is resolved. rstar 0.14 takes over twice as long to load a million boxes.

use crate::traits::Point;
use std::array::from_fn;
use std::fmt;

/// The most boxes in a leaf. Fewer make the tree slow to build, and more slow to search.
const LEAF: usize = 12;
/// The grid has 2^BITS cells along each axis, so that three indices fit a 32-bit key.
const BITS: u32 = 10;

/// An axis-aligned box, closed on all sides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least coordinates.
    pub low: Point,
    /// The greatest coordinates.
    pub high: Point,
}

impl Bounds {
    const EMPTY: Self = Self {
        low: [f64::INFINITY; 3],
        high: [f64::NEG_INFINITY; 3],
    };

    /// The smallest box that holds the points.
    #[inline]
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let boxes = points.into_iter().map(|low| Self { low, high: low });
        boxes.fold(Self::EMPTY, |all, one| all.join(&one))
    }

    /// With a margin on every side.
    #[inline]
    pub fn widened(&self, margin: f64) -> Self {
        Self {
            low: self.low.map(|x| x - margin),
            high: self.high.map(|x| x + margin),
        }
    }

    /// The lengths of the sides.
    #[inline]
    pub fn sides(&self) -> Point {
        from_fn(|j| self.high[j] - self.low[j])
    }

    /// The largest absolute coordinate, to which round-off is proportional.
    #[inline]
    pub fn magnitude(&self) -> f64 {
        (0..3).fold(0.0, |most, j| max(most, max(-self.low[j], self.high[j])))
    }

    /// Whether the boxes have a point in common.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..3).fold(true, |all, j| {
            all & (self.low[j] <= other.high[j]) & (other.low[j] <= self.high[j])
        })
    }

    #[inline]
    fn join(&self, other: &Self) -> Self {
        Self {
            low: from_fn(|j| min(self.low[j], other.low[j])),
            high: from_fn(|j| max(self.high[j], other.high[j])),
        }
    }

    fn centre(&self) -> Point {
        from_fn(|j| 0.5 * self.low[j] + 0.5 * self.high[j])
    }

    fn distance(&self, point: Point) -> f64 {
        let gap: Point =
            from_fn(|j| max(0.0, max(self.low[j] - point[j], point[j] - self.high[j])));
        (gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2]).sqrt()
    }
}

/// One instruction, unlike `f64::min`. A NaN in `b` is ignored.
#[inline]
fn min(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

#[inline]
fn max(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// Finds which of fewer than 2³² boxes meet another, or lie near a point.
#[derive(Clone)]
pub struct BoxTree {
    boxes: Vec<Bounds>,
    /// The boxes' numbers, leaf after leaf.
    order: Vec<u32>,
    root: Node,
}

#[derive(Clone)]
struct Node {
    bounds: Bounds,
    below: Below,
}

#[derive(Clone)]
enum Below {
    /// A range of `order`.
    Leaf(u32, u32),
    Halves(Box<[Node; 2]>),
}

impl BoxTree {
    /// The boxes are numbered as they come.
    pub fn new(boxes: Vec<Bounds>) -> Self {
        let mut entries: Vec<u64> = (0..boxes.len() as u64).collect();
        let root = build(&boxes, &mut entries, 0);
        let order = entries.iter().map(|&entry| entry as u32).collect();
        Self { boxes, order, root }
    }

    /// The boxes.
    pub fn boxes(&self) -> &[Bounds] {
        &self.boxes
    }

    /// The box around them all.
    pub fn bounds(&self) -> Bounds {
        self.root.bounds
    }

    /// Calls `visit` with the number of each box that meets `query`.
    pub fn visit(&self, query: &Bounds, mut visit: impl FnMut(usize)) {
        self.find_below(&self.root, query, &mut |item| {
            visit(item);
            None::<()>
        });
    }

    /// The same, until `test` gives an answer.
    pub fn find<T>(&self, query: &Bounds, mut test: impl FnMut(usize) -> Option<T>) -> Option<T> {
        self.find_below(&self.root, query, &mut test)
    }

    fn find_below<T>(
        &self,
        node: &Node,
        query: &Bounds,
        test: &mut impl FnMut(usize) -> Option<T>,
    ) -> Option<T> {
        match &node.below {
            Below::Halves(halves) => halves
                .iter()
                .filter(|half| half.bounds.meets(query))
                .find_map(|half| self.find_below(half, query, test)),
            &Below::Leaf(start, end) => self
                .leaf(start, end)
                .filter(|&item| self.boxes[item].meets(query))
                .find_map(test),
        }
    }

    /// The item whose `distance` from `point` is least, and that distance. Each item must lie within
    /// its box.
    pub fn nearest(
        &self,
        point: Point,
        mut distance: impl FnMut(usize) -> f64,
    ) -> Option<(usize, f64)> {
        let (mut best, mut least) = (None, f64::INFINITY);
        let mut pending = vec![(&self.root, 0.0)];
        while let Some((node, gap)) = pending.pop() {
            match &node.below {
                _ if gap >= least => {}
                Below::Halves(halves) => {
                    let [a, b] = [0, 1].map(|i| (&halves[i], halves[i].bounds.distance(point)));
                    pending.extend(if a.1 < b.1 { [b, a] } else { [a, b] });
                }
                &Below::Leaf(start, end) => {
                    for item in self.leaf(start, end) {
                        if self.boxes[item].distance(point) < least {
                            let found = distance(item);
                            if found < least {
                                (best, least) = (Some(item), found);
                            }
                        }
                    }
                }
            }
        }
        best.map(|item| (item, least))
    }

    fn leaf(&self, start: u32, end: u32) -> impl Iterator<Item = usize> {
        let items = self.order[start as usize..end as usize].iter();
        items.map(|&item| item as usize)
    }
}

impl fmt::Debug for BoxTree {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("BoxTree")
            .field("boxes", &self.boxes.len())
            .field("bounds", &self.root.bounds)
            .finish()
    }
}

/// An entry has its key in the high 32 bits and its box's number in the low ones. `entries` are
/// sorted, and begin at `start` in the whole list.
fn build(boxes: &[Bounds], entries: &mut [u64], start: usize) -> Node {
    if entries.len() <= LEAF {
        let boxes = entries.iter().map(|&entry| &boxes[entry as u32 as usize]);
        return Node {
            bounds: boxes.fold(Bounds::EMPTY, |all, one| all.join(one)),
            below: Below::Leaf(start as u32, (start + entries.len()) as u32),
        };
    }
    let difference = |entries: &[u64]| (entries[0] ^ entries[entries.len() - 1]) >> 32;
    if difference(entries) == 0 {
        sort_along_curve(boxes, entries);
    }
    let middle = match difference(entries).checked_ilog2() {
        Some(bit) => entries.partition_point(|entry| entry >> (32 + bit) & 1 == 0),
        // All centres coincide.
        None => entries.len() / 2,
    };
    let (first, second) = entries.split_at_mut(middle);
    let halves = [
        build(boxes, first, start),
        build(boxes, second, start + middle),
    ];
    Node {
        bounds: halves[0].bounds.join(&halves[1].bounds),
        below: Below::Halves(Box::new(halves)),
    }
}

/// The grid's cells have the shape of the mean box, so stretched boxes are parted across their
/// length, where they do not overlap.
fn sort_along_curve(boxes: &[Bounds], entries: &mut [u64]) {
    let box_of = |entry: u64| &boxes[entry as u32 as usize];
    let mut sizes = [0.0; 3];
    let centres = Bounds::around(entries.iter().map(|&entry| {
        let sides = box_of(entry).sides();
        sizes = from_fn(|j| sizes[j] + sides[j]);
        box_of(entry).centre()
    }));
    let spread = centres.sides();
    // The spread in units of the boxes' size, kept finite for boxes that have none.
    let widths: Point = from_fn(|j| max(0.0, spread[j] / (sizes[j] + spread[j])));
    let (widest, last) = (widths.into_iter().fold(0.0, max), (1 << BITS) - 1);
    let scale: Point = from_fn(|j| widths[j] / widest * f64::from(last) / spread[j]);
    for entry in entries.iter_mut() {
        let centre = box_of(*entry).centre();
        // NaN, on an axis without spread, becomes 0.
        let index = |j: usize| (((centre[j] - centres.low[j]) * scale[j]) as u32).min(last);
        let key = (0..3).fold(0, |key, j| key << 1 | every_third_bit(index(j)));
        *entry = u64::from(key) << 32 | u64::from(*entry as u32);
    }
    entries.sort_unstable();
}

/// Moves bit i of a 10-bit number to bit 3 i.
fn every_third_bit(index: u32) -> u32 {
    let steps = [
        (16, 0x0300_00FF),
        (8, 0x0300_F00F),
        (4, 0x030C_30C3),
        (2, 0x0924_9249),
    ];
    steps
        .iter()
        .fold(index, |bits, &(shift, mask)| (bits | bits << shift) & mask)
}
