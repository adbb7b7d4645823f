"""Arithmetic on constants: exact where the result is rational, otherwise only an estimate."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from ..errors import UndefinedError
from ..nodes.operations import PARTIAL, Op
from .constants import NEARLY_LARGEST

MAX_EXACT_BITS = 8192  # a larger result stays an operation, so that folding takes bounded time

# Any nearer to a jump or an edge, and rounding may have carried a value across, as it does sin(pi).
# It only chooses when to use more digits: no bound rests on an estimate.
_CLEAR = 1e-9


def fold(operation: Op, values: list[Fraction], payload: Any = None) -> Fraction | None:
    """The exact result, or None if it is irrational or too long to keep. `payload` is the node's."""
    if operation is Op.TABLE:
        return payload.exact(values[0])  # type: ignore[no-any-return]
    if payload is not None:
        return _whole_power(values[0], payload)
    if operation in PARTIAL and _is_undefined(operation, values):
        arguments = ", ".join(f"{float(value):g}" for value in values)
        raise UndefinedError(f"a constant is undefined: {operation.name.lower()}({arguments})")
    result = operation.row.exact(*values) if operation.row.exact else None
    if result is None or operation is Op.SQRT:  # a root is no longer than its operand
        return result
    return result if _bits(result) <= MAX_EXACT_BITS else None


def _is_undefined(operation: Op, values: list[Fraction]) -> bool:
    """In exact arithmetic, since doubles could cross an edge. It misses the holes `through` a function."""
    if operation is Op.POW and values[0] == 0:
        return values[1] <= 0
    if holes := operation.row.holes:
        return not holes.through and not any(values[place] for place in holes.operands)
    return not operation.row.domain.holds(values[0])


def estimate(operation: Op, values: list[float], payload: Any) -> float | None:
    """The result in floating point, or None if it may be undefined, overflow or lie across a jump."""
    if _clearance(operation, values, payload) < _CLEAR:
        return None
    result = rounded(operation, values, payload)
    return result if abs(result) <= NEARLY_LARGEST else None


def rounded(operation: Op, values: list[float], payload: Any) -> float:
    """The result in floating point, with no care for edges. NaN where that fails."""
    try:
        if payload is not None:
            return float(payload.rounded(values[0]) if operation is Op.TABLE else values[0] ** payload)
        return float((operation.row.rounded or operation.row.load_ufunc())(*values))
    except (ArithmeticError, ValueError):
        return math.nan


def _clearance(operation: Op, values: list[float], payload: Any) -> float:
    """How far the operands are from a jump, a hole or an edge of the domain."""
    if operation is Op.TABLE:
        return float(payload.to_jump(values[0]))
    if payload is not None:
        return abs(values[0]) if payload < 0 else math.inf
    row = operation.row
    to_jump = row.to_jump(*values) if row.to_jump else math.inf
    if operation not in PARTIAL:
        return to_jump
    if not row.holes:
        return min(to_jump, *(side * (values[0] - edge) for edge, side, _ in row.domain.edges))
    values = [values[place] for place in row.holes.operands]
    if row.holes.through:
        values = [rounded(Op[row.holes.through], [value], None) for value in values]
    return min(to_jump, max(map(abs, values)))


def _whole_power(base: Fraction, exponent: int) -> Fraction | None:
    if base == 0 and exponent < 0:
        raise UndefinedError("a constant is undefined: a negative power of zero")
    return base**exponent if (_bits(base) - 1) * abs(exponent) <= MAX_EXACT_BITS else None


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())
