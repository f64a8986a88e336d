"""The cases of `bench/run accuracy`: their true values, and the errors allowed to both sides."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from common import BENCH


@dataclass(frozen=True)
class Case:
    name: str
    l2: float | None = None
    """The largest L2 error. The file's Dirichlet datum is then the exact solution."""
    probes: tuple[float, ...] = ()
    """u at the file's probes."""
    probes_within: float = 0
    """Absolute."""
    fluxes: dict[str, float] = field(default_factory=dict)
    """The diffusive flux out of each group."""
    fluxes_within: float = 0
    """Relative."""

    @property
    def path(self) -> Path:
        return BENCH / "problems" / f"{self.name}.toml"

    def file(self) -> dict[str, Any]:
        return tomllib.loads(self.path.read_text(encoding="utf-8"))

    def target(self) -> str:
        bounds = {"L2": self.l2, "probes": self.probes_within, "flux": self.fluxes_within}
        return ", ".join(f"{name} {bound:g}" for name, bound in bounds.items() if bound)

    def shares(self, answer: dict[str, Any]) -> list[float]:
        """Each true error over its bound, for an answer in the form of `fosls solve --json`."""
        shares = [answer["error_l2"] / self.l2] if self.l2 else []
        for value, true in zip(answer["probes"], self.probes, strict=True):
            shares.append(abs(value - true) / self.probes_within)
        for group, true in self.fluxes.items():
            shares.append(abs(answer["fluxes"][group]["diffusive"] / true - 1) / self.fluxes_within)
        return shares

    def is_met_by(self, answer: dict[str, Any]) -> bool:
        return all(share <= 1 for share in self.shares(answer))


CASES = {
    case.name: case
    for case in [
        Case("interior-straight", l2=1e-4),
        Case("interior-arc", l2=1e-4),
        Case("outflow-3d", l2=1e-3),
        # Galerkin of order 6 in NGSolve, on a graded tensor mesh. Order 4 differs by 1e-6.
        Case("closed-cell", probes=(1.033164, 0.8082045, 0.1511827), probes_within=0.021),
        # Galerkin of order 5 in NGSolve, on a graded mesh. Order 4 differs by 7e-7.
        Case(
            "microchannel",
            probes=(0.7076172, 0.7576562),
            probes_within=0.004,
            fluxes={"bottom": 7.837299e-8},
            fluxes_within=0.01,
        ),
    ]
}
