"""The kernels on arrays, against integrals that are worked out here."""

import numpy as np
import pytest
import scipy.sparse

from fosls import InputError
from fosls.kernels import (
    Equation,
    InflowFlux,
    Kernel,
    Penalty,
    Robin,
    assemble,
    cell_sizes,
    quadrature,
)

ELEMENTS = [(2, 0), (2, 1), (2, 3), (3, 0), (3, 2)]
TRIANGLE = np.array([[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]])


def random_cells(dim, count, random):
    return np.eye(dim + 1, dim, -1) + 0.2 * random.random((count, dim + 1, dim))


@pytest.mark.parametrize(("dim", "degree"), ELEMENTS)
def test_the_integrals_are_those_of_the_functional(dim, degree):
    random, kernel = np.random.default_rng(1), Kernel(dim, degree)
    vertices, x = random_cells(dim, 9, random), random.normal(size=(9, kernel.dofs))
    beta, c = random.normal(size=(9, dim + 1, dim)), random.random(9)
    k = np.eye(dim) + 0.3
    equation = Equation(0.04, beta, c, lambda x: x[0] * x[1], diffusivity=k)

    shares, weights = quadrature(dim, 2 * degree + 6)
    state, points = kernel.evaluate(vertices, x, shares), shares @ vertices
    f = points[..., 0] * points[..., 1]
    flux = state.sigma + 0.2 * state.grad_u @ k
    balance = 0.2 * state.div_sigma + (shares @ beta * state.grad_u).sum(-1) + c[:, None] * state.u
    measures = np.abs(np.linalg.det(vertices[:, 1:] - vertices[:, :1])) / (2 if dim == 2 else 6)
    parts = [(flux @ np.linalg.inv(k) * flux).sum(-1), (balance - f) ** 2, f**2]
    *squares, of_f = (measures * (part @ weights) for part in parts)

    assert kernel.indicator(equation, vertices, x) == pytest.approx(np.transpose(squares), 1e-11)
    product = np.einsum("cij,cj->ci", kernel.matrix(equation, vertices), x)
    load = kernel.load(equation, vertices)
    assert (x * (product - 2 * load)).sum(1) + of_f == pytest.approx(sum(squares), 1e-10)
    assert kernel.action(equation, vertices, x) == pytest.approx(product, 1e-9)
    assert kernel.gradient(equation, vertices, x) == pytest.approx(product - load, 1e-9)
    assert cell_sizes(vertices)[0] == pytest.approx(measures)


def test_every_layout_of_a_datum_gives_the_same():
    kernel, vertices = Kernel(2, 1), random_cells(2, 3, np.random.default_rng(2))
    points = kernel.points(vertices, source=False)
    expected = kernel.matrix(Equation(0.1, [1, 2], 3, diffusivity=2), vertices)
    for axes in [(3,), (3, 3), points.shape[:2]]:
        for k in [np.full(axes, 2), np.broadcast_to(2 * np.eye(2), (*axes, 2, 2))]:
            equation = Equation(0.1, np.broadcast_to([1, 2], (*axes, 2)), np.full(axes, 3), None, k)
            assert kernel.matrix(equation, vertices) == pytest.approx(expected, abs=1e-10)
    formulas = Equation(
        0.1, lambda x, y: (1, 2 + 0 * y), lambda x: 3, None, lambda x: 2 * np.eye(2)
    )
    assert kernel.matrix(formulas, vertices) == pytest.approx(expected, abs=1e-10)


def test_facet_terms_have_the_weights_of_the_method():
    kernel, equation = Kernel(2, 1), Equation(0.25, diffusivity=2)
    facets = kernel.facets(2 * TRIANGLE, [2])
    u_is_one = np.r_[np.zeros(kernel.sigma_dofs), np.ones(kernel.u_dofs)][None]
    assert facets.normals.tolist() == [[0, -1]]
    assert facets.are_outflow([1, -1]).tolist() == [True]
    # The facet has the length 2. The last integrand is (3 − x)² / (1 + 2 · 3²).
    cases = [(Penalty(4, "G3"), 9), (Penalty(4), 18), (Robin(3, lambda x: x[0]), 26 / 3 / 19)]
    for term, expected in cases:
        assert facets.indicator(equation, term, u_is_one) == pytest.approx([expected])
        gradient = facets.matrix(equation, term)[0] @ u_is_one[0] - facets.load(equation, term)
        assert facets.gradient(equation, term, u_is_one) == pytest.approx(gradient)


