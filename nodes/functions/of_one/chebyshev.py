"""The Chebyshev polynomial T whose degree n is the exponent. On [-1, 1] it is cos(n acos x).

Below, t(k) is its derivative of order k over k!. That is even or odd, and has all its zeros inside [-1, 1].
It is a sum of T's with no negative weight, so |t(k)| on [-m, m] is greatest at m, for each m >= 1.
"""

from ...compiler import Interval, Vector, inline, kernel
from ...intervals.arithmetic import (
    EMPTY,
    ONE,
    UNIT,
    ZERO,
    add,
    div,
    hull,
    is_empty,
    magnitude,
    meet,
    middle,
    mul,
    neg,
    point,
    scale,
    shift,
    sqrt,
    square,
    sub,
)
from ...intervals.regularity import Regularity
from ...intervals.rounding import INF
from ...intervals.staggered import Staggered, collapsed, exactly, is_tame, minus, plus, times
from ...intervals.staggered_functions import UNKNOWN
from ...intervals.trigonometry import sin_cos
from ...operations import Op
from ..definitions import LIBM_COST, Unary
from ..pieces import convexity_from
from .inverse_waves import acos

_NEAR_END = 18.0  # of n^2 (1 - x): up to here the series about 1 loses less than three digits
_NEGLIGIBLE = 1e-18  # a series stops at a term this small beside its sum; the remainder is still counted


@inline
def _highest_bit(degree: int) -> int:
    bit = 1
    while 2 * bit <= degree:
        bit *= 2
    return bit


@kernel
def _by_doubling(degree: int, x: float) -> Interval:
    """T(2k) = 2 T(k)^2 - 1, and T(2k + 1) = 2 T(k) T(k + 1) - x."""
    low, high, bit = ONE, point(x), _highest_bit(degree)
    while bit > 0:
        odd = shift(scale(mul(low, high), 2.0), -x)
        even = shift(scale(square(high if degree & bit else low), 2.0), -1.0)
        low, high = (odd, even) if degree & bit else (even, odd)
        bit >>= 1
    return low


@kernel
def _beyond_one(degree: int, a: Interval) -> Interval:
    """On the part of `a` from 1 on, where it rises."""
    if a.hi <= 1.0:
        return EMPTY
    return Interval(
        max(_by_doubling(degree, max(a.lo, 1.0)).lo, 1.0),
        _by_doubling(degree, a.hi).hi if a.hi < INF else INF,
    )


@inline
def _mirrored(value: Interval, parity: int) -> Interval:
    return neg(value) if parity & 1 else value


@kernel
def _waves(degree: int, a: Interval) -> tuple[Interval, Interval]:
    """The sine and the cosine of n acos x, on the part of `a` in [-1, 1]. That must not be empty."""
    return sin_cos(scale(acos(a), float(degree)))


@kernel
def _image(degree: int, a: Interval) -> Interval:
    if degree == 0:
        return ONE
    inside = EMPTY if is_empty(meet(a, UNIT)) else _waves(degree, a)[1]
    if a.lo == a.hi:
        return _by_doubling(degree, a.lo) if is_empty(inside) else meet(inside, _by_doubling(degree, a.lo))
    return hull(inside, hull(_beyond_one(degree, a), _mirrored(_beyond_one(degree, neg(a)), degree)))


@inline
def _next_at_one(degree: int, k: int, last: Interval) -> Interval:
    """t(k + 1) at 1, given t(k) there: by the differential equation of `_by_equation`."""
    return div(scale(last, float(degree * degree - k * k)), point(float((2 * k + 1) * (k + 1))))


@kernel
def _about_one(degree: int, k: int, at_one: Interval, a: Interval) -> Interval:
    """t(k) on `a`, as the sum over j of C(k + j, k) t(k + j)(1) (x - 1)^j.

    The ratios of the terms fall. So once one is at most a half, the rest is no larger than the last term.
    """
    term, total, step = ONE, ONE, shift(a, -1.0)
    for j in range(k, degree):
        ratio = div(scale(step, float(degree * degree - j * j)), point(float((2 * j + 1) * (j + 1 - k))))
        if total.hi == INF and step.lo >= 0.0:  # no later term is negative
            break
        if magnitude(ratio) <= 0.5 and magnitude(term) <= _NEGLIGIBLE * max(total.hi, 1.0):
            return mul(at_one, add(total, scale(UNIT, magnitude(term))))
        term = mul(term, ratio)
        total = add(total, term)
    return mul(at_one, total)


