"""Takes out the kinks and roots that only a formula's spelling has, before it is differentiated.

Each rule keeps the value wherever the original is defined, within the ranges of its symbols.
"""

from __future__ import annotations

from fractions import Fraction

from ...multiprecision.intervals import ZERO
from ...nodes.operations import Op
from ..algebra.sharing import Sharing, filled, is_zero
from ..algebra.within_ranges import Enclosures
from ..expressions import Expression
from ..terms import exact_value

_HALF = Fraction(1, 2)


class Smoothing:
    def __init__(self, sharing: Sharing, enclosures: Enclosures) -> None:
        self._sharing, self.enclosures = sharing, enclosures
        self._found: dict[Expression, Expression] = {}

    def of(self, root: Expression) -> Expression:
        return filled(self._found, root, self._smoothed)

    def _smoothed(self, node: Expression, operands: list[Expression]) -> Expression:
        terms = self._sharing
        if not (node.holds and operands):
            return terms.shared(node)
        if not any(operand.holds for operand in operands):  # it might be undefined, in a branch
            return terms.shared(node)
        if node.operation in (Op.MUL, Op.DIV) and is_zero(operands[0]):
            return terms.zero
        if node.operation is Op.DIV and is_zero(operands[1]):
            return terms.shared(node)
        for rule in (self._only_branch, self._merged_powers):
            if (simpler := rule(node, operands)) is not None:
                return simpler
        return terms.rebuilt(node, operands)

    def _only_branch(self, node: Expression, operands: list[Expression]) -> Expression | None:
        """A test that is zero throughout may be of a fixed symbol, whose range shows neither side."""
        operation, first, last = node.operation, operands[0], operands[-1]
        if operation not in (Op.ABS, Op.MAX, Op.MIN, Op.CONDITIONAL):
            return None
        test = self.enclosures.of(self._sharing.subtract(first, last) if len(operands) == 2 else first)
        is_low, is_high = test <= ZERO, test > ZERO if operation is Op.CONDITIONAL else test >= ZERO
        if not (is_low or is_high) or (is_low and test >= ZERO):
            return None
        if operation is Op.ABS:
            return first if is_high else self._sharing.negated(first)
        if operation is Op.CONDITIONAL:
            return last if is_high else operands[1]
        return first if is_high == (operation is Op.MAX) else last

    def _merged_powers(self, node: Expression, operands: list[Expression]) -> Expression | None:
        """As in sqrt(q)**2, y*sqrt(y), abs(y)**2, sqrt(y**2) and log(sqrt(q))."""
        terms, (base, power) = self._sharing, _as_power(operands[0])
        if node.is_whole_power and node.payload % 2 == 0 and operands[0].operation is Op.ABS:
            return terms.power(operands[0].operands[0], node.payload)
        if node.operation is Op.SQRT and power > 0 == power % 2:
            root = self._raised(base, power / 2)
            return self._smoothed(abs(root), [root])
        if node.operation is Op.MUL:
            other, more = _as_power(operands[1])
            is_worth_it = other is base and min(power, more) > 0 and (power % 1 or more % 1)
            return self._raised(base, power + more) if is_worth_it else None
        if not (power % 1 and base.holds):
            return None
        if node.operation is Op.LOG:
            return terms.scaled(terms.apply(Op.LOG, base), power)
        return self._raised(base, power * node.payload) if node.is_whole_power else None

    def _raised(self, base: Expression, power: Fraction) -> Expression:
        if power.denominator == 1:
            return self._sharing.power(base, power.numerator)
        return self._sharing.apply(Op.POW, base, self._sharing.number(power))


def _as_power(node: Expression) -> tuple[Expression, Fraction]:
    if node.is_whole_power:
        return node.operands[0], Fraction(node.payload)
    if node.operation is Op.POW and (exponent := exact_value(node.operands[1])) is not None:
        return node.operands[0], exponent
    return (node.operands[0], _HALF) if node.operation is Op.SQRT else (node, Fraction(1))
