//! The coefficients of a group of cells at its quadrature points.
//!
//! What deals with K or the radius is a function of its own. Inlined into each routine it would add
//! much compile time, and gain little.

use super::call::{ANY, Call, MAX_POINTS};
use super::factor::Factor;
use super::group::{Group, transpose_in};
use super::map::{Jacobian, Map, Residuals};
use super::pack::Pack;
use super::products::Window;
use super::scratch::Scratch;
use crate::equation::Equation;
use crate::field::{Diffusivity, Field, MAX_COMPONENTS};
use crate::tables::{Rows, Sampled};

/// Room for β at all the operator points, in packs of two.
pub(super) type Samples<P> = Scratch<P, { 3 * MAX_POINTS / 2 }>;

/// The values of a field that does not vary within cells, and otherwise nothing.
#[inline(always)]
pub(super) fn read_uniform<P: Pack, const ACROSS: bool>(
    group: Group<P, ACROSS>,
    field: &Field<'_, P::Real>,
    out: &mut [P],
) {
    match *field {
        Field::Constant(values) => Group::<P, false>::new(0).read(values, out),
        Field::PerCell(values) => group.read(values, out),
        _ => {}
    }
}

/// The map of a group of cells, with K if that does not vary within them.
#[inline(always)]
pub(super) fn uniform_map<P: Pack, const ACROSS: bool, const D: usize>(
    call: &Call<'_, P::Real>,
    group: Group<P, ACROSS>,
    jacobian: &Jacobian<P, D>,
) -> Map<P, D> {
    let mut map = jacobian.map(call.equation.epsilon, call.weights);
    let diffusivity = &call.equation.diffusivity;
    if !diffusivity.is_identity() && !diffusivity.field().varies_within_cells() {
        // A copy, so that the map itself can stay in registers.
        let mut flux = [map.sigma, map.gradient];
        Sampler::<P, ACROSS, D>::without_axes(group, 0).apply_diffusivity(*diffusivity, &mut flux);
        [map.sigma, map.gradient] = flux;
    }
    map
}

/// [`Map::transport`] for β and c that do not vary within cells.
#[inline(always)]
pub(super) fn uniform_transport<P: Pack, const ACROSS: bool, const D: usize>(
    equation: &Equation<'_, P::Real>,
    group: Group<P, ACROSS>,
    map: &Map<P, D>,
) -> [P; 4] {
    let (mut beta, mut c) = ([P::zero(); D], [P::zero()]);
    read_uniform(group, &equation.beta, &mut beta);
    read_uniform(group, &equation.c, &mut c);
    map.transport(&beta, c[0])
}

/// Samples fields at a run of points, as `[pack of points][component]`.
#[derive(Clone, Copy)]
pub(super) struct Sampler<'a, P: Pack, const ACROSS: bool, const D: usize> {
    pub group: Group<P, ACROSS>,
    /// The reference coordinates of the points.
    pub axes: Rows<'a, P::Real>,
    /// Of the whole rule.
    pub points: usize,
    /// The run's first point, and its length in packs.
    pub first: usize,
    pub packs: usize,
}

impl<'a, P: Pack, const ACROSS: bool, const D: usize> Sampler<'a, P, ACROSS, D> {
    /// At all the points of the view.
    #[inline(always)]
    pub fn new(group: Group<P, ACROSS>, view: Sampled, table: &'a [P::Real]) -> Self {
        let packs = Group::<P, ACROSS>::packs(view.points);
        Self {
            axes: view.axes().of(table),
            packs,
            ..Self::without_axes(group, view.points)
        }
    }

    /// At the first pack of so many points, for fields that are not given at vertices.
    #[inline(always)]
    pub fn without_axes(group: Group<P, ACROSS>, points: usize) -> Self {
        let axes = Rows {
            values: &[],
            count: 0,
            stride: 0,
        };
        Self {
            group,
            axes,
            points,
            first: 0,
            packs: 1,
        }
    }

    /// The run that consists of one pack of this one.
    #[inline(always)]
    pub fn at(&self, pack: usize) -> Self {
        Self {
            first: self.first + pack * Group::<P, ACROSS>::WIDTH,
            packs: 1,
            ..*self
        }
    }

