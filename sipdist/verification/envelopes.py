"""Lines above and below a function of one argument, over a range of it."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..multiprecision import rules
from ..multiprecision.balls import to_interval
from ..multiprecision.elementary import Function, power
from ..multiprecision.intervals import EVERYTHING, HALF, NON_NEGATIVE, ONE, ZERO, Interval
from ..nodes.operations import Op
from .forms import Atom

_EIGHTH = HALF**3
_INSET = 2.0**-20  # of a range; at its end the slope may be upright


class Line(NamedTuple):
    """The weights in an inequality: of_value * f(u) + of_argument * u + constant <= 0."""

    of_value: float
    of_argument: float
    constant: float


class Curve(NamedTuple):
    function: Function
    domain: Interval = EVERYTHING  # holds each argument at which it is defined
    curvature: Interval = EVERYTHING  # holds its second derivative inside the domain

    def at(self, u: float) -> float:
        return float(self.function.value(Interval.of(u)))

    def second_derivative(self, span: Interval) -> Interval:
        return self.function.slopes(span, self.function.value(span))[1] & self.curvature

    def chords(self, span: Interval) -> list[Line]:
        """Over a width w, f less a line lies below its own chord by between 0 and f'' w^2 / 8."""
        ends = [(end, self.function.value(end)) for end in (span.low, span.high)]
        slope = float(ends[1][1] - ends[0][1]) / span.width if span.width else 0.0
        if not math.isfinite(slope):
            return []
        first, last = (value - Interval.of(slope) * end for end, value in ends)
        sag = self.second_derivative(span) * (ZERO | _EIGHTH * (span.high - span.low) ** 2)
        return _lines(slope, (first | last) - sag)

    def tangents(self, span: Interval, near: float) -> list[Line]:
        """Taylor's formula at a point of the span. Where f is convex, the one below loses nothing."""
        inset = _INSET * span.width
        at = Interval.of(min(max(near, span.low_float + inset), span.high_float - inset)).clamp(span)
        value = self.function.value(at)
        first = self.function.slopes(at, value)[0]
        if not math.isfinite(slope := float(first)):
            return []
        step, tilt = span - at, Interval.of(slope)
        rest = (first - tilt) * step + HALF * self.second_derivative(span) * step**2
        return _lines(slope, value - tilt * at + rest)


def _lines(slope: float, offsets: Interval) -> list[Line]:
    """An offset steps outward once more, since making it a double may underflow."""
    ends = ((1, offsets.high_float), (-1, -offsets.low_float))
    return [
        Line(side, -side * slope, -math.nextafter(end, math.inf)) for side, end in ends if math.isfinite(end)
    ]


# max(u, 0). It is convex, and has no tangents here: its two pieces are rows of the relaxation.
RAMP = Curve(Function(ZERO.maximum, lambda u, v: (EVERYTHING, EVERYTHING)), curvature=NON_NEGATIVE)
_CURVATURES = {
    Op.SQRT: -NON_NEGATIVE,
    Op.LOG: -NON_NEGATIVE,
    Op.X_LOG_X: NON_NEGATIVE,
    Op.ENTR: -NON_NEGATIVE,
}


def curve_of(atom: Atom) -> Curve | None:
    """The atom as a function of its first operand, or of the one after its order, if it is one."""
    operation, last = atom.operation, atom.operands[-1]
    if operation is Op.INTEGER_POWER:
        whole = atom.payload
        return Curve(Function(lambda u: u**whole, lambda u, v: rules.whole_power_slopes(u, whole)))
    if operation is Op.POW and not last.terms and last.constant > 0:
        real = to_interval(last.constant)
        function = Function(lambda u: power(u, real), lambda u, v: rules.real_power_slopes(u, real))
        return Curve(function, NON_NEGATIVE, (real - ONE) * NON_NEGATIVE)
    if operation.row.has_order:
        return Curve(rules.member(operation, to_interval(atom.operands[0].constant)))
    if operation is Op.LOG1P:
        return Curve(rules.FUNCTIONS[operation], NON_NEGATIVE - ONE, -NON_NEGATIVE)
    if operation in _CURVATURES:
        return Curve(rules.FUNCTIONS[operation], NON_NEGATIVE, _CURVATURES[operation])
    return Curve(rules.FUNCTIONS[operation]) if operation in rules.FUNCTIONS else None
