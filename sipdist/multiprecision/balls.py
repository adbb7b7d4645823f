"""Numbers in FLINT: a rational while that is known exactly, and otherwise a ball of Arb, Johansson (2017).

A ball holds the true value at any working precision, so FLINT's context bears only on its width.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import methodcaller, mul
from typing import Any, TypeVar

from flint import acb, arb, fmpq
from mpmath import libmp

from ..nodes.operations import Op
from . import continuations
from .intervals import EVERYTHING, Interval
from .rationals import fraction
from .rules import VALUES

Number = Any  # an fmpq or an arb, whose operators take each other
T = TypeVar("T")

_MOST_BITS = 4096  # of a rational; a longer one becomes a ball, so that arithmetic takes bounded time


class NotAnalyticError(ArithmeticError):
    """A function may have a pole, a branch cut or a kink among its complex arguments."""

    axes: frozenset[int] = frozenset()  # on which those depend, if that is known


def is_zero(number: Number) -> bool:
    """Arb's comparisons are true only if they hold for every member."""
    return bool(number == 0)


def shortened(number: Number) -> Number:
    return arb(number) if type(number) is fmpq and number.height_bits() > _MOST_BITS else number


def to_interval(number: Number) -> Interval:
    if type(number) is fmpq:
        return Interval.of(fraction(number))
    if not number.is_finite():
        return EVERYTHING
    low, high = (libmp.from_man_exp(*map(int, end.man_exp())) for end in (number.lower(), number.upper()))
    return Interval((low, high))


def to_ball(interval: Interval) -> arb:
    if not interval.is_finite:
        return arb.nan()
    low, high = (arb((-int(man) if sign else int(man), int(exp))) for sign, man, exp, _ in interval.ends)
    return low if interval.is_point else low.union(high)


def whole_power(base: T, exponent: int, times: Callable[[T, T], T] = mul) -> T:
    """By squaring, in any arithmetic. The exponent is at least 1."""
    result = base
    for digit in bin(exponent)[3:]:
        result = times(result, result)
        result = times(result, base) if digit == "1" else result
    return result


def _anywhere(z: acb) -> bool:
    return True


def _right_of_zero(z: acb) -> bool:
    return z.real > 0


def _between_real_cuts(z: acb) -> bool:
    return abs(z.real) < 1


def _off_imaginary_cuts(z: acb) -> bool:
    return abs(z.imag) < 1 or abs(z.real) > 0


def _with_order(function: Callable[[int, Any], Any]) -> Callable[[Any, Any], Any]:
    """The order is a whole number, though its ball may have a tiny radius."""
    return lambda order, z: function(round(float(order.real)), z)


# Each function, on real or complex balls, and a test that a ball misses its branch cuts.
_FUNCTIONS: dict[Op, tuple[Callable[..., Any], Callable[[acb], bool]]] = {
    **{
        op: (methodcaller(op.name.lower()), test)
        for test, ops in (
            (_anywhere, (Op.EXP, Op.SIN, Op.COS, Op.TAN, Op.SINH, Op.COSH, Op.TANH)),
            (_anywhere, (Op.EXPM1, Op.ERF, Op.ERFC)),
            (lambda z: z.real > -1, (Op.LOG1P,)),
            (_right_of_zero, (Op.SQRT, Op.LOG)),
            (_between_real_cuts, (Op.ASIN, Op.ACOS, Op.ATANH)),
            (_off_imaginary_cuts, (Op.ATAN, Op.ASINH)),
            (lambda z: z.real > 1, (Op.ACOSH,)),
        )
        for op in ops
    },
    **{
        op: (_with_order(partial(continuations.damped_wave, op)), _anywhere)
        for op in (Op.BESSEL_J, Op.SINC, Op.JINC)
    },
    Op.BESSEL_J1: (partial(continuations.damped_wave, Op.BESSEL_J, 1), _anywhere),
    Op.CHEBYSHEV: (_with_order(continuations.chebyshev), _anywhere),
    Op.EXPREL: (_with_order(continuations.exprel), _anywhere),
    Op.CBRT: (continuations.cube_root, lambda z: z.real > 0 or z.real < 0),
    Op.ENTR: (lambda z: -z * z.log(), _right_of_zero),
    Op.EXPIT: (continuations.expit, _anywhere),
    Op.SOFTPLUS: (continuations.softplus, continuations.is_in_strip),
    Op.RECIPROCAL: (lambda z: 1 / z, lambda z: z.real > 1e-300),
    Op.X_LOG_X: (lambda z: z * z.log(), _right_of_zero),
    Op.POW: (lambda base, exponent: (exponent * base.log()).exp(), _right_of_zero),
}
_KINKS: dict[Op, Callable[..., Any]] = {Op.ABS: abs, Op.MAX: arb.max}


def real_value(operation: Op, *operands: arb) -> arb:
    """Where Arb has no such function, or meets the edge of a domain, the intervals' total one serves."""
    function = _FUNCTIONS[operation][0] if operation in _FUNCTIONS else _KINKS.get(operation)
    if operation is Op.RECIPROCAL and not operands[0] > 1e-300:
        function = None
    if function is not None and (value := function(*operands)).is_finite():
        return value  # type: ignore[no-any-return]
    return to_ball(VALUES[operation](*map(to_interval, operands)))


def exact_if_possible(operation: Op, *operands: Number) -> Number:
    """A rational for the likes of exp(0), log(1) and sqrt(4)."""
    value = real_value(operation, *map(arb, operands))
    is_short = value.is_exact() and value.is_finite() and abs(value.man_exp()[1]) < _MOST_BITS
    return value.fmpq() if is_short else value


def analytic_value(operation: Op, *operands: acb) -> acb:
    """Encloses the function's analytic continuation from the real members of the operands.

    Off its cuts each principal branch is analytic but for poles, and a pole leaves no finite enclosure.
    """
    if operation is Op.ATAN2:
        return _angle(*operands)
    if operation not in _FUNCTIONS or not _FUNCTIONS[operation][1](operands[0]):
        raise NotAnalyticError
    return finite(_FUNCTIONS[operation][0](*operands))


def finite(value: acb) -> acb:
    if not value.is_finite():
        raise NotAnalyticError
    return value


def _angle(y: acb, x: acb) -> acb:
    """In each of three open half-planes, the angle is one formula in the inverse tangent."""
    if x.real > 0:
        return analytic_value(Op.ATAN, finite(y / x))
    if not abs(y.real) > 0:
        raise NotAnalyticError
    return acb.pi() / (2 if y.real > 0 else -2) - analytic_value(Op.ATAN, finite(x / y))
