"""log(exp(a) + exp(b)), which is b + softplus(a - b). It is convex, and rises with both."""

from ...compiler import Interval, inline, kernel
from ...intervals.arithmetic import EMPTY, ZERO, add, is_empty, meet, neg, point, shift, sub
from ...intervals.regularity import Regularity
from ...intervals.rounding import INF, is_finite
from ...operations import Op
from ..definitions import LIBM_COST, Binary
from ..lines import Plane
from ..of_one.logistic import (
    estimate_expit,
    estimate_softplus,
    expit,
    expit_slope,
    softplus,
    softplus_preimage,
)
from ..underestimators import underestimator


@kernel
def _at(a: float, b: float) -> Interval:
    """At an infinite end, both ends are the limit."""
    high, low = max(a, b), min(a, b)
    if not (is_finite(high) and is_finite(low)):
        return Interval(high, high)
    return shift(softplus(sub(point(low), point(high))), high)


@inline
def _second_derivatives(a: Interval, b: Interval) -> tuple[Interval, Interval, Interval]:
    curvature = expit_slope(sub(a, b))
    return curvature, neg(curvature), curvature


@inline
def _estimate(x: float, y: float) -> tuple[float, float, float]:
    value = max(x, y) + estimate_softplus(-abs(x - y))[0]
    return value, estimate_expit(x - y)[0], estimate_expit(y - x)[0]


@kernel
def _operand(result: Interval, other: Interval, known: Interval) -> Interval:
    """The result lies above it, and by softplus(it - other) above the other."""
    lead = softplus_preimage(sub(result, other))
    return EMPTY if is_empty(lead) else meet(meet(known, Interval(-INF, result.hi)), add(other, lead))


@kernel
def _plane(sign: float, a: Interval, b: Interval, at_a: float, at_b: float) -> Plane:
    """From a line under sign times softplus(a - b)."""
    rate, offset = underestimator(Op.SOFTPLUS, ZERO, sign, sub(a, b), at_a - at_b)
    return rate, shift(neg(rate), sign), offset


LOGADDEXP = Binary(
    Op.LOGADDEXP,
    cost=2.0 * LIBM_COST,
    image=lambda a, b: (Interval(_at(a.lo, b.lo).lo, _at(a.hi, b.hi).hi), Regularity.SMOOTH),
    slopes=lambda a, b: (expit(sub(a, b)), expit(sub(b, a))),
    second_derivatives=_second_derivatives,
    estimate=_estimate,
    preimage=lambda result, a, b: (_operand(result, b, a), _operand(result, a, b)),
    underestimator=_plane,
)
