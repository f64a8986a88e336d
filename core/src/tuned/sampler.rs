//! The values of β, c or f at the quadrature points of a group of cells.

use super::group::{Group, MAX_PACKS, transpose_in};
use super::pack::Pack;
use crate::field::Field;
use crate::kernel::{ROW, Row};

/// A field with `C` components in `D` dimensions.
pub(super) struct Sampler<'a, P: Pack, const ACROSS: bool, const D: usize, const C: usize> {
    /// The value at vertex 0, which is the value everywhere unless one of the others is set.
    pub origin: [P; C],
    /// The derivatives along the reference axes.
    slopes: Option<[[P; C]; D]>,
    /// The group's `[cell][point][component]`.
    at_points: Option<&'a [P::Real]>,
    group: Group<P, ACROSS>,
}

impl<'a, P: Pack, const ACROSS: bool, const D: usize, const C: usize> Sampler<'a, P, ACROSS, D, C> {
    /// The value of a field that does not vary within cells.
    #[inline(always)]
    pub fn uniform(group: Group<P, ACROSS>, field: &Field<'a, P::Real>) -> [P; C] {
        let mut value = [P::zero(); C];
        match *field {
            Field::Constant(values) => Group::<P, false>::new(0).read(values, &mut value),
            Field::PerCell(values) => group.read(values, &mut value),
            _ => {}
        }
        value
    }

    #[inline(always)]
    pub fn new(group: Group<P, ACROSS>, field: &Field<'a, P::Real>, points: usize) -> Self {
        let mut sampler = Self {
            origin: [P::zero(); C],
            slopes: None,
            at_points: None,
            group,
        };
        match *field {
            Field::AtVertices(values) => {
                let (mut vertices, mut slopes) = ([[P::zero(); C]; 4], [[P::zero(); C]; D]);
                group.read(values, vertices[..=D].as_flattened_mut());
                for a in 0..D {
                    for i in 0..C {
                        slopes[a][i] = vertices[a + 1][i] - vertices[0][i];
                    }
                }
                (sampler.origin, sampler.slopes) = (vertices[0], Some(slopes));
            }
            Field::AtPoints(values) => sampler.at_points = Some(group.part(values, points * C)),
            _ => sampler.origin = Self::uniform(group, field),
        }
        sampler
    }

    /// Whether [`row`](Self::row) can serve.
    #[inline(always)]
    pub fn has_rows(&self) -> bool {
        ACROSS && self.at_points.is_some()
    }

    /// The values of a scalar field at a whole row of points, which takes fewer shuffles than step by step.
    #[inline(always)]
    pub fn row(&self, at: usize, row: &mut [P; ROW]) {
        if let Some(values) = self.at_points {
            transpose_in(&values[at..], values.len() / P::LANES, row);
        }
    }

    /// The values at the step that starts at point `at`, whose reference coordinates are in `axes`.
    #[inline(always)]
    pub fn at(&self, axes: &[Row<P::Real>], at: usize) -> [[P; C]; MAX_PACKS] {
        let (mut value, packs) = ([self.origin; MAX_PACKS], self.group.packs);
        if let Some(slopes) = &self.slopes {
            for index in 0..packs * D {
                let (pack, a) = (index / D, index % D);
                let coordinate = self.group.entry(&axes[a], at, pack);
                for i in 0..C {
                    value[pack][i] = coordinate.mul_add(slopes[a][i], value[pack][i]);
                }
            }
        } else if let Some(values) = self.at_points {
            // Points beyond the last have zero weight, so any finite value will do for them.
            let rest = &values[at * C..];
            if ACROSS {
                transpose_in(
                    rest,
                    values.len() / P::LANES,
                    value[..packs].as_flattened_mut(),
                );
            } else if C == 1 {
                value[0][0] = P::load(rest);
            } else {
                let mut padded = [P::Real::default(); 4 * ROW];
                for i in 0..C {
                    P::load(&rest[rest.len().min(i * P::LANES)..])
                        .store(&mut padded[i * P::LANES..]);
                }
                transpose_in(&padded, C, &mut value[0]);
            }
        }
        value
    }
}
