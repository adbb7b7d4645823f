"""Sine and cosine from our own polynomials, tangent, the angle of a point, and their preimages."""

import math

from ..compiler import Interval, inline, kernel
from ..compiler.primitives import floor, fma
from .arithmetic import (
    EMPTY,
    ENTIRE,
    HALF_PI,
    ONE,
    PI,
    UNIT,
    ZERO,
    add,
    holds,
    hull,
    is_empty,
    is_zero,
    magnitude,
    meet,
    neg,
    scale,
)
from .elementary import asin, atan
from .libm import LOOSE_ULPS, ULPS, c_atan2, c_tan
from .rounding import INF, ULP, add_down, add_up, widened_down, widened_up

LARGEST_ANGLE = 2.0**26
_QUARTERS_PER_RADIAN = 2 / math.pi
_HALF_PI_TAIL = 6.123233995736766e-17  # pi / 2 - HALF_PI.lo, within 1.5e-33
_REDUCTION_ERROR = 1e-32  # for each quarter turn
_S3, _S5, _S7, _S9, _S11, _S13, _S15, _S17 = ((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 9))
_C4, _C6, _C8, _C10, _C12, _C14, _C16 = ((-1) ** k / math.factorial(2 * k) for k in range(2, 9))


@inline
def _reduced(angle: float) -> tuple[float, float]:
    """Whole quarter turns, and a remainder of at most 0.786. The inner product and sum are exact."""
    quarters = floor(fma(angle, _QUARTERS_PER_RADIAN, 0.5))
    return quarters, fma(-quarters, _HALF_PI_TAIL, fma(-quarters, HALF_PI.lo, angle))


@inline
def _turned(quarters: float, r: float) -> tuple[float, float]:
    """Sine and cosine, each with a relative error below 3 ULP.

    The series stop at a term below 0.02 ULP. Each is its leading term plus a correction of at most
    0.31 of it, known to 2.5 ULP; the last rounding and that of the remainder add 0.5 ULP each.
    """
    q = r * r
    odd = fma(q, fma(q, fma(q, fma(q, fma(q, fma(q, fma(q, _S17, _S15), _S13), _S11), _S9), _S7), _S5), _S3)
    even = fma(q, fma(q, fma(q, fma(q, fma(q, fma(q, fma(q, _C16, _C14), _C12), _C10), _C8), _C6), _C4), -0.5)
    sine, cosine = fma(r * q, odd, r), fma(q, even, 1.0)
    turn = int(quarters)
    if turn & 1:
        sine, cosine = cosine, -sine
    return (-sine, -cosine) if turn & 2 else (sine, cosine)


@kernel
def estimate_sin_cos(angle: float) -> tuple[float, float]:
    quarters, remainder = _reduced(angle if abs(angle) < 1e15 else 0.0)
    return _turned(quarters, remainder)


@inline
def _around(value: float, slack: float) -> Interval:
    error = fma(abs(value), 4.0 * ULP, slack)
    return Interval(add_down(value, -error), add_up(value, error))


@inline
def _at(angle: float, quarters: float, remainder: float) -> tuple[Interval, Interval]:
    if angle == 0.0:
        return ZERO, ONE
    sine, cosine = _turned(quarters, remainder)
    slack = fma(abs(quarters), _REDUCTION_ERROR, 1e-290)
    sines = _around(sine, slack)
    if quarters == 0.0:
        sines = meet(sines, Interval(min(angle, 0.0), max(angle, 0.0)))
    return sines, _around(cosine, slack)


@kernel
def sin_cos(a: Interval) -> tuple[Interval, Interval]:
    if magnitude(a) > LARGEST_ANGLE or a.hi - a.lo > 6.3:
        return UNIT, UNIT
    first, first_remainder = _reduced(a.lo)
    sine, cosine = _at(a.lo, first, first_remainder)
    if a.hi > a.lo:
        last, last_remainder = _reduced(a.hi)
        last_sine, last_cosine = _at(a.hi, last, last_remainder)
        # A bit for each kind of quarter turn that may lie in the interval: 0, pi / 2, pi, 3 pi / 2.
        start = int(first) + int(first_remainder > 1e-20)
        count = int(last) - int(last_remainder < -1e-20) - start + 1
        passed = ((1 << max(count, 0)) - 1) << (start & 3)
        passed |= passed >> 4
        cosine = Interval(
            -1.0 if passed & 4 else min(cosine.lo, last_cosine.lo),
            1.0 if passed & 1 else max(cosine.hi, last_cosine.hi),
        )
        sine = Interval(
            -1.0 if passed & 8 else min(sine.lo, last_sine.lo),
            1.0 if passed & 2 else max(sine.hi, last_sine.hi),
        )
    return meet(sine, UNIT), meet(cosine, UNIT)


@kernel
def tan(a: Interval) -> Interval:
    """The whole line if, and only if, the interval may hold a pole."""
    if holds(sin_cos(a)[1], 0.0):
        return ENTIRE
    low = 0.0 if a.lo == 0.0 else widened_down(c_tan(a.lo), LOOSE_ULPS)
    return Interval(low, 0.0 if a.hi == 0.0 else widened_up(c_tan(a.hi), LOOSE_ULPS))


@kernel
def _first_branch(angles: Interval, offset: float, alternates: bool, start: float) -> float:
    """At most the least t >= start in offset quarter turns + k pi + (-1)^k angles, or with no signs."""
    if abs(start) > LARGEST_ANGLE:
        return start
    half_turns = floor(start / PI.lo - 0.5 * offset + 0.499)
    while True:
        is_mirrored = alternates and int(half_turns) & 1 == 1
        branch = add(scale(HALF_PI, 2.0 * half_turns + offset), neg(angles) if is_mirrored else angles)
        if branch.hi >= start:
            return max(branch.lo, start)
        half_turns += 1.0


@kernel
def wave_preimage(result: Interval, offset: float, known: Interval) -> Interval:
    """The t in `known` with sin(t - offset pi / 2) in `result`."""
    angles = asin(result)
    if is_empty(angles):
        return EMPTY
    low = _first_branch(angles, offset, True, known.lo)
    return Interval(low, -_first_branch(neg(angles), -offset, True, -known.hi))


@kernel
def tan_preimage(result: Interval, known: Interval) -> Interval:
    angles = atan(result)
    low = _first_branch(angles, 0.0, False, known.lo)
    return Interval(low, -_first_branch(neg(angles), 0.0, False, -known.hi))


@kernel
def _upper_angles(ordinate: Interval, abscissa: Interval) -> Interval:
    """For ordinates that are at least zero."""
    bottom, top = abs(ordinate.lo), abs(ordinate.hi)  # no negative zero
    if top == 0.0:
        return hull(ZERO if abscissa.hi > 0.0 else EMPTY, PI if abscissa.lo < 0.0 else EMPTY)
    low = c_atan2(bottom if abscissa.hi > 0.0 else top, abscissa.hi)
    high = c_atan2(bottom if abscissa.lo < 0.0 else top, abscissa.lo)
    return meet(Interval(widened_down(low, ULPS), widened_up(high, ULPS)), Interval(0.0, PI.hi))


@kernel
def atan2(ordinate: Interval, abscissa: Interval) -> Interval:
    if is_zero(ordinate) and is_zero(abscissa):
        return EMPTY
    angles = EMPTY
    if ordinate.hi >= 0.0:
        angles = _upper_angles(meet(ordinate, Interval(0.0, INF)), abscissa)
    if ordinate.lo < 0.0:
        angles = hull(angles, neg(_upper_angles(meet(neg(ordinate), Interval(0.0, INF)), abscissa)))
    return angles
