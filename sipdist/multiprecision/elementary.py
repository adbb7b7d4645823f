"""Elementary functions on intervals.

Each is total: it encloses the values on the part of its argument that lies in its domain. Outside, a
function that is finite at the edge of its domain keeps that value, and any other may be anything.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, wraps
from typing import NamedTuple

from mpmath import libmp

from .intervals import BITS, EVERYTHING, HALF, NON_NEGATIVE, ONE, PI, TWO, UNIT, ZERO, Interval, Number

Unary = Callable[[Interval], Interval]
Slopes = tuple[Interval, Interval]  # the first and the second derivative


class Function(NamedTuple):
    """All that `verify` needs of a function of one argument, beside the domain in its row.

    At a kink the second derivative must be unbounded, and at a jump or a pole the first one too.
    """

    value: Unary
    slopes: Callable[[Interval, Interval], Slopes]  # of the argument and the value


# mpmath rounds a close approximation outward, which could miss by a last bit. This is 8 of them or more.
_SLACK = ONE + UNIT * Interval.of(Fraction(1, 2 ** (BITS - 4)))
# Beyond these, mpmath's time has no bound. Then exp is bounded by its value at the cap, and a wave by 1.
_HUGE_POWER = Interval.of(2**40)
_HUGE_ANGLE = Interval.of(2**1100)  # above every double
CACHE_SIZE = 1024  # a value and its slopes ask for the same points


def increasing(on_point: Unary) -> Unary:
    """A formula for an increasing function, used at the two ends only, so that nothing is overestimated."""

    @wraps(on_point)
    def function(x: Interval) -> Interval:
        low = on_point(x.low) if x.low.ends[0] != libmp.fninf else EVERYTHING
        high = low if x.is_point else on_point(x.high) if x.high.ends[1] != libmp.finf else EVERYTHING
        return Interval((low.ends[0], high.ends[1]))

    return function


def sqrt(x: Interval) -> Interval:
    return Interval(libmp.mpi_sqrt(x.maximum(ZERO).ends, BITS))


@increasing
def _exp(x: Interval) -> Interval:
    if x.holds_zero:  # x is a point here
        return ONE
    if abs(x) > _HUGE_POWER:
        return _exp(_HUGE_POWER).low + NON_NEGATIVE if x > ZERO else ZERO | _exp(-_HUGE_POWER)
    return Interval(libmp.mpi_exp(x.ends, BITS)) * _SLACK


def exp(x: Interval) -> Interval:
    return _exp(x).maximum(ZERO)


@increasing
def log(x: Interval) -> Interval:
    return Interval(libmp.mpi_log(x.ends, BITS)) * _SLACK if x > ZERO else EVERYTHING


def x_log_x(x: Interval) -> Interval:
    """It falls from 0 at zero to -1/e at 1/e, and then rises."""
    turn = exp(-ONE)
    if not x.is_finite:
        return (x_log_x(x.low) if x > turn else -turn).low + NON_NEGATIVE
    low, high = (end * log(end) if end > ZERO else ZERO for end in (x.low, x.high))
    return low | high if x < turn or x > turn else low | high | -turn


def power(base: Interval, exponent: Interval) -> Interval:
    """A base that reaches zero has a logarithm down to -inf, which gives the limits there."""
    if base <= ZERO:
        return ZERO if exponent > ZERO else NON_NEGATIVE
    return exp(exponent * log(base))


@lru_cache(maxsize=CACHE_SIZE)
def _cos_sin(ends: tuple[Number, Number]) -> tuple[Interval, Interval]:
    if not abs(Interval(ends)) < _HUGE_ANGLE:
        return UNIT, UNIT
    cosine, sine = libmp.mpi_cos_sin(ends, BITS)  # it widens its own results, and needs no _SLACK
    return Interval(cosine), Interval(sine)


def cos(x: Interval) -> Interval:
    return _cos_sin(x.ends)[0]


def sin(x: Interval) -> Interval:
    return _cos_sin(x.ends)[1]


def tan(x: Interval) -> Interval:
    """With no zero of the cosine there is no pole, and it rises."""
    return EVERYTHING if cos(x).holds_zero else increasing(lambda end: sin(end) / cos(end))(x)


def atan(x: Interval) -> Interval:
    return Interval(libmp.mpi_atan(x.ends, BITS)) * _SLACK


def asin(x: Interval) -> Interval:
    """By the half-angle formula, whose divisor is at least 1 even at the ends."""
    return increasing(lambda end: TWO * atan(end / (ONE + sqrt(ONE - end**2))))(x.clamp(UNIT))


def acos(x: Interval) -> Interval:
    return ZERO if x >= ONE else (HALF * PI - asin(x)).maximum(ZERO)


def crosses_cut(y: Interval, x: Interval) -> bool:
    """Whether atan2 may jump, or meet the origin. The cut has the angle pi, so only y < 0 lies across it."""
    return y.holds_zero and not x > ZERO and (x.holds_zero or not y >= ZERO)


def atan2(y: Interval, x: Interval) -> Interval:
    if crosses_cut(y, x):
        return UNIT * PI
    if x > ZERO:
        return atan(y / x)
    if y.holds_zero:
        return PI + atan(y / x)
    return sign(y) * HALF * PI - atan(x / y)


@increasing
def sinh(x: Interval) -> Interval:
    return HALF * (exp(x) - exp(-x))


def cosh(x: Interval) -> Interval:
    return increasing(lambda end: HALF * (exp(end) + exp(-end)))(abs(x)).maximum(ONE)


def tanh(x: Interval) -> Interval:
    return ONE - TWO / (exp(TWO * x) + ONE)


@increasing
def asinh(x: Interval) -> Interval:
    return sign(x) * log(abs(x) + sqrt(x**2 + ONE))


def acosh(x: Interval) -> Interval:
    x = x.maximum(ONE)
    return log(x + sqrt(x**2 - ONE))


def atanh(x: Interval) -> Interval:
    return HALF * (log(ONE + x) - log(ONE - x))


def sign(x: Interval) -> Interval:
    low, high = (libmp.from_int(libmp.mpf_sign(end)) for end in x.ends)
    return Interval((low, high))
