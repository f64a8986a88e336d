"""Writes reference solves as initialisers of adapter.cpp's Reference: cases.py OUT FILE.toml..."""

import json
import re
import sys
import tomllib
from pathlib import Path


def function(datum: str | float) -> str:
    body = re.sub(r"([xyz])\^(\d)", r"std::pow(\1, \2)", str(datum))
    return f"FUNCTION({body})"


def braces(items: list[object]) -> str:
    return "{" + ", ".join(braces(i) if isinstance(i, list) else str(i) for i in items) + "}"


def initialiser(path: Path) -> str:
    problem = tomllib.loads(path.read_text())
    expected = json.loads(path.with_suffix(".json").read_text())
    equation, method = problem["equation"], problem["method"]
    dirichlet, pipe = problem["boundary"]
    assert pipe["on"] == "pipe" and method["scaling"] == "none"
    assert "neumann" in pipe or pipe["dirichlet"] == dirichlet["dirichlet"]
    return braces(
        [
            json.dumps(path.stem),
            json.dumps(str(path.with_name(problem["mesh"]["file"]))),
            method["degree"],
            f"FOSLS_TERM_{method['functional']}",
            equation["epsilon"],
            pipe.get("neumann", "std::nullopt"),
            [function(component) for component in equation["beta"]],
            *map(function, [equation["c"], equation["f"], dirichlet["dirichlet"]]),
            expected["dofs"],
            expected["estimator"],
            problem["output"]["probes"],
            expected["probes"],
        ]
    )


Path(sys.argv[1]).write_text("".join(f"{initialiser(Path(name))},\n" for name in sys.argv[2:]))