@kernel
def _by_equation(degree: int, k: int, a: Interval, before: Interval, last: Interval) -> Interval:
    """t(k) inside (-1, 1), given the two before it.

    Differentiate (1 - x^2) T'' = x T' - n^2 T, k - 2 times. The slope is n sin(n acos x) / sqrt(1 - x^2).
    """
    room = sub(ONE, square(a))
    if k == 1:
        return div(scale(_waves(degree, a)[0], float(degree)), sqrt(room))
    rising = scale(mul(a, last), float((2 * k - 3) * (k - 1)))
    falling = scale(before, float(degree * degree - (k - 2) * (k - 2)))
    return div(sub(rising, falling), scale(room, float(k * (k - 1))))


@kernel
def _coefficient(
    degree: int, k: int, a: Interval, at_one: Interval, before: Interval, last: Interval
) -> Interval:
    """t(k) on `a`, given its value at 1, and the two before it on `a`."""
    if k >= degree:
        return at_one  # it is constant
    is_left = middle(a) < 0.0
    right, reach = neg(a) if is_left else a, magnitude(a)
    peak = _about_one(degree, k, at_one, Interval(1.0, reach)).hi if reach > 1.0 else at_one.hi
    known = Interval(-peak, peak)
    if degree * degree * (1.0 - right.lo) <= _NEAR_END:
        return meet(known, _mirrored(_about_one(degree, k, at_one, right), (degree - k) * int(is_left)))
    return meet(known, _by_equation(degree, k, a, before, last)) if square(a).hi < 1.0 else known


@kernel
def _slope(degree: int, a: Interval) -> Interval:
    return _coefficient(degree, 1, a, _next_at_one(degree, 0, ONE), ZERO, ZERO)


@kernel
def _second_derivative(degree: int, a: Interval, value: Interval, first: Interval) -> Interval:
    at_one = _next_at_one(degree, 1, _next_at_one(degree, 0, ONE))
    return scale(_coefficient(degree, 2, a, at_one, value, first), 2.0)


@kernel
def _series(degree: int, a: Interval, value: Interval, out: Vector[Interval]) -> int:
    highest, before, last, at_one = min(degree + 1, len(out) - 1), ZERO, value, ONE
    for k in range(1, highest + 1):
        at_one = _next_at_one(degree, k - 1, at_one)
        out[k] = _coefficient(degree, k, a, at_one, before, last)
        before, last = last, out[k]
    return highest


@kernel
def _estimate(degree: int, x: float) -> tuple[float, float]:
    """By doubling, with the slopes carried along."""
    low, high, low_rate, high_rate, bit = 1.0, x, 0.0, 1.0, _highest_bit(degree)
    while bit > 0:
        odd, odd_rate = 2.0 * low * high - x, 2.0 * (low_rate * high + low * high_rate) - 1.0
        if degree & bit:
            low, high, low_rate, high_rate = odd, 2.0 * high * high - 1.0, odd_rate, 4.0 * high * high_rate
        else:
            low, high, low_rate, high_rate = 2.0 * low * low - 1.0, odd, 4.0 * low * low_rate, odd_rate
        bit >>= 1
    return low, low_rate


@kernel
def _precise(degree: int, a: Staggered) -> Staggered:
    """By doubling."""
    low, high, bit = exactly(1.0), a, _highest_bit(degree)
    while bit > 0:
        if not (is_tame(collapsed(low)) and is_tame(collapsed(high))):
            return UNKNOWN
        root = high if degree & bit else low
        odd, even = minus(times(plus(low, low), high), a), minus(times(plus(root, root), root), exactly(1.0))
        low, high = (odd, even) if degree & bit else (even, odd)
        bit >>= 1
    return low


CHEBYSHEV = Unary(
    Op.CHEBYSHEV,
    cost=3.0 * LIBM_COST,
    image=lambda exponent, a: _image(int(exponent.lo), a),
    regularity=Regularity.SMOOTH,
    slope=lambda exponent, a: _slope(int(exponent.lo), a),
    second_derivative=lambda exponent, a, value, first: _second_derivative(int(exponent.lo), a, value, first),
    estimate=lambda exponent, x: _estimate(int(exponent.lo), x),
    convexity=lambda exponent, a: convexity_from(
        _second_derivative(int(exponent.lo), a, _image(int(exponent.lo), a), _slope(int(exponent.lo), a))
    ),
    series=lambda exponent, a, value, out: _series(int(exponent.lo), a, value, out),
    precise=lambda exponent, a: _precise(int(exponent.lo), a),
    cost_of_order=0.1,  # mostly for the series beyond [-1, 1]
)
