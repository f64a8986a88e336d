//! A boundary facet in the quadrature of its host.

use super::rule::{HostRule, refuse_vertex_fields, require_dofs, require_square};
use crate::boundary::{BoundaryTerm, FacetSetting};
use crate::equation::Equation;
use crate::error::{Error, ErrorKind, require};
use crate::field::{Diffusivity, Extents};
use crate::plain::{Sample, Term};
use crate::scalar::{Scalar, input, is_finite, norm, require_positive};

/// A boundary facet of any cell. The methods mean what those of [`Facet`](crate::Facet) do.
///
/// The [inflow term](BoundaryTerm::InflowFlux) needs its [normals](Self::with_normals) and
/// [gradients](Self::with_gradients). G2 with a tensor K needs the normals, or else the scalar n·K n
/// in the place of K.
#[derive(Clone, Copy, Debug)]
pub struct MappedFacet<'a, T> {
    rule: HostRule<'a, T>,
    diameter: T,
    normal_flux: &'a [T],
    u: &'a [T],
    normals: &'a [T],
    grad_u: &'a [T],
    sigma_dofs: usize,
    u_dofs: usize,
}

impl<'a, T: Scalar> MappedFacet<'a, T> {
    /// From the cell's dimension, h_e, the quadrature weights times the surface element, and σ·n
    /// and u of the cell's basis as `[point][function]`. Only the Robin term involves σ. For the
    /// others `normal_flux` may be empty, which leaves σ out of all vectors and matrices.
    pub fn new(
        dim: usize,
        diameter: T,
        weights: &'a [T],
        normal_flux: &'a [T],
        u: &'a [T],
    ) -> Result<Self, Error> {
        let rule = HostRule::new(dim, weights)?;
        let fits = |array: &[T]| !array.is_empty() && array.len().is_multiple_of(rule.points());
        let both_differ = !normal_flux.is_empty() && !fits(normal_flux) && !fits(u);
        require(!both_differ, ErrorKind::WrongLength, "weights")?;
        let [sigma_dofs, u_dofs] =
            [normal_flux, u].map(|array| rule.functions(&[(array.len(), 1)]));
        input(normal_flux, rule.points() * sigma_dofs, "normal_flux")?;
        input(u, rule.points() * u_dofs, "u")?;
        require_dofs(sigma_dofs, u_dofs)?;
        require_positive(diameter, "diameter")?;
        Ok(Self {
            rule,
            diameter,
            normal_flux,
            u,
            normals: &[],
            grad_u: &[],
            sigma_dofs,
            u_dofs,
        })
    }

    /// Sets y ≥ 0 at each point, which an axisymmetric equation needs.
    pub fn with_radii(mut self, radii: &'a [T]) -> Self {
        self.rule.radii = radii;
        self
    }

    /// Sets an outward normal of any length at each point, as `[point][axis]`.
    pub fn with_normals(self, normals: &'a [T]) -> Self {
        Self { normals, ..self }
    }

    /// Sets ∇u of the cell's basis, as `[point][function][axis]`.
    pub fn with_gradients(self, grad_u: &'a [T]) -> Self {
        Self { grad_u, ..self }
    }

    fn validate_normals(&self) -> Result<(), Error> {
        input(self.normals, self.rule.points() * self.rule.dim, "normals")?;
        let mut lengths = self.normals.chunks(self.rule.dim).map(norm);
        require(
            lengths.all(|length| length > T::zero() && is_finite(length)),
            ErrorKind::OutOfRange,
            "normals",
        )
    }

    /// Vector `index` of an array `[vector][axis]`, padded with zeros.
    fn vector(&self, array: &[T], index: usize) -> [T; 3] {
        let vector = &array[index * self.rule.dim..][..self.rule.dim];
        [0, 1, 2].map(|axis| vector.get(axis).copied().unwrap_or(T::zero()))
    }

    fn unit_normal(&self, q: usize) -> [T; 3] {
        let normal = self.vector(self.normals, q);
        let length = norm(&normal);
        normal.map(|entry| entry / length)
    }

    fn term<'t>(
        &'t self,
        equation: &Equation<'t, T>,
        term: &BoundaryTerm<'t, T>,
    ) -> Result<FacetTerm<'t, T>, Error> {
        let extents = Extents {
            dim: self.rule.dim,
            cells: 1,
            points: self.rule.points(),
        };
        let setting = FacetSetting::new(equation, term, extents, self.u_dofs, self.diameter)?;
        refuse_vertex_fields(&[setting.diffusivity.field(), setting.beta])?;
        let is_tensor = matches!(setting.diffusivity, Diffusivity::Tensor(_));
        let is_inflow = matches!(term, BoundaryTerm::InflowFlux { .. });
        require(
            is_inflow || !is_tensor || !self.normals.is_empty(),
            ErrorKind::Unsupported,
            "a tensor K in place of the scalar n·Kn on a mapped facet without normals",
        )?;
        let needs_normals = is_inflow || is_tensor;
        if needs_normals {
            self.validate_normals()?;
        }
        if is_inflow {
            input(self.grad_u, self.u.len() * self.rule.dim, "grad_u")?;
        }
        let needs_flux = matches!(term, BoundaryTerm::Robin { .. });
        require(
            !needs_flux || self.sigma_dofs > 0,
            ErrorKind::WrongLength,
            "normal_flux",
        )?;
        self.rule.validate_radii(equation, true)?;
        Ok(FacetTerm {
            facet: self,
            setting,
            needs_normals,
            axisymmetric: equation.axisymmetric,
        })
    }

    /// The term's matrix.
    pub fn matrix(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'a, T>,
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(equation, term)?.matrix(out)
    }

    /// The term's load vector.
    pub fn load(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'a, T>,
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(equation, term)?.vector(out)
    }

    /// The term's matrix times `x`, less its load vector.
    pub fn gradient(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'a, T>,
        x: &[T],
        out: &mut [T],
    ) -> Result<(), Error> {
        self.term(equation, term)?.gradient(x, out)
    }

    /// What the term adds to the cell's η_K².
    pub fn indicator(
        &self,
        equation: &Equation<'_, T>,
        term: &BoundaryTerm<'a, T>,
        x: &[T],
    ) -> Result<T, Error> {
        require_square(self.term(equation, term)?.value(x)?[1])
    }
}

struct FacetTerm<'a, T> {
    facet: &'a MappedFacet<'a, T>,
    setting: FacetSetting<'a, T>,
    needs_normals: bool,
    axisymmetric: bool,
}

impl<T: Scalar> Term<T> for FacetTerm<'_, T> {
    fn dofs(&self) -> usize {
        self.facet.sigma_dofs + self.facet.u_dofs
    }

    fn points(&self) -> usize {
        self.facet.rule.points()
    }

    fn sample(&self, q: usize, sample: &mut Sample<T>) {
        let facet = self.facet;
        let u = &facet.u[q * facet.u_dofs..][..facet.u_dofs];
        let normal_flux = &facet.normal_flux[q * facet.sigma_dofs..][..facet.sigma_dofs];
        let at = facet.rule.point(q, self.axisymmetric);
        let normal = match self.needs_normals {
            true => facet.unit_normal(q),
            false => [T::zero(); 3],
        };
        let gradient = |i| facet.vector(facet.grad_u, q * facet.u_dofs + i);
        let residual = self.setting.residual(&at, &normal, u);
        sample.set_facet(residual, normal_flux, u, gradient);
    }
}
