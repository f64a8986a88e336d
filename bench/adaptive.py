"""`fosls solve` beside NGSolve on the paper's first example, as whole processes on all cores.

The sides take turns. Times are medians, and memory is the largest resident set of any repeat.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from statistics import median
from typing import Any

from common import BENCH, print_table, processor

RUNS = {"tight": (1e-3, 0.05), "thin": (1e-4, 0.5)}
"""ε and the tolerance."""
SIDES = ("fosls", "ngsolve")
PROBE_TOLERANCE = 0.02
DOF_TOLERANCE = 1.5
"""Ties and the rule for f move the level at which a run stops, and a level adds up to 50 %."""


@dataclass(frozen=True)
class Outcome:
    seconds: float
    megabytes: float
    answer: dict[str, Any]


def probes(epsilon: float) -> list[list[float]]:
    """Three points in the smooth part, and one inside each layer."""
    return [[0.3, 0.2], [0.55, 0.8], [0.9, 0.85], [1 - 2 * epsilon, 0.4], [0.6, 1 - 3 * epsilon]]


def exact(epsilon: float, x: float, y: float) -> float:
    s, t = math.sin(math.pi * x / 2), math.sin(math.pi * y / 2)
    layer = math.exp(-1 / epsilon) - math.exp(-(1 - x) * (1 - y) / epsilon)
    return s + t * (1 - s) - layer / math.expm1(-1 / epsilon)


def command(side: str, epsilon: float, tolerance: float) -> list[str]:
    values = [str(value) for value in (epsilon, tolerance, probes(epsilon))]
    if side == "ngsolve":
        return [sys.executable, str(BENCH / "ngsolve_peer.py"), *values]
    keys = "equation.epsilon", "adapt.tolerance", "output.probes"
    settings = [f"--set={key}={value}" for key, value in zip(keys, values, strict=True)]
    problem = str(BENCH / "boundary-layer.toml")
    return [os.environ["FOSLS_COMMAND"], "solve", problem, "--json", *settings]


def execute(arguments: list[str], verbose: bool) -> Outcome:
    start = time.perf_counter()
    errors = None if verbose else subprocess.DEVNULL
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=errors, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        raise SystemExit(f"failed (--verbose shows why): {' '.join(arguments)}")
    return Outcome(seconds, usage.ru_maxrss * 1024 / 1e6, json.loads(output))


def probe_error(side: str, answer: dict[str, Any], epsilon: float, tolerance: float) -> float:
    """Ends the benchmark unless the run converged to the exact solution."""
    pairs = zip(answer["probes"], probes(epsilon), strict=True)
    errors = [abs(value - exact(epsilon, *point)) for value, point in pairs]
    if not (answer["estimator"] <= tolerance and all(e <= PROBE_TOLERANCE for e in errors)):
        raise SystemExit(f"{side}: η = {answer['estimator']}, and the probes are off by {errors}")
    return float(max(errors))


def compare(epsilon: float, tolerance: float, options: argparse.Namespace) -> None:
    outcomes: dict[str, list[Outcome]] = {side: [] for side in options.side}
    for _ in range(options.repeats):
        for side, repeats in outcomes.items():
            repeats.append(execute(command(side, epsilon, tolerance), options.verbose))

    table, figures = [], {}
    for side, repeats in outcomes.items():
        answer, times = repeats[0].answer, [repeat.seconds for repeat in repeats]
        error = max(probe_error(side, repeat.answer, epsilon, tolerance) for repeat in repeats)
        megabytes = max(repeat.megabytes for repeat in repeats)
        figures[side] = median(times), megabytes, answer["dofs"]
        work = sum(level["dofs"] for level in answer["levels"])
        table.append(
            [side, str(len(answer["levels"])), f"{answer['dofs']:,}", f"{work:,}"]
            + [f"{answer['estimator']:.4f}", f"{error:.0e}", f"{median(times):.2f}"]
            + [f"{min(times):.2f} to {max(times):.2f}", f"{megabytes:.0f}"]
        )
    header = ["side", "levels", "DoF", "DoF of all levels", "η", "probe error", "s", "range", "MB"]
    print_table(f"ε = {epsilon:g}, tolerance {tolerance:g}", header, table)

    if len(figures) == len(SIDES):
        pairs = zip(figures["ngsolve"], figures["fosls"], strict=True)
        speed, memory, dofs = (theirs / ours for theirs, ours in pairs)
        print(f"\nNGSolve takes {speed:.2f}× the time and {memory:.2f}× the memory.")
        if max(dofs, 1 / dofs) > DOF_TOLERANCE:
            raise SystemExit("the last meshes differ too much in size for a fair comparison")


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run adaptive", description=__doc__)
    runs = "; ".join(f"{name}: ε = {e:g}, tolerance {t:g}" for name, (e, t) in RUNS.items())
    parser.add_argument("--run", nargs="+", choices=RUNS, default=RUNS, help=runs)
    parser.add_argument("--side", nargs="+", choices=SIDES, default=SIDES)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--verbose", action="store_true", help="show each side's standard error")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    print(f"{processor()}, {len(os.sched_getaffinity(0))} cores")
    for run in options.run:
        compare(*RUNS[run], options)


if __name__ == "__main__":
    main()
