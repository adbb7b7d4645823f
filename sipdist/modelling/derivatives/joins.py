"""Proves, in exact arithmetic, that a term's pieces join smoothly at a switch, as those of y*abs(y) do.

The term and its derivatives, up to the order that is asked for, are written as ratios of polynomials: once
for each sign of the test. The test is zero only where a factor of its numerator is. If the three agree modulo
each factor, the branch that is chosen there makes no difference. Other switches stay unknowns, so this holds
whatever they choose. The caller must have shown that each branch is smooth up to the switch.
"""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterator, Sequence
from enum import Enum, auto
from itertools import islice, product

from ...errors import InputError
from ...nodes.operations import Op
from ..algebra.nesting import Nesting, factors
from ..algebra.rational_functions import Field, Polynomial, Ratio, TooLargeError, is_arithmetic, ratio
from ..algebra.sharing import detail, filled
from ..algebra.within_ranges import Enclosures
from ..construction import rebuilt
from ..enclosures import enclose
from ..expressions import Expression, as_expression, pi
from .switches import Switches, branch_at, each_of

_MOST_NODES = 400  # that are written out, from the top down; those below are unknowns
_MOST_INNER = 4  # switches within a test, whose cases are taken one by one
_MOST_TERMS = 2000
_ROUNDING, _LARGEST_SIZE = 1e-13, 1e4  # a share of a term's size, whose enclosure may be far too wide
_SINES = 0, 1, 0, -1  # of the quarter turns

Signs = dict[int, int]  # of some switches' tests


class Join(Enum):
    """From the best to the worst."""

    SMOOTH = auto()
    ROUNDED = auto()  # the pieces miss each other by a constant that looks like a rounding error
    UNPROVED = auto()


class Joins:
    def __init__(self, switches: Switches, enclosures: Enclosures, order: int) -> None:
        self.switches, self.enclosures, self._order = switches, enclosures, order
        self.work = 0
        self._heights: dict[Expression, int] = {}

    def at(self, node: Expression, switch: int) -> Join:
        jets, test = self.switches.slopes.up_to(node, self._order), self.switches.tests[switch]
        opened, closed = self._cut([test, *jets])
        if any(self.switches.below(term) & switch for term in closed):
            return Join.UNPROVED
        inner = [*islice(each_of(self.switches.below(test) & ~switch), _MOST_INNER)]
        worst = Join.SMOOTH
        try:
            for chosen in product((-1, 0, 1), repeat=len(inner)):
                case = _Case(self, opened, closed, dict(zip(inner, chosen, strict=True)))
                for join in case.joins(test, switch, jets):
                    if join is Join.UNPROVED:
                        return join
                    worst = worst if join is Join.SMOOTH else join
        except (TooLargeError, ZeroDivisionError, InputError):
            return Join.UNPROVED
        return worst

    def _cut(self, roots: list[Expression]) -> tuple[set[Expression], set[Expression]]:
        """The highest nodes, and their other operands."""
        opened, closed, waiting = set[Expression](), set[Expression](), list[tuple[int, int, Expression]]()
        fresh: Sequence[Expression] = roots
        while True:
            for node in fresh:
                if node not in opened and node not in closed:
                    closed.add(node)
                    height = filled(self._heights, node, lambda _, below: max(below, default=0) + 1)
                    heapq.heappush(waiting, (-height, len(opened) + len(closed), node))
            if not waiting or len(opened) == _MOST_NODES:
                return opened, closed
            opened.add(node := heapq.heappop(waiting)[2])
            closed.remove(node)
            fresh = node.operands


