"""An adaptive loop on scikit-fem's meshes and solver, with our kernels and marking."""

import numpy as np
import scipy.sparse
import skfem

from fosls.kernels import Equation, Kernel, assemble
from fosls.marking import mark_doerfler

# −ε Δu + ∂u/∂x = 0 with u = exp((x − 1)/ε), which has a layer at x = 1.
EPSILON = 0.05
kernel, equation = Kernel(dim=2, degree=1), Equation(EPSILON, beta=[1, 0])
mesh = skfem.MeshTri().refined(2)

for _ in range(8):
    # 1. With each cell's vertices in ascending order, neighbours agree on the basis.
    cells = np.sort(mesh.t.T, axis=1)
    vertices, dofs = mesh.p.T[cells], kernel.dofmap(cells)
    matrix = scipy.sparse.csr_array(assemble(kernel.matrix(equation, vertices), dofs))

    # 2. The unknowns of u are values at nodes. Fix those on the boundary, and solve.
    nodes, of_u = kernel.nodes @ vertices, dofs[:, kernel.sigma_dofs :]
    exact = np.exp((nodes[..., 0] - 1) / EPSILON)
    on_boundary = (np.isclose(nodes, 0) | np.isclose(nodes, 1)).any(axis=-1)
    x = np.zeros(matrix.shape[0])
    x[of_u[on_boundary]] = exact[on_boundary]
    x = skfem.solve(*skfem.condense(matrix, 0 * x, x, D=np.unique(of_u[on_boundary])))

    # 3. Estimate, mark and refine.
    squares = kernel.indicator(equation, vertices, x[dofs]).sum(axis=1)
    print(f"{len(x):6} {np.sqrt(squares.sum()):.3e} {np.abs(x[of_u] - exact).max():.3e}")
    mesh = mesh.refined(mark_doerfler(squares, 0.5))
