"""`fosls.dolfinx`, against DOLFINx's compiled forms and exact solutions, on any number of ranks."""

from mpi4py import MPI

import basix.ufl
import numpy as np
import pytest
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from petsc4py import PETSc

import fosls
from fosls.dolfinx import (
    Dirichlet,
    Forms,
    Neumann,
    Robin,
    functionspace,
    mark_doerfler,
    mark_maximum,
    to_mesh,
)

COMM = MPI.COMM_WORLD
ELEMENTS = [(dim, degree) for dim in (2, 3) for degree in range(3)]


def shuffled(dim, ghosts=mesh.GhostMode.none):
    """The unit square or cube, with its points, its cells and their vertices in random order."""
    random = np.random.default_rng(dim)
    if dim == 2:
        plain = mesh.create_unit_square(MPI.COMM_SELF, 4, 3)
    else:
        plain = mesh.create_unit_cube(MPI.COMM_SELF, 2, 2, 2)
    points = plain.geometry.x[:, :dim]
    points = points + 0.3 * points * (1 - points) * random.uniform(-1, 1, points.shape)
    order = random.permutation(len(points))
    cells = random.permuted(
        random.permutation(np.argsort(order)[plain.geometry.dofmaps[0]]), axis=1
    )
    rows = slice(None if COMM.rank == 0 else 0)
    element = basix.ufl.element("P", plain.basix_cell(), 1, shape=(dim,))
    partitioner = mesh.create_cell_partitioner(ghosts, 2)
    return mesh.create_mesh(COMM, cells[rows], ufl.Mesh(element), points[order][rows], partitioner)


def side(axis, value):
    return lambda x: np.isclose(x[axis], value)


def function(domain, element, formula):
    result = fem.Function(fem.functionspace(domain, element))
    result.interpolate(formula)
    return result


def compiled(form):
    return fem.form(form, jit_options={"cffi_extra_compile_args": ["-O0"]})


def assert_close(ours, theirs):
    assert (ours - theirs).norm() <= 1e-11 * theirs.norm()


@pytest.mark.parametrize(("dim", "degree"), ELEMENTS)
def test_it_equals_the_compiled_forms(dim, degree):
    domain = shuffled(dim, mesh.GhostMode.shared_facet if degree == 1 else mesh.GhostMode.none)
    space = functionspace(domain, degree)
    beta = function(domain, ("P", 1, (dim,)), lambda x: 1 + 0.3 * np.sin(5 * x[:dim][::-1]))
    c, f, g = (
        function(domain, ("P", 1), lambda x, n=n: np.cos(n * x[0] + x[1])) for n in (1, 2, 3)
    )
    alpha = function(domain, ("DG", 0), lambda x: 1 + x[0])
    k = function(domain, ("DG", 0, (dim, dim)), lambda x: np.eye(dim).reshape(-1, 1) + x[1] / 2)
    epsilon, length, speed = fem.Constant(domain, 0.02), 1.5, 2.0
    strong, weak, robin = (
        mesh.locate_entities_boundary(domain, dim - 1, marker)
        for marker in (side(0, 0), side(0, 1), side(1, 1))
    )
    conditions = [Neumann(g), Dirichlet(g, np.r_[strong, weak]), Robin(alpha, f, robin)]

    n, root, of_g2, of_g3 = (
        ufl.FacetNormal(domain),
        ufl.sqrt(epsilon),
        *(fem.Constant(domain, 0.0) for _ in range(2)),
    )
    h = ufl.FacetArea(domain) if dim == 2 else ufl.MaxFacetEdgeLength(domain)
    rule = {"quadrature_degree": 2 * degree + 4}
    dx = ufl.Measure("dx", domain, metadata=rule)
    domain.topology.create_connectivity(dim - 1, dim)
    facets = np.r_[weak, robin]
    tags = np.repeat([1, 2], [len(weak), len(robin)]).astype(np.int32)[np.argsort(facets)]
    ds = ufl.Measure(
        "ds",
        domain,
        subdomain_data=mesh.meshtags(domain, dim - 1, np.sort(facets), tags),
        metadata=rule,
    )

    def residuals(w, data):
        sigma, u = ufl.split(w)
        return (
            sigma + root * k * ufl.grad(u),
            root * ufl.div(sigma) + ufl.dot(beta, ufl.grad(u)) + c * u - data * f,
            u - data * g,
            alpha * u - root * ufl.dot(sigma, n) - data * f,
        )

    def product(a, b, factor=1):
        factor *= length ** (2 - dim)
        penalty = of_g2 * speed * length / (epsilon * ufl.dot(n, k * n)) + of_g3
        return (
            factor
            * (ufl.dot(ufl.inv(k) * a[0], b[0]) / (speed * length) + a[1] * b[1] / speed**2)
            * dx
            + factor * penalty / h * a[2] * b[2] * ds(1)
            + factor / (length * speed**2 + h * alpha**2) * a[3] * b[3] * ds(2)
        )

    test, w = residuals(ufl.TestFunction(space), 0), fem.Function(space)
    w.x.array[:] = np.random.default_rng(COMM.rank).normal(size=len(w.x.array))
    w.x.scatter_forward()
    of_cells = fem.functionspace(domain, ("DG", 0))
    a = compiled(product(residuals(ufl.TrialFunction(space), 0), test))
    load = compiled(product((ufl.zero(dim), f, g, f), test))
    squares = compiled(product(residuals(w, 1), residuals(w, 1), ufl.TestFunction(of_cells)))

    def vector(form, bcs=()):
        b = petsc.assemble_vector(form)
        if bcs:
            petsc.apply_lifting(b, [a], [bcs])
        b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        petsc.set_bc(b, bcs)
        return b

    for functional in ("G1", "G2", "G3"):
        of_g2.value, of_g3.value = functional == "G2", functional == "G3"
        data = dict(epsilon=epsilon, beta=beta, c=c, f=f, diffusivity=k, scales=(length, speed))
        forms = Forms(space, conditions=conditions, functional=functional, **data)
        # Data are read at each call.
        epsilon.value *= 2
        f.x.array[:] += 1
        for bcs in ([], [forms.dirichletbc()]):
            matrix = petsc.assemble_matrix(a, bcs=bcs)
            matrix.assemble()
            assert_close(forms.assemble_matrix(constrain=bool(bcs)), matrix)
            assert_close(forms.assemble_vector(constrain=bool(bcs)), vector(load, bcs))
        owned = domain.topology.index_map(dim).size_local
        expected = vector(squares).array[of_cells.dofmap.list[:owned, 0]]
        assert forms.indicators(w) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(("dim", "degree"), [(2, 1), (2, 3), (3, 1), (3, 2)])
