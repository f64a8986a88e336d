"""What fosls raises and warns of."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._result import Result


class InputError(ValueError):
    """Bad input. `cause` names the argument, and `cell` is the first faulty one, if any is."""

    def __init__(self, cause: str, cell: int | None = None) -> None:
        super().__init__(cause, cell)
        self.cause, self.cell = cause, cell

    def __str__(self) -> str:
        return self.cause if self.cell is None else f"cell {self.cell}: {self.cause}"


class SolverError(RuntimeError):
    """The computation has failed."""


class NotConverged(SolverError):
    """A limit came before the tolerance or accuracy. `result` holds the last level."""

    result: "Result"

    def __reduce__(self) -> tuple[Any, ...]:
        # A result cannot be pickled, but a pool of processes must be able to pass the error on.
        return type(self), self.args


class ResultWarning(UserWarning):
    """A reason to doubt a result."""
