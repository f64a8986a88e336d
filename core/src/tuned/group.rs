//! The two ways to fill a pack's lanes, and the data of a cell in either.

use super::pack::Pack;
use crate::equation::Field;
use crate::kernel::{ROW, Row};
use core::marker::PhantomData;

/// The cells that a kernel works on at once.
///
/// `ACROSS` puts one cell in each lane and takes the points one by one. Otherwise there is a single
/// cell, its data are the same in all lanes, and the lanes hold successive points.
#[derive(Clone, Copy)]
pub(super) struct Group<P, const ACROSS: bool> {
    pub first: usize,
    pack: PhantomData<P>,
}

impl<P: Pack, const ACROSS: bool> Group<P, ACROSS> {
    pub const CELLS: usize = if ACROSS { P::LANES } else { 1 };
    /// The points or modes that one pack covers.
    pub const STEP: usize = if ACROSS { 1 } else { P::LANES };

    #[inline(always)]
    pub fn new(first: usize) -> Self {
        Self {
            first,
            pack: PhantomData,
        }
    }

    /// The group's part of an array with `stride` values per cell.
    #[inline(always)]
    pub fn part<'a>(&self, values: &'a [P::Real], stride: usize) -> &'a [P::Real] {
        &values[self.first * stride..][..Self::CELLS * stride]
    }

    /// Value `index` of each cell, from the group's [part](Self::part).
    #[inline(always)]
    pub fn read(part: &[P::Real], stride: usize, index: usize) -> P {
        if ACROSS {
            P::gather(&part[index..], stride)
        } else {
            P::splat(part[index])
        }
    }

    /// Sets value `index` of each cell to a sum that was accumulated over the points.
    #[inline(always)]
    pub fn write(part: &mut [P::Real], stride: usize, index: usize, sum: P) {
        if ACROSS {
            let lanes = sum.lanes();
            for lane in 0..P::LANES {
                part[lane * stride + index] = lanes[lane];
            }
        } else {
            part[index] = sum.sum();
        }
    }

    /// A table's entry at the step that starts at point or mode `at`.
    #[inline(always)]
    pub fn entry(row: &Row<P::Real>, at: usize) -> P {
        if ACROSS {
            P::splat(row[at % ROW])
        } else {
            P::load(&row[at % ROW / P::LANES * P::LANES..][..P::LANES])
        }
    }

    /// Σ_i x_i · rows_i
    #[inline(always)]
    pub fn combine<const N: usize>(rows: &[Row<P::Real>], at: usize, x: &[P; N]) -> P {
        let rows = &rows[..N];
        let mut sum = Self::entry(&rows[0], at) * x[0];
        for i in 1..N {
            sum = Self::entry(&rows[i], at).mul_add(x[i], sum);
        }
        sum
    }

    /// y_i += value · rows_i
    #[inline(always)]
    pub fn spread<const N: usize>(rows: &[Row<P::Real>], at: usize, value: P, y: &mut [P; N]) {
        let rows = &rows[..N];
        for i in 0..N {
            y[i] = Self::entry(&rows[i], at).mul_add(value, y[i]);
        }
    }
}

/// A field with `C` components on a group of cells in `D` dimensions.
pub(super) struct Sampler<'a, P: Pack, const ACROSS: bool, const D: usize, const C: usize> {
    /// The value at vertex 0, which is the value everywhere unless one of the others is set.
    pub origin: [P; C],
    /// The derivatives along the reference axes.
    slopes: Option<[[P; C]; D]>,
    /// The group's `[cell][point][component]`.
    at_points: Option<&'a [P::Real]>,
}

impl<'a, P: Pack, const ACROSS: bool, const D: usize, const C: usize> Sampler<'a, P, ACROSS, D, C> {
    #[inline(always)]
    pub fn new(group: Group<P, ACROSS>, field: &Field<'a, P::Real>, points: usize) -> Self {
        let mut sampler = Self {
            origin: [P::zero(); C],
            slopes: None,
            at_points: None,
        };
        match *field {
            Field::Zero => {}
            Field::Constant(values) => {
                for i in 0..C {
                    sampler.origin[i] = P::splat(values[i]);
                }
            }
            Field::PerCell(values) => {
                for i in 0..C {
                    sampler.origin[i] = Group::<P, ACROSS>::read(group.part(values, C), C, i);
                }
            }
            Field::AtVertices(values) => {
                let (stride, mut slopes) = ((D + 1) * C, [[P::zero(); C]; D]);
                let part = group.part(values, stride);
                for i in 0..C {
                    sampler.origin[i] = Group::<P, ACROSS>::read(part, stride, i);
                    for a in 0..D {
                        slopes[a][i] = Group::<P, ACROSS>::read(part, stride, (a + 1) * C + i)
                            - sampler.origin[i];
                    }
                }
                sampler.slopes = Some(slopes);
            }
            Field::AtPoints(values) => sampler.at_points = Some(group.part(values, points * C)),
        }
        sampler
    }

    /// The values at the step that starts at point `at`, whose reference coordinates are in `axes`.
    #[inline(always)]
    pub fn at(&self, axes: &[Row<P::Real>], at: usize) -> [P; C] {
        let mut value = self.origin;
        if let Some(slopes) = &self.slopes {
            for a in 0..D {
                let coordinate = Group::<P, ACROSS>::entry(&axes[a], at);
                for i in 0..C {
                    value[i] = coordinate.mul_add(slopes[a][i], value[i]);
                }
            }
        } else if let Some(values) = self.at_points {
            for i in 0..C {
                let rest = &values[at * C + i..];
                value[i] = if ACROSS {
                    P::gather(rest, values.len() / P::LANES)
                } else if C == 1 {
                    P::load(rest)
                } else {
                    let mut lanes = [P::Real::default(); ROW];
                    for lane in 0..P::LANES {
                        lanes[lane] = rest.get(lane * C).copied().unwrap_or_default();
                    }
                    P::load(&lanes)
                };
            }
        }
        value
    }
}
