//! The load vector, gradient and indicator at the lowest order, in closed form.
//!
//! With ξ measured from the centroid of the reference cell, σ̂ = its mean + ξ div σ̂ / dim and
//! u = its mean + ξ·∇̂u. So the [means](crate::tables::Means) of its components fix a function, and
//! all the work stays in registers.

mod balance;

use super::call::{Call, Operation};
use super::diffusion::apply_uniform;
use super::form::Data;
use super::group::{Group, transpose_out};
use super::map::{Jacobian, Map};
use super::pack::Pack;
use crate::tables::Unknown;

/// The means of σ̂ and div σ̂, or of ∇̂u and u. Or their duals: half the derivatives of the functional with
/// respect to them. The vector is in the packs of a [`Map`]'s axes.
#[derive(Clone, Copy)]
struct Means<P, const A: usize> {
    vector: [P; A],
    scalar: P,
}

/// One cell, for the [`Operation`] with this number. An unchecked one is refused unless it is regular and its
/// result is finite, which also proves its data finite.
pub(super) fn single<P: Pack, const D: usize, const OPERATION: usize>(
    call: &Call<'_, P::Real>,
    out: &mut [P::Real],
) -> bool {
    const { assert!(P::LANES == 4) };
    P::enable_with(
        call,
        out,
        #[inline(always)]
        |call, out| {
            Cell::<P, false, D, 1, OPERATION> {
                call,
                group: Group::FIRST,
            }
            .run(out)
        },
    )
}

/// All the checked cells of the call, one in each lane.
pub(super) fn batch<P: Pack, const D: usize, const OPERATION: usize>(
    call: &Call<'_, P::Real>,
    cells: usize,
    out: &mut [P::Real],
) {
    P::enable_with(
        call,
        out,
        #[inline(always)]
        |call, out| {
            // Copies, which the compiler knows that no store can change.
            let form = &{ *call.data.form };
            let call = &Call {
                data: Data { form, ..call.data },
                ..*call
            };
            for group in Group::covering(cells) {
                Cell::<P, true, D, D, OPERATION> { call, group }.run(out);
            }
        },
    );
}

#[derive(Clone, Copy)]
struct Cell<'a, P: Pack, const ACROSS: bool, const D: usize, const A: usize, const OPERATION: usize>
{
    call: &'a Call<'a, P::Real>,
    group: Group<P, ACROSS>,
}

