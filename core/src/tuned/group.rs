//! The two ways to fill a pack's lanes.

use super::pack::Pack;
use super::window::Window;
use crate::tables::{MAX_LANES, Rows};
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

    /// That of a call on a single cell.
    pub const FIRST: Self = Self {
        first: 0,
        pack: PhantomData,
    };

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

    /// The sum of a vector whose packs have been added up, in all the lanes of its cell.
    #[inline(always)]
    pub fn total(pack: P) -> P {
        if ACROSS { pack } else { pack.total() }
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

    /// From an array with a vector of `len` entries for each cell, the packs of that vector.
    #[inline(always)]
    pub fn read_vector(&self, values: &[P::Real], len: usize, out: &mut [P]) {
        if ACROSS {
            return self.read(values, &mut out[..len]);
        }
        for pack in 0..Self::packs(len) {
            out[pack] = P::load(&self.part(values, len)[pack * P::LANES..]);
        }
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

/// `out[i]` gets `values[lane * stride + i]` in each lane. For fewer packs than lanes, `values` may end early.
#[inline(always)]
pub(super) fn transpose_in<P: Pack>(values: &[P::Real], stride: usize, out: &mut [P]) {
    if out.len() < P::LANES {
        return read_square(values, stride, out);
    }
    let rows = Window::new(
        Rows {
            values,
            count: P::LANES,
            stride,
        },
        0,
        out.len(),
    );
    for block in 0..out.len().div_ceil(P::LANES) {
        // The last square may overlap the one before.
        let first = (block * P::LANES).min(out.len() - P::LANES);
        let (rows, mut square) = (rows.columns(first, P::LANES), [P::zero(); MAX_LANES]);
        each_lane!(P::LANES, |lane| {
            square[lane] = P::load(rows.row(lane));
        });
        P::transpose(&mut square);
        let out = &mut out[first..][..P::LANES];
        each_lane!(P::LANES, |i| {
            out[i] = square[i];
        });
    }
}

#[inline(always)]
fn read_square<P: Pack>(values: &[P::Real], stride: usize, out: &mut [P]) {
    let mut square = [P::zero(); MAX_LANES];
    each_lane!(P::LANES, |lane| {
        square[lane] = P::load(values.get(lane * stride..).unwrap_or_default());
    });
    P::transpose(&mut square);
    each_lane!(P::LANES, |i| {
        if i < out.len() {
            out[i] = square[i];
        }
    });
}

/// `out[lane * packs.len() + i]` gets that lane of `packs[i]`.
#[inline(always)]
pub(super) fn transpose_out<P: Pack>(packs: &[P], out: &mut [P::Real]) {
    let stride = packs.len();
    if stride < P::LANES {
        return write_square(packs, stride, out);
    }
    for block in 0..stride.div_ceil(P::LANES) {
        let first = (block * P::LANES).min(stride - P::LANES);
        write_square(&packs[first..][..P::LANES], stride, &mut out[first..]);
    }
}

/// Writes each lane of at most [`Pack::LANES`] packs to a row of its own.
#[inline(always)]
pub(super) fn write_square<P: Pack>(packs: &[P], stride: usize, out: &mut [P::Real]) {
    let mut square = [P::zero(); MAX_LANES];
    each_lane!(P::LANES, |i| {
        if i < packs.len() {
            square[i] = packs[i];
        }
    });
    P::transpose(&mut square);
    write_rows(&square, [P::LANES, packs.len()], stride, out);
}

/// Writes as much of a single cell's vector as `out` holds.
#[inline(always)]
pub(super) fn write_vector<P: Pack>(packs: &[P], out: &mut [P::Real]) {
    for (index, pack) in packs.iter().enumerate() {
        pack.store(&mut out[index * P::LANES..]);
    }
}

/// Writes `width` lanes of each of the first `height` packs to rows that lie `stride` apart.
#[inline(always)]
pub(super) fn write_rows<P: Pack>(
    packs: &[P; MAX_LANES],
    [height, width]: [usize; 2],
    stride: usize,
    out: &mut [P::Real],
) {
    assert!(height > 0 && (height - 1) * stride + width <= out.len());
    each_lane!(P::LANES, |i| {
        if i < height {
            // SAFETY: the end of the last row has just been checked.
            packs[i].store(unsafe { out.get_unchecked_mut(i * stride..i * stride + width) });
        }
    });
}
