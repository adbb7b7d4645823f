"""For each operation: its value and its first two derivatives.

The slopes are those of the total function in `elementary.py`, so Taylor's forms also hold on a box that
reaches outside the domain. One that is constant there and rises inside is `_RISING` across the edge.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial

from ..nodes.operations import WRITTEN, Op
from . import elementary as e
from .elementary import Function, Slopes
from .families import FAMILIES
from .intervals import EVERYTHING, HALF, NON_NEGATIVE, ONE, TWO, UNIT, ZERO, Interval
from .special import SPECIAL_FUNCTIONS, logaddexp

_RISING: Slopes = NON_NEGATIVE, EVERYTHING  # where a function may jump up or stand upright
_ANY: Slopes = EVERYTHING, EVERYTHING
_TINY = TWO**-1100  # above the d of Op.RECIPROCAL


def _inverse_root(u: Interval, square: Interval, sign: Interval) -> Slopes:
    """For a function whose derivative is square^(-1/2), where square has the derivative -2*sign*u."""
    if not square > ZERO:
        return _RISING
    slope = ONE / e.sqrt(square)
    return slope, sign * u * slope**3


def _acos(u: Interval, value: Interval) -> Slopes:
    first, second = _inverse_root(u, ONE - u**2, ONE)
    return -first, -second


def _abs(u: Interval, value: Interval) -> Slopes:
    return (UNIT, EVERYTHING) if u.holds_zero else (e.sign(u), ZERO)


def _atanh(u: Interval, value: Interval) -> Slopes:
    return (ONE / (ONE - u**2), TWO * u / (ONE - u**2) ** 2) if abs(u) < ONE else _ANY


def _reciprocal(v: Interval) -> Interval:
    least = ONE / v.high.maximum(_TINY) if v.high.is_finite else ZERO
    return least | ONE / v.low if v > _TINY else least + NON_NEGATIVE


def _reciprocal_slopes(v: Interval, value: Interval) -> Slopes:
    return (-(value**2), TWO * value**3) if v > _TINY else (-NON_NEGATIVE, EVERYTHING)


def member(family: Op, order: Interval) -> Function:
    """The order is a whole number, though a ball may have brought it with a tiny radius."""
    return FAMILIES[family](round(float(order)))


def _member_value(family: Op, order: Interval, x: Interval) -> Interval:
    return member(family, order).value(x)


FUNCTIONS: dict[Op, Function] = {
    Op.NEG: Function(operator.neg, lambda u, v: (-ONE, ZERO)),
    Op.SQRT: Function(e.sqrt, lambda u, v: (HALF / v, -(HALF**2) / v**3) if u > ZERO else _RISING),
    Op.EXP: Function(e.exp, lambda u, v: (v, v)),
    Op.LOG: Function(e.log, lambda u, v: (ONE / u, -ONE / u**2) if u > ZERO else _ANY),
    Op.X_LOG_X: Function(e.x_log_x, lambda u, v: (e.log(u) + ONE, ONE / u) if u > ZERO else _ANY),
    Op.SIN: Function(e.sin, lambda u, v: (e.cos(u), -v)),
    Op.COS: Function(e.cos, lambda u, v: (-e.sin(u), -v)),
    Op.TAN: Function(e.tan, lambda u, v: (ONE + v**2, TWO * v * (ONE + v**2)) if v.is_finite else _ANY),
    Op.ASIN: Function(e.asin, lambda u, v: _inverse_root(u, ONE - u**2, ONE)),
    Op.ACOS: Function(e.acos, _acos),
    Op.ATAN: Function(e.atan, lambda u, v: (ONE / (ONE + u**2), -TWO * u / (ONE + u**2) ** 2)),
    Op.SINH: Function(e.sinh, lambda u, v: (e.cosh(u), v)),
    Op.COSH: Function(e.cosh, lambda u, v: (e.sinh(u), v)),
    Op.TANH: Function(e.tanh, lambda u, v: (ONE - v**2, -TWO * v * (ONE - v**2))),
    Op.ASINH: Function(e.asinh, lambda u, v: _inverse_root(u, ONE + u**2, -ONE)),
    Op.ACOSH: Function(e.acosh, lambda u, v: _inverse_root(u, u**2 - ONE, -ONE) if u > ONE else _RISING),
    Op.ATANH: Function(e.atanh, _atanh),
    Op.ABS: Function(abs, _abs),
    Op.SIGN: Function(e.sign, lambda u, v: _RISING if u.holds_zero else (ZERO, ZERO)),
    Op.RECIPROCAL: Function(_reciprocal, _reciprocal_slopes),
    **SPECIAL_FUNCTIONS,
}
VALUES: dict[Op, Callable[..., Interval]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: operator.truediv,
    Op.MIN: Interval.minimum,
    Op.MAX: Interval.maximum,
    Op.POW: e.power,
    Op.ATAN2: e.atan2,
    Op.LOGADDEXP: logaddexp,
    **{family: partial(_member_value, family) for family in FAMILIES},
    Op.CONDITIONAL: lambda test, a, b: a if test <= ZERO else b if test > ZERO else a | b,
    **{op: function.value for op, function in FUNCTIONS.items()},
}


def _require_enclosures() -> None:
    """Of each operation that a model can hold. A whole power is an operator of Interval."""
    for op in WRITTEN:
        if op not in (FUNCTIONS if op.row.arity == 1 else VALUES):
            table = "SPECIAL_FUNCTIONS in special.py" if op.row.arity == 1 else "VALUES in rules.py"
            raise ImportError(
                f"verify has no enclosure of Op.{op.name}. Add one to {table}, in {__package__}: "
                "see CONTRIBUTING.md"
            )


_require_enclosures()


def whole_power_slopes(u: Interval, exponent: int) -> Slopes:
    if exponent < 0 and u.holds_zero:
        return _ANY
    if exponent in (0, 1):
        return Interval.of(exponent), ZERO
    factor = Interval.of(exponent)
    return factor * u ** (exponent - 1), factor * (factor - ONE) * u ** (exponent - 2)


def real_power_slopes(u: Interval, exponent: Interval) -> Slopes:
    """At zero, the slope is zero for an exponent above 1. Below that it may be upright, or meet a pole."""
    if u > ZERO:
        slope = exponent * e.power(u, exponent - ONE)
        return slope, exponent * (exponent - ONE) * e.power(u, exponent - TWO)
    if exponent > ONE:
        return exponent * e.power(u, exponent - ONE), EVERYTHING
    return _RISING if exponent > ZERO else _ANY
