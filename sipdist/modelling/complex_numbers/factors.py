"""A complex value as a product, so that its modulus and its angle never pass through its two parts."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import NamedTuple

from ...nodes.operations import Op
from ..construction import apply
from ..expressions import ONE, ZERO, Expression, as_expression
from ..terms import PARAMETERS
from . import pairs
from .pairs import Pair, is_exactly, over, raised, times

_NONE = ZERO, ZERO
_MOST_FACTORS = 32  # more are multiplied out, so that a long product takes linear time


class Factor:
    """A value that lies on neither axis. Two cancel only if they are the same object."""

    def __init__(self, parts: Pair, mirror: Factor | None = None) -> None:
        self.parts, self.mirror = parts, mirror  # its conjugate, once that is made
        self.is_constant = not (parts[0].holds or parts[1].holds)
        self._original = mirror

    @cached_property
    def square(self) -> Expression:
        """Of its modulus."""
        return self._original.square if self._original else pairs.squared_modulus(self.parts)

    def conjugate(self) -> Factor:
        self.mirror = self.mirror or Factor(pairs.conjugate(self.parts), self)
        return self.mirror


class Product(NamedTuple):
    """top / bottom * j**turns * exp(exponent) * each factor to its power. No divisor is zero."""

    top: Expression = ONE
    bottom: Expression = ONE
    turns: int = 0
    exponent: Pair = _NONE
    powers: Mapping[Factor, int] = {}

    @classmethod
    def of(cls, parts: Pair) -> Product:
        if is_exactly(parts[1], 0):
            return cls(parts[0])
        return cls(parts[1], turns=1) if is_exactly(parts[0], 0) else cls(powers={Factor(parts): 1})

    @property
    def is_fraction(self) -> bool:
        return any(power < 0 and not factor.is_constant for factor, power in self.powers.items())

    @property
    def is_exponential(self) -> bool:
        return not self.powers and not is_exactly(self.exponent[1], 0)

    def times(self, other: Product) -> Product:
        top, bottom = times(self.top, other.top), times(self.bottom, other.bottom)
        if is_exactly(top, 0):
            return Product(ZERO)
        powers = dict(self.powers)
        for factor, power in other.powers.items():
            if factor.mirror and powers.get(factor.mirror) == power:  # z conj(z) is real
                del powers[factor.mirror]
                size = raised(factor.square, abs(power))
                top, bottom = (times(top, size), bottom) if power > 0 else (top, times(bottom, size))
            elif total := powers.pop(factor, 0) + power:
                powers[factor] = total
        if len(powers) > _MOST_FACTORS:
            powers = {Factor(_multiplied(powers, side)): side for side in {_side(n) for n in powers.values()}}
        exponent = other.exponent if self.exponent is _NONE else self.exponent
        if self.exponent is not _NONE and other.exponent is not _NONE:
            exponent = pairs.add(self.exponent, other.exponent)
        return Product(top, bottom, (self.turns + other.turns) % 4, exponent, powers)

    def to_the(self, n: int) -> Product:
        top, bottom = (self.top, self.bottom) if n > 0 else (self.bottom, self.top)
        powers = {factor: n * power for factor, power in self.powers.items() if n}
        exponent = _NONE if self.exponent is _NONE else pairs.scale(as_expression(n), self.exponent)
        return Product(raised(top, abs(n)), raised(bottom, abs(n)), n * self.turns % 4, exponent, powers)

    def negative(self) -> Product:
        return self._replace(turns=(self.turns + 2) % 4)

    def conjugate(self) -> Product:
        powers = {factor.conjugate(): power for factor, power in self.powers.items()}
        return Product(self.top, self.bottom, -self.turns % 4, pairs.conjugate(self.exponent), powers)

    def plus(self, whole: Pair) -> Product:
        """Over the same denominator."""
        numerator = self._replace(bottom=ONE, powers=_on_side(self.powers, 1))
        reciprocal = Product(bottom=self.bottom, powers=_on_side(self.powers, -1))
        total = pairs.add(pairs.multiply(whole, reciprocal.to_the(-1).parts()), numerator.parts())
        return Product.of(total).times(reciprocal)

    def has_divisors_of(self, other: Product) -> bool:
        return _on_side(self.powers, -1) == _on_side(other.powers, -1)

    def plus_alike(self, other: Product) -> Product:
        """Of two fractions whose complex divisors are the same, as in the solution of a linear system."""
        first, second = (each._replace(powers=_on_side(each.powers, 1)).parts() for each in (self, other))
        return Product.of(pairs.add(first, second)).times(Product(powers=_on_side(self.powers, -1)))

    def zeros(self) -> list[Expression]:
        """The value is zero just where one of these is."""
        return [self.top, *(factor.square for factor in _on_side(self.powers, 1))]

    def poles(self) -> list[Expression]:
        return [self.bottom, *(factor.square for factor in _on_side(self.powers, -1))]

    def parts(self) -> Pair:
        size = over(self.top, self.bottom)
        if self.exponent is not _NONE:
            size = times(size, pairs.function_of(Op.EXP, self.exponent[0]))
        elif not self.powers:
            return self._turned((size, ZERO))
        real, imaginary = self._turned(pairs.scale(size, self._direction()))
        divisor = _squares(self.powers, -1) if self.powers else ONE
        return over(real, divisor), over(imaginary, divisor)

    def ray(self) -> Pair:
        """A positive multiple of the value, with no division. It is zero if a divisor is."""
        return self._turned(pairs.scale(times(self.top, self.bottom), self._direction()))

    def modulus(self) -> tuple[Expression, Expression]:
        """(a, q), such that the modulus is |a| sqrt(q). A rational function stays whole under the root."""
        moving = {factor: power for factor, power in self.powers.items() if not factor.is_constant}
        fixed = {factor: power for factor, power in self.powers.items() if factor.is_constant}
        top, bottom = _squares(moving, 1), _squares(moving, -1)
        outside = over(self.top, self.bottom)
        if outside.holds & PARAMETERS and self.is_fraction:
            outside, top, bottom = ONE, times(raised(self.top, 2), top), times(raised(self.bottom, 2), bottom)
        if fixed:
            outside = times(outside, over(_squares(fixed, 1), _squares(fixed, -1)) ** 0.5)
        return outside, over(top, bottom)

    def _direction(self) -> Pair:
        """The numerator's factors, times the conjugates of the denominator's, times exp(j phase)."""
        phase = self.exponent[1]
        terms = [pairs.power(factor.parts, n) for factor, n in self.powers.items() if n > 0]
        if min(self.powers.values(), default=0) < 0:
            terms.append(pairs.conjugate(_multiplied(self.powers, -1)))
        if not is_exactly(phase, 0):
            terms.append((apply(Op.COS, phase), apply(Op.SIN, phase)))
        return reduce(pairs.multiply, terms) if terms else (ONE, ZERO)

    def _turned(self, parts: Pair) -> Pair:
        parts = (pairs.negative(parts[1]), parts[0]) if self.turns % 2 else parts
        return pairs.negate(parts) if self.turns >= 2 else parts


def _side(power: int) -> int:
    return 1 if power > 0 else -1


def _on_side(powers: Mapping[Factor, int], side: int) -> dict[Factor, int]:
    """Those of the numerator for 1, and of the denominator for -1."""
    return {factor: power for factor, power in powers.items() if power * side > 0}


def _multiplied(powers: Mapping[Factor, int], side: int) -> Pair:
    terms = [pairs.power(factor.parts, abs(power)) for factor, power in _on_side(powers, side).items()]
    return reduce(pairs.multiply, terms) if terms else (ONE, ZERO)


def _squares(powers: Mapping[Factor, int], side: int) -> Expression:
    terms = [raised(factor.square, abs(power)) for factor, power in _on_side(powers, side).items()]
    return reduce(times, terms, ONE)
