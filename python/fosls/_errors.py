"""The exceptions that any module may raise. Users find them in `fosls.errors`."""


class InputError(ValueError):
    """Bad input. `cause` names the argument, and `cell` is the first faulty one, if any is."""

    __module__ = "fosls.errors"

    def __init__(self, cause: str, cell: int | None = None) -> None:
        super().__init__(cause, cell)
        self.cause, self.cell = cause, cell

    def __str__(self) -> str:
        return self.cause if self.cell is None else f"cell {self.cell}: {self.cause}"


class SolverError(RuntimeError):
    """The computation has failed."""

    __module__ = "fosls.errors"
