//! Reference bases. Whatever its source, each function is kept as nodal values of degree k + 1, so
//! it can be evaluated at any point.

mod raviart_thomas;
mod tabulation;

pub(crate) use crate::lattice::{Lattice, Nodal};
pub use tabulation::Tabulation;

use crate::element::{Element, MAX_DOFS, MAX_U};

/// One basis function: three slots for its vector (σ̂ or ∇̂u), then its scalar (div σ̂ or u).
pub(crate) type Function = [Nodal; 4];

/// The slot of the scalar in a [`Function`].
pub(crate) const SCALAR: usize = 3;

/// A basis of RT_k × P_(k+1) on the reference simplex, from which kernels are built.
#[derive(Clone, Debug)]
pub struct Basis {
    pub(crate) element: Element,
    pub(crate) is_builtin: bool,
    pub(crate) functions: [Function; MAX_DOFS],
}

impl Basis {
    /// The basis that [`Element`] describes.
    pub fn builtin(element: Element) -> Self {
        let mut basis = Self::zero(element, true);
        let (sigma, u) = basis.functions.split_at_mut(element.sigma_dofs());
        raviart_thomas::fill(element, sigma);
        for node in 0..element.u_dofs() {
            u[node][SCALAR][node] = 1.0;
        }
        basis.differentiate();
        basis
    }

    /// The element that this is a basis of.
    pub fn element(&self) -> Element {
        self.element
    }

    fn zero(element: Element, is_builtin: bool) -> Self {
        Self {
            element,
            is_builtin,
            functions: [[[0.0; MAX_U]; 4]; MAX_DOFS],
        }
    }

    /// Fills in div σ̂ and ∇̂u from σ̂ and u.
    fn differentiate(&mut self) {
        let (element, lattice) = (self.element, self.element.lattice());
        let (sigma, u) = self.functions[..element.dofs()].split_at_mut(element.sigma_dofs());
        for axis in 0..element.dim() {
            let derivative = lattice.derivative(axis);
            for function in &mut *sigma {
                let part = derivative(&function[axis]);
                (function[SCALAR].iter_mut().zip(part)).for_each(|(div, d)| *div += d);
            }
            for function in &mut *u {
                function[axis] = derivative(&function[SCALAR]);
            }
        }
    }
}

/// Takes from `function` its projections onto the mutually orthogonal `others`.
fn orthogonalize(
    function: &mut Function,
    others: &[Function],
    inner: impl Fn(&Function, &Function) -> f64,
) {
    for other in others {
        let share = inner(function, other) / inner(other, other);
        for (value, other) in function
            .as_flattened_mut()
            .iter_mut()
            .zip(other.as_flattened())
        {
            *value -= share * other;
        }
    }
}
