use super::term::{Sample, Term};
use crate::basis::SCALAR;
use crate::boundary::{BoundaryTerm, FacetSetting, Trace};
use crate::element::{MAX_DOFS, MAX_U};
use crate::equation::{CellPoint, Equation};
use crate::error::{Error, ErrorKind, output, require};
use crate::field::Extents;
use crate::geometry::{Radii, Simplex};
use crate::lattice::Nodal;
use crate::scalar::{Real, Scalar, dot, number, representable, require_epsilon, sqrt};
use crate::small_matrix::Cholesky;
use crate::tables::Tables;

/// The most unknowns of σ on one facet.
const MAX_FACET_DOFS: usize = 6;

/// A boundary facet of an affine cell, over any [`Scalar`].
///
/// Matrices and vectors have the size of the whole cell's. Of an [`Equation`], every term reads ε, the
/// scales and the axisymmetry. G2 also reads K, and the [inflow term](BoundaryTerm::InflowFlux) K
/// and β. Their points are then those of the facet.
#[derive(Clone, Copy, Debug)]
pub struct Facet<'k, R, T> {
    tables: Tables<'k, R>,
    simplex: Simplex<T>,
    index: usize,
    normal: [T; 3],
    measure: T,
    diameter: T,
}

impl<'k, R: Real, T: Scalar> Facet<'k, R, T> {
    pub(crate) fn new(tables: Tables<'k, R>, vertices: &[T], index: usize) -> Result<Self, Error> {
        let simplex = Simplex::new(tables.element().dim(), vertices)?;
        let (normal, measure) = (simplex.facet_normal(index)?, simplex.facet_measure(index)?);
        Ok(Self {
            tables,
            simplex,
            index,
            normal,
            measure,
            diameter: simplex.facet_diameter(index)?,
        })
    }

    /// The outward unit normal.
    pub fn normal(&self) -> [T; 3] {
        self.normal
    }

    /// The centroid, where β decides whether the facet [is outflow](crate::is_outflow).
    pub fn centroid(&self) -> [T; 3] {
        let dim = self.tables.element().dim();
        let share = |vertex| {
            if vertex == self.index || vertex > dim {
                0.0
            } else {
                1.0 / dim as f64
            }
        };
        self.simplex.point(&[0, 1, 2, 3].map(share))
    }

