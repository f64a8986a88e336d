"""What fosls raises and warns of."""

from typing import Any

from ._errors import InputError, SolverError
from ._result import Result

__all__ = ["InputError", "NotConverged", "ResultWarning", "SolverError"]


class NotConverged(SolverError):
    """A limit came before the tolerance or accuracy. `result` holds the last level."""

    result: Result

    def __reduce__(self) -> tuple[Any, ...]:
        # A result cannot be pickled, but a pool of processes must be able to pass the error on.
        return type(self), self.args


class ResultWarning(UserWarning):
    """A reason to doubt a result."""
