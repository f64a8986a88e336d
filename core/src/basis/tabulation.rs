//! A host's basis, recovered from its values and checked.

use super::{Basis, Function, Nodal, SCALAR, orthogonalize, raviart_thomas};
use crate::element::{Element, MAX_SIGMA, MAX_U};
use crate::error::{Error, ErrorKind, TabulationFault, require};
use crate::scalar::{dot, input};
use core::ops::Range;

/// Relative. Wide enough for values that were computed in single precision.
const TOLERANCE: f64 = 1e-4;

/// Basis functions and their derivatives at a list of points.
#[derive(Clone, Copy, Debug)]
pub struct Tabulation<'a, T> {
    /// `[point][function][axis]`
    pub sigma: &'a [T],
    /// `[point][function]`
    pub div_sigma: &'a [T],
    /// `[point][function]`
    pub u: &'a [T],
    /// `[point][function][axis]`
    pub grad_u: &'a [T],
}

impl Basis {
    /// A host's basis, from its values on the reference simplex at the points of
    /// [`Element::operator_rule`]. Kernels built from it take and return coefficients in that basis.
    ///
    /// Fails with the [`TabulationFault`] and the name of the array if the values are not those
    /// of a basis of the element.
    pub fn from_tabulation(
        element: Element,
        tabulation: &Tabulation<'_, f64>,
    ) -> Result<Self, Error> {
        let (dim, sigma_dofs) = (element.dim(), element.sigma_dofs());
        let has_other_degree = (0..4)
            .filter_map(|degree| Element::new(dim, degree).ok())
            .filter(|other| *other != element)
            .any(|other| {
                tabulation.sigma.len()
                    == element.operator_rule().num_points() * other.sigma_dofs() * dim
            });
        require(!has_other_degree, fault(TabulationFault::Degree), "sigma")?;

        let array = |name, values, functions, slots| Array {
            element,
            name,
            values,
            functions,
            slots,
        };
        let (of_sigma, of_u) = (0..sigma_dofs, sigma_dofs..element.dofs());
        let sigma = array("sigma", tabulation.sigma, of_sigma.clone(), 0..dim);
        let div_sigma = array(
            "div_sigma",
            tabulation.div_sigma,
            of_sigma.clone(),
            SCALAR..4,
        );
        let u = array("u", tabulation.u, of_u.clone(), SCALAR..4);
        let grad_u = array("grad_u", tabulation.grad_u, of_u.clone(), 0..dim);
        for array in [&sigma, &div_sigma, &u, &grad_u] {
            input(array.values, array.extents().iter().product(), array.name)?;
        }

        let mut basis = Self::zero(element, false);
        for array in [&sigma, &u] {
            array.diagnose(TabulationFault::PointOrder, |strides| {
                array.project(strides, &mut basis);
                array.matches(strides, &basis)
            })?;
        }
        let not_spanning = fault(TabulationFault::Span);
        require(
            spans(element, &basis.functions[of_sigma], true),
            not_spanning,
            "sigma",
        )?;
        require(
            spans(element, &basis.functions[of_u], false),
            not_spanning,
            "u",
        )?;
        basis.differentiate();
        div_sigma.diagnose(TabulationFault::Divergence, |strides| {
            div_sigma.matches(strides, &basis)
        })?;
        grad_u.diagnose(TabulationFault::Gradient, |strides| {
            grad_u.matches(strides, &basis)
        })?;
        Ok(basis)
    }
}

fn fault(fault: TabulationFault) -> ErrorKind {
    ErrorKind::Tabulation(fault)
}

/// One array of a tabulation, and the part of the basis that it describes.
struct Array<'a> {
    element: Element,
    name: &'static str,
    values: &'a [f64],
    functions: Range<usize>,
    slots: Range<usize>,
}

/// The steps of the point, function and axis indices.
type Strides = [usize; 3];

impl Array<'_> {
    fn extents(&self) -> [usize; 3] {
        [
            self.element.operator_rule().num_points(),
            self.functions.len(),
            self.slots.len(),
        ]
    }

    /// Accepts the documented layout if it `fits`. Otherwise blames the layout if another one fits.
    fn diagnose(
        &self,
        otherwise: TabulationFault,
        mut fits: impl FnMut(Strides) -> bool,
    ) -> Result<(), Error> {
        let extents = self.extents();
        let orders = [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ];
        let fitting = orders.into_iter().position(|[slow, middle, fast]| {
            let mut strides = [1; 3];
            strides[middle] = extents[fast];
            strides[slow] = extents[fast] * extents[middle];
            fits(strides)
        });
        let cause = fitting.map_or(otherwise, |_| TabulationFault::Layout);
        require(fitting == Some(0), fault(cause), self.name)
    }

    /// Calls `visit` with the weight, the Lagrange values and the array's value at each point.
    fn samples(
        &self,
        strides: Strides,
        function: usize,
        slot: usize,
        mut visit: impl FnMut(f64, &Nodal, f64),
    ) {
        let lattice = self.element.lattice();
        let first =
            (function - self.functions.start) * strides[1] + (slot - self.slots.start) * strides[2];
        self.element.operator_rule().for_each(|q, point, weight| {
            visit(
                weight,
                &lattice.values(&point),
                self.values[first + q * strides[0]],
            );
        });
    }

    /// The L² projection onto P_(k+1).
    fn project(&self, strides: Strides, basis: &mut Basis) {
        let mass = self.element.lattice().mass();
        for function in self.functions.clone() {
            for slot in self.slots.clone() {
                let mut nodal = [0.0; MAX_U];
                self.samples(strides, function, slot, |weight, lagrange, value| {
                    nodal
                        .iter_mut()
                        .zip(lagrange)
                        .for_each(|(moment, l)| *moment += weight * value * l);
                });
                mass.solve(&mut nodal);
                basis.functions[function][slot] = nodal;
            }
        }
    }

    fn matches(&self, strides: Strides, basis: &Basis) -> bool {
        self.functions.clone().all(|index| {
            let function = &basis.functions[index];
            let size = function
                .as_flattened()
                .iter()
                .fold(0.0, |size, v| v.abs().max(size));
            let mut close = true;
            for slot in self.slots.clone() {
                self.samples(strides, index, slot, |_, lagrange, value| {
                    close &= (dot(lagrange, &function[slot]) - value).abs() <= TOLERANCE * size;
                });
            }
            close
        })
    }
}

/// Whether the functions are independent and, for σ, hold all of RT_k.
fn spans(element: Element, functions: &[Function], is_sigma: bool) -> bool {
    let inner = |a: &Function, b: &Function| dot(a.as_flattened(), b.as_flattened());
    // The squared share of a function that lies outside the span of others.
    let remainder = |function: &mut Function, others: &[Function]| {
        let before = inner(function, function);
        orthogonalize(function, others, inner);
        inner(function, function) / before
    };
    let mut orthogonal = [[[0.0; MAX_U]; 4]; MAX_SIGMA];
    let independent = functions
        .iter()
        .enumerate()
        .all(|(index, &(mut function))| {
            let share = remainder(&mut function, &orthogonal[..index]);
            orthogonal[index] = function;
            share > 1e-12
        });
    if !(independent && is_sigma) {
        return independent;
    }
    let builtin = &mut [[[0.0; MAX_U]; 4]; MAX_SIGMA][..functions.len()];
    raviart_thomas::fill(element, builtin);
    builtin
        .iter_mut()
        .all(|function| remainder(function, &orthogonal[..functions.len()]) < TOLERANCE * TOLERANCE)
}
