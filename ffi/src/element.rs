//! Elements, quadrature rules and tabulations: what a host needs before it has a kernel.

use crate::arguments::{Arguments, call, prefix};
use crate::status::*;
use fosls_core::{Basis, Element, Rule, Tabulation};

/// The sizes of RT_k × P_(k+1).
#[repr(C)]
#[derive(Default)]
pub struct fosls_element_info {
    /// sizeof this struct.
    pub size: usize,
    /// dim RT_k.
    pub sigma_dofs: usize,
    /// dim P_(k+1).
    pub u_dofs: usize,
    /// Their sum, the length of a cell's vector.
    pub dofs: usize,
    /// The unknowns of σ on each facet. In the built-in basis, those of facet i start at i times this.
    pub facet_sigma_dofs: usize,
    /// The degree of the operator rule, at whose points a host tabulates its basis.
    pub operator_degree: usize,
}

/// Where an unknown of the built-in basis lives. If each cell's vertices are sorted by their global
/// numbers, neighbours agree on the unknown with a given field, entity and index, with no sign.
#[repr(C)]
#[derive(Default)]
pub struct fosls_dof {
    /// sizeof this struct.
    pub size: usize,
    /// Bit i is set if vertex i belongs to the vertex, edge, face or cell that owns the unknown.
    pub entity: usize,
    /// Its rank among the unknowns of the same field on that entity.
    pub index: usize,
    /// For an unknown of u, the barycentric coordinates of its node. Zeros for one of σ.
    pub node: [f64; 4],
}

/// Basis functions and their derivatives at a list of points.
#[repr(C)]
pub struct fosls_tabulation<T> {
    /// sizeof this struct.
    pub size: usize,
    /// [point][function][axis]
    pub sigma: *const T,
    /// Its length.
    pub sigma_len: usize,
    /// [point][function]
    pub div_sigma: *const T,
    /// Its length.
    pub div_sigma_len: usize,
    /// [point][function]
    pub u: *const T,
    /// Its length.
    pub u_len: usize,
    /// [point][function][axis]
    pub grad_u: *const T,
    /// Its length.
    pub grad_u_len: usize,
}

impl Arguments {
    #[inline(always)]
    pub(crate) unsafe fn tabulation<'a, T>(
        &self,
        basis: *const fosls_tabulation<T>,
    ) -> Outcome<Tabulation<'a, T>> {
        let basis = self.sized(basis, "basis")?;
        Ok(Tabulation {
            sigma: self.input((basis.sigma, basis.sigma_len), "sigma")?,
            div_sigma: self.input((basis.div_sigma, basis.div_sigma_len), "div_sigma")?,
            u: self.input((basis.u, basis.u_len), "u")?,
            grad_u: self.input((basis.grad_u, basis.grad_u_len), "grad_u")?,
        })
    }
}

/// The sizes of RT_k × P_(k+1) with k = `degree`: 0 to 3 if `dim` is 2, and 0 to 2 if it is 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_element_get_info(
    dim: usize,
    degree: usize,
    info: *mut fosls_element_info,
) -> fosls_status {
    call(|arguments| {
        let info = arguments.sized_result(info, "info")?;
        let element = Element::new(dim, degree)?;
        *info = fosls_element_info {
            size: info.size,
            sigma_dofs: element.sigma_dofs(),
            u_dofs: element.u_dofs(),
            dofs: element.dofs(),
            facet_sigma_dofs: element.facet_sigma_dofs(0).len(),
            operator_degree: element.operator_rule().degree(),
        };
        Ok(())
    })
}

/// Describes unknown number `unknown` of the built-in basis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_element_get_dof(
    dim: usize,
    degree: usize,
    unknown: usize,
    dof: *mut fosls_dof,
) -> fosls_status {
    call(|arguments| {
        let dof = arguments.sized_result(dof, "dof")?;
        let found = Element::new(dim, degree)?.layout().nth(unknown);
        let found = found.ok_or_else(|| Failure::new(FOSLS_ERROR_OUT_OF_RANGE, "unknown"))?;
        *dof = fosls_dof {
            size: dof.size,
            entity: found.entity.into(),
            index: found.index,
            node: found.node.unwrap_or_default(),
        };
        Ok(())
    })
}

/// The number of points of the rule of `degree` ≤ 30 on the simplex of dimension 1, 2 or 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_rule_count(
    dim: usize,
    degree: usize,
    count: *mut usize,
) -> fosls_status {
    call(|arguments| {
        *arguments.result(count, "count")? = Rule::new(dim, degree)?.num_points();
        Ok(())
    })
}

/// That rule's points on the simplex with the vertices 0, e₁, …, e_d, as [point][axis], and its
/// weights, which add up to 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_rule_get(
    dim: usize,
    degree: usize,
    points: *mut f64,
    points_len: usize,
    weights: *mut f64,
    weights_len: usize,
) -> fosls_status {
    call(|arguments| {
        let points = arguments.output((points, points_len), "points")?;
        let weights = arguments.output((weights, weights_len), "weights")?;
        let rule = Rule::new(dim, degree)?;
        let points = prefix(points, rule.num_points() * dim)?;
        let weights = prefix(weights, rule.num_points())?;
        rule.for_each(|q, barycentric, weight| {
            points[q * dim..][..dim].copy_from_slice(&barycentric[1..=dim]);
            weights[q] = weight;
        });
        Ok(())
    })
}

/// Checks a host's reference basis, tabulated at the points of the operator rule. If it is not a
/// basis of the element, the status names the fault and the last error's message names the array.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_tabulation_check(
    dim: usize,
    degree: usize,
    basis: *const fosls_tabulation<f64>,
) -> fosls_status {
    call(|arguments| {
        Basis::from_tabulation(Element::new(dim, degree)?, &arguments.tabulation(basis)?)?;
        Ok(())
    })
}
