"""Seconds to a given true error: `fosls solve` under `accuracy`, beside adaptive SUPG in NGSolve.

fosls is timed as a whole process, and must stop by its own estimate with its true error within the
target. The peer is timed without its start-up, and an oracle stops it at the first level that meets
the target. Neither is timed while it computes true errors. Both use all cores, and they take turns.
Times are medians. The exit status is 1 if a run fails, or fosls misses a target.

Run it on an idle machine. NGSolve's threads wait by spinning, so other load can slow its short runs
more than tenfold, and flatter fosls.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from dataclasses import asdict, dataclass, replace
from statistics import median
from typing import Any

from accuracy_cases import CASES, Case
from common import BENCH, print_table, processor

SIDES = ("fosls", "ngsolve")


class Failure(Exception):
    """A run that has no time to accuracy."""


@dataclass(frozen=True)
class Outcome:
    seconds: float
    dofs: int
    error_over_target: float
    capped: bool = False
    """The target was not yet met, and `seconds` is the cap."""


def execute(arguments: list[str], verbose: bool, **variables: str) -> dict[str, Any]:
    errors = None if verbose else subprocess.DEVNULL
    process = subprocess.run(
        arguments, stdout=subprocess.PIPE, stderr=errors, text=True, env=os.environ | variables
    )
    if process.returncode != 0:
        raise Failure(f"status {process.returncode} (--verbose shows why): {' '.join(arguments)}")
    return dict(json.loads(process.stdout))


def time_fosls(case: Case, options: argparse.Namespace) -> Outcome:
    command = [os.environ["FOSLS_COMMAND"], "solve", str(case.path), "--json"]
    start = time.perf_counter()
    answer = execute(command, options.verbose)
    seconds = time.perf_counter() - start
    if case.l2:
        exact = json.dumps(case.file()["boundary"][0]["dirichlet"])
        untimed = execute([*command, f"--set=exact.u={exact}"], options.verbose)
        if untimed["dofs"] != answer["dofs"]:
            raise Failure("with [exact] it ends on another mesh, so its true error is unknown")
        answer = untimed
    share = max(case.shares(answer))
    if not case.is_met_by(answer):
        raise Failure(f"it stopped with {share:.3g} times the error allowed")
    return Outcome(seconds, answer["dofs"], share)


def time_peer(case: Case, options: argparse.Namespace) -> Outcome:
    command = [sys.executable, str(BENCH / "supg_peer.py"), case.name, str(options.cap)]
    # OpenBLAS's threads would compete with NGSolve's own, for fronts too small to share.
    answer = execute(command, options.verbose, OPENBLAS_NUM_THREADS="1")
    capped = not case.is_met_by(answer)
    seconds = options.cap if capped else answer["seconds"]
    return Outcome(seconds, answer["dofs"], max(case.shares(answer)), capped)


def compare(case: Case, options: argparse.Namespace) -> dict[str, Any]:
    """For each side its outcome, or its `failure`. A side that fails is not run again."""
    runs: dict[str, list[Outcome]] = {side: [] for side in options.side}
    row: dict[str, Any] = {"case": case.name, "target": case.target()}
    for _ in range(options.repeats):
        for side, timer in zip(SIDES, (time_fosls, time_peer), strict=True):
            if side in runs and not any(run.capped for run in runs[side]):
                try:
                    runs[side].append(timer(case, options))
                except Failure as failure:
                    row[side] = {"failure": str(failure)}
                    del runs[side]
    for side, repeats in runs.items():
        times, last = [run.seconds for run in repeats], repeats[-1]
        outcome = last if last.capped else replace(last, seconds=median(times))
        row[side] = asdict(outcome) | {"repeats": times}
    if len(runs) == len(SIDES):
        row["speedup"] = row["ngsolve"]["seconds"] / row["fosls"]["seconds"]
    return row


def cells(row: dict[str, Any], sides: list[str]) -> list[str]:
    texts = [row["case"], row["target"]]
    for result in (row[side] for side in sides):
        if "failure" in result:
            texts += ["–", "–", "failed"]
            continue
        seconds = (
            f"over {result['seconds']:g} s" if result["capped"] else f"{result['seconds']:.3f}"
        )
        texts += [f"{result['dofs']:,}", f"{result['error_over_target']:.2f}", seconds]
    if "speedup" not in row:
        return [*texts, "–"]
    return [*texts, f"{'over ' if row['ngsolve']['capped'] else ''}{row['speedup']:.3g}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run accuracy", description=__doc__)
    parser.add_argument("--case", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--side", nargs="+", choices=SIDES, default=SIDES)
    parser.add_argument("--repeats", type=int, default=3)
    cap_help = "the peer starts no further level of a case after this time (default: %(default)s)"
    parser.add_argument("--cap", type=float, default=60, metavar="SECONDS", help=cap_help)
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument("--verbose", action="store_true", help="show each side's standard error")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not options.cap > 0:
        parser.error("--cap must be positive")

    rows = [compare(CASES[name], options) for name in options.case]
    sides, cores = [side for side in SIDES if side in options.side], len(os.sched_getaffinity(0))
    if options.json:
        print(json.dumps({"processor": processor(), "cores": cores, "rows": rows}, indent=2))
    else:
        print(f"{processor()}, {cores} cores")
        columns = [text for side in sides for text in (f"{side} DoF", "error/target", f"{side} s")]
        header = ["case", "target", *columns, "times as fast"]
        print_table("Time to accuracy", header, [cells(row, sides) for row in rows])
    failures = [
        f"{row['case']}, {side}: {row[side]['failure']}"
        for row in rows
        for side in sides
        if "failure" in row[side]
    ]
    if failures:
        raise SystemExit("\n".join(failures))


if __name__ == "__main__":
    main()
