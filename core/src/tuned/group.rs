//! The two ways to fill a pack's lanes.

use super::pack::Pack;
use crate::tables::MAX_LANES;
use core::marker::PhantomData;

/// The cells that a routine works on at once.
///
/// `ACROSS` puts one cell in each lane, so a vector over modes, points or unknowns takes a pack for
/// each entry. Otherwise there is a single cell, its geometry is the same in all lanes, and the
/// lanes hold successive entries.
#[derive(Clone, Copy)]
pub(super) struct Group<P, const ACROSS: bool> {
    first: usize,
    pack: PhantomData<P>,
}

impl<P: Pack, const ACROSS: bool> Group<P, ACROSS> {
    pub const CELLS: usize = if ACROSS { P::LANES } else { 1 };
    /// The entries of a vector that one pack holds.
    pub const WIDTH: usize = if ACROSS { 1 } else { P::LANES };

    #[inline(always)]
    pub fn new(first: usize) -> Self {
        Self {
            first,
            pack: PhantomData,
        }
    }

    /// The groups that cover at least [`Self::CELLS`] cells. The last may overlap the one before.
    #[inline(always)]
    pub fn covering(cells: usize) -> impl Iterator<Item = Self> {
        (0..cells.div_ceil(Self::CELLS))
            .map(move |index| Self::new((index * Self::CELLS).min(cells - Self::CELLS)))
    }

    /// The packs of a vector with this many entries.
    #[inline(always)]
    pub fn packs(entries: usize) -> usize {
        entries.div_ceil(Self::WIDTH)
    }

    /// One pack of a vector that is the same for every cell.
    #[inline(always)]
    pub fn shared(vector: &[P::Real], pack: usize) -> P {
        if ACROSS {
            P::splat(vector[pack])
        } else {
            P::load(&vector[pack * P::LANES..][..P::LANES])
        }
    }

    /// One entry of a vector in packs, in all the lanes of its cell.
    #[inline(always)]
    pub fn entry(vector: &[P::Real], index: usize) -> P {
        if ACROSS {
            P::load(&vector[index * P::LANES..][..P::LANES])
        } else {
            P::splat(vector[index])
        }
    }

    /// The group's part of an array with `stride` values per cell.
    #[inline(always)]
    pub fn part<'a>(&self, values: &'a [P::Real], stride: usize) -> &'a [P::Real] {
        &values[self.first * stride..][..Self::CELLS * stride]
    }

    #[inline(always)]
    pub fn part_mut<'a>(&self, values: &'a mut [P::Real], stride: usize) -> &'a mut [P::Real] {
        &mut values[self.first * stride..][..Self::CELLS * stride]
    }

    /// From an array with `out.len()` values per cell, each value in all the lanes of its cell.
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
}

/// `out[i]` gets `values[lane * stride + i]` in each lane, or zero past the end.
#[inline(always)]
pub(super) fn transpose_in<P: Pack>(values: &[P::Real], stride: usize, out: &mut [P]) {
    let whole = out.len() / P::LANES * P::LANES;
    for block in 0..whole / P::LANES {
        let first = block * P::LANES;
        read_square(values, first, stride, &mut out[first..][..P::LANES]);
    }
    if whole < out.len() {
        read_square(values, whole, stride, &mut out[whole..]);
    }
}

#[inline(always)]
fn read_square<P: Pack>(values: &[P::Real], first: usize, stride: usize, out: &mut [P]) {
    let mut square = [P::zero(); MAX_LANES];
    for lane in 0..P::LANES {
        square[lane] = P::load(values.get(first + lane * stride..).unwrap_or_default());
    }
    P::transpose(&mut square);
    for i in 0..P::LANES {
        if i < out.len() {
            out[i] = square[i];
        }
    }
}

/// `out[lane * packs.len() + i]` gets that lane of `packs[i]`.
#[inline(always)]
pub(super) fn transpose_out<P: Pack>(packs: &[P], out: &mut [P::Real]) {
    let (stride, whole) = (packs.len(), packs.len() / P::LANES * P::LANES);
    for block in 0..whole / P::LANES {
        let first = block * P::LANES;
        write_square(&packs[first..][..P::LANES], stride, &mut out[first..]);
    }
    if whole < stride {
        write_square(&packs[whole..], stride, &mut out[whole..]);
    }
}

/// Writes each lane of at most [`Pack::LANES`] packs to a row of its own.
#[inline(always)]
pub(super) fn write_square<P: Pack>(packs: &[P], stride: usize, out: &mut [P::Real]) {
    let mut square = [P::zero(); MAX_LANES];
    for i in 0..P::LANES {
        if i < packs.len() {
            square[i] = packs[i];
        }
    }
    P::transpose(&mut square);
    for lane in 0..P::LANES {
        square[lane].store(&mut out[lane * stride..][..packs.len()]);
    }
}

/// Writes as much of a single cell's vector as `out` holds.
#[inline(always)]
pub(super) fn write_vector<P: Pack>(packs: &[P], out: &mut [P::Real]) {
    for (index, pack) in packs.iter().enumerate() {
        pack.store(&mut out[index * P::LANES..]);
    }
}
