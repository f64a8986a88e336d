//! The load vector for linear β and c. Their slopes multiply the moments of f, so β is needed at no point.

use super::{Cell, RUN};
use crate::tables::Rows;
use crate::tuned::form::Datum;
use crate::tuned::group::Group;
use crate::tuned::map::Map;
use crate::tuned::pack::Pack;
use crate::tuned::products::Products;
use crate::tuned::sampler::Transport;
use crate::tuned::scratch::Scratch;

/// At a point: f, its products with the coordinates, and that with c.
const PRODUCTS: usize = 5;

impl<P: Pack, const ACROSS: bool, const D: usize, const K: usize> Cell<'_, P, ACROSS, D, K> {
    /// The duals are zero before.
    #[inline(always)]
    pub(super) fn load_by_moments(self, map: &Map<P, D>, duals: &mut [P]) {
        let (view, of_f) = (self.view(), map.balance * map.determinant);
        let fields = Transport::new(self.group, &self.call.data, self.points().points);
        let linear = fields.linear(map);
        // The moments first take the places of div σ̂ and ∇̂u.
        let mut starts = [0; 4];
        each_axis!(D + 1, |j| starts[j] = view.start(Self::DIVERGENCE + j));
        for index in 0..self.runs() {
            let (run, all) = self.run_of_points(index);
            let (mut f, mut products) = (Scratch::new(), Scratch::<P, { PRODUCTS * RUN }>::new());
            let (f, mut products) = (run.field::<K, 1>(Datum::F, &mut f), products.filling());
            for pack in 0..f.len() {
                let point = run.sampler.point(run.packs.start + pack);
                let (mut values, mut c) = ([point.weight * of_f * f[pack]; PRODUCTS], linear[0][D]);
                each_axis!(D, |a| {
                    values[1 + a] = point.axes[a] * values[0];
                    c = point.axes[a].mul_add(linear[1 + a][D], c);
                });
                values[D + 1] = c * values[0];
                products.append(&values, D + 2);
            }
            let products = Rows {
                values: &*products.values(),
                count: f.len(),
                stride: D + 2,
            };
            let low = Rows {
                count: view.sizes.derivatives,
                ..all
            };
            for j in 0..D + 1 {
                Products::<ACROSS, K>::project(
                    low,
                    products.skip_columns(j),
                    &mut duals[view.start(Self::DIVERGENCE + j)..],
                );
            }
            let of_u = &mut duals[view.start(Self::U)..];
            Products::<ACROSS, K>::project(all, products.skip_columns(D + 1), of_u);
        }
        for pack in 0..Group::<P, ACROSS>::packs(view.sizes.derivatives) {
            let mut moments = [P::zero(); 4];
            each_axis!(D + 1, |j| moments[j] = duals[starts[j] + pack]);
            duals[starts[0] + pack] = map.root * moments[0];
            each_axis!(D, |a| {
                let mut dual = P::nothing();
                each_axis!(D + 1, |j| dual = linear[j][a].mul_add(moments[j], dual));
                duals[starts[1 + a] + pack] = dual;
            });
        }
    }
}
