"""NumPy's linear algebra on small matrices of expressions, real or complex, and on stacks of them."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import InputError
from ..calls.arrays import holds_complex, map_elements
from ..complex_numbers.complex_values import as_complex
from ..functions import array
from .cramer import determinant, solution

MOST_ORDER = 64


def det(a: Any) -> Any:
    return _each(lambda matrix: determinant(matrix.tolist()), (), _square(a, "det"))


def slogdet(a: Any) -> tuple[Any, Any]:
    """The logarithm is undefined where the matrix is singular."""
    value = det(a)
    return np.sign(value), np.log(abs(value))


def inv(a: Any) -> Any:
    a = _square(a, "inv")
    return solve(a, np.eye(a.shape[-1]))


def solve(a: Any, b: Any) -> Any:
    a, b = _square(a, "solve"), np.asarray(b, dtype=object)
    sides = b[:, None] if b.ndim == 1 else b
    if sides.ndim < 2 or sides.shape[-2] != a.shape[-1]:
        raise InputError(f"np.linalg.solve has a matrix of shape {a.shape}, which does not fit {b.shape}")
    found = _each(lambda matrix, own: solution(matrix.tolist(), own.tolist()), sides.shape[-2:], a, sides)
    return found[..., 0] if b.ndim == 1 else found


def matrix_power(a: Any, n: Any) -> Any:
    if not isinstance(n, numbers.Integral):
        raise InputError(f"the power of a matrix must be a whole number, not {n!r}")
    a = _square(a, "matrix_power", most=None)
    base = np.asarray(inv(a)) if int(n) < 0 else a
    if n == 0:
        return array(np.broadcast_to(np.eye(a.shape[-1]), a.shape))
    power = base
    for bit in f"{abs(int(n)):b}"[1:]:
        power = power @ power @ base if bit == "1" else power @ power
    return array(power)


def _square(given: Any, name: str, most: int | None = MOST_ORDER) -> Any:
    a = np.asarray(given, dtype=object)
    if a.ndim < 2 or not a.shape[-1] == a.shape[-2] > 0:
        raise InputError(
            f"np.linalg.{name} takes a square matrix or a stack of them, not the shape {a.shape}"
        )
    if most and a.shape[-1] > most:
        raise InputError(
            f"np.linalg.{name} takes expressions up to order {most}, not {a.shape[-1]}. If the matrix "
            "holds only numbers, invert it with NumPy first. Or make the solution x a variable, and require "
            "a @ x == b"
        )
    return a


def _each(function: Callable[..., Any], shape: tuple[int, ...], *stacks: Any) -> Any:
    """Its values, of this shape, on the matrices of stacks that are broadcast together."""
    try:
        outer = np.broadcast_shapes(*(stack.shape[:-2] for stack in stacks))
    except ValueError:
        raise InputError("the stacks of matrices and of right-hand sides differ in size") from None
    stacks = tuple(np.broadcast_to(stack, outer + stack.shape[-2:]) for stack in stacks)
    found = np.empty(outer + shape, dtype=object)
    for place in np.ndindex(outer):
        found[place] = function(*(stack[place] for stack in stacks))
    # A Hermitian matrix has a complex determinant too, so that a negative one has a root and a logarithm.
    return array(map_elements(as_complex, found) if any(map(holds_complex, stacks)) else found)
