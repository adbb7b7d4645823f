"""A table's value and derivatives in multiprecision intervals, for `verify` and for constants."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache, reduce
from itertools import pairwise
from operator import or_
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from flint import fmpq_poly

from ..multiprecision.elementary import Slopes
from ..multiprecision.intervals import EVERYTHING, ZERO, Interval
from ..multiprecision.rationals import fraction
from .tables import Table, enclosure


class TableValues:
    def __init__(self, table: Table) -> None:
        self._pieces, self._breaks, self._degree = table.pieces, table.breaks, table.degree
        self._joins = np.array(table.joins)
        self._break = cache(lambda place: Interval.of(fraction(self._breaks[place])))
        self._over_pieces, self._coefficients = cache(self._whole_ranges), cache(self._derivative)

    def value(self, u: Interval) -> Interval:
        return self._over(0, u, self._first(lambda at: not at <= u.low), self._first(lambda at: at > u))

    def slopes(self, u: Interval) -> Slopes:
        """Each takes both sides of a break that `u` touches. Above an order that jumps there is no bound."""
        first, last = self._first(lambda at: not at < u), self._first(lambda at: at > u)
        join = self._joins[first:last].min(initial=2)
        slope, curvature = (self._over(k, u, first, last) if k <= join else EVERYTHING for k in (1, 2))
        return slope, curvature

    def _first(self, is_beyond: Callable[[Interval], bool]) -> int:
        """Of the breaks that pass this test. It is also the place of the piece that ends there."""
        return bisect_left(range(len(self._breaks)), True, key=lambda place: is_beyond(self._break(place)))

    def _over(self, order: int, u: Interval, first: int, last: int) -> Interval:
        found = [self._on_piece(order, place, u) for place in {first, last}]
        if last - first > 1:
            between = self._over_pieces(order)[first : last - 1]
            found.append(Interval.between(between[:, 0].min(), between[:, 1].max()))
        return reduce(or_, found)

    def _whole_ranges(self, order: int) -> Any:
        """From the second piece to the last but one, each within its Bernstein coefficients, which are exact.

        Reversing p(width t), shifting by 1 and reversing again gives each of those times a binomial.
        """
        degree, rows = max(self._degree - order, 0), []
        shift, binomials = fmpq_poly([1, 1]), [math.comb(degree, k) for k in range(degree + 1)]
        for piece, (start, end) in zip(self._pieces[1:], pairwise(self._breaks), strict=False):
            for _ in range(order):
                piece = piece.derivative()
            scaled = piece(fmpq_poly([0, end - start]))
            turned = fmpq_poly([scaled[k] for k in range(degree, -1, -1)])(shift)
            numbers = [turned[k] / binomial for k, binomial in enumerate(binomials)]
            rows.append((enclosure(min(numbers))[0], enclosure(max(numbers))[1]))
        return np.array(rows)

    def _on_piece(self, order: int, place: int, u: Interval) -> Interval:
        start = self._break(place - 1) if place else EVERYTHING
        end = self._break(place) if place < len(self._breaks) else EVERYTHING
        return self._range(order, place, u.clamp(start.low | end.high) - self._break(max(place - 1, 0)))

    def _range(self, order: int, place: int, step: Interval) -> Interval:
        """A monotone polynomial has its extremes at the ends. Any other is bounded by the mean-value form."""
        if order + 1 >= self._degree or step.is_point or not step.is_finite:
            return self._horner(order, place, step)
        slope = self._range(order + 1, place, step)
        if slope >= ZERO or slope <= ZERO:
            return self._horner(order, place, step.low) | self._horner(order, place, step.high)
        return self._horner(order, place, step.middle) + slope * (step - step.middle)

    def _horner(self, order: int, place: int, step: Interval) -> Interval:
        return reduce(lambda total, c: total * step + c, self._coefficients(order, place))

    def _derivative(self, order: int, place: int) -> list[Interval]:
        """From the highest power down."""
        numbers = [fraction(c) * math.perm(k, order) for k, c in enumerate(self._pieces[place].coeffs())]
        return [Interval.of(number) for number in reversed(numbers[order:])] or [ZERO]


_KNOWN: WeakKeyDictionary[Table, TableValues] = WeakKeyDictionary()


def values_of(table: Table) -> TableValues:
    if table not in _KNOWN:
        _KNOWN[table] = TableValues(table)
    return _KNOWN[table]
