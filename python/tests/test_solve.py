"""`fosls.solve`, against the command and against exact solutions."""

import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import threading
import time
from pathlib import Path

import matplotlib
import meshio
import numpy as np
import pytest

import fosls

ROOT = Path(__file__).parents[2]
COMMAND = os.environ.get("FOSLS_COMMAND", ROOT / "target/debug/fosls")
SOLVES = sorted((ROOT / "tests/data/solves").glob("*.toml"))
POINTS = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0.4, 0.5]])
CELLS = np.array([[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]])
INSIDE = np.random.default_rng(0).random((20, 2))
ZERO = [{"on": "all", "dirichlet": 0}]


def solve(mesh="unit-square", boundary=ZERO, equation=None, **settings):
    equation = {"epsilon": 0.1, "beta": [1, 0], "f": 1, **(equation or {})}
    return fosls.solve(mesh=mesh, equation=equation, boundary=boundary, **settings)


def without_times(report):
    return report | {"levels": [level | {"seconds": 0} for level in report["levels"]]}


@pytest.mark.parametrize("file", SOLVES, ids=lambda file: file.stem)
def test_it_equals_the_command(file):
    output = subprocess.run([COMMAND, "solve", file, "--json"], capture_output=True, check=True)
    assert without_times(fosls.solve(file).report) == without_times(json.loads(output.stdout))


def test_keywords_change_a_file(tmp_path):
    assert len(SOLVES) == 21
    file = tmp_path / "problem.toml"
    file.write_text(
        'mesh.builtin = "unit-cube"\nequation = { epsilon = 5, beta = [1, 0], f = 1 }\n'
        '[[boundary]]\non = "all"\ndirichlet = 7'
    )
    changes = {"mesh": "unit-square", "equation": {"epsilon": 0.1}, "boundary.0.dirichlet": 0}
    assert fosls.solve(file, **changes).estimator == solve().estimator


def test_callables_reproduce_a_solution_of_the_space():
    # u = x² + xy, with K = [[2, 1], [1, 3]] and so K∇u = (5x + 2y, 5x + y).
    def u(x):
        return x[0] ** 2 + x[0] * x[1]

    def outward(x, normal):
        return 0.1 * ((5 * x[0] + 2 * x[1]) * normal[0] + (5 * x[0] + x[1]) * normal[1])

    result = solve(
        equation={
            "diffusivity": lambda x: [[2, 1], [1, 3 + 0 * x[0]]],
            "beta": lambda x, y: (y, 1),
            "c": lambda x: x[0],
            "f": lambda x, y: -0.6 + y * (2 * x + y) + x + x * u([x, y]),
        },
        boundary=[
            {"on": "all", "dirichlet": u},
            {"on": "top", "neumann": outward},
            {
                "on": "right",
                "robin": {"alpha": 2, "g": lambda x, normal: outward(x, normal) + 2 * u(x)},
            },
        ],
    )
    assert result.u(INSIDE) == pytest.approx(u(INSIDE.T), abs=1e-10)
    assert result.flux(INSIDE) == pytest.approx(-0.1 * INSIDE @ [[5, 5], [2, 1]], abs=1e-10)
    assert result.u(INSIDE.reshape(4, 5, 2)).shape == (4, 5)
    assert result.u([0.5, 0.5]) == pytest.approx(0.5)


def test_the_facets_of_a_straight_wall_share_a_call():
    sizes = []

    def g(x, y):
        sizes.append(x.size)
        return x + 2 * y

    # 16 edges on each wall, with two nodes each.
    result = solve(
        mesh={"box": [[0, 0], [1, 1]], "divisions": [16, 16]},
        equation={"beta": [2, -1], "f": 0},
        boundary=[{"on": "all", "dirichlet": g}],
        method={"degree": 0},
    )
    assert sizes.count(32) >= 4
    assert 2 not in sizes
    assert result.u(INSIDE) == pytest.approx(INSIDE @ [1, 2], abs=1e-10)


