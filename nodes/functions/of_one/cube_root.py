"""The real cube root. It is odd and rises strictly, and stands upright at zero."""

from ...compiler import Interval, inline, kernel
from ...compiler.primitives import c_function, fma
from ...intervals.arithmetic import (
    ONE,
    add,
    div,
    holds,
    integer_power,
    meet,
    middle,
    mignitude,
    point,
    scale,
    square,
)
from ...intervals.libm import LOOSE_ULPS, increasing
from ...intervals.regularity import Regularity
from ...intervals.rounding import is_finite
from ...intervals.staggered import TAME, Staggered, collapsed, exactly, minus, to_the
from ...intervals.staggered_functions import UNKNOWN
from ...operations import Op
from ..definitions import LIBM_COST, Unary
from ..pieces import NEAR_EDGE, convexity_from, reciprocal_of_size
from ..series import power_series

c_cbrt = c_function("cbrt")


@inline
def _polished(root: float, x: float) -> float:
    """A step of Newton's method, since the library may miss an exact root. NaN at zero and infinity."""
    return root - fma(root * root, root, -x) / (3.0 * root * root)


@kernel
def cbrt(a: Interval) -> Interval:
    """A guess serves as an end if its cube proves it, so an exact root stays exact."""
    low, high = c_cbrt(a.lo), c_cbrt(a.hi)
    image = increasing(low, high, LOOSE_ULPS, a, 0.0, 0.0)
    low, high = _polished(low, a.lo), _polished(high, a.hi)
    return Interval(
        low if is_finite(low) and integer_power(point(low), 3).hi <= a.lo else image.lo,
        high if is_finite(high) and integer_power(point(high), 3).lo >= a.hi else image.hi,
    )


@inline
def _estimate(x: float) -> tuple[float, float]:
    value = c_cbrt(x)
    return value, 1.0 / (3.0 * value * value if x != 0.0 else NEAR_EDGE)


@kernel
def _precise(a: Staggered) -> Staggered:
    """For the root r and any g, r - g = (a - g^3) / (r^2 + r g + g^2)."""
    if TAME * mignitude(collapsed(a)) <= 1.0:
        return UNKNOWN
    root = cbrt(collapsed(a))
    guess = middle(root)
    divisor = add(add(square(root), scale(root, guess)), square(point(guess)))
    return guess, div(collapsed(minus(a, to_the(exactly(guess), 3))), divisor)


CBRT = Unary(
    Op.CBRT,
    cost=LIBM_COST,
    image=cbrt,
    regularity=lambda a: Regularity.CONTINUOUS if holds(a, 0.0) else Regularity.SMOOTH,
    slope=lambda value: reciprocal_of_size(scale(square(value), 3.0)),
    second_derivative=lambda a, first: div(scale(first, -2.0), scale(a, 3.0)),
    estimate=_estimate,
    preimage=lambda result, known: meet(known, integer_power(result, 3)),
    convexity=lambda a: -convexity_from(a),  # the second derivative has the sign of -x
    series=lambda a, value, out: power_series(value, a, ONE, 0.0, div(ONE, point(3.0)), out),
    precise=_precise,
)
