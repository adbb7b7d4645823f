"""1 / max(v, d), where all that is known of d is that it is positive and below every positive double."""

from ...compiler import Interval, Vector, inline, kernel
from ...intervals.arithmetic import NONPOSITIVE, ONE, div, meet, mul, neg, point, scale, square
from ...intervals.regularity import Regularity
from ...intervals.rounding import INF, LARGEST
from ...magnitudes import TINY_DIVISOR
from ...operations import Op
from ..definitions import DIVISION_COST, Unary
from ..series import whole_power_series


@kernel
def _image(a: Interval) -> Interval:
    """It never rises, and up to zero it is above every double."""
    if a.lo > 0.0:
        return div(ONE, a)
    return Interval(0.0 if a.hi == INF else (div(ONE, point(a.hi)).lo if a.hi > 0.0 else LARGEST), INF)


@inline
def _estimate(x: float) -> tuple[float, float]:
    value = 1.0 / max(x, TINY_DIVISOR)
    return value, -value * value


@inline
def _series(a: Interval, value: Interval, out: Vector[Interval]) -> int:
    return whole_power_series(a, value, -1, out)


RECIPROCAL = Unary(
    Op.RECIPROCAL,
    cost=DIVISION_COST,
    image=_image,
    regularity=lambda a: Regularity.SMOOTH if a.lo > 0.0 else Regularity.CONTINUOUS,
    slope=lambda a, value: meet(neg(square(value)), NONPOSITIVE) if a.lo > 0.0 else NONPOSITIVE,
    second_derivative=lambda value, first: scale(mul(value, first), -2.0),
    estimate=_estimate,
    series=_series,
)
