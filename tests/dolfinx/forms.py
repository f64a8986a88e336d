"""The functional in UFL, for the FFCx of DOLFINx 0.5 and for the current one.

The penalty's weight is 0 for G1, 1/ε for G2 and 1 for G3. The data are polynomials that both sides
integrate exactly. The coefficients are created in the order in which our kernels read them.
"""

import functools
import itertools

import ufl

if hasattr(ufl, "FiniteElement"):
    from ufl import FiniteElement as element
    from ufl import MixedElement as mixed_element
    from ufl import VectorElement as vector_element
else:
    from basix.ufl import element, mixed_element

    def vector_element(family, cell, degree):
        return element(family, cell, degree, shape=(2 if cell == "triangle" else 3,))


def longest_facet_edge(mesh):
    """FFCx 0.5 cannot compile MaxFacetEdgeLength. A facet's edges are the cell's that lie in it."""
    jacobian, normal = ufl.Jacobian(mesh), ufl.FacetNormal(mesh)
    edges = [jacobian[:, axis] for axis in range(jacobian.ufl_shape[1])]
    edges += [a - b for a, b in itertools.combinations(edges, 2)]
    squares = [ufl.conditional(abs(ufl.dot(e, normal)) < 1e-9, ufl.dot(e, e), 0) for e in edges]
    return ufl.sqrt(functools.reduce(ufl.max_value, squares))


def functional(cell, k):
    mesh = ufl.Mesh(vector_element("P", cell, 1))
    nodal = element("P", cell, k + 1)
    mixed = mixed_element([element("RT", cell, k + 1), nodal])
    data = [vector_element("P", cell, 1), element("DG", cell, 1), element("P", cell, 2), nodal]
    beta, c, f, g, x = (ufl.Coefficient(ufl.FunctionSpace(mesh, e)) for e in [*data, mixed])
    epsilon, weight = ufl.Constant(mesh), ufl.Constant(mesh)

    def residuals(w):
        sigma, u = ufl.split(w)
        flux = sigma + ufl.sqrt(epsilon) * ufl.grad(u)
        return flux, ufl.sqrt(epsilon) * ufl.div(sigma) + ufl.dot(beta, ufl.grad(u)) + c * u, u

    is_outflow = ufl.conditional(ufl.dot(beta, ufl.FacetNormal(mesh)) > 1e-12, 1, 0)
    penalty = weight * is_outflow / longest_facet_edge(mesh)
    dx, ds = ufl.dx(degree=2 * k + 4), ufl.ds(degree=2 * k + 2)

    trial = residuals(ufl.TrialFunction(x.ufl_function_space()))
    test = residuals(ufl.TestFunction(x.ufl_function_space()))
    flux, balance, u = residuals(x)
    one = ufl.TestFunction(ufl.FunctionSpace(mesh, element("DG", cell, 0)))
    square = ufl.dot(flux, flux) + (balance - f) ** 2
    return {
        "matrix": (ufl.dot(trial[0], test[0]) + trial[1] * test[1]) * dx
        + penalty * trial[2] * test[2] * ds,
        "load": f * test[1] * dx + penalty * g * test[2] * ds,
        "indicator": square * one * dx + penalty * (u - g) ** 2 * one * ds,
    } | dict(beta=beta, c=c, f=f, g=g, solution=x)


# FFCx takes the names of forms and coefficients from this module's variables.
forms = []
for dim, cell in [(2, "triangle"), (3, "tetrahedron")]:
    for k in range(3):
        for name, value in functional(cell, k).items():
            globals()[f"{name}_{dim}_{k}"] = value
            forms += [value] if isinstance(value, ufl.Form) else []
del value
