"""The functional's cell kernels, as FFCx generates them."""

import ctypes
import math
import re
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import basix.ufl
import numpy as np
import ufl

from common import CC, cached
from native import Array, operator_rule

OPERATIONS = ("matrix", "load", "indicator", "action")
COEFFICIENTS = ("constant", "variable")
MEDIA = ("tensor", "tensor-variable", "scalar-variable", "axisymmetric")
"""Further coefficients of the matrix. Where the name says so, K, β and c are all P1 fields."""
FLAGS = "-O3 -march=native -ffast-math"


@dataclass(frozen=True)
class Case:
    operation: str
    dim: int
    degree: int
    coefficients: str

    @property
    def variable(self) -> bool:
        return self.coefficients.endswith("variable")

    @property
    def axisymmetric(self) -> bool:
        return self.coefficients == "axisymmetric"

    @property
    def diffusivity(self) -> tuple[int, ...] | None:
        """The shape of K, unless that is the identity."""
        shapes = {"scalar": (), "tensor": (self.dim, self.dim)}
        return shapes.get(self.coefficients.split("-")[0])

    @property
    def cell(self) -> str:
        return "triangle" if self.dim == 2 else "tetrahedron"

    @property
    def has_f(self) -> bool:
        return self.operation in ("load", "indicator")

    @property
    def has_x(self) -> bool:
        return self.operation in ("indicator", "action")

    def __str__(self) -> str:
        return f"{self.operation}-{self.dim}d-k{self.degree}-{self.coefficients}"


def elements(case: Case) -> list[Any]:
    """Basix counts RT degrees from 1."""
    return [basix.ufl.element(family, case.cell, case.degree + 1) for family in ("RT", "P")]


def tabulation(case: Case) -> list[Array]:
    """σ, div σ, u and ∇u of Basix's basis, as libfosls takes them."""
    points, _ = operator_rule(case.dim, case.degree)
    sigma, u = (element.basix_element.tabulate(1, points) for element in elements(case))
    divergence = sum(sigma[1 + axis, :, :, axis] for axis in range(case.dim))
    tables = [sigma[0], divergence, u[0], np.moveaxis(u[1:, :, :, 0], 0, -1)]
    return [np.ascontiguousarray(table) for table in tables]


def form(case: Case) -> Any:
    """Its constants are √ε, K, β, c, and its coefficients K, β, c, f, x, as far as it has them."""
    vector = basix.ufl.element("P", case.cell, 1, shape=(case.dim,))
    mesh = ufl.Mesh(vector)
    space = ufl.FunctionSpace(mesh, basix.ufl.mixed_element(elements(case)))

    def field(element: Any) -> Any:
        return ufl.Coefficient(ufl.FunctionSpace(mesh, element))

    root = ufl.Constant(mesh)

    def datum(shape: tuple[int, ...]) -> Any:
        if case.variable:
            return field(basix.ufl.element("P", case.cell, 1, shape=shape or None))
        return ufl.Constant(mesh, shape)

    k = None if case.diffusivity is None else datum(case.diffusivity)
    beta, c = datum((case.dim,)), datum(())
    radius = ufl.SpatialCoordinate(mesh)[1]

    def flux(w: Any) -> Any:
        sigma, u = ufl.split(w)
        return sigma + root * ufl.grad(u)

    def balance(w: Any) -> Any:
        sigma, u = ufl.split(w)
        divergence = ufl.div(sigma) + (sigma[1] / radius if case.axisymmetric else 0)
        return root * divergence + ufl.dot(beta, ufl.grad(u)) + c * u

    points, weights = operator_rule(case.dim, case.degree)
    weights /= math.factorial(case.dim)
    test = ufl.TestFunction(space)
    if case.coefficients in MEDIA:
        trial = ufl.TrialFunction(space)
        (sigma, u), (tau, v) = ufl.split(trial), ufl.split(test)
        k = 1 if k is None else k
        inverse = ufl.inv(k) if case.diffusivity else 1 / k
        integrand = ufl.dot(inverse * sigma + root * ufl.grad(u), tau + root * k * ufl.grad(v))
        integrand += balance(trial) * balance(test)
        if case.coefficients == "tensor":
            return integrand * ufl.dx(degree=2 * case.degree + 2)
        # No rule is exact with 1 / K or 1 / y, so both sides take the same one.
        rule = {"rule": "custom", "points": points, "weights": weights}
        dx = ufl.dx(metadata={f"quadrature_{key}": value for key, value in rule.items()})
        return integrand * (2 * math.pi * radius if case.axisymmetric else 1) * dx
    if not case.has_f:
        trial = ufl.Coefficient(space) if case.has_x else ufl.TrialFunction(space)
        lowest_exact = 2 * case.degree + (4 if case.variable else 2)
        integrand = ufl.dot(flux(trial), flux(test)) + balance(trial) * balance(test)
        return integrand * ufl.dx(degree=lowest_exact)

    # No rule is exact for a general f, so both sides get its values at the same points.
    f = field(basix.ufl.quadrature_element(case.cell, points=points, weights=weights))
    if not case.has_x:
        return f * balance(test) * ufl.dx
    x = ufl.Coefficient(space)
    return (ufl.dot(flux(x), flux(x)) + (balance(x) - f) ** 2) * ufl.dx


def _build(case: Case, flags: str, out: Path) -> None:
    import ffcx.codegeneration
    import ffcx.compiler
    import ffcx.options

    print(f"compiling FFCx's {case}", file=sys.stderr)
    files, _ = ffcx.compiler.compile_ufl_objects([form(case)], ffcx.options.get_options())
    (name,) = set(re.findall(r"void (tabulate_tensor_\w+)\(", files[1]))
    source = files[1] + f"\nvoid *kernel = (void *){name};\n"
    include, code = ffcx.codegeneration.get_include_path(), f"{out}.o"
    command = [CC, *flags.split(), "-fPIC", f"-I{include}", "-c", "-x", "c", "-", "-o", code]
    subprocess.run(command, input=source, text=True, check=True)
    # Linked without -ffast-math, which would change the whole process's floating-point mode.
    subprocess.check_call([CC, "-shared", code, "-lm", "-o", out])
    Path(code).unlink()


@cache
def kernel(case: Case, flags: str) -> ctypes.c_void_p:
    """The address of the compiled tabulate_tensor."""
    rule = [array.tolist() for array in operator_rule(case.dim, case.degree)]
    inputs = [form(case).signature(), version("fenics-ffcx"), flags, case.has_f and rule]
    path = cached(str(case), inputs, lambda out: _build(case, flags, out))
    return ctypes.c_void_p.in_dll(ctypes.CDLL(str(path)), "kernel")
