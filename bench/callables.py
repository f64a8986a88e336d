"""The adaptive benchmark through fosls.solve, with expressions and with callables, and the command.

cargo build --release && $(python/environment --release) bench/callables.py
"""

import argparse
import json
import os
import subprocess
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import cos, exp, pi, sin

import fosls
from adaptive import RUNS
from common import BENCH, ROOT, print_table, processor

COMMAND = os.environ.get("FOSLS_COMMAND", str(ROOT / "target/release/fosls"))
FILE = BENCH / "boundary-layer.toml"


def callables(eps: float) -> dict[str, Any]:
    """The file's expressions, term by term."""

    def f(x: Any, y: Any) -> Any:
        sin_x, sin_y = sin(pi * x / 2), sin(pi * y / 2)
        return (
            eps * pi**2 / 4 * (sin_x * (1 - sin_y) + sin_y * (1 - sin_x))
            + pi / 2 * (cos(pi * x / 2) * (1 - sin_y) + cos(pi * y / 2) * (1 - sin_x))
            - (x * (1 - x) + y * (1 - y))
            * exp(-(1 - x) * (1 - y) / eps)
            / (eps * (1 - exp(-1 / eps)))
        )

    def g(x: Any, y: Any) -> Any:
        layer = (exp(-1 / eps) - exp(-(1 - x) * (1 - y) / eps)) / (1 - exp(-1 / eps))
        return sin(pi * x / 2) + sin(pi * y / 2) * (1 - sin(pi * x / 2)) + layer

    return {"equation.f": f, "boundary.0.dirichlet": g}


def row(epsilon: float, tolerance: float, repeats: int) -> list[str]:
    changes: dict[str, Any] = {"equation.epsilon": epsilon, "adapt.tolerance": tolerance}
    command = [COMMAND, "solve", str(FILE), "--json"]
    command += [f"--set={key}={value}" for key, value in changes.items()]
    ways: list[Callable[[], Any]] = [
        lambda: json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL)),
        lambda: fosls.solve(FILE, progress=False, **changes),
        lambda: fosls.solve(FILE, progress=False, **changes, **callables(epsilon)),
    ]
    seconds, dofs = np.empty((repeats, len(ways))), set()
    for turn, way in np.ndindex(seconds.shape):
        start = time.perf_counter()
        dofs.add(ways[way]()["dofs"])
        seconds[turn, way] = time.perf_counter() - start
    best = seconds.min(axis=0)
    sizes = " or ".join(f"{count:,}" for count in sorted(dofs))
    return [f"{epsilon:g}", sizes, *(f"{s:.2f}" for s in best), f"{best[2] / best[0]:.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    print_table(
        f"Seconds, the best of {repeats}, on {processor()}",
        ["ε", "DoF", "command", "expressions", "callables", "callables / command"],
        [row(*run, repeats) for run in RUNS.values()],
    )
