//! Residuals whose coefficients are uniform in the cell. Each function returns the residual's
//! weighted square, and adds to the duals if it is tested.

use super::{Cell, RUN};
use crate::element::MAX_U;
use crate::scalar::number;
use crate::tables::Rows;
use crate::tuned::form::Datum;
use crate::tuned::group::Group;
use crate::tuned::map::Map;
use crate::tuned::pack::Pack;
use crate::tuned::products::Products;
use crate::tuned::sampler::{read_uniform, uniform_transport};
use crate::tuned::scratch::Scratch;

impl<P: Pack, const ACROSS: bool, const D: usize, const K: usize> Cell<'_, P, ACROSS, D, K> {
    #[inline(always)]
    pub(super) fn flux_by_modes(self, map: &Map<P, D>, modes: &[P], duals: &mut [P]) -> P {
        let (sizes, mut square) = (self.view().sizes, P::nothing());
        // ∇̂u has no modes beyond P_k.
        let with_gradient = Group::<P, ACROSS>::packs(sizes.derivatives);
        for pack in 0..with_gradient {
            square = square + self.flux_of_mode::<D>(map, pack, modes, duals);
        }
        for pack in with_gradient..Group::<P, ACROSS>::packs(sizes.u) {
            square = square + self.flux_of_mode::<0>(map, pack, modes, duals);
        }
        square
    }

    #[inline(always)]
    fn flux_of_mode<const GRADIENT: usize>(
        self,
        map: &Map<P, D>,
        pack: usize,
        modes: &[P],
        duals: &mut [P],
    ) -> P {
        let view = self.view();
        let (mut sigma, mut gradient) = ([P::zero(); D], [P::zero(); GRADIENT]);
        each_axis!(D, |a| {
            sigma[a] = modes[view.start(a) + pack];
        });
        for a in 0..GRADIENT {
            gradient[a] = modes[view.start(Self::GRADIENT + a) + pack];
        }
        let square = map.flux(&map.rows, &mut sigma, &mut gradient);
        if self.is_tested {
            each_axis!(D, |a| {
                duals[view.start(a) + pack] = sigma[a];
            });
            for a in 0..GRADIENT {
                duals[view.start(Self::GRADIENT + a) + pack] = gradient[a];
            }
        }
        square
    }

    /// f may vary.
    #[inline(always)]
    pub(super) fn balance_by_modes(self, map: &Map<P, D>, modes: &[P], duals: &mut [P]) -> P {
        let view = self.view();
        let packs = Group::<P, ACROSS>::packs(view.sizes.u);
        let derivatives = Group::<P, ACROSS>::packs(view.sizes.derivatives);
        let transport = uniform_transport(&self.call.data, self.group, map);
        let mut residual = Scratch::<P, MAX_U>::new();
        let residual = residual.filled(packs, P::nothing());
        if self.has_x {
            for pack in 0..packs {
                residual[pack] = transport[D] * modes[view.start(Self::U) + pack];
            }
            for pack in 0..derivatives {
                let mut sum = map
                    .root
                    .mul_add(modes[view.start(Self::DIVERGENCE) + pack], residual[pack]);
                each_axis!(D, |a| {
                    sum = transport[a].mul_add(modes[view.start(Self::GRADIENT + a) + pack], sum);
                });
                residual[pack] = sum;
            }
        }

        if self.call.data.form.varies(Datum::F) {
            let square = self.add_varying_f(map, residual);
            if !self.is_tested {
                return square;
            }
        } else {
            // The first mode is the constant 1.
            let first = if ACROSS {
                P::number(1.0)
            } else {
                P::load(&[number(1.0)])
            };
            let mut f = [P::zero()];
            read_uniform(self.group, &self.call.data, Datum::F, &mut f);
            residual[0] = (self.coefficient_of_f(map) * f[0]).mul_add(first, residual[0]);
        }

        let mut square = P::nothing();
        for pack in 0..packs {
            let weighted = map.balance * residual[pack];
            square = weighted.mul_add(residual[pack], square);
            (residual[pack], duals[view.start(Self::U) + pack]) =
                (weighted, transport[D] * weighted);
        }
        for pack in 0..derivatives {
            duals[view.start(Self::DIVERGENCE) + pack] = map.root * residual[pack];
            each_axis!(D, |a| {
                let dual = &mut duals[view.start(Self::GRADIENT + a) + pack];
                *dual = transport[a].mul_add(residual[pack], *dual);
            });
        }
        square
    }

    /// A residual that is tested needs only the modes of f, which are added to it. Its square needs
    /// all of f, and is found at the points.
    #[inline(always)]
    fn add_varying_f(self, map: &Map<P, D>, residual: &mut [P]) -> P {
        let (of_f, mut square) = (self.coefficient_of_f(map), P::nothing());
        for index in 0..self.runs() {
            let (run, modes) = self.run_of_points(index);
            let (mut f, mut values) = (Scratch::new(), Scratch::<P, RUN>::new());
            let (f, mut values) = (run.field::<K, 1>(Datum::F, &mut f), values.filling());
            if self.is_tested {
                values.append_with(
                    f.len(),
                    #[inline(always)]
                    |pack| run.weight(pack) * (of_f * f[pack]),
                );
                Products::<ACROSS, K>::project(modes, Rows::column(values.values()), residual);
            } else {
                Products::<ACROSS, K>::combine(modes, P::scalars(residual), f.len(), &mut values);
                let values = &values.values()[..f.len()];
                for pack in 0..f.len() {
                    let value = of_f.mul_add(f[pack], values[pack]);
                    square = (run.weight(pack) * map.balance * value).mul_add(value, square);
                }
            }
        }
        square
    }
}
