"""Reads the VTU files of the command given as the argument with meshio and with VTK."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
import numpy as np
from numpy.testing import assert_allclose
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

SOLVES = Path(__file__).resolve().parents[1] / "data" / "solves"
MESHES = {2: "channel", 3: "block"}
EPSILON = 0.25
SLOPE = np.array([0.5, -0.7, 0.3])


def solve(problem, out):
    command = [sys.argv[1], "solve", problem, "--json", "--out", out]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def read_with_vtk(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def corners(grid, cell, dim):
    points = grid.GetCell(cell).GetPoints()
    return np.array([points.GetPoint(i) for i in range(dim + 1)])


def interpolate(grid, cell, local):
    """The position and u at reference coordinates, by VTK's own shape functions."""
    shape = grid.GetCell(cell)
    position, weights = [0.0] * 3, [0.0] * shape.GetNumberOfPoints()
    shape.EvaluateLocation(reference(0), [*local, 0.0][:3], position, weights)
    nodes = [shape.GetPointId(i) for i in range(len(weights))]
    u = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    return np.array(position), np.dot(weights, u[nodes])


def check_polynomial(dim, k, directory):
    """The method reproduces u = (0.4 + a·x)^(k+1), so the file must hold it exactly."""
    slope = SLOPE * (np.arange(3) < dim)
    problem = directory / "polynomial.toml"
    problem.write_text(f"""
        mesh.file = '{SOLVES / MESHES[dim]}.msh'
        equation = {{ epsilon = {EPSILON}, beta = {[1, 0.5, 0.25][:dim]} }}
        exact.u = "(0.4 + {slope[0]}*x + ({slope[1]})*y + {slope[2]}*z)^{k + 1}"
        boundary = [{{ on = "all", dirichlet = "exact" }}]
        method.degree = {k}
    """)
    cells = solve(problem, directory)["cells"]

    mesh = meshio.read(directory / "solution.vtu")
    assert [len(block) for block in mesh.cells] == [cells]
    assert len(np.unique(mesh.points.round(9), axis=0)) == len(mesh.points)
    linear = 0.4 + mesh.points @ slope
    sigma = -np.sqrt(EPSILON) * (k + 1) * np.outer(linear**k, slope)
    assert_allclose(mesh.point_data["u"], linear ** (k + 1), atol=1e-8)
    assert_allclose(mesh.point_data["sigma"], sigma, atol=1e-7)
    assert_allclose(mesh.point_data["flux"], np.sqrt(EPSILON) * sigma, atol=1e-7)
    assert_allclose(mesh.point_data["error"], 0, atol=1e-7)

    grid = read_with_vtk(directory / "solution.vtu")
    assert grid.GetNumberOfCells() == cells
    assert_allclose(vtk_to_numpy(grid.GetPointData().GetArray("sigma")), sigma, atol=1e-7)
    random = np.random.default_rng(1)
    for cell in range(cells):
        vertices = corners(grid, cell, dim)
        assert np.linalg.det((vertices[1:] - vertices[0])[:, :dim]) > 0
        barycentric = random.dirichlet(np.ones(dim + 1))
        position, u = interpolate(grid, cell, barycentric[1:])
        # Nodes in the wrong order would bend the cell.
        assert_allclose(position, barycentric @ vertices, atol=1e-12)
        assert_allclose(u, (0.4 + position @ slope) ** (k + 1), atol=1e-8)


