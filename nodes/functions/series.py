"""The Taylor coefficients that several functions share. `definitions.Unary` says what a series guarantees.

Each recurrence is an identity at every point, so in interval arithmetic it encloses the coefficients at
them all: Moore (1966). Each returns the highest order that it has filled in.
"""

from ..compiler import Interval, Vector, kernel
from ..intervals.arithmetic import ONE, ZERO, add, div, integer_power, mul, neg, point, scale, shift, square


@kernel
def periodic_series(
    value: Interval, first: Interval, sign: float, factors: Vector[Interval], out: Vector[Interval]
) -> int:
    """Of a function whose second derivative is `sign` times itself."""
    for order in range(1, len(out)):
        out[order] = mul(first, factors[order])
        value, first = first, value if sign > 0.0 else neg(value)
    return len(out) - 1


@kernel
def power_series(
    value: Interval, base: Interval, rate: Interval, curve: float, exponent: Interval, out: Vector[Interval]
) -> int:
    """Of h = c q^p, where q(t) = base + rate t + curve t^2 is not zero at t = 0, and h(0) is `value`.

    Compare the powers of t in q h' = p q' h.
    """
    before, last, inverse = ZERO, value, div(ONE, base)
    out[0] = value
    for order in range(1, len(out)):
        total = mul(mul(shift(exponent, 1.0 - order), rate), last)
        total = add(total, mul(scale(shift(scale(exponent, 2.0), 2.0 - order), curve), before))
        before, last = last, div(mul(total, inverse), point(float(order)))
        out[order] = last
    return len(out) - 1


@kernel
def integrated(out: Vector[Interval]) -> int:
    """Given the series of the derivative, from order 0."""
    for order in range(len(out) - 1, 0, -1):
        out[order] = div(out[order - 1], point(float(order)))
    return len(out) - 1


@kernel
def negated_series(highest: int, out: Vector[Interval]) -> int:
    """Given the series of minus the function, up to that order."""
    for order in range(1, highest + 1):
        out[order] = neg(out[order])
    return highest


@kernel
def inverse_series(
    a: Interval, first: Interval, constant: float, sign: float, exponent: float, out: Vector[Interval]
) -> int:
    """Of a function whose derivative, `first`, is a multiple of (constant + sign a^2)^exponent."""
    base = shift(scale(square(a), sign), constant)
    if not base.lo > 0.0:
        return 0
    power_series(first, base, scale(a, 2.0 * sign), sign, point(exponent), out)
    return integrated(out)


@kernel
def whole_power_series(a: Interval, value: Interval, exponent: int, out: Vector[Interval]) -> int:
    """The binomial theorem, where the base may be zero."""
    if exponent < 0:
        return power_series(value, a, ONE, 0.0, point(float(exponent)), out)
    binomial, highest = ONE, min(exponent, len(out) - 1)
    for order in range(1, highest + 1):
        binomial = div(scale(binomial, float(exponent - order + 1)), point(float(order)))
        out[order] = mul(binomial, integer_power(a, exponent - order))
    return highest


@kernel
def tangent_series(value: Interval, sign: float, out: Vector[Interval]) -> int:
    """Of a function with f' = 1 + sign f^2."""
    out[0] = value
    for order in range(len(out) - 1):
        total = square(out[order // 2]) if order & 1 == 0 else ZERO
        for low in range((order + 1) // 2):
            total = add(total, scale(mul(out[low], out[order - low]), 2.0))
        out[order + 1] = div(shift(scale(total, sign), 1.0 if order == 0 else 0.0), point(order + 1.0))
    return len(out) - 1
