"""What FFCx compiles for the example: the mixed space RT_1 × P_2, and the error of u_h."""

import ufl

cell = ufl.triangle
# UFL counts RT degrees from 1.
element = ufl.MixedElement([ufl.FiniteElement("RT", cell, 2), ufl.FiniteElement("P", cell, 2)])
mesh = ufl.Mesh(ufl.VectorElement("P", cell, 1))
solution = ufl.Coefficient(ufl.FunctionSpace(mesh, element))
epsilon = ufl.Constant(mesh)

x, y = ufl.SpatialCoordinate(mesh)
s, t, tiny = ufl.sin(ufl.pi * x / 2), ufl.sin(ufl.pi * y / 2), ufl.exp(-1 / epsilon)
exact = s + t * (1 - s) + (tiny - ufl.exp(-(1 - x) * (1 - y) / epsilon)) / (1 - tiny)
error = (ufl.split(solution)[1] - exact) ** 2 * ufl.dx(degree=10)
forms = [error]