def check_reference_solve(dim, k, directory):
    """η and the probes in the file are those that another program computed."""
    problem = SOLVES / f"{MESHES[dim]}-k{k}-G2.toml"
    expected = json.loads(problem.with_suffix(".json").read_text())
    solve(problem, directory)
    grid = read_with_vtk(directory / "solution.vtu")
    for eta in (
        meshio.read(directory / "solution.vtu").cell_data["eta"][0],
        vtk_to_numpy(grid.GetCellData().GetArray("eta")),
    ):
        assert_allclose(np.linalg.norm(eta), expected["estimator"], rtol=1e-7)

    probes = json.loads(problem.read_text().split("probes =")[1])
    vertices = np.array([corners(grid, c, dim)[:, :dim] for c in range(expected["cells"])])
    inverses = np.linalg.inv(vertices[:, 1:] - vertices[:, :1])
    for probe, value in zip(probes, expected["probes"], strict=True):
        local = np.einsum("ci,cij->cj", probe - vertices[:, 0], inverses)
        cell = np.minimum(local.min(axis=1), 1 - local.sum(axis=1)).argmax()
        assert_allclose(interpolate(grid, cell, local[cell])[1], value, atol=1e-7)


def check_error(directory):
    """For a smooth solution, u plus the signed error is far closer to the truth than u."""
    problem = directory / "smooth.toml"
    problem.write_text("""
        mesh = { box = [[0, 0], [1, 1]], divisions = 8 }
        equation = { epsilon = 0.5, beta = [1, 0.5] }
        exact.u = "sin(3*x + y)"
        boundary = [{ on = "all", dirichlet = "exact" }]
        method.degree = 0
    """)
    solve(problem, directory)
    mesh = meshio.read(directory / "solution.vtu")
    error = np.sin(mesh.points @ [3, 1, 0]) - mesh.point_data["u"]
    assert_allclose(mesh.point_data["error"], error, atol=0.1 * np.abs(error).max())


def check_analytic_layer(directory):
    """u = x − exp((x − 1)/ε) holds at the nodes, and u_outer leaves the layer out."""
    problem = directory / "layer.toml"
    problem.write_text("""
        mesh.builtin = "unit-square"
        equation = { epsilon = 1e-8, beta = [1, 0], f = 1 }
        boundary = [{ on = "all", neumann = 0 }, { on = ["left", "right"], dirichlet = 0 }]
        method = { degree = 2, outflow = "analytic" }
    """)
    solve(problem, directory)
    mesh = meshio.read(directory / "solution.vtu")
    x = mesh.points[:, 0]
    on_wall = np.isclose(x, 1)
    assert_allclose(mesh.point_data["u"], x - on_wall, atol=1e-6)
    assert_allclose(mesh.point_data["u_outer"], x, atol=1e-6)
    assert_allclose(mesh.point_data["flux"][:, 0], on_wall, atol=1e-6)


def check_groups(directory):
    """The groups of cells survive refinement, and both readers find them."""
    square = meshio.Mesh(
        [[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]],
        [("triangle", [[0, 1, 2], [0, 2, 3]])],
        cell_data={"group": [[7, 3]]},
    )
    square.write(directory / "halves.vtu")
    problem = directory / "groups.toml"
    problem.write_text("""
        mesh.file = "halves.vtu"
        equation = { epsilon = 1, beta = [0, 0], f.regions = { 7 = 1, 3 = 0 } }
        boundary = [{ on = "all", dirichlet = 0 }]
        adapt.accuracy = 0.001
    """)
    assert solve(problem, directory)["cells"] > 2
    mesh = meshio.read(directory / "solution.vtu")
    x, y, _ = mesh.points[mesh.cells[0].data].mean(axis=1).T
    with_vtk = read_with_vtk(directory / "solution.vtu").GetCellData().GetArray("group")
    for groups in (mesh.cell_data["group"][0], vtk_to_numpy(with_vtk)):
        assert_allclose(groups, np.where(x > y, 7, 3))


if __name__ == "__main__":
    for dim, k in [(2, 0), (2, 1), (2, 2), (2, 3), (3, 0), (3, 1), (3, 2)]:
        with tempfile.TemporaryDirectory() as name:
            check_polynomial(dim, k, Path(name))
            check_reference_solve(dim, k, Path(name))
        print(f"{dim}D, k = {k}: meshio and VTK find the right values")
    for check in (check_error, check_analytic_layer, check_groups):
        with tempfile.TemporaryDirectory() as name:
            check(Path(name))
        print(f"{check.__name__}: passed")
