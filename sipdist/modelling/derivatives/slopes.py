"""Derivatives by the chain rule, branch by branch. They are right away from switches and from cusps."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

from ...errors import InputError
from ...nodes.operations import Op
from ..algebra.sharing import Sharing, filled, is_zero
from ..expressions import Expression
from ..special import SLOPES
from .knots import piecewise_slope

# Of the operand and the value. The derivative is the operand's times the first, or over the second.
_FACTORS: dict[Op, Callable[[Expression, Expression], Expression]] = {
    Op.EXP: lambda _, value: value,
    Op.SIN: lambda u, _: u.cos(),
    Op.COS: lambda u, _: -u.sin(),
    Op.TAN: lambda _, value: 1 + value**2,
    Op.SINH: lambda u, _: u.cosh(),
    Op.COSH: lambda u, _: u.sinh(),
    Op.TANH: lambda _, value: 1 - value**2,
}
_DIVISORS: dict[Op, Callable[[Expression, Expression], Expression]] = {
    Op.SQRT: lambda _, value: 2 * value,
    Op.LOG: lambda u, _: u,
    Op.ASIN: lambda u, _: (1 - u**2).sqrt(),
    Op.ACOS: lambda u, _: -(1 - u**2).sqrt(),
    Op.ATAN: lambda u, _: 1 + u**2,
    Op.ASINH: lambda u, _: (u**2 + 1).sqrt(),
    Op.ACOSH: lambda u, _: (u**2 - 1).sqrt(),
    Op.ATANH: lambda u, _: 1 - u**2,
}
KINKS = frozenset({Op.ABS, Op.MAX, Op.MIN})
JUMPS = frozenset({Op.SIGN, Op.CONDITIONAL})


class Slopes:
    """With respect to one term, usually a symbol. All terms that it is given must come from `sharing`."""

    def __init__(self, sharing: Sharing, symbol: Expression) -> None:
        self.sharing, self.symbol = sharing, symbol
        self._slopes = {symbol: sharing.one}
        self._depends = {symbol: True}

    def depends(self, node: Expression) -> bool:
        return filled(self._depends, node, lambda _, operands: any(operands))

    def of(self, node: Expression) -> Expression:
        return filled(self._slopes, node, self._slope)

    def up_to(self, node: Expression, order: int) -> list[Expression]:
        """The node, and then its derivatives."""
        found = [node]
        for _ in range(order):
            found.append(self.of(found[-1]))
        return found

    def test_of(self, node: Expression) -> Expression | None:
        """The term whose sign chooses the node's branch, if it has branches and that term can move."""
        if node.operation not in KINKS and node.operation not in JUMPS:
            return None
        is_extreme = node.operation in (Op.MAX, Op.MIN)
        test = self.sharing.subtract(*node.operands) if is_extreme else node.operands[0]
        return test if self.depends(test) else None

    def _slope(self, node: Expression, slopes: list[Expression]) -> Expression:
        terms, operation, operands = self.sharing, node.operation, node.operands
        if operation is Op.SIGN or all(map(is_zero, slopes)):
            return terms.zero
        (u, du), (v, dv) = (operands[0], slopes[0]), (operands[-1], slopes[-1])
        match operation:
            case Op.ADD:
                return terms.add(du, dv)
            case Op.SUB:
                return terms.subtract(du, dv)
            case Op.NEG:
                return terms.negated(du)
            case Op.MUL:
                return terms.add(terms.multiply(du, v), terms.multiply(u, dv))
            case Op.DIV:
                return terms.divide(terms.subtract(du, terms.multiply(node, dv)), v)
            case Op.INTEGER_POWER | Op.POW:
                return self._of_power(node, du, dv if operation is Op.POW else terms.zero)
            case Op.ATAN2:
                cross = terms.subtract(terms.multiply(v, du), terms.multiply(u, dv))
                return terms.divide(cross, terms.add(terms.power(u, 2), terms.power(v, 2)))
            case Op.ABS:
                return terms.choose(u, terms.negated(du), du)
            case Op.MAX | Op.MIN:
                return terms.choose(terms.subtract(u, v), *((dv, du) if operation is Op.MAX else (du, dv)))
            case Op.CONDITIONAL:
                return terms.choose(u, slopes[1], dv)
        return self._of_function(node, slopes)

    def _of_function(self, node: Expression, slopes: list[Expression]) -> Expression:
        terms, operation = self.sharing, node.operation
        if operation in _DIVISORS:
            return terms.divide(slopes[0], terms.shared(_DIVISORS[operation](node.operands[0], node)))
        if operation in _FACTORS:
            partials = [_FACTORS[operation](node.operands[0], node)]
        elif operation is Op.TABLE:
            partials = [piecewise_slope(node)]
        else:
            partials = [*SLOPES[operation](node)]
        return reduce(terms.add, map(terms.multiply, map(terms.shared, partials), slopes))

    def _of_power(self, node: Expression, du: Expression, dv: Expression) -> Expression:
        terms, u, v = self.sharing, node.operands[0], node.operands[-1]
        if node.is_whole_power and not is_zero(dv):
            raise InputError(f"`{node}` has no derivative in its exponent, which is a whole number")
        if node.is_whole_power:
            lower = terms.power(u, node.payload - 1) if node.payload else terms.zero
            return terms.multiply(terms.number(node.payload), terms.multiply(lower, du))
        slope = terms.zero
        if not is_zero(du):
            slope = terms.multiply(terms.multiply(v, terms.apply(Op.POW, u, v - 1)), du)
        if not (is_zero(dv) or is_zero(u)):  # the powers of 0 are all 0
            by_exponent = terms.choose(u, terms.zero, terms.multiply(node, terms.apply(Op.LOG, u)))
            slope = terms.add(slope, terms.multiply(by_exponent, dv))
        return slope
