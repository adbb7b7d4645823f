"""The functions with an order, on intervals: Bessel's, Chebyshev's, and three families of derivatives."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial

from ..nodes.operations import Op
from .elementary import CACHE_SIZE, Function, Slopes, acos, cos, increasing, sin, sqrt
from .intervals import HALF, NON_NEGATIVE, ONE, PI, TWO, UNIT, ZERO, Interval, Number

_FARTHEST = Interval.of(2**1100)  # above every double; beyond, only the decay is used
_LARGEST_POWER = Interval.of(2**40)  # beyond, exprel is bounded by its value here
_WIDEST = 4.0  # on a wider interval, Taylor's form says nothing


def _bessel_bound(lowest: int, highest: int, x: Interval) -> Interval:
    """On |J(n)| for each n between the two.

    J^2 <= 2 / (pi (x - n^2 / x)) for x > n, as `nodes/intervals/bessel.py` shows. And |J| <= |x/2|^n / n!,
    which falls with n from |x/2| on.
    """
    bound, least, half = ONE, abs(x).low, HALF * abs(x).high
    if least > Interval.of(highest + 1):
        bound = sqrt(TWO / (PI * (least - Interval.of(highest**2) / least)))
    if half < Interval.of(lowest):
        bound = bound.minimum(half**lowest / Interval.of(math.factorial(lowest)))
    return bound


def _known_range(family: Op, order: int, degree: int, x: Interval) -> Interval:
    """Each is a mean of waves whose frequencies are at most 1, or pi for sinc.

    A derivative of J(n) is also a mean of several +-J. The other two are g(u) / u, with g = 2 J1 and u = x,
    or g = sin and u = pi x. So k derivatives in u give u f(k) + k f(k - 1) = g(k).
    """
    if family is Op.BESSEL_J:
        return UNIT * ONE.minimum(_bessel_bound(max(order - degree, 0), order + degree, x))
    degree += order
    frequency, wave = (PI, ONE) if family is Op.SINC else (ONE, TWO * _bessel_bound(0, degree + 1, x))
    least, decay = frequency * abs(x).low, ZERO
    for k in range(degree + 1):
        decay = (wave + Interval.of(k) * decay) / least if least > ONE else ONE
    return UNIT * ONE.minimum(decay) * frequency**degree


@lru_cache(maxsize=CACHE_SIZE)
def _wave_at(family: Op, order: int, degree: int, x: Number) -> Interval:
    from .continuations import at_point, wave_formula  # FLINT is slow to import

    return at_point(partial(wave_formula, family, order, degree), Interval((x, x)))


def damped_wave(family: Op, order: int, degree: int, x: Interval) -> Interval:
    """That derivative of a member of the family, by Taylor's formula at the middle."""
    known = _known_range(family, order, degree, x)
    if not (abs(x) < _FARTHEST and x.width <= _WIDEST):
        return known
    middle = x.low if x.is_point else x.middle.clamp(x)
    value, step = _wave_at(family, order, degree, middle.ends[0]), x - middle
    if not x.is_point:
        value += _wave_at(family, order, degree + 1, middle.ends[0]) * step
        value += HALF * _known_range(family, order, degree + 2, x) * step**2
    return value & known


def _wave(family: Op, order: int) -> Function:
    return _derivatives(partial(damped_wave, family, order), 0)


def _exprel_derivative(degree: int, x: Interval) -> Interval:
    """The mean of t^degree exp(x t) over t in [0, 1]. It rises from 0, and is below 1 / |x| for x < 0."""
    from .continuations import at_point, exprel_formula  # FLINT is slow to import

    def at(end: Interval) -> Interval:
        if end < -_FARTHEST:
            return ZERO | -ONE / end
        value = at_point(partial(exprel_formula, degree), end.minimum(_LARGEST_POWER))
        return value if end <= _LARGEST_POWER else value + NON_NEGATIVE

    return increasing(at)(x).maximum(ZERO)


def _derivatives(derivative: Callable[[int, Interval], Interval], order: int) -> Function:
    return Function(
        partial(derivative, order), lambda u, _: (derivative(order + 1, u), derivative(order + 2, u))
    )


def _by_doubling(degree: int, x: Interval) -> Interval:
    """T(2k) = 2 T(k)^2 - 1, and T(2k + 1) = 2 T(k) T(k + 1) - x."""
    low, high = ONE, x
    for digit in f"{degree:b}":
        odd = TWO * low * high - x
        low, high = (odd, TWO * high**2 - ONE) if digit == "1" else (TWO * low**2 - ONE, odd)
    return low


def _chebyshev_value(degree: int, x: Interval) -> Interval:
    """It is cos(n acos x) on [-1, 1], rises from 1 beyond that, and is even or odd."""
    if x.is_point or degree == 0:
        return _by_doubling(degree, x) if degree else ONE
    rising, value = increasing(partial(_by_doubling, degree)), None
    if not (x > ONE or x < -ONE):
        value = cos(Interval.of(degree) * acos(x.clamp(UNIT)))
    for side, sign in ((x, ONE), (-x, (-ONE) ** degree)):
        if not side <= ONE:
            part = sign * rising(side.maximum(ONE))
            value = part if value is None else value | part
    assert value is not None
    return value


def _chebyshev_slopes(degree: int, x: Interval, value: Interval) -> Slopes:
    """From (1 - x^2) T' = n (T(n - 1) - x T), and (1 - x^2) T'' = x T' - n^2 T.

    Each derivative is a sum of T(k) with k < n and no negative weight. So it is at most its value at 1, times
    the value of T(n) at the greater of 1 and |x|.
    """
    if degree < 2:
        return Interval.of(degree), ZERO
    n, room = Interval.of(degree), ONE - x**2
    first = UNIT * n**2 * _chebyshev_value(degree, abs(x).maximum(ONE))
    second = first * (n**2 - ONE) / (ONE + TWO)
    if room > ZERO:
        first &= n * sin(n * acos(x)) / sqrt(room)
    elif room < ZERO and x.is_finite:
        first &= n * (_chebyshev_value(degree - 1, x) - x * value) / room
    return first, second if room.holds_zero or not x.is_finite else second & (x * first - n**2 * value) / room


def _chebyshev(degree: int) -> Function:
    return Function(partial(_chebyshev_value, degree), partial(_chebyshev_slopes, degree))


FAMILIES: dict[Op, Callable[[int], Function]] = {
    **{family: partial(_wave, family) for family in (Op.BESSEL_J, Op.SINC, Op.JINC)},
    Op.CHEBYSHEV: _chebyshev,
    Op.EXPREL: partial(_derivatives, _exprel_derivative),
}
