//! Puts K into the map of a group of cells.
//!
//! Where `INLINE` is false this is a call, so that routines share one copy of the code. Only the smallest
//! cells would notice it.

use super::factor::Factor;
use super::form::{Data, Datum, Shape};
use super::group::Group;
use super::map::Map;
use super::pack::Pack;
use super::sampler::{Coefficient, Point, read_uniform};
use crate::field::MAX_COMPONENTS;

/// For a K that does not vary within cells. Tells whether it is surely definite.
#[inline(always)]
pub(super) fn apply_uniform<
    const INLINE: bool,
    P: Pack,
    const ACROSS: bool,
    const D: usize,
    const A: usize,
>(
    data: &Data<'_, P::Real>,
    group: Group<P, ACROSS>,
    map: &mut Map<P, D, A>,
) -> bool {
    if data.form.shape == Shape::Identity {
        return true;
    }
    if const { !INLINE } {
        // A copy, so that the map itself can stay in registers.
        let mut copy = *map;
        let is_surely_definite = shared_uniform(data, group, &mut copy);
        (map.sigma, map.gradient, map.rows) = (copy.sigma, copy.gradient, copy.rows);
        return is_surely_definite;
    }
    let mut k = [[P::zero(); D]; D];
    if data.form.shape == Shape::Scalar {
        read_uniform(group, data, Datum::K, &mut k[0][..1]);
        map.set_scalar(k[0][0])
    } else {
        read_uniform(group, data, Datum::K, k.as_flattened_mut());
        map.set_tensor(&Factor::tensor(k.as_flattened()))
    }
}

#[inline(never)]
fn shared_uniform<P: Pack, const ACROSS: bool, const D: usize, const A: usize>(
    data: &Data<'_, P::Real>,
    group: Group<P, ACROSS>,
    map: &mut Map<P, D, A>,
) -> bool {
    P::enable_with(
        data,
        map,
        #[inline(always)]
        move |data, map| apply_uniform::<true, P, ACROSS, D, A>(data, group, map),
    )
}

/// K on a group of cells, in any layout.
pub(super) struct Diffusion<'a, P: Pack, const ACROSS: bool, const D: usize> {
    // Not an enum, whose overlapping variants the compiler would take apart into bytes.
    scalar: Option<Coefficient<'a, P, ACROSS, D, 1>>,
    tensor: Option<Coefficient<'a, P, ACROSS, D, MAX_COMPONENTS>>,
}

impl<'a, P: Pack, const ACROSS: bool, const D: usize> Diffusion<'a, P, ACROSS, D> {
    #[inline(always)]
    pub fn identity() -> Self {
        Self {
            scalar: None,
            tensor: None,
        }
    }

    #[inline(always)]
    pub fn new<const INLINE: bool>(
        group: Group<P, ACROSS>,
        data: &Data<'a, P::Real>,
        points: usize,
    ) -> Self {
        let mut diffusion = Self::identity();
        if const { INLINE } {
            diffusion.read(group, data, points);
        } else if data.form.shape != Shape::Identity {
            diffusion.shared_read(group, data, points);
        }
        diffusion
    }

    #[inline(always)]
    fn read(&mut self, group: Group<P, ACROSS>, data: &Data<'a, P::Real>, points: usize) {
        match data.form.shape {
            Shape::Identity => {}
            Shape::Scalar => self.scalar = Some(Coefficient::new(group, data, Datum::K, points)),
            Shape::Tensor => self.tensor = Some(Coefficient::new(group, data, Datum::K, points)),
        }
    }

    #[inline(never)]
    fn shared_read(&mut self, group: Group<P, ACROSS>, data: &Data<'a, P::Real>, points: usize) {
        P::enable_with(
            self,
            data,
            #[inline(always)]
            move |k, data| k.read(group, data, points),
        );
    }

    /// At a pack of points. Tells whether K is surely definite there.
    #[inline(always)]
    pub fn apply<const INLINE: bool>(&self, point: &Point<P, D>, map: &mut Map<P, D>) -> bool {
        if self.scalar.is_none() && self.tensor.is_none() {
            return true;
        }
        if const { !INLINE } {
            let mut copy = (*point, *map);
            let is_surely_definite = self.shared_apply(&mut copy);
            (map.sigma, map.gradient, map.rows) = (copy.1.sigma, copy.1.gradient, copy.1.rows);
            return is_surely_definite;
        }
        match (&self.scalar, &self.tensor) {
            (Some(k), _) => map.set_scalar(k.at(point)[0]),
            (_, Some(k)) => map.set_tensor(&Factor::tensor(&k.at(point))),
            _ => true,
        }
    }

    #[inline(never)]
    fn shared_apply(&self, both: &mut (Point<P, D>, Map<P, D>)) -> bool {
        P::enable_with(
            self,
            both,
            #[inline(always)]
            |k, (point, map)| k.apply::<true>(point, map),
        )
    }

    /// The map of affine cells at a pack of points, from the one that has neither K nor a radius.
    #[inline(always)]
    pub fn local_map<const INLINE: bool>(
        &self,
        data: &Data<'_, P::Real>,
        point: &Point<P, D>,
        radii: &[P; 3],
        mut map: Map<P, D>,
    ) -> Map<P, D> {
        if const { D == 2 } && data.form.axisymmetric {
            let slopes = [radii[1] - radii[0], radii[2] - radii[0]];
            map.set_radius(
                P::dot(&slopes, &point.axes, radii[0]),
                data.form.scales.length,
            );
        }
        self.apply::<INLINE>(point, &mut map);
        map
    }
}