impl<'a, P: Pack, const ACROSS: bool, const D: usize, const A: usize, const OPERATION: usize>
    Cell<'a, P, ACROSS, D, A, OPERATION>
{
    /// Without x, only f is left of the residuals.
    const HAS_X: bool = OPERATION != Operation::Load as usize;
    /// Whether the residuals are tested with the basis, rather than squared.
    const IS_TESTED: bool = OPERATION != Operation::Indicator as usize;
    /// Each coordinate of the centroid.
    const CENTRE: f64 = 1.0 / (D + 1) as f64;
    /// The mean of ξ_a ξ_b is this times (dim + 1) δ_ab − 1.
    const SPREAD: f64 = Self::CENTRE * Self::CENTRE / (D + 2) as f64;

    #[inline(always)]
    fn run(self, out: &mut [P::Real]) -> bool {
        let (call, form) = (self.call, self.call.data.form);
        let (mut map, is_surely_regular) = match ACROSS {
            true => (
                Jacobian::<P, D>::new(self.group, call.vertices).map(form),
                true,
            ),
            false => Map::<P, D, A>::in_lanes(call.vertices, form),
        };
        let is_surely_definite =
            apply_uniform::<true, P, ACROSS, D, A>(&call.data, self.group, &mut map);
        if !(ACROSS || is_surely_regular && is_surely_definite || call.is_checked) {
            return false;
        }
        let [mut function, mut duals] = [[Means {
            vector: [P::nothing(); A],
            scalar: P::nothing(),
        }; 2]; 2];
        let [mut flux, mut balance] = [P::nothing(); 2];
        if Self::HAS_X {
            function = self.means();
            (flux, duals) = Self::flux(&map, function);
        }
        if form.has_varying_transport() {
            balance = self.varying_balance(&map, &function, &mut duals);
        } else if Self::IS_TESTED {
            self.test_uniform_balance(&map, &function, &mut duals);
        } else {
            balance = self.square_uniform_balance(&map, &function);
        }
        if Self::IS_TESTED {
            return self.test(&duals, out);
        }
        let out = self.group.part_mut(out, 2);
        if ACROSS {
            transpose_out(&[flux, balance], out);
        } else if P::all_finite(&[flux, balance]) || call.is_checked {
            flux.store(&mut out[..1]);
            balance.store(&mut out[1..]);
        } else {
            return false;
        }
        true
    }

    /// Σ_i `factors[i]` `table[i]`, as dim + 1 entries in packs.
    #[inline(always)]
    fn combine(table: &[[P::Real; 4]], factors: &[P]) -> [P; 4] {
        let mut sums = [P::nothing(); 4];
        for pack in 0..Group::<P, ACROSS>::packs(D + 1) {
            for i in 0..factors.len() {
                sums[pack] =
                    Group::<P, ACROSS>::shared(&table[i], pack).mul_add(factors[i], sums[pack]);
            }
        }
        sums
    }

    /// One entry of a vector in packs, in all the lanes of its cell.
    #[inline(always)]
    fn entry(vector: &[P], index: usize) -> P {
        Group::<P, ACROSS>::entry(P::scalars(vector), index)
    }

    /// Of σ and of u.
    #[inline(always)]
    fn means(self) -> [Means<P, A>; 2] {
        let (mut x, mut means) = (
            [P::zero(); 8],
            [Means {
                vector: [P::zero(); A],
                scalar: P::zero(),
            }; 2],
        );
        self.group.read(self.call.x, &mut x[..2 * D + 2]);
        each_axis!(2, |field| {
            let table = &self.call.tables.means()[0][field];
            let packs = Self::combine(table, &x[field * (D + 1)..][..D + 1]);
            each_axis!(A, |a| {
                means[field].vector[a] = packs[a];
            });
            means[field].scalar = Self::entry(&packs, D);
        });
        means
    }

    #[inline(always)]
    fn test(self, duals: &[Means<P, A>; 2], out: &mut [P::Real]) -> bool {
        let (tables, mut factors) = (&self.call.tables.means()[1], [[P::zero(); 4]; 2]);
        each_axis!(2, |field| {
            each_axis!(D, |a| {
                factors[field][a] = Self::entry(&duals[field].vector, a);
            });
            factors[field][D] = duals[field].scalar;
        });
        // f is tested with div σ̂ alone.
        let first = if Self::HAS_X { 0 } else { D };
        let sigma = Self::combine(
            &tables[Unknown::Sigma as usize][first..],
            &factors[0][first..D + 1],
        );
        let u = Self::combine(&tables[Unknown::U as usize], &factors[1][..D + 1]);
        let out = self.group.part_mut(out, 2 * D + 2);
        if ACROSS {
            let mut y = [P::zero(); 8];
            each_axis!(D + 1, |i| {
                (y[i], y[D + 1 + i]) = (sigma[i], u[i]);
            });
            transpose_out(&y[..2 * D + 2], out);
        } else if P::all_finite(&[sigma[0], u[0]]) || self.call.is_checked {
            sigma[0].store(out);
            u[0].store(&mut out[D + 1..]);
        } else {
            return false;
        }
        true
    }

    /// The weighted square of the flux residual, and its duals.
    #[inline(always)]
    fn flux(map: &Map<P, D, A>, [mut sigma, mut u]: [Means<P, A>; 2]) -> (P, [Means<P, A>; 2]) {
        // The weighted square for σ̂ = ξ is SPREAD times the same sum over the cell's edges.
        let mut edges = P::nothing();
        for i in 0..D {
            let (row, mut square) = (&map.sigma[i], P::nothing());
            if ACROSS {
                each_axis!(A, |a| {
                    square = row[a].mul_add(row[a], square);
                    for b in 0..a {
                        square = (row[a] - row[b]).mul_add(row[a] - row[b], square);
                    }
                });
            } else {
                // The lane after the last axis stands for vertex 0. In 3D, opposite lanes meet twice.
                let next = row[0].rotated(D + 1);
                square = (next - row[0]) * (next - row[0]);
                if D == 3 {
                    let across = next.rotated(D + 1) - row[0];
                    square = (across * P::number(0.5)).mul_add(across, square);
                }
            }
            edges = map.rows[i].mul_add(square, edges);
        }
        let divergence = sigma.scalar;
        let square = map.flux(&map.rows, &mut sigma.vector, &mut u.vector);
        sigma.scalar = Group::<P, ACROSS>::total(edges)
            * (divergence * P::number(Self::SPREAD / (D * D) as f64));
        (sigma.scalar.mul_add(divergence, square), [sigma, u])
    }
}
