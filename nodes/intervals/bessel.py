"""The Bessel functions J of whole order and their derivatives, with a bound on every truncation."""

from ..compiler import Interval, Vector, kernel
from ..compiler.primitives import fma, square_root
from ..magnitudes import TINY
from .arithmetic import (
    FRACTION,
    HALF_PI,
    ONE,
    PI,
    UNIT,
    ZERO,
    add,
    div,
    integer_power,
    magnitude,
    middle,
    mignitude,
    mul,
    neg,
    point,
    radius_about,
    scale,
    shift,
    sqrt,
    square,
    sub,
)
from .rounding import ULP, add_down, add_up, div_down, div_up, mul_down, mul_up, sqrt_up
from .trigonometry import sin_cos

_FAR = 11.5  # where the asymptotic series takes over at order 0: here both series lose about 1e-11
_DELAY, _MOST_DELAY = 0.125, 2.0  # of that, for each order and in all: the power series then cancels less
_NEGLIGIBLE = 1e-18  # a series stops at a term this small beside its sum; the remainder is still counted
_FEWEST_TERMS, _MOST_TERMS = 8, 24  # of the asymptotic series, whose terms at _FAR grow again after that
_HIGHEST_HANKEL = 5  # the last order that `_hankel_series` allows
_EXTRA_RATIOS = 20  # with 2 sqrt(x) more, a continued fraction has a double's digits


@kernel
def _power_series(order: int, x: float) -> Interval:
    """J(order, x) for x >= 0, the sum of (-1)^k (x/2)^(2k + order) / (k! (k + order)!).

    From k = x/2 on the terms fall. The rest then lies between zero and the first term that is left out.
    """
    half = scale(point(x), 0.5)
    term, ratio, total, index = ONE, square(half), ZERO, 0
    for factor in range(1, order + 1):
        term = div(mul(term, half), point(float(factor)))
    while index < half.hi or term.hi > _NEGLIGIBLE * min(1.0, magnitude(total)) + TINY:
        total = sub(total, term) if index & 1 else add(total, term)
        index += 1
        divisor = float(index * (index + order))
        term = Interval(
            mul_down(term.lo, div_down(ratio.lo, divisor)), mul_up(term.hi, div_up(ratio.hi, divisor))
        )
    return add(total, neg(Interval(0.0, term.hi)) if index & 1 else Interval(0.0, term.hi))


@kernel
def _hankel_series(order: int, x: float) -> Interval:
    """J(order, x) for x > 0, by Hankel's expansion: DLMF (n.d.), section 10.17.

    Past order / 2 terms, each of its two sums is within its first neglected term, by its part (iii). Each
    takes at least four, and the order is at most five. The last two terms enter with either sign.
    """
    even, odd, term, index = ZERO, ZERO, ONE, 0
    is_ending = False
    for _ in range(_MOST_TERMS + 3):
        is_last = is_ending
        is_ending = (
            is_ending or index >= _MOST_TERMS or (index >= _FEWEST_TERMS and magnitude(term) < _NEGLIGIBLE)
        )
        signed = mul(term, UNIT) if is_ending else (neg(term) if index & 2 else term)
        if index & 1:
            odd = add(odd, signed)
        else:
            even = add(even, signed)
        if is_last:
            break
        index += 1
        term = div(
            scale(term, float(4 * order * order - (2 * index - 1) * (2 * index - 1))),
            scale(point(x), 8.0 * index),
        )
    sine, cosine = sin_cos(sub(point(x), scale(HALF_PI, order + 0.5)))
    return mul(sqrt(div(point(2.0), scale(PI, x))), sub(mul(cosine, even), mul(sine, odd)))


