"""The solver."""

import json
import os
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

from . import _native, _settings
from ._arrays import whole
from ._result import Result
from .errors import InputError, NotConverged, ResultWarning

Progress = bool | Callable[[dict[str, Any]], object] | None

# By default, a solve that ends sooner prints nothing.
QUIET_SECONDS = 2.0
# More than any machine has cores. It keeps a slip from exhausting the system's threads.
MOST_THREADS = 1024


class Listener:
    """Hears a run's messages, on the caller's thread."""

    def __init__(self, progress: Progress) -> None:
        self.progress, self.start = progress, time.monotonic()
        self.lines: list[str] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def __call__(self, kind: str, text: str) -> None:
        if kind == "level":
            if callable(self.progress):
                self.progress(json.loads(text))
        elif kind != "tick":
            {"line": self.lines, "note": self.notes, "warning": self.warnings}[kind].append(text)
        is_long = self.progress is None and time.monotonic() - self.start > QUIET_SECONDS
        if self.lines and (self.progress is True or is_long):
            print("\n".join(self.lines), file=sys.stderr, flush=True)
            self.lines.clear()


def solve(
    file: str | os.PathLike[str] | None = None,
    *,
    progress: Progress = None,
    threads: int | None = None,
    **settings: Any,
) -> Result:
    """Solves a problem file, the same settings as keywords, or a file with some of them changed.

    Each keyword is a table of the file: `parameters`, `mesh`, `equation`, `exact`, `boundary`,
    `method`, `adapt` or `output`. `mesh` may also be "unit-square", "unit-cube", a path, or
    anything that `Mesh.of` takes. A datum may also be a vectorised callable, a `Field`, nodal
    values on a mesh of arrays, or a Function of DOLFINx.

    `progress` prints the table of levels to standard error: always, never, or by default once the
    solve has taken two seconds. A callable gets each level as a dict instead.

    Raises InputError, NotConverged, SolverError, or whatever a callable has raised.
    """
    if not isinstance(file, str | os.PathLike | None):
        raise InputError(f"file must be a path, not {type(file).__name__}; give keywords instead")
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True, False, None or a callable, not {progress!r}")
    if threads is not None and not 1 <= whole("threads", threads) <= MOST_THREADS:
        raise InputError(f"threads must lie from 1 to {MOST_THREADS}, not {threads}")
    listener = Listener(progress)
    changes = _settings.changes(settings, merge=file is not None)
    solution = _native.solve(file, changes, threads or 0, listener)
    result = Result(solution, listener.notes, listener.warnings)
    if not result.converged:
        error = NotConverged("\n".join([solution.summary()[0], *result.report["warnings"]]))
        error.result = result
        raise error
    for warning in result.report["warnings"]:
        warnings.warn(warning, ResultWarning, stacklevel=2)
    return result