def test_the_inflow_term_acts_only_where_the_flow_enters():
    kernel, term = Kernel(2, 1), InflowFlux(alpha=2, g=1)
    facets = kernel.facets(np.repeat(TRIANGLE, 3, axis=0), [0, 1, 2])
    x = np.tile(np.r_[np.ones(kernel.sigma_dofs), kernel.nodes @ [0, 1, 2]], (3, 1))
    at_points = np.stack([3 * facets.points[..., 1], 0 * facets.points[..., 1]], axis=-1)
    # β = (b, 0) enters only at x = 0. For u = x + 2 y, the term is then ∫ b² (4 y − 2)² dy / 162.
    cases = [([3, 0], 12), ([[1, 0], [6, 0], [1, 0]], 48), (at_points, 4.8)]
    for beta, integral in [*cases, (lambda x: [3 * x[1], 0], 4.8)]:
        equation = Equation(0.25, beta, diffusivity=[[2, 1], [1, 3]], scales=(2, 4))
        assert facets.indicator(equation, term, x) == pytest.approx([0, integral / 162, 0])
        gradient = facets.matrix(equation, term) @ x[0] - facets.load(equation, term)
        assert facets.gradient(equation, term, x) == pytest.approx(gradient)
    with pytest.raises(InputError, match="beta"):
        facets.matrix(Equation(1, [np.nan, 0]), InflowFlux())


def test_assemble_equals_scipy():
    random = np.random.default_rng(3)
    dofs, matrices = random.integers(0, 60, (40, 5)), random.normal(size=(40, 5, 5))
    dofs[:, 1] = dofs[:, 0] + 1
    rows, columns = np.repeat(dofs, 5, axis=1).ravel(), np.tile(dofs, 5).ravel()
    expected = scipy.sparse.coo_array((matrices.ravel(), (rows, columns)), (70, 70)).toarray()
    whole = scipy.sparse.csr_array(assemble(matrices, dofs, 70), (70, 70))
    part = scipy.sparse.csr_array(assemble(matrices, dofs, 70, rows=range(9, 31)), (22, 70))
    assert whole.has_canonical_format
    assert whole.toarray() == pytest.approx(expected)
    assert part.toarray() == pytest.approx(expected[9:31])


def test_plain_conversions_change_nothing():
    kernel, equation = Kernel(2, 1), Equation(1, [1, 2])
    vertices = np.array([[[0, 0], [2, 0], [0, 1]], [[1, 1], [3, 1], [2, 4]]], float)
    expected = kernel.matrix(equation, vertices)
    unaligned = np.frombuffer(b"\0" + vertices.tobytes(), offset=1).reshape(vertices.shape)
    variants = [vertices.astype(kind) for kind in (np.float32, np.int16, ">f8")]
    variants += [np.asfortranarray(vertices), np.repeat(vertices, 2, 2)[..., ::2], unaligned]
    for variant in [*variants, vertices.tolist()]:
        assert np.array_equal(kernel.matrix(equation, variant), expected)
    out = np.empty_like(expected)
    assert kernel.matrix(equation, vertices, out) is out
    assert np.array_equal(out, expected)
    assert kernel.matrix(equation, vertices[:0]).shape == (0, 14, 14)


