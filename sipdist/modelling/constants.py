"""Real constants, and the doubles that enclose them."""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction

from ..errors import InputError

TOO_LARGE = "a constant is too large: doubles end at about 1.8e308"
NEARLY_LARGEST = 1e308  # a number up to this size is a finite double, with room for rounding
EXACT_INTEGERS = 2**53  # a double has 53 bits, so every integer up to this size is one
_PI_TAIL = 1.2246467991473532e-16


class Constant:
    """A real number in `[low, high]`. Two keys are equal only for the same real number."""

    __slots__ = ("_exact", "high", "key", "low")

    def __init__(self, low: float, high: float, key: Hashable, exact: Fraction | None = None) -> None:
        self.low = low
        self.high = high
        self.key = key
        self._exact = exact

    @property
    def exact(self) -> Fraction | None:
        """The number itself; None for pi and for an interval constant."""
        if self._exact is None and self.low == self.high:
            self._exact = Fraction(self.low)  # on demand, as most doubles never need it
        return self._exact

    @property
    def is_interval(self) -> bool:
        """Whether all that is known of the number is its two ends."""
        return type(self.key) is object

    @property
    def nearest(self) -> float:
        if self.low == self.high or self.key == "pi":
            return self.low
        return self.low / 2 + self.high / 2 if self._exact is None else float(self._exact)

    @property
    def tail(self) -> float:
        """The double nearest to the number less `low`. NaN for an interval constant."""
        if (exact := self.exact) is None:
            return _PI_TAIL if self.key == "pi" else math.nan
        (top, bottom), (above, below) = exact.as_integer_ratio(), self.low.as_integer_ratio()
        return (top * below - above * bottom) / (bottom * below)

    @classmethod
    def from_double(cls, value: float) -> Constant:
        if not math.isfinite(value):
            raise InputError(f"a constant is {'NaN' if math.isnan(value) else 'infinite'}")
        value += 0.0  # one zero, not two
        return cls(value, value, value)

    @classmethod
    def from_rational(cls, value: Fraction) -> Constant:
        low, high = doubles_around(value)
        if math.isinf(low) or math.isinf(high):
            raise InputError(TOO_LARGE)
        return cls(low, high, low if low == high else value.as_integer_ratio(), value)

    @classmethod
    def from_interval(cls, low: float, high: float) -> Constant:
        """An unknown number between two doubles, distinct from every other."""
        if not (math.isfinite(low) and math.isfinite(high) and low <= high):
            raise InputError(f"an interval constant needs finite ends in order, not [{low}, {high}]")
        return cls.from_double(low) if low == high else cls(low, high, object())


class Unsettled(Constant):
    """Stands in a derivative for what is not settled. That may change from point to point."""

    __slots__ = ()


PI = Constant(math.pi, math.nextafter(math.pi, math.inf), "pi")  # the nearest double is 1.2e-16 below it


def doubles_around(value: Fraction) -> tuple[float, float]:
    """The greatest double at most `value`, and the least at least `value`.

    Python rounds a quotient of integers correctly, so that is one of the two. Exact products tell which.
    """
    numerator, denominator = value.as_integer_ratio()
    try:
        nearest = numerator / denominator
    except OverflowError:
        largest = math.nextafter(math.inf, 0)
        return (largest, math.inf) if numerator > 0 else (-math.inf, -largest)
    top, bottom = nearest.as_integer_ratio()
    excess = top * denominator - numerator * bottom
    if excess > 0:
        return math.nextafter(nearest, -math.inf), nearest + 0.0
    if excess < 0:
        return nearest + 0.0, math.nextafter(nearest, math.inf)
    return nearest, nearest
