"""Reruns the paper's experiments with the command given as the argument. See `validate`."""

import io
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
FUNCTIONALS = ["G1", "G2", "G3"]
PAPER_TOLERANCE = 0.5
SLOWEST_RATE = -0.85

Array = NDArray[Any]
Level = dict[str, float]


@dataclass
class Run:
    report: dict[str, Any]
    points: Array
    cells: Array
    u: Array

    def column(self, name: str) -> Array:
        return np.array([level[name] for level in self.report["levels"]])


def solve(example: str, *overrides: str, status: str = "converged") -> Run:
    print(example, *(override[:40] for override in overrides), file=sys.stderr)
    with tempfile.TemporaryDirectory() as out:
        problem = str(ROOT / "examples" / f"{example}.toml")
        command = [sys.argv[1], "solve", problem, "--json", "--out", out]
        command += [f"--set={override}" for override in overrides]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if not done.stdout or json.loads(done.stdout)["status"] != status:
            sys.exit(done.stderr)
        mesh = meshio.read(Path(out) / "solution.vtu")
    return Run(json.loads(done.stdout), mesh.points, mesh.cells[0].data, mesh.point_data["u"])


def print_table(title: str, heading: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in [heading, ["---"] * len(heading), *rows]:
        print("|", " | ".join(row), "|")


def save(figure: Figure, name: str) -> None:
    """Saves with a palette, which makes the file several times smaller."""
    full = io.BytesIO()
    figure.savefig(full, dpi=90)
    picture = Image.open(full).convert("RGB").quantize(255, dither=Image.Dither.NONE)
    picture.save(ROOT / "docs" / "figures" / f"{name}.png", optimize=True)


def draw_mesh(axes: Axes, run: Run, title: str) -> None:
    x, y, _ = run.points.T
    axes.triplot(x, y, run.cells[:, :3], color="black", linewidth=0.25)
    axes.set(title=title, aspect="equal", xlim=(0, 1), ylim=(0, 1))


def flat_pieces(run: Run, cells: Array, n: int) -> Array:
    """The corners (x, y, u) of n² triangles on the graph over each quadratic cell."""
    up = [[(i, j), (i + 1, j), (i, j + 1)] for i in range(n) for j in range(n - i)]
    down = [[(i, j), (i - 1, j), (i, j - 1)] for i in range(1, n) for j in range(1, n - i + 1)]
    b, c = np.array(up + down).reshape(-1, 2).T / n
    a = 1 - b - c
    shapes = [a * (2 * a - 1), b * (2 * b - 1), c * (2 * c - 1), 4 * a * b, 4 * b * c, 4 * c * a]
    nodes = np.column_stack([run.points[:, :2], run.u])[cells]
    return np.array(np.transpose(shapes) @ nodes).reshape(-1, 3)


def draw_surface(axes: Any, run: Run, azimuth: float) -> None:
    large = np.ptp(run.points[run.cells], axis=1).max(axis=1) > 0.05
    pieces = [flat_pieces(run, run.cells[large], 12), flat_pieces(run, run.cells[~large], 2)]
    x, y, u = np.concatenate(pieces).T
    triangles = np.arange(len(u)).reshape(-1, 3)
    axes.plot_trisurf(x, y, u, triangles=triangles, cmap="viridis", antialiased=False)
    axes.view_init(elev=28, azim=azimuth)
    axes.set(xlabel="x", ylabel="y")


def draw_meshes_and_solutions(runs: dict[str, Run], name: str, azimuth: float) -> None:
    figure = Figure(figsize=(12, 7.6), layout="constrained")
    for column, (functional, run) in enumerate(runs.items()):
        title = f"{functional}: {run.report['cells']:,} cells"
        draw_mesh(figure.add_subplot(2, 3, 1 + column), run, title)
        draw_surface(figure.add_subplot(2, 3, 4 + column, projection="3d"), run, azimuth)
    save(figure, name)


def draw_convergence(axes: Axes, run: Run, title: str) -> None:
    dofs, error = run.column("dofs"), run.column("error_energy")
    axes.loglog(dofs, run.column("estimator"), ".-", label="estimator η")
    axes.loglog(dofs, error, ".-", label="error, triple norm")
    axes.loglog(dofs, run.column("error_l2"), ".-", label="error, L²")
    ends = dofs[-1] * np.array([0.1, 1])
    axes.loglog(ends, 0.4 * error[-1] * dofs[-1] / ends, "k--", linewidth=1, label="slope −1")
    axes.set(title=title, xlabel="degrees of freedom")
    axes.grid(alpha=0.3)


def fitted_rate(run: Run) -> float:
    """The slope of the triple-norm error over the levels after the last with η > 1."""
    resolved = np.flatnonzero(run.column("estimator") > 1)[-1] + 1
    dofs, error = run.column("dofs")[resolved:], run.column("error_energy")[resolved:]
    return float(np.polyfit(np.log(dofs), np.log(error), 1)[0])


def error_columns(level: Level) -> list[str]:
    names = ["dofs", "estimator", "error_energy", "error_l2", "effectivity"]
    styles = [",", "#.3g", "#.3g", ".1e", ".2f"]
    return [format(level[name], style) for name, style in zip(names, styles, strict=True)]


ERROR_HEADING = ["DoF", "η", "triple norm", "‖u − u_h‖", "effectivity"]


def boundary_layer() -> list[float]:
    """The paper's figures 1 and 2. Returns the fitted rates."""
    runs = {f: solve("boundary-layer", f"method.functional={f}") for f in FUNCTIONALS}
    draw_meshes_and_solutions(runs, "boundary-layer", azimuth=-50)

    figure = Figure(figsize=(12, 7), layout="constrained")
    grid = figure.subplots(2, 3, sharey=True)
    rows, rates = [], []
    for row, (epsilon, tolerance) in enumerate([("1e-3", 0.05), ("1e-4", 0.3)]):
        for column, functional in enumerate(FUNCTIONALS):
            run = solve(
                "boundary-layer",
                f"method.functional={functional}",
                f"equation.epsilon={epsilon}",
                f"adapt.tolerance={tolerance}",
                "adapt.max_dofs=2000000",
            )
            draw_convergence(grid[row, column], run, f"{functional}, ε = {epsilon}")
            stop = int(np.argmax(run.column("estimator") <= PAPER_TOLERANCE))
            rates.append(fitted_rate(run))
            columns = error_columns(run.report["levels"][stop])
            rows.append([epsilon, functional, str(stop + 1), *columns, f"{rates[-1]:.2f}"])
    grid[0, 0].legend(loc="lower left")
    save(figure, "convergence")
    print_table("Boundary layer", ["ε", "functional", "levels", *ERROR_HEADING, "rate"], rows)
    return rates


def interior_layer() -> None:
    """The paper's figure 3."""
    runs = {f: solve("interior-layer", f"method.functional={f}") for f in FUNCTIONALS}
    draw_meshes_and_solutions(runs, "interior-layer", azimuth=155)
    rows = []
    for functional, run in runs.items():
        report = run.report
        rows.append(
            [
                functional,
                str(len(report["levels"])),
                f"{report['dofs']:,}",
                f"{report['estimator']:#.3g}",
                f"{sum(region['share'] for region in report['frozen']):.0%}",
                f"{report['u_min']:.4f} to {report['u_max']:.4f}",
                ", ".join(f"{value:.4f}" for value in report["probes"]),
            ]
        )
    heading = ["functional", "levels", "DoF", "η", "frozen share of η²", "nodal values", "probes"]
    print_table("Interior layer", heading, rows)


def cube_layer() -> None:
    """The first level at which the triple-norm error has fallen tenfold."""
    rows: list[list[str]] = []
    for marking in ["doerfler", "uniform"]:
        run = solve("cube-layer", f"adapt.marking={marking}")
        error = run.column("error_energy")
        if not rows:
            rows.append(["first mesh", *error_columns(run.report["levels"][0])])
        level = np.flatnonzero(error <= error[0] / 10)[0]
        rows.append([marking, *error_columns(run.report["levels"][level])])
    print_table("Layer in 3D", ["marking", *ERROR_HEADING], rows)


if __name__ == "__main__":
    fitted = boundary_layer()
    interior_layer()
    cube_layer()
    if max(fitted) > SLOWEST_RATE:
        sys.exit(f"a fitted rate is slower than {SLOWEST_RATE}")
