"""Special functions on intervals, each with its derivatives. A new function goes here."""

from __future__ import annotations

from functools import lru_cache, reduce
from operator import methodcaller, or_

from mpmath import libmp

from ..nodes.operations import Op
from .elementary import CACHE_SIZE, Function, Slopes, exp, increasing, log, sqrt, tanh, x_log_x
from .families import FAMILIES
from .intervals import BITS, EVERYTHING, HALF, NON_NEGATIVE, ONE, PI, TWO, UNIT, ZERO, Interval, Number

_GUARD_BITS = 16  # for the rounding of the series' terms. Fewer would only widen the sum.
_ERF_FAR = Interval.of(11)  # any number from 1 on is sound. From 11 on, exp(-x^2) < 2^-174 costs no digit.
_ERF_SCALE = TWO / sqrt(PI)
_ERF_TURN = sqrt(HALF)
_ERFC_FAR = Interval.of(2**20)  # any number from 1 on is sound; here exp(-x^2) meets its cap
_THREE = ONE + TWO


def erf(x: Interval) -> Interval:
    return increasing(lambda end: _erf_at(end.ends[0]))(x) & UNIT


@lru_cache(maxsize=CACHE_SIZE)
def _erf_at(x: Number) -> Interval:
    """erf(x) is 2 x exp(-x^2) / sqrt(pi) times a series, as differentiating both shows.

    From 1 on, 0 < 1 - erf(x) < exp(-x^2): under the integral from x to infinity, 2 / sqrt(pi) < 2 t.
    """
    point, square = Interval((x, x)), libmp.mpf_mul(x, x)  # exact, since exp would magnify its rounding
    decay = exp(-Interval((square, square)))
    if abs(point) >= _ERF_FAR:
        size = ONE - (ZERO | decay)
        return size if point > ZERO else -size
    return _ERF_SCALE * point * decay * erf_series(square, BITS + _GUARD_BITS)


def erf_series(square: Number, bits: int) -> Interval:
    """The sum of (2 x^2)^k / (1 * 3 * ... * (2k + 1)), in whole multiples of 2^-bits.

    Each term is the last times 2 x^2 / (2k + 1), rounded down for `small` and up for `large`. The loop ends
    only once k >= 2 x^2. Every later factor is then below 1/2, so the rest is smaller than the last term.
    """
    ratio = libmp.mpf_shift(square, bits + 1)
    ratio_low, ratio_high = libmp.to_int(ratio, "f"), libmp.to_int(ratio, "c")
    small = large = low = high = 1 << bits
    k = 0
    while large > 1 or k << bits < ratio_high:
        k += 1
        divisor = (2 * k + 1) << bits
        small, large = small * ratio_low // divisor, -(-large * ratio_high // divisor)
        low, high = low + small, high + large
    return Interval((libmp.from_man_exp(low, -bits), libmp.from_man_exp(high + large, -bits)))


def _erf_slope(u: Interval) -> Interval:
    return _ERF_SCALE * exp(-(u**2))


def _erf_slopes(u: Interval, value: Interval) -> Slopes:
    """The second is -2 u times the first. It turns only at +-sqrt(1/2), and tends to zero far out."""
    turns = [turn for turn in (-_ERF_TURN, _ERF_TURN) if not (u < turn or u > turn)]
    seconds = [-TWO * at * _erf_slope(at) if abs(at).is_finite else ZERO for at in (u.low, u.high, *turns)]
    return _erf_slope(u), reduce(or_, seconds)


def _in_arb(name: str, x: Interval) -> Interval:
    """Arb's function of that name, at a point."""
    from .continuations import at_point  # FLINT is slow to import

    return at_point(methodcaller(name), x)


@increasing
def _erfc_of_minus(x: Interval) -> Interval:
    """From 1 on, 0 < erfc(x) < exp(-x^2), as for `_erf_at`."""
    if abs(x) < _ERFC_FAR:
        return _in_arb("erfc", -x)
    tail = ZERO | exp(-(x**2))
    return tail if x < ZERO else TWO - tail


def _erfc_slopes(u: Interval, value: Interval) -> Slopes:
    first, second = _erf_slopes(u, value)
    return -first, -second


@increasing
def _expm1(x: Interval) -> Interval:
    return _in_arb("expm1", x) if abs(x) < HALF else exp(x) - ONE


@increasing
def _log1p(x: Interval) -> Interval:
    return _in_arb("log1p", x) if abs(x) < HALF else log(ONE + x)


@increasing
def _cbrt(x: Interval) -> Interval:
    """mpmath's root is a guess, which is kept only if its cube proves it."""
    if x < ZERO:
        return -_cbrt(-x)
    guess = libmp.mpf_cbrt(x.ends[0], BITS // 3)
    cube = Interval((guess, guess)) ** 3
    return Interval((guess, guess)) if cube <= x <= cube else exp(log(x) / _THREE)


def _cbrt_slopes(u: Interval, value: Interval) -> Slopes:
    if u.holds_zero:
        return NON_NEGATIVE, EVERYTHING
    first = ONE / (_THREE * value**2)
    return first, -TWO * first / (_THREE * u)


def _expit(x: Interval) -> Interval:
    return ONE / (ONE + exp(-x))


def _expit_slope(u: Interval) -> Interval:
    """It is even, and falls with |u|. With d = exp(-|u|), it is d / (1 + d)^2."""
    return increasing(lambda decay: decay / (ONE + decay) ** 2)(exp(-abs(u)).minimum(ONE))


def _softplus(x: Interval) -> Interval:
    return increasing(lambda end: end.maximum(ZERO) + _log1p(exp(-abs(end))))(x).maximum(ZERO)


def logaddexp(a: Interval, b: Interval) -> Interval:
    """It rises with both, and is above each. So that holds at an infinite end too."""
    low, high = (
        x.maximum(y) + _softplus(-abs(x - y)) if x.is_finite and y.is_finite else x.maximum(y)
        for x, y in ((a.low, b.low), (a.high, b.high))
    )
    return Interval((low.ends[0], high.ends[1]))


_ANY: Slopes = EVERYTHING, EVERYTHING

SPECIAL_FUNCTIONS: dict[Op, Function] = {
    Op.BESSEL_J1: FAMILIES[Op.BESSEL_J](1),
    Op.CBRT: Function(_cbrt, _cbrt_slopes),
    Op.ENTR: Function(lambda u: -x_log_x(u), lambda u, v: (-ONE - log(u), -ONE / u) if u > ZERO else _ANY),
    Op.ERFC: Function(lambda u: _erfc_of_minus(-u) & (ZERO | TWO), _erfc_slopes),
    Op.EXPIT: Function(_expit, lambda u, v: (_expit_slope(u), -_expit_slope(u) * tanh(HALF * u))),
    Op.EXPM1: Function(lambda u: _expm1(u).maximum(-ONE), lambda u, v: (exp(u), exp(u))),
    Op.LOG1P: Function(_log1p, lambda u, v: (ONE / (ONE + u), -ONE / (ONE + u) ** 2) if u > -ONE else _ANY),
    Op.SOFTPLUS: Function(_softplus, lambda u, v: (_expit(u), _expit_slope(u))),
    Op.ERF: Function(erf, _erf_slopes),
}
