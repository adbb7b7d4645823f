"""exprel(x) = (exp(x) - 1) / x, and its derivatives. The exponent says which one.

That of degree k is E(k, x), the mean of t^k exp(x t) over t in [0, 1]. So each is positive, rises from its
limit 0, and is convex. And k derivatives of x E(0) = exp(x) - 1 give x E(k) + k E(k - 1) = exp(x).
"""

from ...compiler import Interval, Vector, kernel
from ...intervals.arithmetic import div, middle, mul, point, scale, sub
from ...intervals.regularity import Regularity
from ...intervals.rounding import INF
from ...intervals.staggered_functions import UNKNOWN, precise_exprel
from ...operations import Op
from ..definitions import LIBM_COST, Unary
from ..pieces import CONVEX
from .exponential import exp, expm1

_LEAST_DIVISOR = 1e-3  # any positive number up to 1 is sound
_EXTRA_STEPS = 20  # with twice the degree more, the start of the way down is forgotten to a double's digits
_BEFORE_OVERFLOW = 709.0


@kernel
def _at(degree: int, x: float) -> Interval:
    """The recurrence damps errors on its way up while k < |x|, and on its way down beyond that.

    The way down starts at a k above |x|, where t^k exp(x t) rises with t, and so is at most exp(x).
    """
    power = exp(point(x))
    if abs(x) > degree + _LEAST_DIVISOR:
        value = div(expm1(point(x)), point(x))
        for k in range(1, degree + 1):
            value = div(sub(power, scale(value, float(k))), point(x))
    else:
        value = Interval(0.0, power.hi)
        for k in range(3 * degree + _EXTRA_STEPS, degree, -1):
            value = div(sub(power, scale(value, x)), point(float(k)))
    return value


@kernel
def _derivative(degree: int, a: Interval) -> Interval:
    low = max(_at(degree, min(a.lo, _BEFORE_OVERFLOW)).lo, 0.0) if a.lo > -INF else 0.0
    return Interval(low, _at(degree, a.hi).hi if a.hi <= _BEFORE_OVERFLOW else INF)


@kernel
def _series(exponent: Interval, a: Interval, factors: Vector[Interval], out: Vector[Interval]) -> int:
    for order in range(1, len(out)):
        out[order] = mul(_derivative(int(exponent.lo) + order, a), factors[order])
    return len(out) - 1


@kernel
def _estimate(exponent: Interval, x: float) -> tuple[float, float]:
    if not abs(x) < INF:
        return max(x, 0.0), max(x, 0.0)
    return middle(_at(int(exponent.lo), x)), middle(_at(int(exponent.lo) + 1, x))


EXPREL = Unary(
    Op.EXPREL,
    cost=3.0 * LIBM_COST,
    image=lambda exponent, a: _derivative(int(exponent.lo), a),
    regularity=Regularity.SMOOTH,
    slope=lambda exponent, a: _derivative(int(exponent.lo) + 1, a),
    second_derivative=lambda exponent, a: _derivative(int(exponent.lo) + 2, a),
    estimate=_estimate,
    convexity=CONVEX,
    series=_series,
    precise=lambda exponent, a: precise_exprel(a) if exponent.lo == 0.0 else UNKNOWN,
)
