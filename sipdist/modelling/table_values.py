"""A table's value and derivatives in multiprecision intervals, for `verify` and for constants."""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import cache, reduce
from operator import or_
from weakref import WeakKeyDictionary

from ..multiprecision.elementary import Slopes
from ..multiprecision.intervals import EVERYTHING, ZERO, Interval
from .tables import Table, fraction


class TableValues:
    def __init__(self, table: Table) -> None:
        self._pieces, self._joins, self._degree = table.pieces, table.joins, table.degree
        self._breaks = [Interval.of(fraction(at)) for at in table.breaks]
        self._over_block, self._coefficients = cache(self._block), cache(self._derivative)

    def value(self, u: Interval) -> Interval:
        return self._over(0, u, self._count_below(u.low, or_at=True))

    def slopes(self, u: Interval) -> Slopes:
        """Each takes both sides of a break that `u` touches. Above an order that jumps there is no bound."""
        first = self._count_below(u.low, or_at=False)
        join = min(self._joins[first : self._last(u)], default=2)
        slope, curvature = (self._over(order, u, first) if order <= join else EVERYTHING for order in (1, 2))
        return slope, curvature

    def _count_below(self, end: Interval, or_at: bool) -> int:
        """The breaks that are proved to be."""
        return bisect_left(self._breaks, True, key=lambda at: not (at <= end if or_at else at < end))

    def _last(self, u: Interval) -> int:
        return bisect_left(self._breaks, True, key=lambda at: at > u)

    def _over(self, order: int, u: Interval, first: int) -> Interval:
        """The hull over the two outer pieces, and over aligned blocks that make up those between."""
        last = self._last(u)
        found, start = [self._on_piece(order, place, u) for place in {first, last}], first + 1
        while start < last:
            size = min(start & -start, 1 << (last - start).bit_length() - 1)
            found.append(self._over_block(order, start, size))
            start += size
        return reduce(or_, found)

    def _block(self, order: int, start: int, size: int) -> Interval:
        if size == 1:
            return self._on_piece(order, start, EVERYTHING)
        return self._over_block(order, start, size // 2) | self._over_block(
            order, start + size // 2, size // 2
        )

    def _on_piece(self, order: int, place: int, u: Interval) -> Interval:
        start = self._breaks[place - 1] if place else EVERYTHING
        end = self._breaks[place] if place < len(self._breaks) else EVERYTHING
        return self._range(order, place, u.clamp(start.low | end.high) - self._breaks[max(place - 1, 0)])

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