    /// A field with 1 or `D` components, in a routine for degree `K`.
    #[inline(always)]
    pub fn sample<'s, const K: usize>(
        &self,
        field: &Field<'_, P::Real>,
        components: usize,
        scratch: &'s mut Samples<P>,
    ) -> &'s [P] {
        if const { K == ANY } {
            self.sample_apart(*field, components, scratch)
        } else {
            self.sample_here(field, components, scratch)
        }
    }

    #[inline(never)]
    fn sample_apart<'s>(
        self,
        field: Field<'_, P::Real>,
        components: usize,
        scratch: &'s mut Samples<P>,
    ) -> &'s [P] {
        P::enable(
            #[inline(always)]
            move || match components {
                1 => self.sample_here(&field, 1, scratch),
                _ => self.sample_here(&field, D, scratch),
            },
        )
    }

    #[inline(always)]
    fn sample_here<'s, const N: usize>(
        &self,
        field: &Field<'_, P::Real>,
        components: usize,
        scratch: &'s mut Scratch<P, N>,
    ) -> &'s [P] {
        match *field {
            Field::AtVertices(values) => {
                let mut vertices = Scratch::<P, { 4 * MAX_COMPONENTS }>::new();
                let vertices = vertices.filled((D + 1) * components, P::zero());
                self.group.read(values, vertices);
                self.interpolate(vertices, components, scratch)
            }
            Field::AtPoints(values) => {
                // Points beyond the last have no weight, so any finite value will do for them.
                let stride = self.points * components;
                let values = &self.group.part(values, stride)[self.first * components..];
                let out = scratch.filled(self.packs * components, P::zero());
                if ACROSS {
                    transpose_in(values, stride, out);
                } else {
                    for pack in 0..self.packs {
                        let values = &values[pack * P::LANES * components..];
                        match &mut out[pack * components..][..components] {
                            [scalar] => *scalar = P::load(values),
                            vector => transpose_in(values, components, vector),
                        }
                    }
                }
                out
            }
            _ => {
                let mut given = [P::zero(); MAX_COMPONENTS];
                read_uniform(self.group, field, &mut given[..components]);
                scratch.matrix(
                    self.packs,
                    components,
                    #[inline(always)]
                    |_, i| given[i],
                )
            }
        }
    }

    /// From `[vertex][component]`.
    #[inline(always)]
    fn interpolate<'s, const N: usize>(
        &self,
        vertices: &[P],
        components: usize,
        scratch: &'s mut Scratch<P, N>,
    ) -> &'s [P] {
        let axes = Window::new(
            self.axes,
            self.first,
            self.packs * Group::<P, ACROSS>::WIDTH,
        );
        scratch.matrix(
            self.packs,
            components,
            #[inline(always)]
            |pack, i| {
                let mut value = vertices[i];
                for a in 0..D {
                    let slope = vertices[(a + 1) * components + i] - vertices[i];
                    value = Group::<P, ACROSS>::shared(axes.row(a), pack).mul_add(slope, value);
                }
                value
            },
        )
    }

    /// Puts K at the first pack into the `sigma` and `gradient` of a [`Map`].
    #[inline(never)]
    pub fn apply_diffusivity(
        self,
        diffusivity: Diffusivity<'_, P::Real>,
        flux: &mut [[[P; D]; D]; 2],
    ) {
        P::enable(
            #[inline(always)]
            || {
                let (at, field, mut scratch) = (
                    self.at(0),
                    diffusivity.field(),
                    Scratch::<P, MAX_COMPONENTS>::new(),
                );
                match diffusivity.components(D) {
                    1 => Factor::scalar(at.sample_here(&field, 1, &mut scratch)[0]),
                    _ => Factor::tensor(at.sample_here(&field, D * D, &mut scratch)),
                }
                .apply(flux);
            },
        );
    }

    /// A [`uniform_map`] at the first pack, with the K and the radius that vary within cells.
    #[inline(always)]
    pub fn local_map(
        &self,
        equation: &Equation<'_, P::Real>,
        radii: &[P; 4],
        map: &Map<P, D>,
    ) -> Map<P, D> {
        let mut map = *map;
        if equation.diffusivity.field().varies_within_cells() {
            let mut flux = [map.sigma, map.gradient];
            self.apply_diffusivity(equation.diffusivity, &mut flux);
            [map.sigma, map.gradient] = flux;
        }
        if const { D == 2 } && equation.axisymmetric {
            let radius = self
                .at(0)
                .interpolate(radii, 1, &mut Scratch::<P, 1>::new())[0];
            map.set_radius(radius, equation.scales.length);
        }
        map
    }

    /// [`Map::rooted`] with β and c at the first pack.
    #[inline(always)]
    pub fn residuals(
        &self,
        equation: &Equation<'_, P::Real>,
        map: &Map<P, D>,
    ) -> [Residuals<P, D>; 2] {
        let (mut beta, mut c) = (Samples::new(), Samples::new());
        let beta = self.at(0).sample::<ANY>(&equation.beta, D, &mut beta);
        map.rooted(map.transport(beta, self.at(0).sample::<ANY>(&equation.c, 1, &mut c)[0]))
    }
}