@kernel
def _upward(order: int, x: float) -> Interval:
    """J(order, x) for 1 <= order <= x, by J(k + 1) = 2 c J(k) - J(k - 1) with c = k / x, in floating point.

    In intervals that would lose a digit in three steps. But the errors u and v of two neighbours obey it
    too, and step k keeps their norm N, where N^2 = u^2 + v^2 - 2 c u v, but for adding its own rounding.
    As N^2 >= 2 |u v| (1 - c), the next c multiplies N^2 by at most (x - k + 1) / (x - k), and those factors
    telescope to less than x / (x - order + 1). At the end, u^2 <= N^2 / (1 - c^2) gives that factor again.
    """
    first, second = _hankel_series(0, x), _hankel_series(1, x)
    before, last = middle(first), middle(second)
    errors = add_up(radius_about(first, before), radius_about(second, last))
    for k in range(1, order):
        before, last = last, fma(2.0 * k / x, last, -before)
        errors = add_up(errors, ULP * (abs(before) + abs(last)))  # twice what those two roundings may lose
    error = mul_up(errors, div_up(x, add_down(x, 1.0 - order)))
    return shift(Interval(-error, error), last)


@kernel
def _decline(start: int, order: int, x: float) -> Interval:
    """J(order, x) / J(start, x), for 0 < x < start + 1.

    From k = x on, the ratio J(k) / J(k - 1) lies in [0, 1], and is 1 / (2 k / x - the next ratio).
    """
    ratio, total = FRACTION, ONE
    for k in range(order + _EXTRA_RATIOS + int(2.0 * square_root(x)), start, -1):
        ratio = div(ONE, sub(div(point(2.0 * k), point(x)), ratio))
        total = mul(total, ratio) if k <= order else total
    return total


@kernel
def bessel(order: int, x: float) -> Interval:
    """J(-n, x) = J(n, -x) = (-1)^n J(n, x)."""
    size, at = abs(order), abs(x)
    if at < _FAR + min(_DELAY * size, _MOST_DELAY):
        value = _power_series(size, at)
    elif size <= _HIGHEST_HANKEL:
        value = _hankel_series(size, at)
    else:
        value = _upward(size, at) if size <= at else mul(_upward(int(at), at), _decline(int(at), size, at))
    return neg(value) if size & 1 == 1 and (order < 0) != (x < 0.0) else value


@kernel
def bessel_derivative(order: int, degree: int, x: float) -> Interval:
    """From 2 J'(n) = J(n - 1) - J(n + 1), applied `degree` times."""
    total, weight = ZERO, integer_power(point(0.5), degree)
    for step in range(degree + 1):
        total = add(total, mul(bessel(order - degree + 2 * step, x), weight))
        weight = div(scale(weight, float(step - degree)), point(step + 1.0))
    return total


@kernel
def add_bessel_derivatives(order: int, first: int, x: float, out: Vector[Interval]) -> None:
    """Adds that of degree first + k to out[k]. It is the same sum, with each J(order + offset) found once."""
    last = first + len(out) - 1
    for offset in range(-last, last + 1):
        term = mul(bessel(order + offset, x), integer_power(point(-0.5 if offset > 0 else 0.5), abs(offset)))
        for degree in range(abs(offset), last + 1, 2):
            if degree >= first:
                out[degree - first] = add(out[degree - first], term)
            term = scale(term, float(-(degree + 1) * (degree + 2)))
            term = div(term, point(float((degree + 2 + offset) * (degree + 2 - offset))))


@kernel
def bessel_bound(lowest: int, highest: int, a: Interval) -> float:
    """At least |J(n)| on `a`, for each n from lowest >= 0 to highest.

    With u = sqrt(x) J and q = 1 - (n^2 - 1/4) / x^2, Bessel's equation is u'' = -q u. So q u^2 + u'^2 rises
    to its limit 2 / pi, or for n = 0 that over q does. Hence J^2 <= 2 / (pi (x - n^2 / x)) for x > n.
    Also |J| <= |x/2|^n / n!, by Poisson's integral, and that falls with n from |x/2| on.
    """
    bound, least, half = 1.0, mignitude(a), mul_up(0.5, magnitude(a))
    if least > highest:
        room = add_down(least, -div_up(float(highest * highest), least))
        bound = sqrt_up(div_up(2.0, max(mul_down(PI.lo, room), 2.0)))
    if half < lowest:
        leading = 1.0
        for factor in range(1, lowest + 1):
            leading = mul_up(leading, div_up(half, float(factor)))
        bound = min(bound, leading)
    return bound