KERNEL, PLAIN, X = Kernel(2, 0), Equation(1), np.zeros((1, 6))
FROZEN = np.zeros((1, 6))
FROZEN.flags.writeable = False
BAD_CALLS = [
    ("degree", lambda: Kernel(3, 3)),
    ("degree", lambda: Kernel(2, -1)),
    ("dim", lambda: Kernel(2.5, 1)),
    ("dim", lambda: Kernel(4, 1)),
    ("source_degree", lambda: Kernel(2, 1, source_degree=99)),
    ("sigma", lambda: Kernel(2, 0, basis=lambda x: (x, x, x, x))),
    ("equation", lambda: KERNEL.matrix(None, TRIANGLE)),
    (r"vertices .* \(cells, 3, 2\)", lambda: KERNEL.matrix(PLAIN, TRIANGLE.T)),
    ("vertices .* complex", lambda: KERNEL.matrix(PLAIN, TRIANGLE + 0j)),
    ("vertices", lambda: KERNEL.matrix(PLAIN, [[[0, 0], [1], [0, 1]]])),
    ("vertices", lambda: KERNEL.matrix(PLAIN, np.ma.masked_equal(TRIANGLE, 1))),
    ("cell 0: vertices", lambda: KERNEL.matrix(PLAIN, TRIANGLE * np.nan)),
    ("cell 1: vertices", lambda: KERNEL.matrix(PLAIN, [TRIANGLE[0], np.ones((3, 2))])),
    ("epsilon", lambda: KERNEL.matrix(Equation(0), TRIANGLE)),
    ("epsilon", lambda: KERNEL.matrix(Equation("1"), TRIANGLE)),
    ("scale", lambda: KERNEL.matrix(Equation(1, scales=(0, 1)), TRIANGLE)),
    ("beta", lambda: KERNEL.matrix(Equation(1, [1, 2, 3]), TRIANGLE)),
    ("beta", lambda: KERNEL.matrix(Equation(1, [1, np.inf]), TRIANGLE)),
    ("beta", lambda: KERNEL.matrix(Equation(1, lambda x: x.T), TRIANGLE)),
    ("diffusivity", lambda: KERNEL.matrix(Equation(1, diffusivity=[[1, 2], [2, 1]]), TRIANGLE)),
    ("result of f", lambda: KERNEL.load(Equation(1, f=lambda x: None), TRIANGLE)),
    ("f is not finite", lambda: KERNEL.load(Equation(1, f=np.nan), TRIANGLE)),
    ("^x ", lambda: KERNEL.indicator(PLAIN, TRIANGLE, X[0])),
    ("^x ", lambda: KERNEL.indicator(PLAIN, TRIANGLE, None)),
    ("x is not finite", lambda: KERNEL.action(PLAIN, TRIANGLE, X + np.nan)),
    ("out overlaps", lambda: KERNEL.action(PLAIN, TRIANGLE, X, X)),
    ("out", lambda: KERNEL.load(PLAIN, TRIANGLE, X.astype(np.float32))),
    ("out", lambda: KERNEL.load(PLAIN, TRIANGLE, FROZEN)),
    ("out", lambda: KERNEL.matrix(PLAIN, TRIANGLE, X)),
    ("facets", lambda: KERNEL.facets(TRIANGLE, [3])),
    ("facets", lambda: KERNEL.facets(TRIANGLE, [0.5])),
    ("alpha", lambda: KERNEL.facets(TRIANGLE, [0]).load(PLAIN, Robin(np.nan))),
    ("^g ", lambda: KERNEL.facets(TRIANGLE, [0]).load(PLAIN, Penalty([1, 2]))),
    ("cells .* ascending", lambda: KERNEL.dofmap([[1, 0, 2]])),
    ("dofs", lambda: assemble(np.ones((1, 2, 2)), [[0, -1]])),
    ("dofs", lambda: assemble(np.ones((1, 2, 2)), [[0, 5]], 5)),
    ("matrices", lambda: assemble(np.ones((1, 2, 3)), [[0, 1]])),
    ("matrices", lambda: assemble(np.full((1, 2, 2), np.nan), [[0, 1]])),
]


@pytest.mark.parametrize(("message", "call"), BAD_CALLS)
def test_bad_input_is_named(message, call):
    with pytest.raises(InputError, match=message):
        call()
