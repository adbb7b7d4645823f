"""The error function. It is odd, and rises strictly from -1 to 1, with the slope 2 exp(-x^2) / sqrt(pi)."""

from ...compiler import Interval, Vector, inline, kernel
from ...compiler.primitives import c_function, square_root
from ...intervals.arithmetic import (
    EMPTY,
    UNIT,
    ZERO,
    add,
    div,
    hull,
    is_empty,
    meet,
    mul,
    neg,
    point,
    scale,
    square,
)
from ...intervals.libm import ULPS, c_exp, c_log
from ...intervals.regularity import Regularity
from ...intervals.rounding import INF, TINIEST, ULP, is_finite, widened_down, widened_up
from ...intervals.staggered_functions import precise_erf
from ...operations import Op
from ..definitions import LIBM_COST, Unary
from ..pieces import convexity_from
from ..series import integrated
from .exponential import exp

c_erf = c_function("erf")

# The doubles on each side of 2 / sqrt(pi) = 1.12837916709551257390. The first is 1.5e-17 below it.
_SLOPE_AT_ZERO = Interval(1.1283791670955126, 1.1283791670955128)
_NEAR_ZERO = 2.0**-30  # up to here, x^2 / 3 times 2 / sqrt(pi) is below 4e-19, and so within that 1.5e-17
_TURN = Interval(0.7071067811865475, 0.7071067811865476)  # the doubles on each side of sqrt(1/2)
_FAR = 28.0  # any number beyond _TURN is sound. exp(-x^2) underflows here, so a larger one gains nothing.
_HALLEY_STEPS = 3  # fewer leave a guess that fails its check
_MARGIN = ULPS + 3.0  # how far a guess aims off, in ulp: less is tighter, but fails its check more often


@kernel
def _erf_at(x: float) -> Interval:
    """At an infinite x, it holds the limit.

    Near zero, where the library's allowance is wide, 1 - t^2 <= exp(-t^2) <= 1 integrates to show that
    erf(x) / x lies between 1 - x^2 / 3 and 1, times 2 / sqrt(pi).
    """
    if abs(x) <= _NEAR_ZERO:
        return scale(_SLOPE_AT_ZERO, x)
    value = c_erf(x)
    return meet(Interval(widened_down(value, ULPS), widened_up(value, ULPS)), UNIT)


@kernel
def erf(a: Interval) -> Interval:
    first = _erf_at(a.lo)
    return first if a.lo == a.hi else Interval(first.lo, _erf_at(a.hi).hi)


@kernel
def erf_slope(a: Interval) -> Interval:
    return mul(_SLOPE_AT_ZERO, exp(neg(square(a))))


@kernel
def _plain_second_derivative(a: Interval) -> Interval:
    """-2 x erf'(x). It names x twice, so it is tight only on a narrow interval."""
    return scale(mul(a, erf_slope(a)), -2.0)


@kernel
def _second_derivative_at(x: float) -> Interval:
    """Beyond the turn it tends steadily to zero, so far out it lies between that and its value at _FAR."""
    if abs(x) > _FAR:
        return hull(ZERO, _plain_second_derivative(point(_FAR if x > 0.0 else -_FAR)))
    return _plain_second_derivative(point(x))


@kernel
def erf_second_derivative(a: Interval) -> Interval:
    """The third derivative is (4 x^2 - 2) erf'(x), so the extremes are at ends or at +-sqrt(1/2)."""
    found = hull(_second_derivative_at(a.lo), _second_derivative_at(a.hi))
    for side in range(2):
        turn = meet(a, neg(_TURN) if side else _TURN)
        if not is_empty(turn):
            found = hull(found, _plain_second_derivative(turn))
    return found


@kernel
def erf_series(a: Interval, out: Vector[Interval]) -> int:
    """Compare the powers of t in h' = -2 (a + t) h, where h is the slope."""
    before, out[0] = ZERO, erf_slope(a)
    for order in range(1, len(out)):
        before, out[order] = out[order - 1], div(add(mul(a, out[order - 1]), before), point(-0.5 * order))
    return integrated(out)


@inline
def _estimate_erf(x: float) -> tuple[float, float]:
    return c_erf(x), _SLOPE_AT_ZERO.lo * c_exp(-x * x)


@kernel
def _estimate_inverse(y: float) -> float:
    """By Halley's method, from erf(x)^2 ~ 1 - exp(-x^2). Not finite unless |y| < 1."""
    x = square_root(-c_log(1.0 - y * y))
    for _ in range(_HALLEY_STEPS):
        value, rate = _estimate_erf(x)
        step = (value - abs(y)) / rate
        x -= step / (1.0 + x * step)
    return x if y >= 0.0 else -x


@kernel
def checked_floor(y: float, guess: float) -> float:
    """At most each x with erf(x) >= y, whatever the guess: if erf(guess) <= y, it is below y to the left."""
    if is_finite(guess) and _erf_at(guess).hi <= y:
        return guess
    return -INF


@kernel
def _floor(y: float, known: float) -> float:
    """At most each x from `known` on with erf(x) >= y. No guess is made where it could not gain."""
    if c_erf(known) >= y:
        return known
    guess = _estimate_inverse(y - _MARGIN * (abs(y) * ULP + TINIEST))
    return checked_floor(y, max(guess, 0.0) if y >= 0.0 else guess)


@kernel
def _erf_preimage(result: Interval, known: Interval) -> Interval:
    """It never reaches -1 or 1. Being odd, it has the upper bound that mirrors the lower."""
    if result.lo >= 1.0 or result.hi <= -1.0:
        return EMPTY
    return meet(known, Interval(_floor(result.lo, known.lo), -_floor(-result.hi, -known.hi)))


ERF = Unary(
    Op.ERF,
    cost=LIBM_COST,
    image=erf,
    regularity=Regularity.SMOOTH,
    slope=erf_slope,
    second_derivative=erf_second_derivative,
    estimate=_estimate_erf,
    preimage=_erf_preimage,
    convexity=lambda a: -convexity_from(a),  # the second derivative has the sign of -x
    series=erf_series,
    precise=precise_erf,
)
