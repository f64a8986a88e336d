"""The bilinear form at k = 1 for `bench/run dolfinx`, in the UFL of DOLFINx 0.5."""

from typing import Any

import ufl


def bilinear(cell: Any, variable: bool) -> tuple[Any, ...]:
    """The form at the lowest exact quadrature degree, and what FFCx needs a name for."""
    vector, scalar = ufl.VectorElement("P", cell, 1), ufl.FiniteElement("P", cell, 1)
    mesh = ufl.Mesh(vector)
    mixed = ufl.MixedElement([ufl.FiniteElement(family, cell, 2) for family in ("RT", "P")])
    space, root = ufl.FunctionSpace(mesh, mixed), ufl.Constant(mesh)
    if variable:
        beta, c = (ufl.Coefficient(ufl.FunctionSpace(mesh, e)) for e in (vector, scalar))
    else:
        beta, c = ufl.VectorConstant(mesh), ufl.Constant(mesh)
    test = ufl.TestFunction(space)
    residuals = [
        (sigma + root * ufl.grad(u), root * ufl.div(sigma) + ufl.dot(beta, ufl.grad(u)) + c * u)
        for sigma, u in (ufl.split(ufl.TrialFunction(space)), ufl.split(test))
    ]
    flux, balance = (ufl.inner(*pair) for pair in zip(*residuals, strict=True))
    return (flux + balance) * ufl.dx(degree=6 if variable else 4), test, beta, c


constant_2, v_2, *_ = bilinear(ufl.triangle, variable=False)
constant_3, v_3, *_ = bilinear(ufl.tetrahedron, variable=False)
variable_2, _, beta_2, c_2 = bilinear(ufl.triangle, variable=True)
variable_3, _, beta_3, c_3 = bilinear(ufl.tetrahedron, variable=True)
forms = [constant_2, variable_2, constant_3, variable_3]
