//! The two ways to fill a pack's lanes.

use super::pack::Pack;
use crate::kernel::{ROW, Row};
use core::marker::PhantomData;

pub(super) const MAX_PACKS: usize = 4;

/// Up to four fields at the packs of one step.
pub(super) type Fields<P> = [[P; 4]; MAX_PACKS];

/// The cells that a kernel works on at once.
///
/// `ACROSS` puts one cell in each lane and takes a few points at a time. Otherwise there is a single
/// cell, its data are the same in all lanes, and the lanes hold successive points.
#[derive(Clone, Copy)]
pub(super) struct Group<P, const ACROSS: bool> {
    pub first: usize,
    /// The packs of points or modes that are worked on together, to hide latency and share loads.
    pub packs: usize,
    pack: PhantomData<P>,
}

impl<P: Pack, const ACROSS: bool> Group<P, ACROSS> {
    pub const CELLS: usize = if ACROSS { P::LANES } else { 1 };

    #[inline(always)]
    pub fn new(first: usize) -> Self {
        Self {
            first,
            packs: if ACROSS { 2 } else { 1 },
            pack: PhantomData,
        }
    }

    /// The points or modes that one step covers.
    #[inline(always)]
    pub fn step(&self) -> usize {
        if ACROSS { self.packs } else { P::LANES }
    }

    /// The group's part of an array with `stride` values per cell.
    #[inline(always)]
    pub fn part<'a>(&self, values: &'a [P::Real], stride: usize) -> &'a [P::Real] {
        &values[self.first * stride..][..Self::CELLS * stride]
    }

    /// The group's values from an array with `out.len()` of them per cell.
    #[inline(always)]
    pub fn read(&self, values: &[P::Real], out: &mut [P]) {
        let part = self.part(values, out.len());
        if ACROSS {
            transpose_in(part, out.len(), out);
        } else {
            for i in 0..out.len() {
                out[i] = P::splat(part[i]);
            }
        }
    }

    /// Writes each cell's sums, which were accumulated over the points, to the group's part.
    #[inline(always)]
    pub fn write(sums: &[P], part: &mut [P::Real]) {
        if ACROSS {
            transpose_out(sums, part);
        } else {
            let part = &mut part[..sums.len()];
            for i in 0..sums.len() {
                part[i] = sums[i].sum();
            }
        }
    }

    /// A table's entry at one pack of the step that starts at point or mode `at`.
    #[inline(always)]
    pub fn entry(&self, row: &Row<P::Real>, at: usize, pack: usize) -> P {
        if ACROSS {
            P::splat(row[at % ROW / self.packs * self.packs + pack])
        } else {
            P::from_row(row, at)
        }
    }

    /// Σ_i x_i · rows[i][field]
    #[inline(always)]
    pub fn combine(&self, rows: &[Row<P::Real>], fields: usize, at: usize, x: &[P]) -> Fields<P> {
        let mut sums = [[P::zero(); 4]; MAX_PACKS];
        for (rows, &x) in rows[..x.len() * fields].chunks_exact(fields).zip(x) {
            for index in 0..self.packs * fields {
                let (pack, field) = (index / fields, index % fields);
                sums[pack][field] = self
                    .entry(&rows[field], at, pack)
                    .mul_add(x, sums[pack][field]);
            }
        }
        sums
    }

    /// y_i += Σ_field values[field] · rows[i][field]
    #[inline(always)]
    pub fn spread(
        &self,
        rows: &[Row<P::Real>],
        fields: usize,
        at: usize,
        values: &Fields<P>,
        y: &mut [P],
    ) {
        for (rows, y) in rows[..y.len() * fields].chunks_exact(fields).zip(y) {
            for index in 0..self.packs * fields {
                let (pack, field) = (index / fields, index % fields);
                *y = self
                    .entry(&rows[field], at, pack)
                    .mul_add(values[pack][field], *y);
            }
        }
    }
}

/// `out[i]` gets `values[lane * stride + i]` in each lane, or zero past the end.
#[inline(always)]
pub(super) fn transpose_in<P: Pack>(values: &[P::Real], stride: usize, out: &mut [P]) {
    for (block, out) in out.chunks_mut(P::LANES).enumerate() {
        let mut square = [P::zero(); ROW];
        for lane in 0..P::LANES {
            square[lane] = P::load(
                values
                    .get(lane * stride + block * P::LANES..)
                    .unwrap_or_default(),
            );
        }
        P::transpose(&mut square);
        for i in 0..P::LANES {
            if i < out.len() {
                out[i] = square[i];
            }
        }
    }
}

/// `out[lane * packs.len() + i]` gets that lane of `packs[i]`.
#[inline(always)]
fn transpose_out<P: Pack>(packs: &[P], out: &mut [P::Real]) {
    for (block, part) in packs.chunks(P::LANES).enumerate() {
        let mut square = [P::zero(); ROW];
        for i in 0..P::LANES {
            if i < part.len() {
                square[i] = part[i];
            }
        }
        P::transpose(&mut square);
        for lane in 0..P::LANES {
            square[lane].store(&mut out[lane * packs.len() + block * P::LANES..][..part.len()]);
        }
    }
}
