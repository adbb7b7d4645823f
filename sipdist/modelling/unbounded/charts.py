"""An unbounded parameter as w = end + stretch(u) / v, in a coordinate u whose range is finite.

v is the product of the gaps of a group of coordinates, often only this one. On each ray from the point where
the stretches are zero, they grow in proportion while v falls to zero. So every value of the group is reached.

An end of u at which its gap is zero is a constant of which only an enclosure is known. That enclosure holds
the zero. So a proof over the outer range holds for every w, and a sample from the inner range is a true w.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ..constants import Constant
from ..expressions import Expression, as_expression, leaf
from ..ranges import Symbol
from ..terms import exact_value

_LEAST_GAP = 2.0**-100  # between a sample and the infinite end of a half-line
_BELOW_ONE = math.nextafter(1, 0)


class Chart(NamedTuple):
    symbol: Symbol  # as the user declared it
    scale: float
    group: tuple[str, ...]

    @property
    def _end(self) -> Expression | None:
        return self.symbol.upper if self.symbol.lower is None else self.symbol.lower

    def ends(self) -> tuple[Expression, Expression]:
        if self._end is None:
            return _unknown(-1.0, -_BELOW_ONE), _unknown(_BELOW_ONE, 1.0)
        return _unknown(0.0, _LEAST_GAP), as_expression(1)

    def gap(self, u: Any) -> Any:
        return 1 - u**2 if self._end is None else u

    def _stretch(self, u: Any) -> Any:
        if self._end is None:
            return self.scale * u
        return (self.scale if self.symbol.upper is None else -self.scale) * (1 - u)

    def numerator(self, u: Expression, v: Expression) -> Any:
        """w times v."""
        is_from_zero = self._end is None or exact_value(self._end) == 0
        return self._stretch(u) if is_from_zero else self._stretch(u) + self._end * v

    def value(self, u: float, other_gaps: float = 1.0) -> float:
        """Finite, and inside the range."""
        least = self.gap(_BELOW_ONE if self._end is None else _LEAST_GAP)
        v = max(max(self.gap(u), least) * other_gaps, _LEAST_GAP**2)
        return float(next(filter(math.isfinite, self.symbol.inner), 0.0) + self._stretch(u) / v)


def chart_for(symbol: Symbol, scale: float, group: list[Symbol]) -> Chart:
    """The scale is no less than about the range's distance from zero."""
    distance = max(symbol.outer[0], -symbol.outer[1], 0.0)
    least = math.ldexp(0.5, math.frexp(distance)[1]) if distance else 0.0
    return Chart(symbol, max(scale, least), tuple(member.name for member in group))


def _unknown(low: float, high: float) -> Expression:
    return leaf(Constant.from_interval(low, high))
