//! The balance residual at the lowest order.

use super::{Cell, Means};
use crate::field::Layout;
use crate::tuned::call::known_sizes;
use crate::tuned::form::Datum;
use crate::tuned::group::Group;
use crate::tuned::map::Map;
use crate::tuned::pack::Pack;
use crate::tuned::sampler::{Coefficient, Sampler, Transport, read_uniform, uniform_transport};

/// Of the rule on a tetrahedron.
const POINTS: usize = known_sizes(3, 0).points;

impl<'a, P: Pack, const ACROSS: bool, const D: usize, const A: usize, const OPERATION: usize>
    Cell<'a, P, ACROSS, D, A, OPERATION>
{
    /// Σ_a left_a right_a
    #[inline(always)]
    fn dot(left: &[P], right: &[P]) -> P {
        Group::<P, ACROSS>::total(P::dot(&left[..A], right, P::nothing()))
    }

    /// Σ_a vector_a
    #[inline(always)]
    fn sum(vector: &[P; A]) -> P {
        let mut sum = P::nothing();
        each_axis!(D, |a| {
            sum = sum + Self::entry(vector, a);
        });
        sum
    }

    /// The rule, and f at each pack of its points.
    #[inline(always)]
    fn rule(self) -> (Sampler<'a, P, ACROSS, D>, [P; POINTS]) {
        let (sizes, data) = (self.call.sizes::<D, 0>(P::LANES), &self.call.data);
        let (sampler, points) = (self.call.sampler(sizes), sizes.points);
        let mut f = [P::zero(); POINTS];
        match data.form.layout(Datum::F) {
            Layout::Zero => {}
            Layout::AtPoints => self.group.read_vector(data.of(Datum::F), points, &mut f),
            _ => {
                let field = Coefficient::<P, ACROSS, D, 1>::new(self.group, data, Datum::F, points);
                for pack in 0..sampler.packs {
                    f[pack] = field.linear_at(&sampler.point(pack))[0];
                }
            }
        }
        (sampler, f)
    }

    /// The slopes of u, each in all the lanes of its cell, and then u at vertex 0.
    #[inline(always)]
    fn linear(u: &Means<P, A>) -> [P; 4] {
        let mut linear = [Self::sum(&u.vector).mul_add(P::number(-Self::CENTRE), u.scalar); 4];
        each_axis!(D, |a| {
            linear[a] = Self::entry(&u.vector, a);
        });
        linear
    }

    /// Adds a value's products with some factors, and then the value.
    #[inline(always)]
    fn add_products(value: P, factors: &[P; D], sums: &mut [P; 4]) {
        each_axis!(D, |a| {
            sums[a] = value.mul_add(factors[a], sums[a]);
        });
        sums[D] = sums[D] + value;
    }

    /// From such sums with the reference coordinates in each lane, those over all points with ξ.
    #[inline(always)]
    fn moments(sums: [P; 4]) -> Means<P, A> {
        let totals = Self::totals(sums);
        let mut moments = Means {
            vector: [P::zero(); A],
            scalar: Self::entry(&totals, D),
        };
        each_axis!(A, |a| {
            moments.vector[a] = moments.scalar.mul_add(P::number(-Self::CENTRE), totals[a]);
        });
        moments
    }

    /// Sums over all points, as a vector in packs.
    #[inline(always)]
    fn totals([a, b, c, d]: [P; 4]) -> [P; 4] {
        if ACROSS {
            [a, b, c, d]
        } else {
            [P::sums([a, b, c, d, a, b, c, d]); 4]
        }
    }

    /// The same, each in all the lanes of its cell.
    #[inline(always)]
    fn entries(mut sums: [P; 4]) -> [P; 4] {
        let totals = Self::totals(sums);
        each_axis!(D + 1, |i| sums[i] = Self::entry(&totals, i));
        sums
    }

    /// Adds the duals of the balance residual for uniform β and c. They need only its mean, and those of its
    /// products with ξ.
    #[inline(always)]
    pub(super) fn test_uniform_balance(
        self,
        map: &Map<P, D, A>,
        [sigma, u]: &[Means<P, A>; 2],
        duals: &mut [Means<P, A>; 2],
    ) {
        let data = &self.call.data;
        let transport = uniform_transport(data, self.group, map);
        let mut residual = Means {
            vector: [P::nothing(); A],
            scalar: P::nothing(),
        };
        if Self::HAS_X {
            let rest = transport[D].mul_add(u.scalar, map.root * sigma.scalar);
            residual.scalar = Self::dot(&transport, &u.vector) + rest;
            let (sum, spread) = (Self::sum(&u.vector), transport[D] * P::number(Self::SPREAD));
            each_axis!(A, |a| {
                residual.vector[a] = spread * u.vector[a].mul_add(P::number((D + 1) as f64), -sum);
            });
        }
        // The load vector has the opposite sign.
        let of_f = if Self::HAS_X {
            -map.determinant
        } else {
            map.determinant
        };
        if data.form.varies(Datum::F) {
            let ((sampler, f), mut sums) = (self.rule(), [P::nothing(); 4]);
            for pack in 0..sampler.packs {
                let point = sampler.point(pack);
                Self::add_products(point.weight * f[pack], &point.axes, &mut sums);
            }
            let f = Self::moments(sums);
            residual.scalar = of_f.mul_add(f.scalar, residual.scalar);
            each_axis!(A, |a| {
                residual.vector[a] = of_f.mul_add(f.vector[a], residual.vector[a]);
            });
        } else {
            let mut f = [P::zero()];
            read_uniform(self.group, data, Datum::F, &mut f);
            residual.scalar = of_f.mul_add(f[0], residual.scalar);
        }
        let (mean, of_moments) = (map.balance * residual.scalar, map.balance * transport[D]);
        duals[0].scalar = map.root.mul_add(mean, duals[0].scalar);
        duals[1].scalar = transport[D] * mean;
        each_axis!(A, |a| {
            let dual = &mut duals[1].vector[a];
            *dual = transport[a].mul_add(mean, of_moments.mul_add(residual.vector[a], *dual));
        });
    }

    /// The weighted square of the balance residual for uniform β and c.
    #[inline(always)]
    pub(super) fn square_uniform_balance(
        self,
        map: &Map<P, D, A>,
        [sigma, u]: &[Means<P, A>; 2],
    ) -> P {
        let (transport, mut linear) = (
            uniform_transport(&self.call.data, self.group, map),
            Self::linear(u),
        );
        each_axis!(D + 1, |a| {
            linear[a] = transport[D] * linear[a];
        });
        linear[D] = map.root.mul_add(sigma.scalar, linear[D]) + Self::dot(&transport, &u.vector);
        let ((sampler, f), mut square) = (self.rule(), P::nothing());
        for pack in 0..sampler.packs {
            let point = sampler.point(pack);
            let residual =
                (-map.determinant).mul_add(f[pack], P::dot(&point.axes, &linear, linear[D]));
            square = (point.weight * residual).mul_add(residual, square);
        }
        map.balance * Group::<P, ACROSS>::total(square)
    }

    /// The same for any β and c, and adds its duals.
    #[inline(always)]
    pub(super) fn varying_balance(
        self,
        map: &Map<P, D, A>,
        [sigma, u]: &[Means<P, A>; 2],
        duals: &mut [Means<P, A>; 2],
    ) -> P {
        let ((sampler, f), points) = (self.rule(), self.call.sizes::<D, 0>(P::LANES).points);
        let transport = Transport::<P, ACROSS, D>::new(self.group, &self.call.data, points);
        // det J ∇u
        let (mut gradient, linear) = ([P::zero(); D], Self::linear(u));
        each_axis!(D, |i| {
            gradient[i] = Self::dot(&map.velocity[i], &u.vector);
        });
        // The weighted residual times itself, times β, and times c and the coordinates.
        let (mut square, mut with_beta, mut with_c) =
            (P::nothing(), [P::nothing(); 4], [P::nothing(); 4]);
        // From c, √ε div σ + β·∇u, and what to sum in place of β.
        macro_rules! add {
            ($pack:ident, $point:ident, $c:expr, $rest:expr, $beta:expr) => {
                let [c] = $c;
                let residual = if Self::HAS_X {
                    let reaction = c.mul_add(P::dot(&$point.axes, &linear, linear[D]), -f[$pack]);
                    map.determinant.mul_add(reaction, $rest)
                } else {
                    map.determinant * f[$pack]
                };
                let weighted = $point.weight * residual;
                square = weighted.mul_add(residual, square);
                Self::add_products(weighted, $beta, &mut with_beta);
                Self::add_products(weighted * c, &$point.axes, &mut with_c);
            };
        }
        let divergence = map.root * sigma.scalar;
        if self.call.data.form.has_linear_transport() {
            // Then β need not be evaluated: its sums follow from those with the coordinates.
            let beta = &transport.beta.linear;
            let mut rest = [P::dot(&beta[0], &gradient, divergence); 4];
            each_axis!(D, |a| rest[a] =
                P::dot(&beta[a + 1], &gradient, P::nothing()));
            for pack in 0..sampler.packs {
                let point = sampler.point(pack);
                let (c, axes) = (transport.c.linear_at(&point), &point.axes);
                add!(pack, point, c, P::dot(axes, &rest, rest[D]), axes);
            }
            let moments = Self::entries(with_beta);
            with_beta[D] = moments[D];
            each_axis!(D, |i| {
                with_beta[i] = beta[0][i] * moments[D];
                each_axis!(D, |a| with_beta[i] =
                    beta[a + 1][i].mul_add(moments[a], with_beta[i]));
            });
        } else {
            for pack in 0..sampler.packs {
                let point = sampler.point(pack);
                let (beta, c) = (&transport.beta.at(&point), transport.c.at(&point));
                add!(pack, point, c, P::dot(beta, &gradient, divergence), beta);
            }
            with_beta = Self::entries(with_beta);
        }
        let with_c = Self::moments(with_c);
        let tested = map.transport(&with_beta, with_c.scalar);
        duals[0].scalar = (map.balance * map.root).mul_add(with_beta[D], duals[0].scalar);
        duals[1].scalar = map.balance * tested[D];
        each_axis!(A, |a| {
            let dual = &mut duals[1].vector[a];
            *dual = map
                .balance
                .mul_add(map.determinant.mul_add(with_c.vector[a], tested[a]), *dual);
        });
        map.balance * Group::<P, ACROSS>::total(square)
    }
}
