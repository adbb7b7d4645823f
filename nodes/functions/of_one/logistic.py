"""The logistic function expit(x) = 1 / (1 + exp(-x)), and its integral softplus(x) = log(1 + exp(x))."""

from ...compiler import Interval, Vector, inline, kernel
from ...intervals.arithmetic import (
    EMPTY,
    FRACTION,
    NONNEGATIVE,
    ONE,
    ZERO,
    add,
    div,
    magnitude,
    meet,
    middle,
    mignitude,
    mul,
    neg,
    point,
    scale,
    shift,
    square,
    sub,
)
from ...intervals.libm import c_exp, c_log1p
from ...intervals.regularity import Regularity
from ...intervals.rounding import INF
from ...intervals.staggered import Staggered, collapsed, exactly, is_tame, minus, negated, plus, times
from ...intervals.staggered_functions import UNKNOWN, precise_exp, precise_ratio
from ...operations import Op
from ..definitions import LIBM_COST, Unary
from ..pieces import CONVEX, convexity_from, or_anything
from ..series import integrated
from .exponential import exp, expm1, log, log1p
from .hyperbolic import tanh

_SECOND_DERIVATIVES = Interval(-0.09623, 0.09623)  # the greatest is sqrt(3) / 18 = 0.096225
_SLOPES = Interval(0.0, 0.25)


@kernel
def expit(a: Interval) -> Interval:
    """The formula names x once, so it is tight. An overflow of exp only leaves the lower end at zero."""
    return div(ONE, shift(exp(neg(a)), 1.0))


@kernel
def _slope_at(size: float) -> Interval:
    decay = exp(point(-size))
    return div(decay, square(shift(decay, 1.0)))


@kernel
def expit_slope(a: Interval) -> Interval:
    """It is even, and falls with |x|."""
    nearest = _slope_at(mignitude(a))
    return meet(Interval(nearest.lo if a.lo == a.hi else _slope_at(magnitude(a)).lo, nearest.hi), _SLOPES)


@inline
def estimate_expit(x: float) -> tuple[float, float]:
    decay = c_exp(-abs(x))
    larger = 1.0 / (1.0 + decay)
    return larger if x >= 0.0 else decay * larger, decay * larger * larger


@kernel
def _expit_preimage(result: Interval, known: Interval) -> Interval:
    """It never reaches 0 or 1. Its inverse is log r - log(1 - r), and both terms rise."""
    if result.hi <= 0.0 or result.lo >= 1.0:
        return EMPTY
    result = meet(result, FRACTION)
    return meet(known, sub(log(result), log1p(neg(result))))


@kernel
def _expit_series(a: Interval, out: Vector[Interval]) -> int:
    """Compare the powers of t in f' = f - f^2, where 1 - 2 f = -tanh(x/2) at t = 0."""
    tilt = neg(tanh(scale(a, 0.5)))
    out[0], out[1] = expit(a), expit_slope(a)
    for order in range(1, len(out) - 1):
        total = square(out[order // 2]) if order & 1 == 0 else ZERO
        for low in range(1, (order + 1) // 2):
            total = add(total, scale(mul(out[low], out[order - low]), 2.0))
        out[order + 1] = div(sub(mul(tilt, out[order]), total), point(order + 1.0))
    return len(out) - 1


@kernel
def _one_plus_exp(a: Staggered) -> Staggered:
    power = precise_exp(a)
    return plus(exactly(1.0), power) if is_tame(collapsed(power)) else UNKNOWN


EXPIT = Unary(
    Op.EXPIT,
    cost=LIBM_COST,
    image=expit,
    regularity=Regularity.SMOOTH,
    slope=expit_slope,
    second_derivative=lambda a, first: meet(mul(first, neg(tanh(scale(a, 0.5)))), _SECOND_DERIVATIVES),
    estimate=estimate_expit,
    preimage=_expit_preimage,
    convexity=lambda a: -convexity_from(a),  # the second derivative has the sign of -x
    series=_expit_series,
    precise=lambda a: precise_ratio(exactly(1.0), _one_plus_exp(negated(a))),
)


@kernel
def _softplus_at(x: float) -> Interval:
    """max(x, 0) + log(1 + exp(-|x|)), in which nothing overflows. At an infinite x, it holds the limit."""
    return shift(log1p(exp(point(-abs(x)))), max(x, 0.0)) if x < INF else NONNEGATIVE


@kernel
def softplus(a: Interval) -> Interval:
    first = _softplus_at(a.lo)
    return first if a.lo == a.hi else Interval(first.lo, _softplus_at(a.hi).hi)


@kernel
def softplus_preimage(result: Interval) -> Interval:
    """It never reaches 0. Its inverse is r + log(1 - exp(-r)), and both terms rise."""
    if result.hi <= 0.0:
        return EMPTY
    result = meet(result, NONNEGATIVE)
    return add(result, or_anything(log(neg(expm1(neg(result))))))


@inline
def estimate_softplus(x: float) -> tuple[float, float]:
    return max(x, 0.0) + c_log1p(c_exp(-abs(x))), estimate_expit(x)[0]


@inline
def _softplus_series(a: Interval, out: Vector[Interval]) -> int:
    _expit_series(a, out)
    return integrated(out)


@kernel
def _precise_softplus(a: Staggered) -> Staggered:
    """For any g, log s = g + log(1 + (s exp(-g) - 1)). With g near log s, doubles serve for the last term."""
    guess = middle(softplus(collapsed(a)))
    total, inverse = _one_plus_exp(a), precise_exp(exactly(-guess))
    if not (is_tame(collapsed(total)) and is_tame(collapsed(inverse))):
        return UNKNOWN
    return guess, log1p(collapsed(minus(times(total, inverse), exactly(1.0))))


SOFTPLUS = Unary(
    Op.SOFTPLUS,
    cost=2.0 * LIBM_COST,
    image=softplus,
    regularity=Regularity.SMOOTH,
    slope=expit,
    second_derivative=expit_slope,
    estimate=estimate_softplus,
    preimage=lambda result, known: meet(known, softplus_preimage(result)),
    convexity=CONVEX,
    series=_softplus_series,
    precise=_precise_softplus,
)
