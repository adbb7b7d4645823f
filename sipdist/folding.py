"""Arithmetic on constants: exact where the result is rational, otherwise only an estimate."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction

from .errors import InputError
from .nodes.operations import Op

MAX_EXACT_BITS = 8192  # a larger result stays an operation, so that folding takes bounded time

_RATIONAL: dict[Op, Callable[..., Fraction]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: operator.truediv,
    Op.MIN: min,
    Op.MAX: max,
    Op.NEG: operator.neg,
    Op.ABS: abs,
    Op.SIGN: lambda value: Fraction((value > 0) - (value < 0)),
}


def _bessel_j1(value: float) -> float:
    from scipy.special import j1  # slow to import, and seldom needed

    return float(j1(value))


_FLOATING: dict[Op, Callable[..., float | Fraction]] = {
    **_RATIONAL,
    **{op: getattr(math, op.name.lower()) for op in Op if hasattr(math, op.name.lower())},
    Op.BESSEL_J1: _bessel_j1,
}

# Whether exact operands lie in the domain. Rounded to doubles, they could cross its edge.
_IN_DOMAIN: dict[Op, Callable[..., bool]] = {
    Op.POW: lambda base, exponent: base > 0 or (base == 0 and exponent > 0),
    Op.ATAN2: lambda ordinate, abscissa: ordinate != 0 or abscissa != 0,
    Op.SQRT: lambda value: value >= 0,
    Op.LOG: lambda value: value > 0,
    Op.ASIN: lambda value: abs(value) <= 1,
    Op.ACOS: lambda value: abs(value) <= 1,
    Op.ACOSH: lambda value: value >= 1,
    Op.ATANH: lambda value: abs(value) < 1,
}


def fold(operation: Op, values: list[Fraction], exponent: int) -> Fraction | None:
    """The exact result, or None if it is irrational or too long to be worth keeping."""
    if operation is Op.INTEGER_POWER:
        return _whole_power(values[0], exponent)
    if operation in _IN_DOMAIN and not _IN_DOMAIN[operation](*values):
        arguments = ", ".join(f"{float(value):g}" for value in values)
        raise InputError(f"a constant is undefined: {operation.name.lower()}({arguments})")
    if operation is Op.SQRT:
        root = Fraction(*map(math.isqrt, values[0].as_integer_ratio()))
        return root if root * root == values[0] else None
    if operation not in _RATIONAL:
        return None
    result = _RATIONAL[operation](*values)
    return result if _bits(result) <= MAX_EXACT_BITS else None


def estimate(operation: Op, values: list[float], exponent: int) -> float | None:
    """The result in floating point, or None if it may be undefined or overflow."""
    if operation is Op.DIV and abs(values[1]) < 1e-15:  # it may be a rounded zero, as sin(pi) is
        return None
    try:
        is_power = operation is Op.INTEGER_POWER
        result = float(values[0] ** exponent if is_power else _FLOATING[operation](*values))
    except (ArithmeticError, ValueError):
        return None
    return None if abs(result) > (1e14 if operation is Op.TAN else 1e308) else result


def _whole_power(base: Fraction, exponent: int) -> Fraction | None:
    if base == 0 and exponent < 0:
        raise InputError("a constant is undefined: a negative power of zero")
    return base**exponent if (_bits(base) - 1) * abs(exponent) <= MAX_EXACT_BITS else None


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())
