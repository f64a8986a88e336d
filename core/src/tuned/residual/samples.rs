//! The coefficients at a run of points, so that the loops over those points need not ask for their layouts.

use super::RUN;
use crate::field::Layout;
use crate::tuned::call::ANY;
use crate::tuned::form::{Data, Datum};
use crate::tuned::group::{Group, transpose_in};
use crate::tuned::map::Map;
use crate::tuned::pack::Pack;
use crate::tuned::sampler::{Coefficient, Sampler, Transport};
use crate::tuned::scratch::{Filling, Scratch};
use core::ops::Range;

/// Room for β at a run.
pub(super) type Samples<P> = Scratch<P, { 3 * RUN }>;

/// A run of packs of points, on a group of cells.
pub(super) struct Run<'a, P: Pack, const ACROSS: bool, const D: usize> {
    pub data: &'a Data<'a, P::Real>,
    pub group: Group<P, ACROSS>,
    pub sampler: Sampler<'a, P, ACROSS, D>,
    /// Of the whole rule.
    pub points: usize,
    pub packs: Range<usize>,
}

impl<P: Pack, const ACROSS: bool, const D: usize> Run<'_, P, ACROSS, D> {
    /// Of a pack of the run.
    #[inline(always)]
    pub fn weight(&self, pack: usize) -> P {
        self.sampler.point(self.packs.start + pack).weight
    }

    /// A field with `N` components as `[pack][component]`, in a routine for degree `K`.
    #[inline(always)]
    pub fn field<'s, const K: usize, const N: usize>(
        &self,
        datum: Datum,
        scratch: &'s mut Samples<P>,
    ) -> &'s [P] {
        let len = self.packs.len();
        if const { K == ANY } {
            return &self.shared_field::<N>(datum, scratch)[..len * N];
        }
        if ACROSS && self.data.form.layout(datum) == Layout::AtPoints {
            let (stride, out) = (self.points * N, scratch.filled(len * N, P::nothing()));
            transpose_in(
                &self.group.part(self.data.of(datum), stride)[self.packs.start * N..],
                stride,
                out,
            );
            return out;
        }
        let (field, mut out) = (
            Coefficient::<P, ACROSS, D, N>::new(self.group, self.data, datum, self.points),
            scratch.filling(),
        );
        out.append_with(
            len,
            #[inline(always)]
            |pack| field.at(&self.sampler.point(self.packs.start + pack)),
        );
        out.values().as_flattened()
    }

    #[inline(never)]
    fn shared_field<'s, const N: usize>(
        &self,
        datum: Datum,
        scratch: &'s mut Samples<P>,
    ) -> &'s [P] {
        P::enable_with(
            self,
            scratch,
            #[inline(always)]
            move |run, scratch| run.field::<0, N>(datum, scratch),
        )
    }

    /// Appends [`Map::transport`], in a routine for degree `K`.
    #[inline(always)]
    pub fn transport<const K: usize>(&self, map: &Map<P, D>, out: &mut Filling<'_, [P; 4]>) {
        if const { K == ANY } {
            return self.shared_transport(map, out);
        }
        let (form, len) = (self.data.form, self.packs.len());
        if !form.has_linear_transport() {
            if const { !ACROSS } {
                let fields = Transport::new(self.group, self.data, self.points);
                return out.append_with(
                    len,
                    #[inline(always)]
                    |pack| fields.at(&self.sampler.point(self.packs.start + pack), map),
                );
            }
            let (mut beta, mut c) = (Samples::new(), Samples::new());
            let (beta, c) = (
                self.field::<ANY, D>(Datum::Beta, &mut beta),
                self.field::<ANY, 1>(Datum::C, &mut c),
            );
            return out.append_with(
                len,
                #[inline(always)]
                |pack| map.transport(&beta[pack * D..][..D], c[pack]),
            );
        }
        let linear = Transport::<P, ACROSS, D>::new(self.group, self.data, self.points).linear(map);
        out.append_with(
            self.packs.len(),
            #[inline(always)]
            |pack| {
                let (point, mut value) = (self.sampler.point(self.packs.start + pack), linear[0]);
                each_axis!(D, |a| each_axis!(D + 1, |i| value[i] =
                    point.axes[a].mul_add(linear[a + 1][i], value[i])));
                value
            },
        );
    }

    #[inline(never)]
    fn shared_transport(&self, map: &Map<P, D>, out: &mut Filling<'_, [P; 4]>) {
        P::enable_with(
            self,
            out,
            #[inline(always)]
            move |run, out| run.transport::<0>(map, out),
        );
    }
}
