"""Guesses how each term grows as some parameters go to infinity. They steer a rewrite, and prove nothing."""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from ...nodes.operations import Op
from .. import folding
from ..expressions import Expression
from ..ranges import Symbol
from ..terms import exact_value

EXPONENTIALS, LOGARITHMS = (Op.EXP, Op.EXPM1, Op.COSH, Op.SINH), (Op.LOG, Op.LOG1P)
FALLS_TOWARD = {Op.EXP: -1, Op.EXPIT: -1, Op.SOFTPLUS: -1, Op.ERFC: 1}  # each is below 2 exp(-side a)
_FAR, _NOTHING = 1e9, 1e-12  # stand for infinity and for zero
_MOST_OCTAVES = 200  # of a scale, either way


class Order(NamedTuple):
    """The term is about lead |w|^power, times an exponential that rises (1) or falls (-1), or else none."""

    exponential: int = 0
    power: Fraction = Fraction(0)
    lead: float = 1.0
    has_logarithm: bool = False

    @property
    def trend(self) -> tuple[int, Fraction]:
        return self.exponential, self.power

    @property
    def grows(self) -> bool:
        return self.trend > (0, 0)

    @property
    def is_level(self) -> bool:
        return not (self.exponential or self.power)

    @property
    def is_polynomial(self) -> bool:
        return not (self.exponential or self.has_logarithm)


class Orders:
    """`nodes` has operands first. `moving` is those of them that hold one of the parameters."""

    def __init__(self, nodes: list[Expression], symbols: Collection[Symbol]) -> None:
        self.moving: set[Expression] = set()
        for node in nodes:
            if (node.operation is Op.PARAMETER and node.payload in symbols) or not self.moving.isdisjoint(
                node.operands
            ):
                self.moving.add(node)
        self._corners: list[float] = []  # logarithms of the places at which one summand overtakes another
        signs = [1.0, -1.0] if any(s.lower is None and s.upper is None for s in symbols) else [1.0]
        self.doubtful: set[Expression] = set()  # at which intervals would lose what cancels
        self.sides = [self._toward(nodes, sign) for sign in signs]  # toward inf, and then toward -inf

    @property
    def scale(self) -> float:
        """A power of two near which the terms change most."""
        return 2.0 ** max(-_MOST_OCTAVES, min(round(median(self._corners or [0])), _MOST_OCTAVES))

    def _toward(self, nodes: list[Expression], sign: float) -> dict[Expression, Order]:
        found: dict[Expression, Order] = {}
        for node in nodes:
            operands = [found[operand] for operand in node.operands]
            if node in self.moving:
                found[node] = self._order(node, operands) if operands else _leaf(node.payload, sign)
                self.doubtful.update([node] if _cancels(node.operation, operands) else [])
            elif operands and node.holds:
                found[node] = Order(-_is_zero(node, operands), lead=_value(node, operands))
            else:
                lead = _typical(node.payload) if node.holds else node.estimate
                found[node] = Order(-(exact_value(node) == 0), lead=lead)
        return found

    def _order(self, node: Expression, operands: list[Order]) -> Order:
        operation, a, b = node.operation, operands[0], operands[-1]
        if operation in (Op.ADD, Op.SUB):
            return self._sum(a, b if operation is Op.ADD else _negated(b))
        if operation in (Op.MAX, Op.MIN, Op.LOGADDEXP):
            return a if (self._sum(a, _negated(b)).lead > 0) == (operation is not Op.MIN) else b
        if operation is Op.CONDITIONAL:
            return operands[1 if a.lead <= 0 else 2]
        if operation in (Op.NEG, Op.ABS):
            return _negated(a) if operation is Op.NEG or a.lead < 0 else a
        if operation in (Op.MUL, Op.DIV):
            return _product(a, b if operation is Op.MUL else _power(b, Fraction(-1)))
        if (exponent := exponent_of(node)) is not None:
            return _power(a, exponent)
        if has_constant_base(node) and b.power > 0 and not b.exponential:
            self._note_corner(b, Order())
            return Order(1 if (b.lead > 0) == (a.lead > 1) else -1)
        if a.power > 0 and not a.exponential and len(operands) == 1:
            far = node.payload.breaks[-1 if a.lead > 0 else 0] if operation is Op.TABLE else 1
            self._note_corner(a, Order(lead=float(far)))
            if FALLS_TOWARD.get(operation, 0) * a.lead > 0:
                return Order(-1)
            if operation is Op.SOFTPLUS:
                return a
            if operation in EXPONENTIALS and (a.lead > 0 or operation is not Op.EXPM1):
                return Order(1)
        limits = [o._replace(lead=o.lead * (_FAR if o.grows else o.is_level)) for o in operands]
        lead = _value(node, operands if operation is Op.ATAN2 else limits)
        return Order(lead=lead, has_logarithm=operation in LOGARITHMS and a.power != 0)

    def _sum(self, a: Order, b: Order) -> Order:
        self._note_corner(a, b)
        if a.trend == b.trend:
            return a._replace(lead=a.lead + b.lead, has_logarithm=a.has_logarithm or b.has_logarithm)
        less, more = sorted((a, b), key=lambda order: order.trend)
        return more if less.exponential < 0 else more._replace(power=max(a.power, b.power))

    def _note_corner(self, a: Order, b: Order) -> None:
        sizes = abs(a.lead), abs(b.lead)
        if a.power != b.power and a.exponential == b.exponential and all(0 < s < math.inf for s in sizes):
            self._corners.append((math.log2(sizes[1]) - math.log2(sizes[0])) / (a.power - b.power))


