//! The coefficients of a group of cells at its quadrature points.

use super::form::{Data, Datum};
use super::group::Group;
use super::map::Map;
use super::pack::Pack;
use super::window::Window;
use crate::field::Layout;
use crate::tables::{Rows, Sampled};

/// The values of a field that does not vary within cells. Those of a zero field are left as they are.
#[inline(always)]
pub(super) fn read_uniform<P: Pack, const ACROSS: bool>(
    group: Group<P, ACROSS>,
    data: &Data<'_, P::Real>,
    datum: Datum,
    out: &mut [P],
) {
    let values = data.of(datum);
    if ACROSS && data.form.layout(datum) == Layout::PerCell {
        group.read(values, out);
    } else if values.len() >= out.len() {
        Group::<P, false>::FIRST.read(values, out);
    }
}

/// [`Map::transport`] for β and c that do not vary within cells.
#[inline(always)]
pub(super) fn uniform_transport<P: Pack, const ACROSS: bool, const D: usize, const A: usize>(
    data: &Data<'_, P::Real>,
    group: Group<P, ACROSS>,
    map: &Map<P, D, A>,
) -> [P; 4] {
    let (mut beta, mut c) = ([P::zero(); D], [P::zero()]);
    read_uniform(group, data, Datum::Beta, &mut beta);
    read_uniform(group, data, Datum::C, &mut c);
    map.transport(&beta, c[0])
}

/// One pack of quadrature points.
#[derive(Clone, Copy)]
pub(super) struct Point<P, const D: usize> {
    /// Of the first.
    pub index: usize,
    /// The reference coordinates.
    pub axes: [P; D],
    /// Zero past the last point.
    pub weight: P,
}

/// A rule of the reference cell, in packs of points.
#[derive(Clone, Copy)]
pub(super) struct Sampler<'a, P: Pack, const ACROSS: bool, const D: usize> {
    /// A row for each axis, and one for the weights.
    table: Window<'a, P::Real>,
    pub packs: usize,
}

impl<'a, P: Pack, const ACROSS: bool, const D: usize> Sampler<'a, P, ACROSS, D> {
    #[inline(always)]
    pub fn new(view: Sampled, table: &'a [P::Real]) -> Self {
        let packs = Group::<P, ACROSS>::packs(view.points);
        let table = Window::new(view.rule().of(table), 0, packs * Group::<P, ACROSS>::WIDTH);
        Self { table, packs }
    }

    #[inline(always)]
    pub fn point(&self, pack: usize) -> Point<P, D> {
        let mut axes = [P::zero(); D];
        each_axis!(D, |a| {
            axes[a] = Group::<P, ACROSS>::shared(self.table.row(a), pack);
        });
        Point {
            index: pack * Group::<P, ACROSS>::WIDTH,
            axes,
            weight: Group::<P, ACROSS>::shared(self.table.row(D), pack),
        }
    }
}

/// A field with `N` components on a group of cells. A tensor has room for those of 3D.
pub(super) struct Coefficient<'a, P: Pack, const ACROSS: bool, const D: usize, const N: usize> {
    layout: Layout,
    /// The components at vertex 0, and then their slopes along each axis.
    pub linear: [[P; N]; 4],
    /// For a field at points, a row for each cell.
    values: Window<'a, P::Real>,
    points: usize,
}

impl<'a, P: Pack, const ACROSS: bool, const D: usize, const N: usize>
    Coefficient<'a, P, ACROSS, D, N>
{
    const LEN: usize = if N < D * D { N } else { D * D };

    /// On a rule with this many points.
    #[inline(always)]
    pub fn new(
        group: Group<P, ACROSS>,
        data: &Data<'a, P::Real>,
        datum: Datum,
        points: usize,
    ) -> Self {
        let (layout, len) = (data.form.layout(datum), Self::LEN);
        let (mut linear, mut values) = ([[P::zero(); N]; 4], Window::EMPTY);
        let flat = &mut linear.as_flattened_mut()[..(D + 1) * len];
        match layout {
            Layout::AtPoints => {
                let (count, stride) = (Group::<P, ACROSS>::CELLS, points * len);
                let rows = Rows {
                    values: group.part(data.of(datum), stride),
                    count,
                    stride,
                };
                values = Window::new(rows, 0, stride);
            }
            Layout::AtVertices => {
                group.read(data.of(datum), flat);
                for i in len..(D + 1) * len {
                    flat[i] = flat[i] - flat[i % len];
                }
            }
            _ => read_uniform(group, data, datum, &mut flat[..len]),
        }
        Self {
            layout,
            linear,
            values,
            points,
        }
    }

    /// Lanes past the last point, which have no weight, repeat it.
    #[inline(always)]
    pub fn at(&self, point: &Point<P, D>) -> [P; N] {
        let (len, mut value) = (Self::LEN, self.linear[0]);
        if self.layout == Layout::AtPoints {
            if const { !ACROSS && N == 1 }
                && let Some(pack) = self.values.row(0).get(point.index..point.index + P::LANES)
            {
                return [P::load(pack); N];
            }
            for i in 0..len {
                value[i] = P::from_fn(
                    #[inline(always)]
                    |lane| match ACROSS {
                        true => self.values.row(lane)[point.index * len..][..len][i],
                        false => self.values.row(0)
                            [(point.index + lane).min(self.points - 1) * len..][..len][i],
                    },
                );
            }
        } else if self.layout == Layout::AtVertices {
            value = self.linear_at(point);
        }
        value
    }

    /// The same without a branch, unless the field is given at points.
    #[inline(always)]
    pub fn linear_at(&self, point: &Point<P, D>) -> [P; N] {
        let (len, linear, mut value) = (Self::LEN, self.linear.as_flattened(), self.linear[0]);
        for i in 0..len {
            each_axis!(D, |a| value[i] =
                point.axes[a].mul_add(linear[(a + 1) * len + i], value[i]));
        }
        value
    }
}

/// β and c on a group of cells.
pub(super) struct Transport<'a, P: Pack, const ACROSS: bool, const D: usize> {
    pub beta: Coefficient<'a, P, ACROSS, D, D>,
    pub c: Coefficient<'a, P, ACROSS, D, 1>,
}

impl<'a, P: Pack, const ACROSS: bool, const D: usize> Transport<'a, P, ACROSS, D> {
    #[inline(always)]
    pub fn new(group: Group<P, ACROSS>, data: &Data<'a, P::Real>, points: usize) -> Self {
        Self {
            beta: Coefficient::new(group, data, Datum::Beta, points),
            c: Coefficient::new(group, data, Datum::C, points),
        }
    }

    /// [`Map::transport`] at vertex 0 and its slopes along each axis, unless a field is given at points.
    #[inline(always)]
    pub fn linear(&self, map: &Map<P, D>) -> [[P; 4]; 4] {
        let mut linear = [[P::zero(); 4]; 4];
        each_axis!(D + 1, |a| linear[a] =
            map.transport(&self.beta.linear[a], self.c.linear[a][0]));
        linear
    }

    /// [`Map::transport`] at a pack of points.
    #[inline(always)]
    pub fn at(&self, point: &Point<P, D>, map: &Map<P, D>) -> [P; 4] {
        map.transport(&self.beta.at(point), self.c.at(point)[0])
    }
}
