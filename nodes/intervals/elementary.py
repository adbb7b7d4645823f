"""Enclosures of the functions that are monotone on their domain, or on each side of zero."""

from ..compiler import Interval, inline, kernel
from .arithmetic import EMPTY, HALF_PI, PI, UNIT, absolute, hull, is_empty, meet, mul, point
from .libm import (
    LOOSE_ULPS,
    ULPS,
    c_acos,
    c_acosh,
    c_asin,
    c_asinh,
    c_atan,
    c_atanh,
    c_cosh,
    c_exp,
    c_log,
    c_sinh,
    c_tanh,
)
from .rounding import INF, TINIEST, widened_down, widened_up

_INVERSE_E = Interval(0.3678794411714423, 0.36787944117144233)


@inline
def _pinned(low: float, high: float, ulps: float, a: Interval, at: float, value: float) -> Interval:
    """An increasing function with these values at the ends of `a`, and exactly `value` at `at`."""
    low, high = widened_down(low, ulps), widened_up(high, ulps)
    return Interval(max(low, value) if a.lo >= at else low, min(high, value) if a.hi <= at else high)


@kernel
def exp(a: Interval) -> Interval:
    low = c_exp(a.lo)
    image = _pinned(low, low if a.lo == a.hi else c_exp(a.hi), ULPS, a, 0.0, 1.0)
    return Interval(max(image.lo, 0.0), image.hi)


@kernel
def log(a: Interval) -> Interval:
    if a.hi <= 0.0:
        return EMPTY
    high = c_log(a.hi)
    return _pinned(high if a.lo == a.hi else c_log(max(a.lo, 0.0)), high, ULPS, a, 1.0, 0.0)


@kernel
def x_log_x(a: Interval) -> Interval:
    if a.hi <= 0.0:
        return EMPTY
    first = Interval(max(a.lo, TINIEST), max(a.lo, TINIEST))
    image = mul(first, log(first))
    if a.lo <= 0.0:
        image = hull(image, point(0.0))
    if a.hi > a.lo:
        last = Interval(min(a.hi, 1e308), a.hi)
        image = hull(image, mul(last, log(last)))
    return hull(image, point(-_INVERSE_E.hi)) if a.lo <= _INVERSE_E.hi and a.hi >= _INVERSE_E.lo else image


@kernel
def asin(a: Interval) -> Interval:
    a = meet(a, UNIT)
    if is_empty(a):
        return EMPTY
    return meet(_pinned(c_asin(a.lo), c_asin(a.hi), ULPS, a, 0.0, 0.0), Interval(-HALF_PI.hi, HALF_PI.hi))


@kernel
def acos(a: Interval) -> Interval:
    a = meet(a, UNIT)
    if is_empty(a):
        return EMPTY
    high = 0.0 if a.lo == 1.0 else min(widened_up(c_acos(a.lo), ULPS), PI.hi)
    return Interval(max(widened_down(c_acos(a.hi), ULPS), 0.0), high)


@kernel
def atan(a: Interval) -> Interval:
    return meet(_pinned(c_atan(a.lo), c_atan(a.hi), ULPS, a, 0.0, 0.0), Interval(-HALF_PI.hi, HALF_PI.hi))


@kernel
def sinh(a: Interval) -> Interval:
    return _pinned(c_sinh(a.lo), c_sinh(a.hi), LOOSE_ULPS, a, 0.0, 0.0)


@kernel
def cosh(a: Interval) -> Interval:
    size = absolute(a)
    return _pinned(c_cosh(size.lo), c_cosh(size.hi), LOOSE_ULPS, size, 0.0, 1.0)


@kernel
def tanh(a: Interval) -> Interval:
    return meet(_pinned(c_tanh(a.lo), c_tanh(a.hi), LOOSE_ULPS, a, 0.0, 0.0), UNIT)


@kernel
def asinh(a: Interval) -> Interval:
    return _pinned(c_asinh(a.lo), c_asinh(a.hi), LOOSE_ULPS, a, 0.0, 0.0)


@kernel
def acosh(a: Interval) -> Interval:
    a = meet(a, Interval(1.0, INF))
    return EMPTY if is_empty(a) else _pinned(c_acosh(a.lo), c_acosh(a.hi), LOOSE_ULPS, a, 1.0, 0.0)


@kernel
def atanh(a: Interval) -> Interval:
    if a.lo >= 1.0 or a.hi <= -1.0:
        return EMPTY
    a = meet(a, UNIT)
    return _pinned(c_atanh(a.lo), c_atanh(a.hi), LOOSE_ULPS, a, 0.0, 0.0)


@inline
def sign_of(value: float) -> float:
    return float(int(value > 0.0) - int(value < 0.0))


@inline
def sign(a: Interval) -> Interval:
    return Interval(sign_of(a.lo), sign_of(a.hi))
