"""The runs on thin layers, with the command given as the argument. See `validate`."""

import numpy as np
from matplotlib.figure import Figure
from validate import Run, print_table, save, solve

EQUAL_ERROR = 1e-3
EPSILONS = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9]
METHODS = {
    "bisection": (3, ["adapt.refinement=bisection", "adapt.tolerance=0.015"]),
    "stretched cells": (8, ["adapt.tolerance=0.015"]),
    "analytic layers": (8, ["method.outflow=auto", "adapt.tolerance=0.015"]),
}
"""How many of the values of ε each is run for, and its settings."""


def cost_against_epsilon() -> None:
    """The unknowns of the first level whose L² error is small enough."""
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    costs: dict[str, dict[float, int]] = {}
    for method, (count, settings) in METHODS.items():
        costs[method], epsilons = {}, EPSILONS[:count]
        for epsilon in epsilons:
            run = solve("thin-layers", f"equation.epsilon={epsilon}", *settings)
            level = np.flatnonzero(run.column("error_l2") <= EQUAL_ERROR)[0]
            costs[method][epsilon] = int(run.column("dofs")[level])
        axes.loglog(epsilons, list(costs[method].values()), "o-", label=method)
    axes.set(xlabel="ε", ylabel="degrees of freedom", title="The cost of ‖u − u_h‖ ≤ 0.001, k = 2")
    axes.invert_xaxis()
    axes.grid(alpha=0.3)
    axes.legend()
    save(figure, "thin-layers")
    columns = [[f"{cost[e]:,}" if e in cost else "" for e in EPSILONS] for cost in costs.values()]
    rows = [[name, *column] for name, column in zip(costs, columns, strict=True)]
    print_table("DoF at equal error", ["ε", *(f"{e:.0e}" for e in EPSILONS)], rows)


def row(name: str, run: Run, finding: str) -> list[str]:
    report = run.report
    values = f"{report['u_min']:.4f} to {report['u_max']:.4f}"
    return [name, f"{report['dofs']:,}", f"{report['estimator']:#.2g}", values, finding]


def example_one() -> list[str]:
    settings = ["method.degree=2", "method.scaling=auto", "adapt.refinement=auto"]
    run = solve("boundary-layer", "equation.epsilon=1e-6", "adapt.tolerance=0.008", *settings)
    return row("example 1, ε = 1e-6", run, f"‖u − u_h‖ = {run.report['error_l2']:.1e}")


def wall_layers() -> list[str]:
    line = np.linspace(0.02, 0.98, 49)
    points = np.array([[x, y] for x in line for y in line])
    run = solve("wall-layers", f"output.probes={points.tolist()}")
    deviation = np.abs(run.report["probes"] - points[:, 1]).max()
    return row("section 6, ε = 1e-8", run, f"u_h − y up to {deviation:.1e} beyond 0.02")


def hemker() -> list[str]:
    y = np.linspace(0.9, 1.1, 401)
    probes = f"output.probes={[[4, float(height)] for height in y]}"
    run = solve("heated-cylinder", probes)
    u = np.array(run.report["probes"])
    falling = (u > 0.03) & (u < 0.97)
    width = np.ptp(np.interp([-0.9, -0.1], -u[falling], y[falling]))
    return row("Hemker, ε = 1e-4", run, f"layer width {width:.4f} at x = 4")


if __name__ == "__main__":
    cost_against_epsilon()
    heading = ["problem", "DoF", "η", "nodal values", "result"]
    print_table("Thin layers", heading, [example_one(), wall_layers(), hemker()])
    solve("thin-layers", "equation.epsilon=1e-10", status="round_off")
