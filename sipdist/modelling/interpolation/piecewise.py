"""The pieces of B-splines and of SciPy's piecewise polynomials, in exact arithmetic."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from ...errors import InputError
from ..tables import MOST_DEGREE, MOST_PIECES, shifted, steps_between

_ROUNDING = fmpq(1, 2**42)  # of the pieces' size: a smaller step between two of them is taken for rounding
_MOST_CHANGE = fmpq(1, 2**38)  # of that size, that closing such steps may make

Piece = list[tuple[int, fmpq_poly]]  # coefficients by their places, each with the polynomial that it scales


class Basis(NamedTuple):
    """A piece between each two ends, as a polynomial in the distance from the first of them."""

    ends: list[fmpq]
    pieces: list[Piece]


def b_splines(knots: Sequence[fmpq], degree: int) -> Basis:
    """On the base interval, by the Cox-de Boor recurrence."""
    starts = [i for i in range(degree, len(knots) - degree - 1) if knots[i] < knots[i + 1]]
    pieces = []
    for start in starts:
        row = [fmpq_poly([1])]
        for order in range(1, degree + 1):
            raised = [fmpq_poly([])]
            for low, basis in enumerate(row, start - order + 1):
                share = basis * fmpq_poly([knots[start] - knots[low], 1]) / (knots[low + order] - knots[low])
                raised[-1] += basis - share
                raised.append(share)
            row = raised
        pieces.append(list(enumerate(row, start - degree)))
    return Basis([*(knots[start] for start in starts), knots[starts[-1] + 1]], pieces)


def differentiated(basis: Basis, order: int) -> Basis:
    """Piece by piece."""
    for _ in range(min(order, MOST_DEGREE + 1)):
        basis = Basis(basis.ends, [[(i, b.derivative()) for i, b in piece] for piece in basis.pieces])
    return basis


def repeated(basis: Basis, low: fmpq, high: fmpq) -> Basis:
    """With as many periods as hold this range in their interior."""
    first, period = basis.ends[0], basis.ends[-1] - basis.ends[0]
    turns = range(int(((low - first) / period).ceil()) - 1, int(((high - first) / period).floor()) + 1)
    if (turns.stop - turns.start) * len(basis.pieces) > MOST_PIECES:
        raise InputError(
            f"over its argument's range, this periodic table has more than {MOST_PIECES:,} pieces"
        )
    ends = [end + turn * period for turn in turns for end in basis.ends[:-1]]
    return Basis([*ends, first + turns.stop * period], basis.pieces * len(turns))


def joined(ends: list[fmpq], pieces: list[fmpq_poly]) -> tuple[list[fmpq], list[fmpq_poly]]:
    """With no step left, in the value or a derivative, that is only the rounding of their coefficients.

    The nearest such pieces are not unique, so these are checked to be near. Failing that, fewer orders join.
    The first and the last go on for ever, so each counts as no narrower than its neighbour. To hold far
    out as well, they need enough pieces between them.
    """
    degree, widths = max(piece.degree() for piece in pieces), [end - start for start, end in pairwise(ends)]
    widths[0], widths[-1] = max(widths[:2]), max(widths[-2:])
    own = [_size(piece, width) for piece, width in zip(pieces, widths, strict=True)]
    sizes = [max(own[max(place - 1, 0) : place + 2]) for place in range(len(own))]
    joins = [
        _rough_join(step, min(pair), size, degree)
        for step, pair, size in zip(steps_between(pieces, ends[:-1]), pairwise(widths), sizes, strict=False)
    ]
    for most in range(max(joins, default=0), 0, -1):
        new = _as_b_spline(ends, pieces, widths, [min(join, most) for join in joins])
        changes = (_size(a - b, width) for a, b, width in zip(new, pieces, widths, strict=True))
        is_near = all(change <= _MOST_CHANGE * size for change, size in zip(changes, sizes, strict=True))
        if is_near and not any(_strays(new[end] - pieces[end], pieces[end], widths[end]) for end in (0, -1)):
            return ends, new
        if len(pieces) <= degree + 1:
            return joined(*_with_one_more(ends, pieces))
    return ends, pieces


def _with_one_more(ends: list[fmpq], pieces: list[fmpq_poly]) -> tuple[list[fmpq], list[fmpq_poly]]:
    """The widest is halved."""
    after = max(range(1, len(ends)), key=lambda place: ends[place] - ends[place - 1])
    half = (ends[after] - ends[after - 1]) / 2
    return (
        [*ends[:after], ends[after] - half, *ends[after:]],
        [*pieces[:after], shifted(pieces[after - 1], half), *pieces[after:]],
    )


def _size(piece: fmpq_poly, width: fmpq) -> fmpq:
    return fmpq_poly([abs(c) for c in piece.coeffs()])(width)


def _rough_join(step: fmpq_poly, width: fmpq, size: fmpq, degree: int) -> int:
    return next((k for k in range(degree) if abs(step[k]) * width**k > _ROUNDING * size), max(degree, 0))


def _as_b_spline(
    ends: list[fmpq], pieces: list[fmpq_poly], widths: list[fmpq], joins: list[int]
) -> list[fmpq_poly]:
    """A B-spline's coefficient is the blossom, at its inner knots, of any piece that it reaches.

    The piece that starts at the middle knot is taken, since SciPy keeps the data as its lowest coefficients.
    But an outer piece that would then stray far out gives all of its own, and so stays as it is.
    """
    degree = max(piece.degree() for piece in pieces)
    knots = [end for end, join in zip(ends, [0, *joins, 0], strict=True) for _ in range(degree + 1 - join)]

    def blossom(first: int, place: int) -> fmpq:
        return _blossom(pieces[place], [knot - ends[place] for knot in knots[first + 1 : first + degree + 1]])

    basis, coefficients = b_splines(knots, degree).pieces, []
    for first in range(len(knots) - degree - 1):
        middle = knots[first + 1 + degree // 2]
        place = bisect_right(ends, middle) - 1 - (middle == knots[first + degree + 1])
        coefficients.append(blossom(first, place))
    for place in (0, len(pieces) - 1):
        if _strays(_combined(basis[place], coefficients) - pieces[place], pieces[place], widths[place]):
            for first, _ in basis[place]:
                coefficients[first] = blossom(first, place)
    return [_combined(piece, coefficients) for piece in basis]


def _combined(piece: Piece, coefficients: list[fmpq]) -> fmpq_poly:
    return sum((b * coefficients[i] for i, b in piece), fmpq_poly([]))


def _strays(change: fmpq_poly, piece: fmpq_poly, width: fmpq) -> bool:
    """False only if the change is small beside the piece's leading term, from this distance on."""
    degree = max(piece.degree(), 0)
    return (
        change.degree() > degree or _size(change, width) > _MOST_CHANGE * abs(piece[degree]) * width**degree
    )


def _blossom(piece: fmpq_poly, places: list[fmpq]) -> fmpq:
    symmetric = math.prod((fmpq_poly([1, place]) for place in places), start=fmpq_poly([1]))
    return sum((c * symmetric[k] / math.comb(len(places), k) for k, c in enumerate(piece.coeffs())), fmpq(0))
