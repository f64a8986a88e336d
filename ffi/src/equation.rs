//! The data of the equation and of its boundary terms.

use crate::arguments::Arguments;
use crate::status::*;
use fosls_core::{BoundaryTerm, Diffusivity, Equation, Field, Functional, Real, Scales, Trace};
use std::ffi::c_int;

/// Zero everywhere, with no values.
pub const FOSLS_FIELD_ZERO: c_int = 0;
/// [component], the same everywhere.
pub const FOSLS_FIELD_CONSTANT: c_int = 1;
/// [cell][component], constant in each cell. Not for boundary data.
pub const FOSLS_FIELD_PER_CELL: c_int = 2;
/// [cell][vertex][component], linear in each cell. Not for boundary data or mapped cells.
pub const FOSLS_FIELD_AT_VERTICES: c_int = 3;
/// [cell][point][component], at the quadrature points of the call.
pub const FOSLS_FIELD_AT_POINTS: c_int = 4;
/// The cell's coefficients in the basis of u. For boundary data only. Give Dirichlet data this way,
/// as the nodal interpolant: where g jumps, a penalty on u_h − g never becomes small.
pub const FOSLS_FIELD_COEFFICIENTS: c_int = 5;

/// K = 1, with no values.
pub const FOSLS_DIFFUSIVITY_IDENTITY: c_int = 0;
/// K has one component.
pub const FOSLS_DIFFUSIVITY_SCALAR: c_int = 1;
/// K has dim × dim components, row by row, symmetric up to round-off.
pub const FOSLS_DIFFUSIVITY_TENSOR: c_int = 2;

/// u = g strongly, which the host imposes. The term is zero.
pub const FOSLS_TERM_G1: c_int = 1;
/// The outflow penalty ‖u − g‖² / (ε n·K n h_e). It reads K, whose points are then the facet's.
/// On a mapped facet without normals, pass the scalar n·K n.
pub const FOSLS_TERM_G2: c_int = 2;
/// The outflow penalty ‖u − g‖² / h_e.
pub const FOSLS_TERM_G3: c_int = 3;
/// ε n·K∇u + α u = g, as ‖α u − √ε σ·n − g‖² / (1 + h_e α²).
pub const FOSLS_TERM_ROBIN: c_int = 4;
/// The same condition on u itself, over the part of the facet where β·n < 0:
/// L^(3−d) ‖(β·n / U) (ε n·K∇u + α u − g) / (ε n·K n + |α| L)‖². Add it on Neumann facets, with α = 0,
/// and beside FOSLS_TERM_ROBIN. Without it, a u that breaks the condition costs only O(ε), though on
/// an inflow side that is what determines u. It reads β and K, whose points are then the facet's. A
/// mapped facet must be a fosls_extended_mapped_facet.
pub const FOSLS_TERM_INFLOW_FLUX: c_int = 5;

/// The values of a coefficient. β has one component per axis, and the others have one. This struct
/// never grows.
#[repr(C)]
pub struct fosls_field<T> {
    /// A FOSLS_FIELD_ constant.
    pub kind: c_int,
    /// Laid out as `kind` says.
    pub values: *const T,
    /// Their number.
    pub len: usize,
}

/// −ε Δu + β·∇u + c u = f on a cell or a batch. A call reads only the fields that it needs.
#[repr(C)]
pub struct fosls_equation<T> {
    /// sizeof this struct, or of the fosls_extended_equation that it starts.
    pub size: usize,
    /// The diffusion, greater than zero.
    pub epsilon: T,
    /// A length L of the problem. L = U = 1 gives the paper's functional.
    pub length_scale: T,
    /// A speed U of the problem. See fosls_speed_scale.
    pub speed_scale: T,
    /// The velocity.
    pub beta: fosls_field<T>,
    /// The reaction.
    pub c: fosls_field<T>,
    /// The source.
    pub f: fosls_field<T>,
}

