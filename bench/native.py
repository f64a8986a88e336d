"""libfosls and the timed loops of loops.cpp, through ctypes."""

import ctypes
import os
import subprocess
from collections.abc import Callable
from ctypes import c_char_p, c_double, c_int, c_size_t, c_void_p
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from common import BENCH, CXX, ROOT, cached

Array = NDArray[np.float64]
Timer = Callable[[int], float]
"""Repeats some work, and returns the seconds that took."""

PATHS = {"auto": 0, "portable": 2, "avx2": 3, "avx512": 4}
SAMPLE_SECONDS = 1e-4
"""Long beside the cost of reading the clock, and short beside the system's time slice."""


class Rows(ctypes.Structure):
    _fields_ = (("values", c_void_p), ("stride", c_size_t))


class Ring(ctypes.Structure):
    _fields_ = (
        ("cells", c_size_t),
        ("block", c_size_t),
        ("next", c_size_t),
        ("out", c_void_p),
        ("out_stride", c_size_t),
    )


class Inputs(ctypes.Structure):
    """The equation, and the vertices, K, β, c, f and x of each cell."""

    _fields_ = (
        ("epsilon", c_double),
        ("variable", c_int),
        ("diffusivity", c_int),
        ("axisymmetric", c_int),
        ("arrays", Rows * 6),
    )


def rows(*arrays: Array) -> "ctypes.Array[Rows]":
    """Views of contiguous arrays, which the caller keeps alive."""
    return (Rows * len(arrays))(*(Rows(array.ctypes.data, array[0].size) for array in arrays))


def aligned_zeros(count: int) -> Array:
    """Starts on a cache line."""
    storage = np.zeros(count + 8)
    return storage[-storage.ctypes.data % 64 // 8 :][:count]


@cache
def library() -> ctypes.CDLL:
    fosls = ctypes.CDLL(str(Path(os.environ["FOSLS_LIBRARY"]).resolve()), ctypes.RTLD_GLOBAL)
    fosls.fosls_last_error_message.restype = c_char_p
    return fosls


def refusal() -> SystemExit:
    return SystemExit(f"libfosls: {library().fosls_last_error_message().decode()}")


@cache
def loops() -> ctypes.CDLL:
    source = BENCH / "loops.cpp"
    command = [CXX, "-std=c++17", "-O3", "-ffp-contract=fast", "-Wall", "-Wextra", "-Werror"]
    command += ["-shared", "-fPIC", f"-I{ROOT / 'include'}", str(source), "-o"]
    inputs = [source.read_text(), (ROOT / "include" / "fosls.h").read_text(), command]
    path = cached("loops", inputs, lambda out: subprocess.check_call([*command, out]))
    library()
    code = ctypes.CDLL(str(path))
    pointer, size = c_void_p, c_size_t
    signatures: dict[str, list[type]] = {
        "time_ffcx": [pointer] * 5 + [size],
        "time_fosls": [pointer, pointer, c_int, pointer, size, size],
        "time_prepared": [pointer, pointer, c_int, pointer, pointer, size],
        "time_peak": [pointer, c_int, size],
        "time_marking": [c_int, pointer, size, c_double, pointer, size],
        "kernel_new": [size, size, c_int, pointer, size, pointer],
    }
    for name, arguments in signatures.items():
        getattr(code, name).argtypes = arguments
        getattr(code, name).restype = c_double if name.startswith("time") else pointer
    return code


def operator_rule(dim: int, degree: int) -> tuple[Array, Array]:
    """The points of the library's rule of degree 2k + 4, and weights that add up to 1."""
    which, count = (c_size_t(dim), c_size_t(2 * degree + 4)), c_size_t()
    if library().fosls_rule_count(*which, ctypes.byref(count)):
        raise refusal()
    points, weights = np.zeros((count.value, dim)), np.zeros(count.value)
    outputs = [x for a in (points, weights) for x in (c_void_p(a.ctypes.data), c_size_t(a.size))]
    if library().fosls_rule_get(*which, *outputs):
        raise refusal()
    return points, weights


def once(timer: Timer, repeats: int = 1) -> float:
    seconds = timer(repeats)
    if seconds < 0:
        raise refusal()
    return seconds


def interleave(timers: dict[str, Timer], rounds: int) -> dict[str, float]:
    """Nanoseconds per repeat: the best of many short samples, which the timers take in turns."""
    repeats = dict.fromkeys(timers, 1)
    for name, timer in timers.items():
        while min(once(timer, repeats[name]) for _ in range(2)) < SAMPLE_SECONDS:
            repeats[name] *= 2
    samples = [{name: once(timers[name], repeats[name]) for name in timers} for _ in range(rounds)]
    return {name: 1e9 * min(sample[name] for sample in samples) / repeats[name] for name in timers}