class _Case:
    """With these signs for the switches within the test."""

    def __init__(self, joins: Joins, opened: set[Expression], closed: set[Expression], signs: Signs) -> None:
        self._joins, self._opened, self._signs = joins, opened, signs
        self._slopes = joins.switches.slopes
        unknowns = len(closed) + 3 * sum(not is_arithmetic(node) for node in opened)
        self._field = Field(1 << unknowns.bit_length())
        self._field.whole(self._slopes.symbol)  # the first unknown is the one that a remainder is free of

    def joins(self, test: Expression, switch: int, jets: list[Expression]) -> Iterator[Join]:
        """A factor that is free of the symbol keeps its value near the point, so it changes no branch."""
        (value,) = self._values([test], self._signs, None)
        for factor, _ in factors(value.top):
            term = Nesting(self._field, self._slopes.sharing).of(factor)
            if self._slopes.depends(term) and self._joins.enclosures.of(term).holds_zero:
                on, *sides = (self._values(jets, self._signs | {switch: sign}, factor) for sign in (0, -1, 1))
                for side in sides:
                    yield from (self._compared(*each, factor) for each in zip(jets, on, side, strict=True))

    def _compared(self, jet: Expression, first: Ratio, second: Ratio, factor: Polynomial) -> Join:
        if not (top := (first.top * second.bottom - second.top * first.bottom) % factor):
            return Join.SMOOTH
        gap = Nesting(self._field, self._slopes.sharing).quotient(top, first.bottom * second.bottom)
        miss, size = (abs(self._joins.enclosures.of(term)).high_float for term in (gap, jet))
        return Join.ROUNDED if 0 < miss < _ROUNDING * min(size, _LARGEST_SIZE) else Join.UNPROVED

    def _values(self, roots: list[Expression], signs: Signs, modulus: Polynomial | None) -> list[Ratio]:
        values: dict[Expression, Ratio] = {}
        stack = roots[::-1]
        while stack:
            node = stack[-1]
            needed = self._needed(node, signs, values) if node not in values else ()
            if missing := [operand for operand in needed if operand not in values]:
                stack += missing
            elif stack.pop() not in values:
                top, bottom = value = self._value(node, signs, [values[operand] for operand in needed])
                values[node] = value if modulus is None else ratio(top % modulus, bottom % modulus)
                if len(top) + len(bottom) > _MOST_TERMS:
                    raise TooLargeError
        self._joins.work += 10 + len(values)
        return [values[root] for root in roots]

    def _sign(self, node: Expression, signs: Signs) -> int | None:
        switch, sense = self._joins.switches.of(node)
        return sense * signs[switch] if switch in signs else None

    def _needed(
        self, node: Expression, signs: Signs, values: dict[Expression, Ratio]
    ) -> Sequence[Expression]:
        """A branch that is not chosen may be undefined. A test that is zero may have either sign close by."""
        if node not in self._opened:
            return ()
        if (sign := self._sign(node, signs)) is not None:
            return node.operands if len(node.operands) == 1 else [node.operands[branch_at(node, sign)]]
        if node.operation is not Op.CONDITIONAL:
            return node.operands
        if (test := node.operands[0]) not in values:
            return [test]
        number = values[test].number
        return [node.operands[branch_at(node, 1 if number > 0 else -1)]] if number else node.operands

    def _value(self, node: Expression, signs: Signs, operands: list[Ratio]) -> Ratio:
        field, operation = self._field, node.operation
        if not operands:
            return field.whole(node)
        if (sign := self._sign(node, signs)) is not None and operation in (Op.SIGN, Op.ABS):
            top, bottom = operands[0] if operation is Op.ABS else field.number(1)
            return ratio(sign * top, bottom)
        if len(operands) < len(node.operands):
            return operands[0]
        if is_arithmetic(node):
            return field.arithmetic(node, operands)
        keys: list[Hashable] = [operand.key for operand in operands]
        if operation is Op.CONDITIONAL and keys[1] == keys[2]:
            return operands[1]
        has_jump = operation is Op.CONDITIONAL or (operation is Op.SIGN and not operands[0].number)
        if has_jump:
            return field.unknown((operation, self._joins.switches.of(node), *keys), node)
        return self._of_function(node, operands, (operation, detail(node), *keys))

    def _of_function(self, node: Expression, operands: list[Ratio], key: Hashable) -> Ratio:
        field, numbers = self._field, [operand.number for operand in operands]
        if None not in numbers:
            low, high = enclose(constant := rebuilt(node, [*map(as_expression, numbers)]))
            return field.number(low) if low == high else field.unknown(key, constant)
        if node.operation in (Op.SIN, Op.COS):
            turns = ratio(
                2 * operands[0].top, operands[0].bottom * field.whole(self._slopes.sharing.shared(pi)).top
            ).number
            if turns is not None and turns.denominator == 1:
                return field.number(_SINES[(turns.numerator + (node.operation is Op.COS)) % 4])
        return field.unknown(key, node)