def test_a_callable_in_a_region_gets_one_call_for_each_normal():
    calls = []

    def g(x, y, normal):
        calls.append((x.size, *normal[:, 0]))
        return x + 2 * y

    # 8 × 8 squares, whose cells alternate between two regions in stripes along y.
    x, y = np.meshgrid(*2 * [np.linspace(0, 1, 9)])
    corners = np.add.outer(9 * np.arange(8), np.arange(8)).reshape(-1, 1, 1)
    cells = (corners + [[0, 1, 10], [0, 10, 9]]).reshape(-1, 3)
    stripes = {name: np.flatnonzero(cells[:, 0] % 9 % 2 == i) for i, name in enumerate("ab")}
    result = solve(
        mesh=fosls.Mesh(np.c_[x.ravel(), y.ravel()], cells, regions=stripes),
        equation={"beta": [2, -1], "f": 0},
        boundary=[{"on": "all", "dirichlet": {"regions": {"a": g, "b": "x + 2*y"}}}],
        method={"degree": 0},
    )
    # The two nodes of each edge in `a`: the left wall, and half of the bottom and of the top.
    assert sorted(calls[:3]) == [(8, 0, -1), (8, 0, 1), (16, -1, 0)]
    assert result.u(INSIDE) == pytest.approx(INSIDE @ [1, 2], abs=1e-10)


def test_arrays_as_mesh_and_data():
    mesh = fosls.Mesh(
        POINTS, CELLS, boundaries={"inlet": [[0, 3]]}, regions={"a": [0], 7: [1, 2, 3]}
    )
    boundary = [{"on": "all", "neumann": 0}, {"on": "inlet", "dirichlet": "y"}]
    formulas = {"beta": ["1 + y", "x"], "f": "x", "c": {"regions": {"a": 2, 7: 3}}}
    expected = solve(mesh, boundary, formulas).u(INSIDE)

    x, y = POINTS.T
    boundary[1]["dirichlet"] = y.astype(np.float32)
    wider = 3 * POINTS - 1
    arrays = {
        "beta": np.array([1 + y, x]).T,
        "f": fosls.Field((wider, CELLS), wider[:, 0]),
        "c": np.array([2, 3, 3, 3]),
    }
    assert solve(mesh, boundary, arrays).u(INSIDE) == pytest.approx(expected, abs=1e-10)


def test_a_meshio_mesh_keeps_its_groups():
    file = ROOT / "tests/data/solves/channel-k1-G2.toml"
    result = fosls.solve(file, mesh=meshio.read(file.with_name("channel.msh")))
    assert result.probes == pytest.approx(fosls.solve(file).probes, 1e-10)


@pytest.mark.parametrize("degree", [0, 1, 2])
@pytest.mark.parametrize("beta", [[1, 0], [1, 0, 0]])
def test_output(beta, degree, tmp_path):
    boundary = [{"on": "all", "dirichlet": "x + 2*y"}]
    name = {2: "unit-square", 3: "unit-cube"}[len(beta)]
    result = solve(name, boundary, {"beta": beta}, method={"degree": degree})
    result.to_meshio().write(tmp_path / "u.vtu")
    mesh = meshio.read(tmp_path / "u.vtu")
    assert mesh.point_data["u"] == pytest.approx(mesh.points @ [1, 2, 0], abs=1e-9)
    assert len(mesh.cells[0]) == result.cells == result["cells"]
    assert solve(mesh, boundary, {"beta": beta}).cells == result.cells

    matplotlib.use("agg")
    image = result.plot(mesh=True, pixels=2).images[0].get_array()
    assert np.array(image) == pytest.approx(np.array([[0.75, 1.25], [1.75, 2.25]]))


def test_it_writes_the_files_of_the_command(tmp_path):
    result = solve()
    result.write(tmp_path / "out")
    assert len(meshio.read(tmp_path / "out/solution.vtu").cells[0]) == result.cells
    with pytest.raises(OSError, match="solution.vtu"):
        result.write(tmp_path / "out/solution.vtu")


def test_a_limit_raises_with_the_result():
    with pytest.raises(fosls.NotConverged, match="max_levels") as caught:
        solve(adapt={"tolerance": 1e-9, "max_levels": 2})
    assert len(caught.value.result.levels) == 2
    assert not caught.value.result.converged
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_doubts_are_warnings():
    with pytest.warns(fosls.ResultWarning, match="misses a boundary layer"):
        solve(equation={"epsilon": 1e-4}, output={"probes": [[0.5, 0.5]]})


