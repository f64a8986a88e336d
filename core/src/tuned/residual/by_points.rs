//! Residuals whose coefficients vary within the cell, by quadrature.

use super::{Cell, RUN};
use crate::tables::Rows;
use crate::tuned::call::ANY;
use crate::tuned::group::Group;
use crate::tuned::map::Map;
use crate::tuned::pack::Pack;
use crate::tuned::products::Products;
use crate::tuned::sampler::{Sampler, Samples};
use crate::tuned::scratch::Scratch;

impl<P: Pack, const ACROSS: bool, const D: usize, const K: usize> Cell<'_, P, ACROSS, D, K> {
    /// Adds the balance residual to the duals and squares, and in the general case the flux residual.
    #[inline(always)]
    pub(super) fn by_points(
        self,
        radii: &[P; 4],
        map: &Map<P, D>,
        modes: &[P],
        duals: &mut [P],
        squares: &mut [P; 2],
    ) {
        let view = self.view();
        for index in 0..self.runs() {
            let (run, all, weights) = self.run_of_points(index);
            let (packs, low) = (
                run.packs,
                Rows {
                    count: view.sizes.derivatives,
                    ..all
                },
            );
            // `[component][pack]`, from div σ̂ to u, and then in the general case σ̂.
            let mut values = Scratch::<P, { 8 * RUN }>::new();
            let values = values.filled(
                (D + 2 + D * usize::from(self.is_general())) * packs,
                P::nothing(),
            );
            macro_rules! for_each_component {
                (|$table:ident, $modes:ident, $values:ident| $body:expr) => {
                    for place in 0..D + 1 {
                        let ($table, $modes) = (low, view.start(Self::DIVERGENCE + place));
                        let $values = &mut values[place * packs..][..packs];
                        $body;
                    }
                    for a in 0..if self.is_general() { D + 1 } else { 1 } {
                        let ($table, $modes) =
                            (all, view.start(if a == 0 { Self::U } else { a - 1 }));
                        let $values = &mut values[(D + 1 + a) * packs..][..packs];
                        $body;
                    }
                };
            }
            if self.has_x {
                for_each_component!(|table, start, values| {
                    Products::<ACROSS, K>::combine(table, P::scalars(&modes[start..]), values)
                });
            }
            self.weigh(run, weights, radii, map, values, squares);
            if self.is_tested {
                for_each_component!(|table, start, values| {
                    Products::<ACROSS, K>::project(table, values, &mut duals[start..])
                });
            }
        }
    }

    /// Replaces the components at a run of points by their duals.
    #[inline(always)]
    fn weigh(
        self,
        run: Sampler<'_, P, ACROSS, D>,
        weights: &[P::Real],
        radii: &[P; 4],
        map: &Map<P, D>,
        values: &mut [P],
        squares: &mut [P; 2],
    ) {
        let (equation, packs) = (self.call.equation, run.packs);
        let (mut beta, mut c, mut f) = (Samples::new(), Samples::new(), Samples::new());
        let beta = &run.sample::<K>(&equation.beta, D, &mut beta)[..D * packs];
        let c = &run.sample::<K>(&equation.c, 1, &mut c)[..packs];
        let f = &run.sample::<K>(self.call.f(), 1, &mut f)[..packs];
        let is_general = const { K == ANY } && self.is_general();
        for pack in 0..packs {
            let (divergence, u) = (pack, (D + 1) * packs + pack);
            let local = if const { K == ANY } && is_general {
                run.at(pack).local_map(equation, radii, map)
            } else {
                *map
            };
            let share = Group::<P, ACROSS>::shared(weights, pack);
            let transport = local.transport(&beta[pack * D..], c[pack]);
            let (mut sigma, mut gradient) = ([P::nothing(); D], [P::nothing(); D]);
            for a in 0..D {
                gradient[a] = values[(1 + a) * packs + pack];
            }
            let mut residual = self.coefficient_of_f(map) * f[pack];
            if self.has_x {
                residual = local.root.mul_add(values[divergence], residual);
                residual = P::dot(
                    &gradient,
                    &transport,
                    transport[D].mul_add(values[u], residual),
                );
            }
            if const { K == ANY } && is_general {
                for a in 0..D {
                    sigma[a] = values[u + (1 + a) * packs];
                }
                residual = P::dot(&local.hoop, &sigma, residual);
                squares[0] =
                    squares[0] + local.flux(share * local.weights[0], &mut sigma, &mut gradient);
            } else {
                gradient = [P::nothing(); D];
            }
            let weighted = share * local.weights[1] * residual;
            squares[1] = weighted.mul_add(residual, squares[1]);
            if self.is_tested {
                (values[divergence], values[u]) = (local.root * weighted, transport[D] * weighted);
                for a in 0..D {
                    values[(1 + a) * packs + pack] = transport[a].mul_add(weighted, gradient[a]);
                    if is_general {
                        values[u + (1 + a) * packs] = local.hoop[a].mul_add(weighted, sigma[a]);
                    }
                }
            }
        }
    }
}
