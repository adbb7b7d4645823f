"""exp and log, their forms that keep the digits of a small argument, and x log x."""

from ...compiler import Interval, Vector, inline, kernel
from ...intervals.arithmetic import (
    EMPTY,
    ENTIRE,
    ONE,
    ZERO,
    holds,
    hull,
    meet,
    mul,
    neg,
    point,
    shift,
    square,
)
from ...intervals.libm import ULPS, c_exp, c_expm1, c_log, c_log1p, increasing
from ...intervals.regularity import Regularity
from ...intervals.rounding import TINIEST
from ...intervals.staggered_functions import precise_exp, precise_expm1
from ...operations import Op
from ..definitions import LIBM_COST, Unary
from ..pieces import CONCAVE, CONVEX, NEAR_EDGE, or_anything, reciprocal_of_size
from ..rows import smooth_in_domain
from ..series import integrated, negated_series, periodic_series, power_series

_INVERSE_E = Interval(0.3678794411714423, 0.36787944117144233)  # the doubles on each side of 1 / e
_OVERFLOWS = 1e308  # x log x is beyond every double from here on, so this serves for an infinite end


@kernel
def exp(a: Interval) -> Interval:
    low = c_exp(a.lo)
    image = increasing(low, low if a.lo == a.hi else c_exp(a.hi), ULPS, a, 0.0, 1.0)
    return Interval(max(image.lo, 0.0), image.hi)


@inline
def _estimate_exp(x: float) -> tuple[float, float]:
    value = c_exp(x)
    return value, value


EXP = Unary(
    Op.EXP,
    cost=LIBM_COST,
    image=exp,
    regularity=Regularity.SMOOTH,
    slope=lambda value: value,
    second_derivative=lambda value: value,
    estimate=_estimate_exp,
    preimage=lambda result, known: meet(known, log(result)),
    convexity=CONVEX,
    series=lambda value, factors, out: periodic_series(value, value, 1.0, factors, out),
    precise=precise_exp,
)


@kernel
def log(a: Interval) -> Interval:
    if a.hi <= 0.0:
        return EMPTY
    high = c_log(a.hi)
    return increasing(high if a.lo == a.hi else c_log(max(a.lo, 0.0)), high, ULPS, a, 1.0, 0.0)


@kernel
def _log_series(a: Interval, out: Vector[Interval]) -> int:
    power_series(reciprocal_of_size(a), a, ONE, 0.0, point(-1.0), out)
    return integrated(out)


LOG = Unary(
    Op.LOG,
    cost=LIBM_COST,
    image=log,
    regularity=smooth_in_domain,
    slope=reciprocal_of_size,
    second_derivative=lambda first: neg(square(first)),
    estimate=lambda x: (c_log(x), 1.0 / x),
    preimage=lambda result, known: meet(known, exp(result)),
    convexity=CONCAVE,
    series=_log_series,
    inverse=Op.EXP,
)


@kernel
def expm1(a: Interval) -> Interval:
    low = c_expm1(a.lo)
    image = increasing(low, low if a.lo == a.hi else c_expm1(a.hi), ULPS, a, 0.0, 0.0)
    return Interval(max(image.lo, -1.0), image.hi)


EXPM1 = Unary(
    Op.EXPM1,
    cost=LIBM_COST,
    image=expm1,
    regularity=Regularity.SMOOTH,
    slope=exp,
    second_derivative=lambda first: first,
    estimate=lambda x: (c_expm1(x), c_exp(x)),
    preimage=lambda result, known: meet(known, log1p(result)),
    convexity=CONVEX,
    series=lambda a, factors, out: periodic_series(exp(a), exp(a), 1.0, factors, out),
    precise=precise_expm1,
)


@kernel
def log1p(a: Interval) -> Interval:
    if a.hi <= -1.0:
        return EMPTY
    high = c_log1p(a.hi)
    return increasing(high if a.lo == a.hi else c_log1p(max(a.lo, -1.0)), high, ULPS, a, 0.0, 0.0)


LOG1P = Unary(
    Op.LOG1P,
    cost=LIBM_COST,
    image=log1p,
    regularity=smooth_in_domain,
    slope=lambda a: reciprocal_of_size(shift(a, 1.0)),
    second_derivative=lambda first: neg(square(first)),
    estimate=lambda x: (c_log1p(x), 1.0 / (1.0 + x)),
    preimage=lambda result, known: meet(known, expm1(result)),
    convexity=CONCAVE,
    series=lambda a, out: _log_series(shift(a, 1.0), out),
    inverse=Op.EXPM1,
)


@kernel
def x_log_x(a: Interval) -> Interval:
    """It falls from its limit 0 at zero to -1/e at 1/e, and then rises: its extremes are there or at ends."""
    if a.hi <= 0.0:
        return EMPTY
    first = Interval(max(a.lo, TINIEST), max(a.lo, TINIEST))
    image = mul(first, log(first))
    if a.lo <= 0.0:
        image = hull(image, point(0.0))
    if a.hi > a.lo:
        last = Interval(min(a.hi, _OVERFLOWS), a.hi)
        image = hull(image, mul(last, log(last)))
    return hull(image, point(-_INVERSE_E.hi)) if a.lo <= _INVERSE_E.hi and a.hi >= _INVERSE_E.lo else image


@inline
def _x_log_x_preimage(result: Interval, known: Interval) -> Interval:
    """Below 1 it is negative. From 1 on it is at least its tangent x - 1, being convex."""
    return meet(known, Interval(1.0 if result.lo >= 0.0 else 0.0, max(shift(result, 1.0).hi, 1.0)))


@inline
def _estimate_x_log_x(x: float) -> tuple[float, float]:
    logarithm = c_log(x)
    return x * logarithm, logarithm + 1.0


@inline
def _x_log_x_series(a: Interval, out: Vector[Interval]) -> int:
    _log_series(a, out)
    out[0] = shift(log(a), 1.0)
    return integrated(out)


X_LOG_X = Unary(
    Op.X_LOG_X,
    cost=LIBM_COST,
    image=x_log_x,
    regularity=smooth_in_domain,
    slope=lambda a: shift(or_anything(log(a)), 1.0),
    second_derivative=reciprocal_of_size,
    estimate=_estimate_x_log_x,
    preimage=_x_log_x_preimage,
    convexity=CONVEX,
    series=_x_log_x_series,
)


@inline
def _entr_preimage(result: Interval, known: Interval) -> Interval:
    at_zero = ZERO if holds(result, 0.0) and holds(known, 0.0) else EMPTY
    return hull(at_zero, _x_log_x_preimage(neg(result), known))


@inline
def _estimate_entr(x: float) -> tuple[float, float]:
    logarithm = c_log(x if x > 0.0 else NEAR_EDGE)
    return -x * logarithm, -logarithm - 1.0


ENTR = Unary(
    Op.ENTR,
    cost=LIBM_COST,
    image=lambda a: ZERO if a.hi == 0.0 else neg(x_log_x(a)),
    regularity=smooth_in_domain,
    slope=lambda a: neg(shift(log(a), 1.0)) if a.hi > 0.0 else ENTIRE,
    second_derivative=lambda a: neg(reciprocal_of_size(a)),
    estimate=_estimate_entr,
    preimage=_entr_preimage,
    convexity=CONCAVE,
    series=lambda a, out: negated_series(_x_log_x_series(a, out), out),
)
