"""Complex expressions: pairs of real ones, with their arithmetic."""

from __future__ import annotations

import numbers
from typing import Any

from ...errors import InputError
from ...nodes.operations import Op
from ..construction import MAX_EXPONENT, apply
from ..expressions import ONE, ZERO, Expression, as_expression, as_real
from ..symbolic import Symbolic, upper
from . import guards, pairs
from .factors import Product
from .guards import Guard, guarded
from .pairs import Pair, is_exactly, raised, times


class ComplexExpression(Symbolic):
    """It is made as two parts or as a product, and gives the other form on demand.

    Both forms are right wherever the guard is defined. A sum that holds one fraction also keeps that apart
    from the rest, so that 1 / (1 + n / d) can become d / (d + n).
    """

    __slots__ = ("_fraction", "_parts", "_product", "_whole", "guard")
    why_not_real = (
        "a complex value cannot be ordered, minimized or used as a real one. "
        "Take its abs, .real, .imag or np.angle"
    )

    def __init__(self, guard: Guard, parts: Pair | None = None, product: Product | None = None) -> None:
        upper("calls.plain_arrays")
        self.guard, self._parts, self._product = guard, parts, product
        self._fraction = product if product and product.powers and product.is_fraction else None
        self._whole: Pair | None = None  # in a sum, all but the fraction

    @property
    def parts(self) -> Pair:
        """Without the guard."""
        if self._parts is None:
            self._parts = self.product.parts()
        return self._parts

    @property
    def product(self) -> Product:
        if self._product is None:
            if self._fraction is not None and self._whole is not None:
                self._product = self._fraction.plus(self._whole)
            else:
                self._product = Product.of(self.parts)
        return self._product

    @property
    def real(self) -> Expression:
        return _plain_zero(guarded(self.parts[0], self.guard))

    @property
    def imag(self) -> Expression:
        return _plain_zero(guarded(self.parts[1], self.guard))

    def __repr__(self) -> str:
        return f"({self.parts[0]}) + 1j*({self.parts[1]})"

    def __reduce__(self) -> tuple[Any, ...]:
        return from_parts, (self.real, self.imag)


class _SumOfFractions(ComplexExpression):
    """It takes no common denominator, whose degree would grow with each term."""

    __slots__ = ()


def is_complex(value: object) -> bool:
    if isinstance(value, (Expression, float, int)):
        return False
    if isinstance(value, (ComplexExpression, complex)):
        return True
    return isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)


def as_complex(value: Any) -> ComplexExpression:
    if isinstance(value, ComplexExpression):
        return value
    if type(value) is not Expression and is_complex(value):
        return ComplexExpression(None, (as_expression(value.real), as_expression(value.imag)))
    real = as_real(value)
    return ComplexExpression(guards.guard_of(real), (real, ZERO))


def from_parts(real: Expression, imaginary: Expression) -> ComplexExpression:
    return ComplexExpression(guards.joined(*map(guards.guard_of, (real, imaginary))), (real, imaginary))


def add(z: ComplexExpression, w: ComplexExpression) -> ComplexExpression:
    guard = guards.joined(z.guard, w.guard)
    for zero, other in ((z, w), (w, z)):
        if other._product and zero._parts and is_exactly(zero._parts[0], 0) and is_exactly(zero._parts[1], 0):
            return ComplexExpression(guard, other._parts, other._product)
    if (
        z._fraction
        and w._fraction
        and not (z._whole or w._whole)
        and z._fraction.has_divisors_of(w._fraction)
    ):
        return ComplexExpression(guard, product=z._fraction.plus_alike(w._fraction))
    parts = pairs.add(z.parts, w.parts)
    if (z._fraction and w._fraction) or _SumOfFractions in (type(z), type(w)):
        return _SumOfFractions(guard, parts)
    total = ComplexExpression(guard, parts)
    if z._fraction or w._fraction:
        z, w = (z, w) if z._fraction else (w, z)
        total._fraction, total._whole = z._fraction, pairs.add(z._whole or (ZERO, ZERO), w.parts)
    return total


def negative(z: ComplexExpression) -> ComplexExpression:
    return ComplexExpression(z.guard, product=z.product.negative())


def conjugate(z: ComplexExpression) -> ComplexExpression:
    return ComplexExpression(z.guard, product=z.product.conjugate())


def multiply(z: ComplexExpression, w: ComplexExpression) -> ComplexExpression:
    return ComplexExpression(guards.joined(z.guard, w.guard), product=z.product.times(w.product))


def whole_power(z: ComplexExpression, exponent: int) -> ComplexExpression:
    if abs(exponent) > MAX_EXPONENT:
        raise InputError(f"a whole exponent may be at most {MAX_EXPONENT:,} in size")
    guard = guards.joined(z.guard, guards.nonzero(z.product.zeros())) if exponent < 0 else z.guard
    return ComplexExpression(guard, product=z.product.to_the(exponent))


def exp(z: ComplexExpression) -> ComplexExpression:
    return ComplexExpression(z.guard, product=Product(exponent=z.parts))


def modulus(z: ComplexExpression) -> Expression:
    factor, square = z.product.modulus()
    growth = pairs.function_of(Op.EXP, z.product.exponent[0])
    size = times(factor if factor is ONE else apply(Op.ABS, factor), growth)
    if is_exactly(square, 1) or is_exactly(size, 0):
        return guarded(size, z.guard)
    square = guarded(square, z.guard, beside=[size])
    value = times(size, apply(Op.SQRT, square))
    if value.holds and square.holds:
        value.squared = times(times(raised(factor, 2), raised(growth, 2)), square)
    return value


def angle(z: ComplexExpression) -> Expression:
    """In (-pi, pi]. It is undefined at zero."""
    real, imaginary = z.product.ray()
    divisors = z.product.zeros() + z.product.poles()  # each makes the ray zero
    return guarded(apply(Op.ATAN2, imaginary, real), z.guard, divisors=divisors)


def _plain_zero(part: Expression) -> Expression:
    return ZERO if is_exactly(part, 0) else part