def exponent_of(node: Expression) -> Fraction | None:
    """If it is a power, and that is rational."""
    if node.is_whole_power:
        return Fraction(node.payload)
    if node.operation in (Op.SQRT, Op.CBRT):
        return Fraction(1, 2 if node.operation is Op.SQRT else 3)
    return exact_value(node.operands[1]) if node.operation is Op.POW else None


def has_constant_base(node: Expression) -> bool:
    """A positive one, so that the power is an exponential."""
    return node.operation is Op.POW and (exact_value(node.operands[0]) or 0) > 0


def _cancels(operation: Op, operands: list[Order]) -> bool:
    if operation not in (Op.ADD, Op.SUB, Op.MUL, Op.DIV):
        return False
    a, b = operands
    if operation is Op.DIV:
        return a.exponential == b.exponential == 1
    if operation is Op.MUL:
        return any(p.grows and q.is_level and abs(q.lead) < _NOTHING for p, q in (operands, operands[::-1]))
    left = a.lead + (b.lead if operation is Op.ADD else -b.lead)
    return a.trend == b.trend and (
        (a.has_logarithm and b.has_logarithm) or (a.grows and abs(left) <= _NOTHING * abs(a.lead))
    )


def _leaf(symbol: Symbol, sign: float) -> Order:
    return Order(0, Fraction(1), -1.0 if symbol.upper is not None else sign if symbol.lower is None else 1.0)


def _is_zero(node: Expression, operands: list[Order]) -> bool:
    return node.operation in (Op.MUL, Op.NEG) and any(operand.exponential for operand in operands)


def _typical(symbol: Symbol) -> float:
    """A value off the middle of its range, which is often zero."""
    low, high = symbol.outer
    if math.isinf(high - low):
        return min(max(1.0, low), high)
    return math.sqrt(low) * math.sqrt(high) if low > 0 else low + 0.618 * (high - low)


def _value(node: Expression, operands: list[Order]) -> float:
    value = folding.rounded(node.operation, [operand.lead for operand in operands], node.payload)
    return value if math.isfinite(value) else 1.0


def _negated(a: Order) -> Order:
    return a._replace(lead=-a.lead)


def _product(a: Order, b: Order) -> Order:
    exponential = max(-1, min(a.exponential + b.exponential, 1))
    return Order(exponential, a.power + b.power, a.lead * b.lead, a.has_logarithm or b.has_logarithm)


def _power(a: Order, exponent: Fraction) -> Order:
    lead = folding.rounded(Op.POW, [a.lead, float(exponent)], None)
    return Order(a.exponential * ((exponent > 0) - (exponent < 0)), a.power * exponent, lead, a.has_logarithm)
