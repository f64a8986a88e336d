//! Residuals whose coefficients vary within the cell, by quadrature.

use super::samples::Run;
use super::{Cell, RUN};
use crate::tables::Rows;
use crate::tuned::call::ANY;
use crate::tuned::diffusion::Diffusion;

use crate::tuned::form::Datum;
use crate::tuned::map::Map;
use crate::tuned::pack::Pack;
use crate::tuned::products::Products;

use crate::tuned::scratch::{Filling, Scratch};
use crate::tuned::window::Window;

/// The components at a point: div σ̂, ∇̂u and u, and then in the general case σ̂.
const PLACES: usize = 8;

impl<P: Pack, const ACROSS: bool, const D: usize, const K: usize> Cell<'_, P, ACROSS, D, K> {
    /// Adds the balance residual to the duals and squares, and in the general case the flux residual.
    #[inline(always)]
    pub(super) fn by_points(
        self,
        radii: &[P; 3],
        map: &Map<P, D>,
        modes: &[P],
        duals: &mut [P],
        squares: &mut [P; 2],
    ) {
        let (view, places) = (self.view(), Self::places(self.is_general()));
        for index in 0..self.runs() {
            let (run, all) = self.run_of_points(index);
            let low = Rows {
                count: view.sizes.derivatives,
                ..all
            };
            macro_rules! for_each_component {
                (|$table:ident, $modes:ident, $place:ident| $body:expr) => {
                    for $place in 0..D + 1 {
                        let ($table, $modes) = (low, view.start(Self::DIVERGENCE + $place));
                        $body;
                    }
                    for $place in D + 1..places {
                        let component = if $place == D + 1 {
                            Self::U
                        } else {
                            $place - (D + 2)
                        };
                        let ($table, $modes) = (all, view.start(component));
                        $body;
                    }
                };
            }
            // As `[place][pack]`, and as `[pack][place]`.
            let (mut values, mut weighed) = (
                Scratch::<P, { PLACES * RUN }>::new(),
                Scratch::<P, { PLACES * RUN }>::new(),
            );
            let (mut values, mut weighed, packs) =
                (values.filling(), weighed.filling(), run.packs.len());
            if self.has_x {
                for_each_component!(|table, start, _place| {
                    Products::<ACROSS, K>::combine(
                        table,
                        P::scalars(&modes[start..]),
                        packs,
                        &mut values,
                    )
                });
            }
            let values = &*values.values();
            let (mut f, mut transport) = (Scratch::new(), Scratch::<[P; 4], RUN>::new());
            let (f, mut transport) = (run.field::<K, 1>(Datum::F, &mut f), transport.filling());
            run.transport::<K>(map, &mut transport);
            let samples = (&transport.values()[..packs], f, values);
            if const { K == ANY } && self.is_general() {
                P::enable(
                    #[inline(always)]
                    || self.weigh::<true>(&run, radii, map, samples, &mut weighed, squares),
                );
            } else {
                self.weigh::<false>(&run, radii, map, samples, &mut weighed, squares);
            }
            if self.is_tested {
                let weighed = Rows {
                    values: &*weighed.values(),
                    count: packs,
                    stride: places,
                };
                for_each_component!(|table, start, place| {
                    Products::<ACROSS, K>::project(
                        table,
                        weighed.skip_columns(place),
                        &mut duals[start..],
                    )
                });
            }
        }
    }

    #[inline(always)]
    fn places(is_general: bool) -> usize {
        D + 2 + D * usize::from(is_general)
    }

    /// Appends the duals of the components at a run of points.
    #[inline(always)]
    fn weigh<const GENERAL: bool>(
        self,
        run: &Run<'_, P, ACROSS, D>,
        radii: &[P; 3],
        map: &Map<P, D>,
        (transport, f, values): (&[[P; 4]], &[P], &[P]),
        weighed: &mut Filling<'_, P>,
        squares: &mut [P; 2],
    ) {
        let (places, packs) = (Self::places(GENERAL), transport.len());
        let values = Window::new(
            Rows {
                values,
                count: places * usize::from(self.has_x),
                stride: packs,
            },
            0,
            packs,
        );
        let diffusion = if GENERAL {
            Diffusion::new::<false>(self.group, run.data, run.points)
        } else {
            Diffusion::identity()
        };
        for pack in 0..packs {
            let (point, transport) = (run.sampler.point(run.packs.start + pack), &transport[pack]);
            let map = if GENERAL {
                &diffusion.local_map::<false>(run.data, &point, radii, *map)
            } else {
                map
            };
            let mut residual = self.coefficient_of_f(map) * f[pack];
            let (mut sigma, mut gradient) = ([P::nothing(); D], [P::nothing(); D]);
            if self.has_x {
                let mut u = [P::zero(); 4];
                each_axis!(D + 1, |a| {
                    u[a] = values.row(1 + a)[pack];
                });
                residual = P::dot(
                    &transport[..D + 1],
                    &u,
                    map.root.mul_add(values.row(0)[pack], residual),
                );
                if GENERAL {
                    each_axis!(D, |a| {
                        (sigma[a], gradient[a]) = (values.row(D + 2 + a)[pack], u[a]);
                    });
                    residual = P::dot(&map.hoop, &sigma, residual);
                    let mut weights = map.rows;
                    for weight in &mut weights {
                        *weight = *weight * point.weight;
                    }
                    squares[0] = squares[0] + map.flux(&weights, &mut sigma, &mut gradient);
                }
            }
            let weighted = point.weight * map.balance * residual;
            if self.is_tested {
                let mut duals = [map.root * weighted; PLACES];
                each_axis!(D, |a| {
                    duals[1 + a] = transport[a].mul_add(weighted, gradient[a]);
                    duals[D + 2 + a] = map.hoop[a].mul_add(weighted, sigma[a]);
                });
                duals[D + 1] = transport[D] * weighted;
                weighed.append(&duals, places);
            } else {
                squares[1] = weighted.mul_add(residual, squares[1]);
            }
        }
    }
}
