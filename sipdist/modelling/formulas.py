"""Expressions with the variables set to a point, as functions of the parameters that are left."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ..errors import InputError
from ..multiprecision import jets
from ..multiprecision.intervals import EVERYTHING, ONE, ZERO, Interval
from ..multiprecision.jets import Gradient, Jet
from ..nodes.operations import Op
from .expressions import Expression
from .folding import fold
from .implication import Spellings
from .multiprecise import constant_value, table_values, value_of
from .ranges import Symbol
from .terms import topological

Box = dict[int, Interval]  # by the parameter's place in the model

# Their enclosures suffer most from an operand that is overestimated.
_SENSITIVE = {Op.DIV, Op.MIN, Op.MAX, Op.POW, Op.SQRT, Op.LOG, Op.ABS, Op.SIGN, Op.CONDITIONAL}
_SENSITIVE |= {Op.CBRT, Op.ENTR, Op.LOG1P}
_MOST_DIGITS = 16  # binary, after the point, of a number that counts as simple
_MOST_SWITCHES = 4  # a box with more is still wide


class Point:
    """The values of the nodes that no parameter moves. Rational ones are exact, so 0.1*10 <= 1 holds."""

    def __init__(self, x: Sequence[float | Interval] | Mapping[int, float]) -> None:
        self.values: dict[Expression, Interval] = {}
        self._x = x
        self._exact: dict[Expression, Fraction | None] = {}

    def constant(self, expression: Expression) -> Interval:
        self.settle(topological([expression]))
        return self.values[expression]

    def value_above(self, node: Expression) -> Interval:
        """Of a node that stands a few steps above settled ones."""
        if node not in self.values:
            for operand in node.operands:
                self.value_above(operand)
            self.settle([node])
        return self.values[node]

    def settle(self, nodes: list[Expression]) -> list[Expression]:
        """Evaluate what can be, and return the other nodes."""
        moving = []
        for node in nodes:
            if node in self.values:
                continue
            if node.operands and all(operand in self.values for operand in node.operands):
                self._settle_operation(node)
            elif node.operands or (node.operation is Op.PARAMETER and node.payload.fixed is None):
                moving.append(node)
            else:
                self._settle_leaf(node)
        return moving

    def chosen(self, conditional: Expression) -> Expression | None:
        """Its branch, once its test is settled; None if that is too close to call."""
        test, first, second = conditional.operands
        return first if self.values[test] <= ZERO else second if self.values[test] > ZERO else None

    def _settle_leaf(self, node: Expression) -> None:
        if node.operation is Op.CONSTANT:
            self.values[node], self._exact[node] = constant_value(node), node.payload.exact
        elif (fixed := node.payload.fixed) is not None:
            self.values[node], self._exact[node] = self.constant(fixed), self._exact[fixed]
        elif isinstance(value := self._x[node.payload.index], Interval):
            self.values[node], self._exact[node] = value, None
        else:
            self.values[node], self._exact[node] = Interval.of(value), Fraction(value)

    def _settle_operation(self, node: Expression) -> None:
        exact, known = None, [value for o in node.operands if (value := self._exact[o]) is not None]
        if node.operation is Op.CONDITIONAL and (branch := self.chosen(node)) is not None:
            exact = self._exact[branch]
        elif len(known) == len(node.operands):
            with suppress(InputError, ArithmeticError):  # the conditions of its domain will report it
                exact = fold(node.operation, known, node.payload)
        self._exact[node] = exact
        operands = [self.values[operand] for operand in node.operands]
        self.values[node] = value_of(node, operands) if exact is None else Interval.of(exact)


class Expansion(NamedTuple):
    """A function over a box, and at the box's centre."""

    over: Jet
    at_centre: Jet

    def tightened(self, steps: Gradient) -> Expansion:
        return Expansion(jets.tighten(self.over, self.at_centre, steps), self.at_centre)

    def plus(self, factor: Interval, other: Expansion) -> Expansion:
        scale = Jet(factor, {}, {})
        return Expansion(*(jets.add(a, jets.multiply(scale, b)) for a, b in zip(self, other, strict=True)))


