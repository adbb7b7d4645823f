"""Divides both sides of a quotient by the divisor's fastest exponential, as in exp(w) / (1 + exp(w))."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from ...nodes.operations import Op
from ..construction import apply, rebuilt
from ..expressions import Expression, as_expression
from ..implication import Spellings
from .orders import EXPONENTIALS, Order

_DEEPEST = 6  # below the quotient; each level may double the work

Rate = tuple[Expression, Fraction]  # an exponent, as a multiple of a term


class Damper:
    def __init__(self, orders: dict[Expression, Order], whole: Callable[[Expression], Expression]) -> None:
        """`whole` gives what stands for a term, with its value and its domain."""
        self._orders, self._whole, self._spellings = orders, whole, Spellings()

    def damped(self, top: Expression, bottom: Expression) -> list[Expression] | None:
        """Each times exp(-rate), which is positive. The rate is defined wherever the divisor is."""
        rate = self._fastest(bottom, _DEEPEST)
        return None if rate is None else [self._damp(side, rate, _DEEPEST) for side in (top, bottom)]

    def _fastest(self, node: Expression, depth: int) -> Rate | None:
        if self._orders[node].exponential <= 0 or not depth:
            return None
        if node.operation in EXPONENTIALS:
            return node.operands[0], Fraction(1 if self._orders[node.operands[0]].lead > 0 else -1)
        if node.operation not in (Op.ADD, Op.SUB, Op.NEG, Op.MUL, Op.DIV, Op.INTEGER_POWER):
            return None
        rates = [rate for operand in node.operands if (rate := self._fastest(operand, depth - 1))]
        best = max(rates, key=self._speed, default=None)
        return (best[0], best[1] * node.payload) if best and node.is_whole_power else best

    def _speed(self, rate: Rate) -> tuple[Fraction, float]:
        order = self._orders[rate[0]]
        return order.power, order.lead * rate[1]

    def _damp(self, node: Expression, rate: Rate, depth: int) -> Expression:
        operation, operands = node.operation, node.operands
        if self._orders[node].exponential > 0 and depth:
            if operation in (Op.ADD, Op.SUB, Op.NEG):
                return rebuilt(node, [self._damp(operand, rate, depth - 1) for operand in operands])
            if operation in (Op.MUL, Op.DIV):
                new, inner = (
                    [*map(self._whole, operands)],
                    int(operation is Op.MUL and self._orders[operands[1]].exponential > 0),
                )
                new[inner] = self._damp(operands[inner], rate, depth - 1)
                return rebuilt(node, new)
            if operation is Op.INTEGER_POWER and node.payload > 0:
                return rebuilt(node, [self._damp(operands[0], (rate[0], rate[1] / node.payload), depth - 1)])
            if operation in (Op.EXP, Op.EXPM1):
                rising = self._exponential(operands[0], rate)
                return (
                    rising
                    if operation is Op.EXP
                    else apply(Op.SUB, rising, self._exponential(as_expression(0), rate))
                )
            if operation in (Op.COSH, Op.SINH):
                sides = (self._exponential(operands[0], rate, sign) for sign in (1, -1))
                return apply(
                    Op.DIV, apply(Op.ADD if operation is Op.COSH else Op.SUB, *sides), as_expression(2)
                )
        return apply(Op.MUL, self._whole(node), self._exponential(as_expression(0), rate))

    def _exponential(self, term: Expression, rate: Rate, sign: int = 1) -> Expression:
        """exp(sign term - rate). If the two are one, a zero keeps their domain."""
        own = self._whole(term) if term.holds else term
        terms, _, offset = self._spellings.form(sign * term - rate[1] * rate[0])
        exponent: Expression = sign * own - rate[1] * self._whole(rate[0])
        return apply(Op.EXP, exponent if terms else apply(Op.ADD, as_expression(offset), 0 * exponent))
