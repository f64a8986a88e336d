"""Marking, beside one plain pass that compares each indicator with a known threshold."""

from functools import partial

import numpy as np

from common import print_table
from native import Timer, interleave, loops, once

THETA = 0.6


def measure(count: int, rounds: int) -> dict[str, float]:
    indicators = np.random.default_rng(0).lognormal(-10, 3, count)
    marks = np.zeros(count, np.uint8)
    descending = np.sort(indicators)[::-1]
    sums = np.cumsum(descending)
    thresholds = {
        "plain": descending[count // 10],
        "maximum": THETA**2 * descending[0],
        "doerfler": descending[np.searchsorted(sums, THETA * sums[-1])],
    }
    timers: dict[str, Timer] = {}
    for strategy, (name, threshold) in enumerate(thresholds.items()):
        parameter = threshold if name == "plain" else THETA
        arguments = strategy, indicators.ctypes.data, count, parameter, marks.ctypes.data
        timers[name] = partial(loops().time_marking, *arguments)
        once(timers[name])
        if not np.array_equal(marks, indicators >= threshold):
            raise SystemExit(f"{name} marking of {count} indicators differs from sorting them")
    return {name: ns / count for name, ns in interleave(timers, rounds).items()}


def report(rounds: int) -> None:
    table = []
    for count in (10**5, 10**6, 10**7):
        ns = measure(count, min(rounds, 9))
        passes = [f"{ns[name] / ns['plain']:.1f}" for name in ("maximum", "doerfler")]
        table.append([f"{count:,}", *(f"{time:.2f}" for time in ns.values()), *passes])
    header = ["indicators", "plain pass", "maximum", "Dörfler", "maximum/pass", "Dörfler/pass"]
    print_table("marking, ns per indicator", header, table)
