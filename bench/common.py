"""What the benchmarks share: the cache of compiled code, and tables."""

import hashlib
import os
import platform
import subprocess
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

BENCH = Path(__file__).resolve().parent
ROOT = BENCH.parent
CACHE = ROOT / ".cache" / "bench"
CC = os.environ.get("CC", "gcc")
CXX = os.environ.get("CXX", "g++")


@cache
def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


@cache
def _toolchain() -> bytes:
    """The compiler's version and what -march=native means here."""
    return subprocess.check_output([CC, "-march=native", "-dM", "-E", "-x", "c", os.devnull])


def cached(name: str, inputs: Sequence[object], build: Callable[[Path], object]) -> Path:
    """The shared library that `build` writes, made again only when its inputs change."""
    digest = hashlib.sha256(repr((inputs, _toolchain())).encode()).hexdigest()[:12]
    path = CACHE / f"{name}-{digest}.so"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}")
        build(partial)
        partial.rename(path)
    return path


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A Markdown table with aligned columns."""
    widths = [max(4, *map(len, column)) for column in zip(header, *rows, strict=True)]
    print(f"\n{title}\n")
    for row in [header, ["-" * (width - 1) + ":" for width in widths], *rows]:
        print("|", " | ".join(map(str.rjust, row, widths)), "|", flush=True)
