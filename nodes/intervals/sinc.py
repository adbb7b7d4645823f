"""The derivatives of sinc(x) = sin(pi x) / (pi x).

That of degree k is pi^k S(k, pi x), where S(k, u) is the mean of t^k cos(u t + k pi / 2) over t in [0, 1].
So |S(k)| <= 1 / (k + 1). And k derivatives of u S(0) = sin u give u S(k) + k S(k - 1) = sin(u + k pi / 2).
"""

from ..compiler import Interval, inline, kernel
from ..compiler.primitives import floor
from .arithmetic import PI, UNIT, ZERO, div, integer_power, mignitude, mul, neg, point, scale, shift, sub
from .rounding import add_up, div_up, mul_down, mul_up
from .trigonometry import sin_cos

_LEAST_DIVISOR = 1e-3  # any positive number is sound
_EXTRA_STEPS = 20  # with twice the degree more, the start of the way down is forgotten to a double's digits


@inline
def _turned(sine: Interval, cosine: Interval, quarters: int) -> Interval:
    wave = cosine if quarters & 1 else sine
    return neg(wave) if quarters & 2 else wave


@kernel
def sinc_derivative(degree: int, x: float) -> Interval:
    """The recurrence damps errors on its way up while k < |u|, and on its way down beyond that.

    Whole half turns come off before pi multiplies, so the zeros are exact, however far out.
    """
    whole, angle = floor(x + 0.5), scale(PI, x)
    sine, cosine = sin_cos(mul(PI, shift(point(x), -whole)))
    half_turn = 0 if whole == 2.0 * floor(0.5 * whole) else 2
    if mignitude(angle) > degree + _LEAST_DIVISOR:
        value = ZERO
        for k in range(degree + 1):
            value = div(sub(_turned(sine, cosine, k + half_turn), scale(value, float(k))), angle)
    else:
        value = UNIT
        for k in range(3 * degree + _EXTRA_STEPS, degree, -1):
            value = div(sub(_turned(sine, cosine, k + half_turn), mul(value, angle)), point(float(k)))
    return mul(value, integer_power(PI, degree))


@kernel
def sinc_bound(degree: int, a: Interval) -> float:
    """At least the size of that derivative on `a`."""
    least, bound = mul_down(PI.lo, mignitude(a)), div_up(1.0, degree + 1.0)
    if least > 1.0:
        decay = 0.0
        for k in range(degree + 1):
            decay = div_up(add_up(1.0, mul_up(float(k), decay)), least)
        bound = min(bound, decay)
    return mul_up(bound, integer_power(PI, degree).hi)