def test_a_solution_of_the_space_is_reproduced(dim, degree):
    # u = x² + xy and K = 1 + 1 1ᵀ, so K∇u = ∇u + (3x + y) 1 and div K∇u = 6.
    def u(x):
        return x[0] ** 2 + x[0] * x[1]

    def outward(x, normal):
        gradient = np.array([2 * x[0] + x[1], x[0], 0 * x[0]])[:dim]
        return 0.1 * ((gradient + 3 * x[0] + x[1]) * normal).sum(axis=0)

    domain = shuffled(dim)
    conditions = [
        Neumann(outward),
        Dirichlet(u, side(0, 0)),
        Dirichlet(function(domain, ("P", 2), u), side(0, 1)),
        Robin(2, lambda x, normal: outward(x, normal) + 2 * u(x), side(1, 1)),
    ]
    # β = x lies in RT_0, whose values come from DOLFINx.
    beta = function(domain, ("RT", 1), lambda x: x[:dim])
    f = function(domain, ("P", 2), lambda x: 2 * u(x) - 0.6)
    data = dict(epsilon=0.1, beta=beta, f=f, diffusivity=np.eye(dim) + 1)
    forms = Forms(functionspace(domain, degree), conditions=conditions, functional="G2", **data)
    solution, points = forms.solve(), np.random.default_rng(COMM.rank).random((9, dim))
    assert forms.evaluate(solution, points) == pytest.approx(u(points.T), abs=1e-11)
    assert forms.indicators(solution).max() < 1e-22


def test_axisymmetry_and_iterative_solvers():
    # Δ(x + r²) = 4 in a body of revolution.
    def u(x):
        return x[0] + x[1] ** 2

    space = functionspace(shuffled(2))
    forms = Forms(space, epsilon=1, f=-4, conditions=[Dirichlet(u)], axisymmetric=True)
    solution = forms.solve({"pc_type": "jacobi", "ksp_rtol": 1e-13})
    assert forms.evaluate(solution, [[0.3, 0], [0.5, 0.5]]) == pytest.approx([0.3, 0.75], 1e-8)
    with pytest.raises(fosls.SolverError, match="DIVERGED"):
        forms.solve({"pc_type": "none", "ksp_max_it": 2})


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_outflow_layers_are_added(unit):
    # Each factor solves −ε k u'' + u' = 0, with k = 1 along x and 3 along y.
    def u(x):
        return np.expm1((x[0] / unit - 1) / 1e-7) * np.expm1((x[1] / unit - 1) / 3e-7)

    domain = shuffled(2)
    domain.geometry.x[:] *= unit
    data = dict(epsilon=1e-7 * unit, beta=(1, 1), diffusivity=np.diag([1, 3]))
    forms = Forms(functionspace(domain), conditions=[Dirichlet(u)], outflow="analytic", **data)
    points = unit * (1 - np.array([[0.5, 0.5], [1e-7, 0.4], [1, 2e-7], [2e-7, 1e-7], [0, 0.3]]))
    assert forms.evaluate(forms.solve(), points) == pytest.approx(u(points.T), abs=1e-6)
    assert COMM.allreduce(len(forms.free_facets)) == 7


