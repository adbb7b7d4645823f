"""Piecewise polynomials with rational coefficients, held exactly."""

from __future__ import annotations

import hashlib
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq, fmpq_poly

from ..errors import InputError
from ..multiprecision.rationals import fraction, rational
from .constants import doubles_around

MOST_DEGREE = 30  # binomial coefficients up to here are doubles
MOST_PIECES = 1_000_000
SEAMLESS = MOST_DEGREE + 1  # the join of two pieces that are one polynomial
_HEXADECIMAL = re.compile(r"-?[0-9a-f]+/[1-9a-f][0-9a-f]*")


class Table:
    """A function on the whole line. Piece i holds from break i - 1, inclusive, up to break i.

    Each is a polynomial in the distance from its anchor: the break at which it starts, or else the first.
    `is_part` marks one summand of a spline, whose kinks the other summands may cancel.
    """

    def __init__(self, breaks: Sequence[fmpq], pieces: Sequence[fmpq_poly], is_part: bool = False) -> None:
        self.breaks, self.pieces, self.is_part = breaks, pieces, is_part
        self.anchors = [breaks[0], *breaks]
        self.degree = max(0, *(piece.degree() for piece in pieces))

    @cached_property
    def steps(self) -> list[fmpq_poly]:
        """At each break, the piece after it less the piece before."""
        return steps_between(self.pieces, self.anchors)

    @cached_property
    def joins(self) -> list[int]:
        """At each break, the lowest order of a derivative that jumps: 0 at a jump, and 1 at a kink."""
        return [next((k for k, c in enumerate(step.coeffs()) if c), SEAMLESS) for step in self.steps]

    def place_of(self, at: fmpq) -> int:
        return bisect_right(self.breaks, at)

    def exact(self, at: Fraction) -> Fraction:
        place = self.place_of(x := rational(at))
        return fraction(self.pieces[place](x - self.anchors[place]))

    def derivative(self) -> Table:
        """Piece by piece."""
        return Table(self.breaks, [piece.derivative() for piece in self.pieces], self.is_part)

    def within(self, low: float, high: float) -> Table:
        """The same function on this range, with no break at or beyond an end but for a jump at the last."""
        first = self.place_of(rational(low)) if low > -math.inf else 0
        last = bisect_left(self.breaks, rational(high)) if high < math.inf else len(self.breaks)
        if last < len(self.breaks) and self.breaks[last] == rational(high) and not self.joins[last]:
            last += 1
        if last <= first:
            return Table([self.anchors[first]], [self.pieces[first]] * 2, self.is_part)
        opening = shifted(self.pieces[first], self.breaks[first] - self.anchors[first])
        return Table(self.breaks[first:last], [opening, *self.pieces[first + 1 : last + 1]], self.is_part)

    def rounded(self, x: Any) -> Any:
        """In floating point, at a number or at each in an array."""
        starts, coefficients = self._in_doubles
        place = np.searchsorted(starts, x, side="right")
        step, value = x - starts[np.maximum(place - 1, 0)], np.float64(0)
        with np.errstate(all="ignore"):
            for row in coefficients[::-1]:
                value = value * step + row[place]
        return value

    def to_jump(self, x: float) -> float:
        return float(np.min(abs(self._jumps - x), initial=math.inf))

    @cached_property
    def _jumps(self) -> Any:
        return self._in_doubles[0][np.equal(self.joins, 0)]

    @cached_property
    def _in_doubles(self) -> tuple[Any, Any]:
        rows = [[enclosure(piece[order])[0] for piece in self.pieces] for order in range(self.degree + 1)]
        return np.array([enclosure(at)[1] for at in self.breaks]), np.array(rows)

    def to_json(self) -> list[Any]:
        return [list(map(_text, self.breaks)), [list(map(_text, piece.coeffs())) for piece in self.pieces]]

    @cached_property
    def key(self) -> str:
        """Equal only for the same table."""
        return hashlib.sha256(repr(self.to_json()).encode()).hexdigest()

    def __reduce__(self) -> tuple[Any, ...]:
        return table_from_json, (*self.to_json(), self.is_part)

    def __str__(self) -> str:
        return f"<{len(self.breaks):,} knot{'s' * (len(self.breaks) > 1)}, degree {self.degree}>"


def table_from_json(breaks: Any, pieces: Any, is_part: bool = False) -> Table:
    if not (type(pieces) is list and len(pieces) - 1 == len(ends := _numbers(breaks)) > 0):
        raise InputError("a table needs one piece more than it has knots")
    table = Table(ends, [fmpq_poly(_numbers(piece)) for piece in pieces], is_part)
    if table.degree > MOST_DEGREE or any(start >= end for start, end in pairwise(ends)):
        raise InputError("a table's knots are out of order, or its degree is too high")
    return table


def steps_between(pieces: Sequence[fmpq_poly], anchors: Sequence[fmpq]) -> list[fmpq_poly]:
    """Each piece less the one before it, about its own anchor."""
    pairs = zip(pairwise(pieces), pairwise(anchors), strict=True)
    return [after - shifted(before, end - start) for (before, after), (start, end) in pairs]


def shifted(piece: fmpq_poly, distance: fmpq) -> fmpq_poly:
    """The same polynomial, about an anchor that lies so much further on."""
    return piece(fmpq_poly([distance, 1])) if distance and piece.degree() > 0 else piece


def enclosure(value: fmpq) -> tuple[float, float]:
    return doubles_around(fraction(value))


def _text(value: fmpq) -> str:
    return f"{int(value.p):x}/{int(value.q):x}"


def _numbers(texts: Any) -> list[fmpq]:
    if not (type(texts) is list and all(type(t) is str and _HEXADECIMAL.fullmatch(t) for t in texts)):
        raise InputError("a table holds something that is not a number")
    return [fmpq(*(int(part, 16) for part in text.split("/"))) for text in texts]
