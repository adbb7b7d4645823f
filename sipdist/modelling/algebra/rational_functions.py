"""Exact arithmetic on terms, as ratios of polynomials. What is not arithmetic is an unknown of its own."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ...multiprecision.rationals import fraction, rational
from ...nodes.operations import Op
from ..expressions import Expression
from ..terms import exact_value

Polynomial = fmpq_mpoly

_ARITHMETIC = frozenset({Op.ADD, Op.SUB, Op.MUL, Op.DIV, Op.NEG})
_HIGHEST_POWER = 16  # that is multiplied out
_MOST_PRODUCTS = 200_000  # of terms, in one product of polynomials


class TooLargeError(Exception):
    """The polynomials have outgrown their limits."""


class Ratio(NamedTuple):
    """In lowest terms, and the bottom's leading coefficient is 1."""

    top: Polynomial
    bottom: Polynomial

    @property
    def number(self) -> Fraction | None:
        return leading(self.top) if self.top.is_constant() and self.bottom.is_one() else None

    @property
    def key(self) -> Hashable:
        return str(self.top), str(self.bottom)


def is_arithmetic(node: Expression) -> bool:
    return abs(node.payload) <= _HIGHEST_POWER if node.is_whole_power else node.operation in _ARITHMETIC


def leading(p: Polynomial) -> Fraction:
    return Fraction(0) if p.is_zero() else fraction(p.leading_coefficient())


def product(p: Polynomial, q: Polynomial) -> Polynomial:
    if len(p) * len(q) > _MOST_PRODUCTS:
        raise TooLargeError
    return p * q


def ratio(top: Polynomial, bottom: Polynomial) -> Ratio:
    """Raises ZeroDivisionError."""
    if bottom.is_one():
        return Ratio(top, bottom)
    if bottom.is_zero():
        raise ZeroDivisionError
    common = top.gcd(bottom)
    common *= (bottom / common).leading_coefficient()
    return Ratio(top / common, bottom / common)


class Field:
    """Has room for so many unknowns, which are numbered as they are met."""

    def __init__(self, room: int) -> None:
        self.ring = fmpq_mpoly_ctx.get(("u", room), "lex")
        self.one = self.ring.constant(1)
        self.terms: list[Expression] = []  # what each unknown stands for
        self._places: dict[Hashable, int] = {}

    def number(self, value: Fraction | int) -> Ratio:
        return Ratio(self.ring.constant(rational(value)), self.one)

    def unknown(self, key: Hashable, term: Expression) -> Ratio:
        if key not in self._places:
            if len(self.terms) == self.ring.nvars():
                raise TooLargeError
            self._places[key] = len(self.terms)
            self.terms.append(term)
        return Ratio(self.ring.gen(self._places[key]), self.one)

    def whole(self, node: Expression) -> Ratio:
        """The node as a number or as one unknown, whatever is below it."""
        return self.unknown(id(node), node) if (exact := exact_value(node)) is None else self.number(exact)

    def arithmetic(self, node: Expression, operands: Sequence[Ratio]) -> Ratio:
        (p, q), (r, s), operation = operands[0], operands[-1], node.operation
        if node.is_whole_power:
            top = bottom = self.one
            for _ in range(abs(node.payload)):
                top, bottom = product(top, p), product(bottom, q)
            return ratio(top, bottom) if node.payload > 0 else ratio(bottom, top)
        if operation is Op.NEG:
            return Ratio(-p, q)
        if operation in (Op.MUL, Op.DIV):
            r, s = (r, s) if operation is Op.MUL else (s, r)
            return ratio(product(p, r), product(q, s))
        return ratio(product(p, s) + product(r if operation is Op.ADD else -r, q), product(q, s))
