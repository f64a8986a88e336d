//! A hierarchy of axis-aligned boxes.
//!
//! The boxes are sorted along a Z-order curve through a grid, and split where the curve crosses the
//! grid's coarsest line. Boxes that share a grid cell get a finer grid of their own, so any grading
//! is resolved. rstar 0.14 takes over twice as long to load a million boxes.

use super::bounds::{Bounds, max};
use crate::simplex_mesh::Point;
use std::array::from_fn;
use std::fmt;
use std::ops::Range;

/// The most boxes in a leaf. Fewer make the tree slow to build, and more slow to search.
const LEAF: usize = 12;
/// The grid has 2^BITS cells along each axis, so that three indices fit a 32-bit key.
const BITS: u32 = 10;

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
    /// Its part of `order`.
    run: Range<u32>,
    halves: Option<Box<[Node; 2]>>,
}

impl Node {
    fn places(&self) -> Range<usize> {
        self.run.start as usize..self.run.end as usize
    }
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

    /// The boxes' numbers, with those that lie together side by side.
    pub fn order(&self) -> &[u32] {
        &self.order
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
        match &node.halves {
            Some(halves) => halves
                .iter()
                .filter(|half| half.bounds.meets(query))
                .find_map(|half| self.find_below(half, query, test)),
            None => self
                .leaf(node)
                .filter(|&item| self.boxes[item].meets(query))
                .find_map(test),
        }
    }

    /// Calls `visit` with runs of [`order`](Self::order) that hold all boxes that meet `query`. Boxes
    /// that together are no larger than `grain` come as one run, so few runs cover a large query.
    pub fn visit_runs(&self, query: &Bounds, grain: Point, mut visit: impl FnMut(Range<usize>)) {
        let mut pending = vec![&self.root];
        while let Some(node) = pending.pop() {
            let is_small = (0..3).all(|j| node.bounds.sides()[j] <= grain[j]);
            match &node.halves {
                _ if !node.bounds.meets(query) => {}
                _ if is_small => visit(node.places()),
                Some(halves) => pending.extend(halves.iter()),
                None => {
                    let meets =
                        |&place: &usize| self.boxes[self.order[place] as usize].meets(query);
                    node.places()
                        .filter(meets)
                        .for_each(|place| visit(place..place + 1));
                }
            }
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
            match &node.halves {
                _ if gap >= least => {}
                Some(halves) => {
                    let [a, b] = [0, 1].map(|i| (&halves[i], halves[i].bounds.distance(point)));
                    pending.extend(if a.1 < b.1 { [b, a] } else { [a, b] });
                }
                None => {
                    for item in self.leaf(node) {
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

    fn leaf(&self, node: &Node) -> impl Iterator<Item = usize> {
        let items = self.order[node.places()].iter();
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
    let run = start as u32..(start + entries.len()) as u32;
    if entries.len() <= LEAF {
        let boxes = entries.iter().map(|&entry| &boxes[entry as u32 as usize]);
        return Node {
            bounds: boxes.fold(Bounds::EMPTY, |all, one| all.join(one)),
            run,
            halves: None,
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
        run,
        halves: Some(Box::new(halves)),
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
    sort_by_key(entries);
}

/// A radix sort, a digit of `BITS` bits at a time, unless there are too few entries to repay it.
fn sort_by_key(entries: &mut [u64]) {
    const DIGITS: usize = 1 << BITS;
    if entries.len() < DIGITS {
        return entries.sort_unstable();
    }
    let mut spare = entries.to_vec();
    let (mut from, mut to) = (&mut spare[..], entries);
    // An odd number of passes ends in `entries`.
    for shift in [32, 32 + BITS, 32 + 2 * BITS] {
        let digit = |entry: u64| (entry >> shift) as usize % DIGITS;
        let (mut starts, mut total) = ([0; DIGITS], 0);
        from.iter().for_each(|&entry| starts[digit(entry)] += 1);
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        for &entry in from.iter() {
            to[starts[digit(entry)]] = entry;
            starts[digit(entry)] += 1;
        }
        std::mem::swap(&mut from, &mut to);
    }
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