class Formulas:
    """Several expressions that are evaluated together."""

    def __init__(self, roots: list[Expression], point: Point) -> None:
        moving = point.settle(topological(roots))
        self._roots = roots
        self._leaves = [node for node in moving if not node.operands]
        self._operations = [node for node in moving if node.operands]
        used = [*roots, *(operand for node in self._operations for operand in node.operands)]
        self._constants = {node: point.values[node] for node in used if node in point.values}
        sensitive = (node.operands for node in self._operations if node.operation in _SENSITIVE)
        self._worth_tightening = {*roots, *(operand for operands in sensitive for operand in operands)}
        self.parameters: dict[int, Symbol] = {node.payload.index: node.payload for node in self._leaves}

    def values(self, box: Box) -> list[Interval]:
        known = self._all_values(box)
        return [known[root] for root in self._roots]

    def by_cases(self, box: Box) -> Interval:
        """Encloses the first formula. At each point, conditionals that share a test choose the same side.

        So the value there lies in the enclosure with all of them on the first side, or in that with all on
        the second. Each group gives such a hull, and the value lies in every one.
        """
        if not self._switches:
            return EVERYTHING
        known, root = self._all_values(box), self._roots[0]
        tests = ((known[group[0].operands[0]], group) for group in self._switches)
        value = known[root]
        for group in islice((g for test, g in tests if not (test <= ZERO or test > ZERO)), _MOST_SWITCHES):
            first, second = (self._all_values(box, dict.fromkeys(group, side))[root] for side in (1, 2))
            value &= first | second
        return value

    @cached_property
    def _switches(self) -> list[list[Expression]]:
        groups, spellings = defaultdict(list), Spellings()
        for node in self._operations:
            if node.operation is Op.CONDITIONAL:
                groups[spellings.form(node.operands[0])].append(node)
        return [group for group in groups.values() if len(group) > 1]

    def _all_values(self, box: Box, sides: Mapping[Expression, int] = {}) -> dict[Expression, Interval]:
        """`sides` imposes an operand on some conditionals."""
        known = self._constants | {node: box[node.payload.index] for node in self._leaves}
        for node in self._operations:
            operands = [known[operand] for operand in node.operands]
            known[node] = operands[sides[node]] if node in sides else value_of(node, operands)
        return known

    def expand(
        self, box: Box, steps: Gradient | None = None, substitutes: dict[int, Expansion] | None = None
    ) -> list[Expansion]:
        """Derivatives are taken along the axes of `steps`: by default, the sides that are not points."""
        steps = steps_from_centre(box) if steps is None else steps
        over = {node: Jet(value, {}, {}) for node, value in self._constants.items()}
        centre = {node: Jet(value, {}, None) for node, value in self._constants.items()}
        for node in self._leaves:
            axis = node.payload.index
            seed = {axis: ONE} if axis in steps else {}
            itself = Expansion(Jet(box[axis], seed, {}), Jet(box[axis].middle, seed, None))
            over[node], centre[node] = (substitutes or {}).get(axis, itself)
        slices: dict[int, dict[Expression, Interval]] = {}
        for node in self._operations:
            centre[node] = _jet(node, [centre[operand] for operand in node.operands])
            over[node] = _jet(node, [over[operand] for operand in node.operands])
            if node.operation is Op.DIV and not substitutes:
                over[node] = self._near_zero_over_zero(node, over, box, slices)
            if substitutes or node in self._worth_tightening:  # a substitute moves with other parameters
                over[node] = jets.tighten(over[node], centre[node], steps)
        return [Expansion(over[root], centre[root]) for root in self._roots]

    def _near_zero_over_zero(
        self,
        quotient: Expression,
        over: dict[Expression, Jet],
        box: Box,
        slices: dict[int, dict[Expression, Interval]],
    ) -> Jet:
        """Bounds the likes of sin(y)/y. `slices` keeps the values with an axis at its simplest number c.

        If both operands are exactly zero on that slice, each is (y - c) times a member of its slope along the
        axis, by the mean-value theorem. The quotient is undefined at y = c; elsewhere that factor cancels.
        """
        jet, (top, bottom) = over[quotient], (over[operand] for operand in quotient.operands)
        for axis, run in bottom.gradient.items() if top.value.holds_zero and bottom.value.holds_zero else ():
            if run.holds_zero:
                continue
            if axis not in slices:
                slices[axis] = self._all_values(box | {axis: simplest(box[axis])})
            if all(abs(slices[axis][operand]) <= ZERO for operand in quotient.operands):
                return jet._replace(value=jet.value & top.gradient.get(axis, ZERO) / run)
        return jet


def _jet(node: Expression, operands: list[Jet]) -> Jet:
    if node.operation is not Op.TABLE:
        return jets.apply(node.operation, operands, node.payload)
    table, (inner,) = table_values(node), operands
    return jets.chain(inner, table.value(inner.value), table.slopes(inner.value))


def simplest(side: Interval) -> Interval:
    """A number of the side with few binary digits."""
    middle = side.middle.fractions()[0]
    numbers = (Interval.of(Fraction(round(middle * 2**digits), 2**digits)) for digits in range(_MOST_DIGITS))
    return next((number for number in numbers if side.low <= number <= side.high), side.low)


def steps_from_centre(box: Box) -> Gradient:
    return {axis: side - side.middle for axis, side in box.items() if not side.is_point}