    /// The quadrature points, at which [`Trace::AtPoints`] gives its values.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [T; 3]> {
        (0..self.tables.num_facet_points()).map(|q| {
            self.simplex
                .point(&self.tables.facet_point(self.index, q).0)
        })
    }

    /// The term's matrix.
    pub fn matrix(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'_, T>,
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(equation, term)?.matrix(out)
    }

    /// The term's load vector.
    pub fn load(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'_, T>,
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(equation, term)?.vector(out)
    }

    /// The term's matrix times `x`, less its load vector.
    pub fn gradient(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'_, T>,
        x: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(equation, term)?.gradient(x, out)
    }

    /// What the term adds to the cell's η_K².
    pub fn indicator(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'_, T>,
        x: &[T],
    ) -> Result<T, Error> {
        Ok(self.term(equation, term)?.value(x)?[1])
    }

    /// The values of the [facet's unknowns of σ](crate::Element::facet_sigma_dofs) that impose
    /// ε n·K∇u = g: σ·n is the L² projection of −g / √ε. For the built-in basis only.
    pub fn neumann_values(&self, epsilon: T, g: &Trace<'_, T>, out: &mut [T]) -> Result<(), Error> {
        let element = self.tables.element();
        require(
            self.tables.is_builtin(),
            ErrorKind::Unsupported,
            "a host's basis",
        )?;
        require_epsilon(epsilon)?;
        g.validate(self.tables.num_facet_points(), element.u_dofs(), "g")?;
        let dofs = element.facet_sigma_dofs(self.index);
        let out = output(out, dofs.len())?;
        let mut mass = [[T::zero(); MAX_FACET_DOFS]; MAX_FACET_DOFS];
        let mut moments = [T::zero(); MAX_FACET_DOFS];
        for q in 0..self.tables.num_facet_points() {
            // Only data in the basis of u need its values.
            let of_u = element.sigma_dofs()..element.dofs();
            let of_u = of_u.filter(|_| matches!(g, Trace::Coefficients(_)));
            let (_, lagrange, weight) = self.point(q);
            let traces = self.traces(&lagrange, dofs.clone().chain(of_u));
            let flux = -g.at(q, &traces[element.sigma_dofs()..element.dofs()]) / sqrt(epsilon);
            for (i, &test) in traces[dofs.clone()].iter().enumerate() {
                moments[i] = moments[i] + weight * test * flux;
                for (entry, &trial) in mass[i].iter_mut().zip(&traces[dofs.clone()]) {
                    *entry = *entry + weight * test * trial;
                }
            }
        }
        Cholesky::new(mass, dofs.len()).solve(&mut moments);
        moments
            .iter()
            .try_for_each(|&value| representable(value).map(drop))?;
        out.copy_from_slice(&moments[..dofs.len()]);
        Ok(())
    }

    /// The barycentric coordinates of point `q`, the Lagrange polynomials there, and its weight.
    fn point(&self, q: usize) -> ([f64; 4], Nodal, T) {
        let (barycentric, share) = self.tables.facet_point(self.index, q);
        let lagrange = self.tables.lattice().values(&barycentric);
        (barycentric, lagrange, self.measure * number(share))
    }

    /// σ·n or u of these basis functions, at the point where the Lagrange polynomials have these values.
    fn traces(&self, lagrange: &Nodal, dofs: impl Iterator<Item = usize>) -> [T; MAX_DOFS] {
        let element = self.tables.element();
        // σ·n = σ̂·n̂ sign(det J) / (d − 1)! |e| with n̂ = −∇̂λ. Going through J instead would let
        // the large tangential part on a stretched cell leak into the normal one.
        let reference_normal =
            [1, 2, 3].map(|a| f64::from(i8::from(self.index == 0) - i8::from(self.index == a)));
        let scale =
            self.simplex.orientation() / (self.measure * number((element.dim() - 1) as f64));
        let mut traces = [T::zero(); MAX_DOFS];
        for dof in dofs {
            let reference = self.tables.evaluate(dof, lagrange);
            traces[dof] = match dof < element.sigma_dofs() {
                true => scale * number(dot(&reference_normal, &reference[..3])),
                false => number(reference[SCALAR]),
            };
        }
        traces
    }

    fn term<'a>(
        &'a self,
        equation: &Equation<'a, T>,
        term: &BoundaryTerm<'a, T>,
    ) -> Result<FacetTerm<'a, R, T>, Error> {
        let element = self.tables.element();
        let extents = Extents {
            dim: element.dim(),
            cells: 1,
            points: self.tables.num_facet_points(),
        };
        Ok(FacetTerm {
            facet: self,
            setting: FacetSetting::new(equation, term, extents, element.u_dofs(), self.diameter)?,
            radii: self.simplex.radii(equation.axisymmetric)?,
        })
    }
}

struct FacetTerm<'a, R, T> {
    facet: &'a Facet<'a, R, T>,
    setting: FacetSetting<'a, T>,
    radii: Radii<T>,
}

impl<R: Real, T: Scalar> Term<T> for FacetTerm<'_, R, T> {
    fn dofs(&self) -> usize {
        self.facet.tables.element().dofs()
    }

    fn points(&self) -> usize {
        self.facet.tables.num_facet_points()
    }

    fn sample(&self, q: usize, sample: &mut Sample<T>) {
        let (facet, element) = (self.facet, self.facet.tables.element());
        let (barycentric, lagrange, weight) = facet.point(q);
        // Evaluating the basis is most of the work, and only a Robin term reads σ.
        let is_robin = matches!(self.setting.term, BoundaryTerm::Robin { .. });
        let normal_flux = facet.traces(&lagrange, (0..element.sigma_dofs()).filter(|_| is_robin));
        let (mut u, mut reference) = ([T::zero(); MAX_U], [[0.0; 4]; MAX_U]);
        for i in 0..element.u_dofs() {
            reference[i] = facet.tables.evaluate(element.sigma_dofs() + i, &lagrange);
            u[i] = number(reference[i][SCALAR]);
        }
        let (normal_flux, u) = (&normal_flux[..element.sigma_dofs()], &u[..element.u_dofs()]);
        let gradient = |i: usize| {
            let [x, y, z, _] = facet.simplex.map_u(reference[i].map(number));
            [x, y, z]
        };
        let at = CellPoint {
            dim: element.dim(),
            index: q,
            barycentric,
            weight,
            radius: self.radii.at(&barycentric),
        };
        let residual = self.setting.residual(&at, &facet.normal, u);
        sample.set_facet(residual, normal_flux, u, gradient);
    }
}