def test_outflow_stays_constrained_if_nothing_else_fixes_u():
    conditions = [Neumann(0), Dirichlet(1, side(0, 1))]
    space = functionspace(shuffled(2))
    forms = Forms(space, epsilon=1e-4, beta=(1, 0), conditions=conditions, outflow="analytic")
    assert len(forms.free_facets) == 0


def test_marking_is_that_of_one_process():
    squares = np.random.default_rng(4).random(101) ** 4
    for own in (np.arange(101)[COMM.rank :: COMM.size], np.arange(101 if COMM.rank == 0 else 0)):
        for collective in (mark_maximum, mark_doerfler):
            marked = np.concatenate(COMM.allgather(own[collective(COMM, squares[own], 0.6)]))
            serial = getattr(fosls.marking, collective.__name__)
            assert sorted(marked) == serial(squares, 0.6).tolist()


@pytest.mark.parametrize(
    ("dim", "element"), [(2, "mixed"), (2, ("DG", 2)), (2, ("RT", 3)), (3, ("P", 3))]
)
def test_a_function_works_in_the_solver(dim, element):
    domain = shuffled(dim)
    if element == "mixed":
        parts = [basix.ufl.element("P", domain.basix_cell(), 2, shape=s) for s in [(dim,), ()]]
        beta = fem.Function(fem.functionspace(domain, basix.ufl.mixed_element(parts))).sub(0)
    else:
        shape = () if element[0] == "RT" else [(dim,)]
        beta = fem.Function(fem.functionspace(domain, (*element, *shape)))
    beta.interpolate(lambda x: [1 + x[1] ** 2, x[0] * x[1], x[0] * x[2]][:dim])
    inlet = mesh.locate_entities_boundary(domain, dim - 1, side(0, 0))
    own = to_mesh(domain, mesh.meshtags(domain, dim - 1, inlet, 5), names={5: "left"})
    boundary = [{"on": "all", "neumann": 0}, {"on": "left", "dirichlet": "y"}]
    points, formulas = np.random.default_rng(0).random((9, dim)), ["1 + y^2", "x*y", "x*z"][:dim]
    for where in (own, "unit-square" if dim == 2 else "unit-cube"):
        results = [
            fosls.solve(
                mesh=where, equation={"epsilon": 1, "beta": b}, boundary=boundary, threads=1
            )
            for b in (beta, formulas)
        ]
        assert results[0].u(points) == pytest.approx(results[1].u(points), abs=1e-9)
        assert results[0].u([0, 0.3, 0.5]) == pytest.approx(0.3)


def test_bad_input_raises_on_every_rank():
    domain = shuffled(2)
    space, is_last = functionspace(domain), COMM.rank == COMM.size - 1
    spoilt = function(domain, ("P", 1), lambda x: x[0] + (np.nan if is_last else 0))
    interior = mesh.locate_entities(domain, 1, lambda x: x[0] > 0.1)
    cases = [
        ("space", dict(space=spoilt.function_space)),
        ("epsilon", dict(epsilon=0)),
        ("beta", dict(beta=(1, 2, 3))),
        ("beta", dict(beta=spoilt)),
        ("beta .* UFL", dict(beta=ufl.grad(spoilt))),
        ("c is not finite", dict(c=spoilt)),
        ("f is not finite", dict(f=spoilt)),
        ("f .* another mesh", dict(f=function(shuffled(2), ("P", 1), lambda x: x[0]))),
        ("diffusivity", dict(diffusivity=-1)),
        ("scale", dict(scales=(1, 0))),
        (r"conditions\[0\].g", dict(conditions=[Dirichlet(spoilt)])),
        (r"conditions\[0\].on", dict(conditions=[Dirichlet(0, interior)])),
        (r"conditions\[0\].on", dict(conditions=[Dirichlet(0, [10**6])])),
        (r"conditions\[1\].on", dict(conditions=[Dirichlet(0), Neumann(0, side(0, 2))])),
        ("do not cover", dict(conditions=[Dirichlet(0, side(0, 0))])),
        ("leave u open", dict(conditions=[Neumann(0)])),
    ]
    good = dict(space=space, epsilon=1, conditions=[Dirichlet(0)])
    for message, change in cases:
        with pytest.raises(fosls.InputError, match=message):
            Forms(**good | change).solve()
    with pytest.raises(ZeroDivisionError if is_last else fosls.SolverError):
        Forms(**good, f=lambda x: 1 / (not is_last)).solve()
    with pytest.raises(fosls.InputError, match="outside"):
        Forms(**good).evaluate(fem.Function(space), [0.5, 2 if is_last else 0.5])
    with pytest.raises(fosls.InputError, match="indicators"):
        mark_doerfler(COMM, [-1 if is_last else 1], 0.5)
