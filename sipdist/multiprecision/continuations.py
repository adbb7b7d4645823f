"""Special functions on Arb's real or complex balls, tight on a narrow ball and bounded on a wide one.

Arb's own formulas lose digits in the middle of their ranges, and may give no bound on a wide ball.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

from flint import acb, arb, ctx
from mpmath import libmp

from ..nodes.operations import Op
from .intervals import BITS, EVERYTHING, Interval

Ball = Any  # an arb or an acb

_PRECISIONS = [(BITS + 32) * 4**step for step in range(4)]  # the last serves for J(1000) anywhere
_GOOD_ENOUGH = 2.0**-120  # a radius that is not worth a second evaluation
_STRIP = 1.5  # below pi / 2


def at_point(function: Callable[[Ball], Ball], x: Interval) -> Interval:
    """Of an interval that is one finite number."""
    sign, mantissa, exponent, bits = x.ends[0]
    with ctx.workprec(max(int(bits), _PRECISIONS[0])):
        value = _accurately(function, arb((-int(mantissa) if sign else int(mantissa), int(exponent))))
        if not value.is_finite():
            return EVERYTHING
        low, high = (libmp.from_man_exp(*map(int, end.man_exp())) for end in (value.lower(), value.upper()))
    return Interval((low, high))


def _accurately(function: Callable[[Ball], Ball], exact: Ball) -> Ball:
    for bits in _PRECISIONS:
        with ctx.workprec(bits):
            value = function(exact)
        if value.is_finite() and value.rel_accuracy_bits() >= BITS:
            break
    return value


def _around_zero(radius: arb, like: Ball) -> Ball:
    side = arb(0, radius.upper())
    return side if type(like) is arb else acb(side, side)


def _narrowest(*enclosures: Ball) -> Ball:
    return min(enclosures, key=lambda ball: ball.rad() if ball.is_finite() else arb.pos_inf())


def _with_slope(function: Callable[[Ball], Ball], z: Ball, slope: arb) -> Ball:
    """Given a bound on the size of the derivative over the ball."""
    direct, reach = function(z), slope * z.rad()
    if not z.is_finite() or (direct.is_finite() and direct.rad() <= 4 * reach + _GOOD_ENOUGH):
        return direct
    return _narrowest(direct, _accurately(function, z.mid()) + _around_zero(reach, z))


def _bessel(order: int, degree: int, z: Ball) -> Ball:
    """From 2 J'(n) = J(n - 1) - J(n + 1), applied `degree` times."""
    steps = range(degree + 1)
    return (
        sum((-1) ** k * math.comb(degree, k) * z.bessel_j(order - degree + 2 * k) for k in steps) / 2**degree
    )


def exprel_formula(degree: int, z: Ball) -> Ball:
    """The mean of t^degree exp(z t) over t in [0, 1], which is that derivative of (exp(z) - 1) / z."""
    return z.hypgeom_1f1(degree + 1, degree + 2) / (degree + 1)


def exprel(degree: int, z: Ball) -> Ball:
    size = max(arb(0), z.real.upper()).exp()  # of exp(z t), and so of each such mean
    return _with_slope(partial(exprel_formula, degree), z, size)


def _sinc(degree: int, z: Ball) -> Ball:
    """It is the mean of exprel(i pi z) and exprel(-i pi z)."""
    if degree == 0:
        return z.sinc_pi()
    rates = acb(0, arb.pi()), acb(0, -arb.pi())
    value = sum(w**degree * exprel_formula(degree, w * z) for w in rates) / 2
    return value.real if type(z) is arb else value


def wave_formula(family: Op, order: int, degree: int, z: Ball) -> Ball:
    """That derivative of a member of the family."""
    if family is Op.SINC:
        return _sinc(order + degree, z)
    if family is Op.JINC:
        return _bessel(0, order + degree, z) + _bessel(2, order + degree, z)
    return _bessel(order, degree, z)


def damped_wave(family: Op, order: int, z: Ball) -> Ball:
    """J(n), sinc and jinc are means of waves of size 1, whose frequencies are at most w = 1, or pi for sinc.

    So the derivative of order k is at most w^k exp(w |Im z|) in size.
    """
    frequency = arb.pi() if family is Op.SINC else arb(1)
    size = (frequency * z.imag.abs_upper()).exp() * (frequency**order if family is Op.SINC else 1)
    if frequency * z.rad() > 1:
        return _narrowest(_around_zero(size, z), wave_formula(family, order, 0, z))
    return _with_slope(partial(wave_formula, family, order, 0), z, frequency * size)


def chebyshev(degree: int, z: Ball) -> Ball:
    """|T(n)| <= rho^n inside the ellipse with foci -1 and 1 whose half-axes add up to rho.

    An ellipse is convex, so it holds a ball if it holds its corners.
    """
    direct = z.chebyshev_t(degree)
    if not z.is_finite() or direct.rad() < 1:
        return direct
    corners = (acb(*pair) for pair in product(*((part.lower(), part.upper()) for part in (z.real, z.imag))))
    major = max(arb(1), *(((abs(corner - 1) + abs(corner + 1)) / 2).upper() for corner in corners))
    rho = major + (major**2 - 1).upper().sqrt()
    return _narrowest(direct, _around_zero(rho.upper() ** degree, z))


def expit(z: Ball) -> Ball:
    """Where |Im z| < pi / 2, exp(-z) has a positive real part, and so |expit z| < 1."""
    value = 1 / (1 + (-z).exp())
    return _narrowest(value, _around_zero(arb(1), z)) if is_in_strip(z) else value


def softplus(z: Ball) -> Ball:
    """For a ball in the strip, where its slope is below 1 in size."""
    return _with_slope(lambda w: w.exp().log1p() if w.real.mid() < 0 else w + (-w).exp().log1p(), z, arb(1))


def is_in_strip(z: Ball) -> bool:
    return bool(z.imag.abs_upper() < _STRIP)


def cube_root(z: Ball) -> Ball:
    """For a ball on one side of the imaginary axis."""
    return z.root(3) if z.real > 0 else -(-z).root(3) if z.real < 0 else arb.nan()
