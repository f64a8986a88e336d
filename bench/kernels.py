"""Cell kernels through the C ABI, beside FFCx's, in Basix's basis on both sides.

Both sides cycle over the same 1024 cells and write to the same block of about 32 KiB (at least
8 cells). "single" is one call per cell, "prepared" the same with a prepared equation, and "batch"
one call per block. Variable coefficients are P1 fields, which each side evaluates itself. Times
are the best of many short samples, taken in turns.
"""

import argparse
import itertools
import json
import math
from collections.abc import Sequence
from importlib.metadata import version
from statistics import geometric_mean, median

import marking
from cells import Result, best, measurements
from common import print_table, processor
from ffcx_peer import COEFFICIENTS, FLAGS, MEDIA, OPERATIONS, Case
from native import PATHS

WAYS = ("single", "prepared", "batch")
SETUPS = 3
"""Of each case, so that no unlucky address decides a row."""
ROUNDS_IN_A_VISIT = 3
"""Few, so that a row's samples spread over the whole run, and no busy second decides it."""


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run kernels", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*OPERATIONS, "marking"])
    parser.add_argument("--dim", nargs="+", type=int, choices=[2, 3], default=[2, 3])
    parser.add_argument("--degree", nargs="+", type=int, choices=range(4), default=range(4))
    parser.add_argument("--coefficients", nargs="+", choices=COEFFICIENTS + MEDIA)
    parser.add_argument("--isa", choices=PATHS, default="auto", help="our instruction set")
    parser.add_argument("--ffcx-flags", default=FLAGS, help="default: %(default)s")
    parser.add_argument("--rounds", type=int, default=200, help="samples of each side")
    parser.add_argument("--all", action="store_true", help="add matrices with K and axisymmetry")
    parser.add_argument("--json", action="store_true", help="the matrices, or with --all every row")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if options.json and not options.all and options.only not in (None, ["matrix"]):
        parser.error("--json is for the matrices only, unless with --all")
    if options.json and "marking" in (options.only or []):
        parser.error("--json does not cover marking")
    options.coefficients = options.coefficients or COEFFICIENTS + MEDIA * options.all
    if set(options.dim) == {3} and set(options.degree) == {3}:
        parser.error("tetrahedra have the degrees 0 to 2")
    return options


def results(operations: Sequence[str], options: argparse.Namespace) -> list[Result]:
    chosen = itertools.product(operations, options.coefficients, options.dim, options.degree)
    cases = [Case(name, dim, k, kind) for name, kind, dim, k in chosen if dim + k <= 5]
    cases = [case for case in cases if case.operation == "matrix" or case.coefficients not in MEDIA]
    cases = [case for case in cases if case.dim == 2 or not case.axisymmetric]
    visits, passes = math.ceil(options.rounds / SETUPS / ROUNDS_IN_A_VISIT), []
    for _ in range(SETUPS):
        setups = [
            measurements(case, options.isa, options.ffcx_flags, ROUNDS_IN_A_VISIT) for case in cases
        ]
        passes += [[next(setup) for setup in setups] for _ in range(visits)]
    return [best(measured) for measured in zip(*passes, strict=True)]


def record(result: Result, in_full: bool) -> dict[str, object]:
    names = ["operation"] * in_full + ["dim", "degree", "coefficients"]
    times = ["ffcx_ns", "single_ns", "batch_ns"] + ["prepared_ns"] * in_full
    case = {name: getattr(result.case, name) for name in names}
    return case | {name: round(getattr(result, name), 2) for name in times}


def ours(result: Result) -> list[float]:
    return [getattr(result, f"{way}_ns") for way in WAYS]


def row(result: Result) -> list[str]:
    return [
        *map(str, (result.case.dim, result.case.degree, result.case.coefficients)),
        *(f"{ns:,.1f}" for ns in (result.ffcx_ns, *ours(result))),
        *(f"{result.ffcx_ns / ns:.1f}" for ns in ours(result)),
        f"{result.multiply_adds / result.peak_multiply_adds_per_ns / result.batch_ns:.0%}",
        f"{result.store_ns / result.batch_ns:.0%}",
    ]


def report(operation: str, measured: list[Result]) -> None:
    header = ["dim", "k", "coefficients", "FFCx", *WAYS, *(f"× {way}" for way in WAYS)]
    title = f"{operation}, ns per cell ({measured[0].isa})"
    print_table(title, [*header, "FMA peak", "store peak"], [row(r) for r in measured])
    print()
    for kind, group in itertools.groupby(measured, lambda r: r.case.coefficients):
        ratios = zip(*([r.ffcx_ns / ns for ns in ours(r)] for r in group), strict=True)
        figures = [f"{min(way):.1f} and {geometric_mean(way):.1f}" for way in ratios]
        summary = ", ".join(map(" ".join, zip(WAYS, figures, strict=True)))
        print(f"Least and geometric mean, {kind}: {summary}.")
    flops = 2 * median(r.peak_multiply_adds_per_ns for r in measured)
    stores = [r.stored_bytes / r.store_ns for r in measured]
    print(f"Shares are the batch's, of {flops:.0f} GFlop/s and of bare stores to the same block")
    print(f"({min(stores):.0f} to {max(stores):.0f} GB/s). ", end="")
    print(f"The answers agree to {max(r.difference for r in measured):.0e}.")


def main() -> None:
    options = arguments()
    if options.json:
        operations = options.only or (OPERATIONS if options.all else ["matrix"])
        measured = results(operations, options)
        print(json.dumps([record(result, options.all) for result in measured], indent=1))
        return
    print(f"{processor()}; FFCx {version('fenics-ffcx')} with {options.ffcx_flags}")
    names = options.only or [*OPERATIONS, "marking"]
    measured = results([name for name in names if name != "marking"], options)
    for operation, group in itertools.groupby(measured, lambda result: result.case.operation):
        report(operation, list(group))
    if "marking" in names:
        marking.report(options.rounds)


if __name__ == "__main__":
    main()