/// −div(ε K ∇u) + β·∇u + c u = f with σ = −√ε K ∇u, in the plane, in space or about an axis. Set
/// `base.size` to the sizeof of the whole, and pass `&base` to any call that takes an equation.
#[repr(C)]
pub struct fosls_extended_equation<T> {
    /// ε, β, c, f and the scales.
    pub base: fosls_equation<T>,
    /// A FOSLS_DIFFUSIVITY_ constant.
    pub diffusivity_kind: c_int,
    /// 0, or 1 in 2D for a body of revolution with the axis x and the radius y ≥ 0. The divergence is
    /// then div σ + σ_y / y, and each integral of the functional has the weight 2π y / L. The host
    /// imposes σ·n = 0 on the axis.
    pub axisymmetric: c_int,
    /// K, symmetric positive definite.
    pub diffusivity: fosls_field<T>,
    /// y at the points of a mapped cell or facet. Read only there, and only under axisymmetry.
    pub radii: *const T,
    /// Their number.
    pub radii_len: usize,
}

/// Makes cbindgen instantiate the struct in double precision.
pub type fosls_extended_equation_double = fosls_extended_equation<f64>;
/// The same in single precision.
pub type fosls_extended_equation_single = fosls_extended_equation<f32>;

/// A squared residual on a boundary facet.
#[repr(C)]
pub struct fosls_boundary_term<T> {
    /// sizeof this struct.
    pub size: usize,
    /// A FOSLS_TERM_ constant.
    pub kind: c_int,
    /// The data.
    pub g: fosls_field<T>,
    /// Read only for FOSLS_TERM_ROBIN and FOSLS_TERM_INFLOW_FLUX.
    pub alpha: fosls_field<T>,
}

/// How much of an equation a call reads. Each includes the one before.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Reads {
    /// With K and the axisymmetry.
    Parameters,
    Velocity,
    Operator,
    Source,
}

