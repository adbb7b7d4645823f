"""exp, the waves and their kin to about 30 digits, from power series with a bound on the rest.

None calls the C library. Beyond its reach, each gives UNKNOWN.
"""

import math

from ..compiler import Interval, inline, kernel
from ..compiler.primitives import floor, from_bits
from ..magnitudes import TINY
from .arithmetic import ENTIRE, add, magnitude, mignitude
from .rounding import mul_up
from .staggered import TAME, Staggered, collapsed, exactly, is_tame, minus, negated, over, plus, root, times

UNKNOWN = (0.0, ENTIRE)

# Each tail is the two doubles around what the head leaves.
_LOG_TWO = (0.6931471805599453, Interval(2.3190468138462996e-17, 2.3190468138463e-17))
_HALF_PI = (math.pi / 2, Interval(6.123233995736765e-17, 6.123233995736766e-17))

_NEGLIGIBLE = 1e-33  # of the first term
_LARGEST_EXPONENT = 200.0  # its exp is tame
_LARGEST_ANGLE = 2.0**26
_LARGEST_ERF, _LARGEST_BESSEL = 9.0, 30.0  # beyond, doubles do as well
_WIDEST = 1.0  # of an argument; it keeps the reduced one small
_SQUARINGS = 4
_MANTISSA_BITS, _BIAS = 52, 1023


@kernel
def _series(first: Staggered, step: Staggered, quadratic: int, linear: int, constant: int) -> Staggered:
    """The sum in which term n is term n - 1 times step / (quadratic n^2 + linear n + constant).

    The divisors must be positive, and grow. So once a ratio is at most a half, the rest is no larger than the
    last term.
    """
    total, term, n = first, first, 0
    reach, small = magnitude(collapsed(step)), _NEGLIGIBLE * magnitude(collapsed(first))
    while True:
        n += 1
        divisor = float(quadratic * n * n + linear * n + constant)
        size = magnitude(collapsed(term))
        if mul_up(2.0, reach) <= divisor and size <= small + TINY:
            return total[0], add(total[1], Interval(-size, size))
        term = over(times(term, step), exactly(divisor))
        total = plus(total, term)


@inline
def _is_within(a: Staggered, largest: float) -> bool:
    return magnitude(collapsed(a)) <= largest and magnitude(a[1]) <= _WIDEST


@kernel
def precise_exp(a: Staggered) -> Staggered:
    """exp(a) = 2^k exp(r / 16)^16, with r = a - k log 2."""
    if not _is_within(a, _LARGEST_EXPONENT):
        return UNKNOWN
    doublings = floor(a[0] / _LOG_TWO[0] + 0.5)
    rest = times(minus(a, times(exactly(doublings), _LOG_TWO)), exactly(1.0 / (1 << _SQUARINGS)))
    result = _series(exactly(1.0), rest, 0, 1, 0)
    for _ in range(_SQUARINGS):
        result = times(result, result)
    return times(result, exactly(from_bits((int(doublings) + _BIAS) << _MANTISSA_BITS)))


@kernel
def precise_expm1(a: Staggered) -> Staggered:
    if _is_within(a, 1.0):
        return _series(a, a, 0, 1, 1)
    return minus(precise_exp(a), exactly(1.0)) if _is_within(a, _LARGEST_EXPONENT) else UNKNOWN


@kernel
def precise_exprel(a: Staggered) -> Staggered:
    return _series(exactly(1.0), a, 0, 1, 1) if _is_within(a, 1.0) else precise_ratio(precise_expm1(a), a)


@kernel
def precise_wave(a: Staggered, quarters_ahead: int) -> Staggered:
    """sin(a + quarters_ahead pi / 2)."""
    if not _is_within(a, _LARGEST_ANGLE):
        return UNKNOWN
    quarters = floor(a[0] / _HALF_PI[0] + 0.5)
    rest, turn = minus(a, times(exactly(quarters), _HALF_PI)), int(quarters) + quarters_ahead
    step = negated(times(rest, rest))
    result = _series(exactly(1.0), step, 4, -2, 0) if turn & 1 else _series(rest, step, 4, 2, 0)
    return negated(result) if turn & 2 else result


@kernel
def precise_hyperbolic(a: Staggered, sign: float) -> Staggered:
    """(exp(a) + sign exp(-a)) / 2."""
    if not _is_within(a, _LARGEST_EXPONENT):
        return UNKNOWN
    return times(plus(precise_exp(a), times(exactly(sign), precise_exp(negated(a)))), exactly(0.5))


@kernel
def precise_ratio(a: Staggered, b: Staggered) -> Staggered:
    """Of any two."""
    can_divide = is_tame(collapsed(a)) and is_tame(collapsed(b)) and TAME * mignitude(collapsed(b)) > 1.0
    return over(a, b) if can_divide else UNKNOWN


@kernel
def precise_erf(a: Staggered) -> Staggered:
    """2 exp(-a^2) / sqrt(pi) times the sum of 2^n a^(2n + 1) / (1 3 ... (2n + 1)): DLMF (n.d.), 7.6.2."""
    if not _is_within(a, _LARGEST_ERF):
        return UNKNOWN
    square = times(a, a)
    if not _is_within(square, _LARGEST_EXPONENT):
        return UNKNOWN
    total = times(_series(a, plus(square, square), 0, 2, 1), precise_exp(negated(square)))
    return over(total, root(times(_HALF_PI, exactly(0.5))))


@kernel
def precise_bessel(order: int, power: int, a: Staggered) -> Staggered:
    """(a/2)^power / power!, times the sum of (-a^2/4)^n order! / (n! (n + order)!).

    That is J(order) if the power is the order, and 2 J1(a) / a for the order 1 and the power 0.
    """
    if not _is_within(a, _LARGEST_BESSEL):
        return UNKNOWN
    half, first = times(a, exactly(0.5)), exactly(1.0)
    for factor in range(1, power + 1):
        first = over(times(first, half), exactly(float(factor)))
    return _series(first, negated(times(half, half)), 1, order, 0)


@kernel
def precise_sinc(a: Staggered) -> Staggered:
    if not _is_within(a, _LARGEST_ANGLE):
        return UNKNOWN
    angle = times(plus(a, a), _HALF_PI)
    if _is_within(angle, 1.0):
        return _series(exactly(1.0), negated(times(angle, angle)), 4, 2, 0)
    return precise_ratio(precise_wave(angle, 0), angle)