def test_progress(capsys):
    levels = []
    result = solve(adapt={"tolerance": 0.02}, progress=levels.append)
    assert [level["dofs"] for level in levels] == [level["dofs"] for level in result.levels]
    assert capsys.readouterr().err == ""
    solve(adapt={"tolerance": 0.02}, progress=True)
    assert len(capsys.readouterr().err.splitlines()) == 1 + len(levels)


@pytest.mark.parametrize("calls", [0, 30])
@pytest.mark.parametrize("error", [KeyError("mine"), KeyboardInterrupt()])
def test_an_exception_comes_back_as_itself(error, calls):
    left = iter(range(calls))

    def source(x):
        if next(left, None) is None:
            raise error
        return x[0]

    with pytest.raises(type(error)) as caught:
        solve(equation={"f": source}, adapt={"tolerance": 1e-9})
    assert caught.value is error
    assert caught.traceback[-1].name == "source"


def test_another_thread_runs_and_can_interrupt():
    levels = []

    def interrupt():
        while len(levels) < 2:
            time.sleep(0.001)
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        solve(adapt={"tolerance": 1e-12}, progress=levels.append)
    signal.signal(signal.SIGINT, previous)


def middle(epsilon):
    return solve(equation={"epsilon": epsilon, "f": lambda x: x[0]}).u([0.5, 0.5])


@pytest.mark.filterwarnings("ignore:.*fork")
def test_it_works_in_a_forked_process():
    expected = middle(0.5)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(middle, [0.5]).get(timeout=60) == expected


LOOP = []
LOOP.append(LOOP)
BAD_CALLS = [
    ("missing.toml", lambda: fosls.solve("missing.toml")),
    ("file", lambda: fosls.solve({"mesh": "unit-square"})),
    ("mesh", lambda: fosls.solve()),
    ("adpat", lambda: solve(adpat={"tolerance": 1})),
    ("threads", lambda: solve(threads=0)),
    ("epsilon", lambda: solve(equation={"epsilon": np.nan})),
    ("epsilon", lambda: solve(equation={"epsilon": 1j})),
    ("epsilon", lambda: solve(equation={"epsilon": lambda x: 1})),
    ("beta", lambda: solve(equation={"beta": np.ones(3)})),
    ("beta", lambda: solve(equation={"beta": LOOP})),
    ("beta", lambda: solve(equation={"beta": lambda x: x.T})),
    ("beta", lambda: solve((POINTS, CELLS), equation={"beta": POINTS.T})),
    ("beta", lambda: solve((POINTS, CELLS), equation={"beta": POINTS[:, 0]})),
    ("equation.f", lambda: solve(equation={"f": np.ones(13)})),
    ("equation.f", lambda: solve(equation={"f": lambda x: x})),
    ("equation.f", lambda: solve(equation={"f": lambda x: 1j * x[0]})),
    ("equation.f", lambda: solve(equation={"f": lambda x, normal: 1})),
    ("`f` is NaN", lambda: solve(equation={"f": lambda x: np.nan})),
    ("equation.f", lambda: solve((POINTS, CELLS), equation={"f": np.full(5, np.nan)})),
    ("equation.f", lambda: solve(equation={"f": fosls.Field((POINTS + 9, CELLS), np.ones(5))})),
    ("points", lambda: solve((POINTS.T, CELLS))),
    ("points", lambda: solve((POINTS * np.nan, CELLS))),
    ("cells", lambda: solve((POINTS, CELLS + 1))),
    ("cells", lambda: solve((POINTS, CELLS / 2))),
    ("mesh", lambda: solve((POINTS, CELLS[:0]))),
    ("mesh", lambda: solve(3)),
    ("degenerate|area", lambda: solve((POINTS * [1, 0], CELLS))),
    ("points", lambda: solve().u([[2, 2]])),
    ("points", lambda: solve().u(INSIDE.T)),
    ("points", lambda: solve().flux([np.nan, 0])),
]


@pytest.mark.parametrize(("message", "call"), BAD_CALLS)
def test_bad_input_is_named(message, call):
    with pytest.raises(fosls.InputError, match=message):
        call()