impl Arguments {
    #[inline(always)]
    unsafe fn field<'a, R: Real>(
        &self,
        field: &fosls_field<R>,
        name: &str,
    ) -> Outcome<Field<'a, R>> {
        if field.kind == FOSLS_FIELD_ZERO {
            // With values, most likely the kind was forgotten.
            return self
                .require(field.len == 0, FOSLS_ERROR_WRONG_LENGTH, name)
                .map(|()| Field::Zero);
        }
        let values = self.input((field.values, field.len), name)?;
        Ok(match field.kind {
            FOSLS_FIELD_CONSTANT => Field::Constant(values),
            FOSLS_FIELD_PER_CELL => Field::PerCell(values),
            FOSLS_FIELD_AT_VERTICES => Field::AtVertices(values),
            FOSLS_FIELD_AT_POINTS => Field::AtPoints(values),
            _ => return Err(self.refuse(FOSLS_ERROR_UNKNOWN_ENUM, name)),
        })
    }

    #[inline(always)]
    pub(crate) unsafe fn equation<'a, R: Real>(
        &self,
        equation: *const fosls_equation<R>,
        reads: Reads,
    ) -> Outcome<Equation<'a, R>> {
        let (given, extension) = self.extensible(equation, "equation")?;
        let mut equation = Equation::new(given.epsilon, Field::Zero).with_scales(Scales {
            length: given.length_scale,
            speed: given.speed_scale,
        });
        if reads >= Reads::Velocity {
            equation.beta = self.field(&given.beta, "beta")?;
        }
        if reads >= Reads::Operator {
            equation.c = self.field(&given.c, "c")?;
        }
        if reads >= Reads::Source {
            equation.f = self.field(&given.f, "f")?;
        }
        if let Some(extension) = extension {
            (equation.diffusivity, equation.axisymmetric) = self.extension(extension)?;
        }
        Ok(equation)
    }

    #[inline(always)]
    unsafe fn extension<'a, R: Real>(
        &self,
        given: &fosls_extended_equation<R>,
    ) -> Outcome<(Diffusivity<'a, R>, bool)> {
        let diffusivity = match (
            given.diffusivity_kind,
            self.field(&given.diffusivity, "diffusivity")?,
        ) {
            (FOSLS_DIFFUSIVITY_IDENTITY, Field::Zero) => Diffusivity::Identity,
            (FOSLS_DIFFUSIVITY_SCALAR, field) => Diffusivity::Scalar(field),
            (FOSLS_DIFFUSIVITY_TENSOR, field) => Diffusivity::Tensor(field),
            // Also the identity with values, where most likely the kind was forgotten.
            _ => return Err(self.refuse(FOSLS_ERROR_UNKNOWN_ENUM, "diffusivity_kind")),
        };
        self.require(
            matches!(given.axisymmetric, 0 | 1),
            FOSLS_ERROR_UNKNOWN_ENUM,
            "axisymmetric",
        )?;
        Ok((diffusivity, given.axisymmetric == 1))
    }

    /// The radii of a mapped cell or facet, or none if the equation is not axisymmetric.
    #[inline(always)]
    pub(crate) unsafe fn radii<'a, R: Real>(
        &self,
        equation: *const fosls_equation<R>,
    ) -> Outcome<&'a [R]> {
        match self
            .extensible::<_, fosls_extended_equation<R>>(equation, "equation")?
            .1
        {
            Some(given) if given.axisymmetric != 0 => {
                self.input((given.radii, given.radii_len), "radii")
            }
            _ => Ok(&[]),
        }
    }

    pub(crate) unsafe fn trace<'a, R: Real>(
        &self,
        field: &fosls_field<R>,
        name: &str,
    ) -> Outcome<Trace<'a, R>> {
        let status = match (field.kind, self.input((field.values, field.len), name)?) {
            (FOSLS_FIELD_ZERO, []) => return Ok(Trace::Constant(R::default())),
            (FOSLS_FIELD_CONSTANT, &[value]) => return Ok(Trace::Constant(value)),
            (FOSLS_FIELD_AT_POINTS, values) => return Ok(Trace::AtPoints(values)),
            (FOSLS_FIELD_COEFFICIENTS, values) => return Ok(Trace::Coefficients(values)),
            (FOSLS_FIELD_ZERO | FOSLS_FIELD_CONSTANT, _) => FOSLS_ERROR_WRONG_LENGTH,
            _ => FOSLS_ERROR_UNKNOWN_ENUM,
        };
        Err(Failure::new(status, name))
    }

    /// A boundary term, and as much of the equation as it reads.
    pub(crate) unsafe fn facet_data<'a, R: Real>(
        &self,
        equation: *const fosls_equation<R>,
        term: *const fosls_boundary_term<R>,
    ) -> Outcome<(Equation<'a, R>, BoundaryTerm<'a, R>)> {
        let term = self.boundary_term(term)?;
        let reads = match term {
            BoundaryTerm::InflowFlux { .. } => Reads::Velocity,
            _ => Reads::Parameters,
        };
        Ok((self.equation(equation, reads)?, term))
    }

    unsafe fn boundary_term<'a, R: Real>(
        &self,
        term: *const fosls_boundary_term<R>,
    ) -> Outcome<BoundaryTerm<'a, R>> {
        let term = self.sized(term, "term")?;
        let g = self.trace(&term.g, "g")?;
        let penalty = |functional| Ok(BoundaryTerm::Penalty { functional, g });
        let alpha = || self.trace(&term.alpha, "alpha");
        match term.kind {
            FOSLS_TERM_G1 => penalty(Functional::G1),
            FOSLS_TERM_G2 => penalty(Functional::G2),
            FOSLS_TERM_G3 => penalty(Functional::G3),
            FOSLS_TERM_ROBIN => Ok(BoundaryTerm::Robin { alpha: alpha()?, g }),
            FOSLS_TERM_INFLOW_FLUX => Ok(BoundaryTerm::InflowFlux { alpha: alpha()?, g }),
            _ => Err(Failure::new(FOSLS_ERROR_UNKNOWN_ENUM, "term")),
        }
    }
}
