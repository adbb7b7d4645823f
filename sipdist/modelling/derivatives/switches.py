"""The places at which a formula changes its branch, and on which side of one each branch lies."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import reduce
from operator import or_

from ...nodes.operations import Op
from ..algebra.sharing import filled
from ..expressions import Expression
from ..implication import Spellings
from .slopes import Slopes


class _Spellings(Spellings):
    """The symbol moves, even if its range is one number."""

    def __init__(self, symbol: Expression) -> None:
        super().__init__()
        free = Expression(
            symbol.operation, (), replace(symbol.payload, fixed=None), symbol.holds, symbol.owner
        )
        self._forms[symbol] = self.form(free)


class Switches:
    """A switch is the zero of a test that depends on the symbol. Tests that are multiples share one.

    Each has a bit of its own, so a set of switches is a whole number.
    """

    def __init__(self, slopes: Slopes) -> None:
        self.slopes, self.spellings = slopes, _Spellings(slopes.symbol)
        self.tests: dict[int, Expression] = {}
        self._bits: dict[Hashable, int] = {}
        self._own: dict[Expression, tuple[int, int]] = {}
        self._below: dict[Expression, int] = {}

    def of(self, node: Expression) -> tuple[int, int]:
        """The node's own switch, or 0. And 1 if its test has the sign of the switch's, or else -1."""
        if node not in self._own:
            test = self.slopes.test_of(node)
            self._own[node] = (0, 1) if test is None else self._of_test(test)
        return self._own[node]

    def below(self, root: Expression) -> int:
        return filled(self._below, root, lambda node, operands: reduce(or_, operands, self.of(node)[0]))

    def _of_test(self, test: Expression) -> tuple[int, int]:
        terms, factor, offset = self.spellings.form(test)
        if not terms:
            return 0, 1
        bit = self._bits.setdefault((terms, offset / factor), 1 << len(self._bits))
        first = self.spellings.form(self.tests.setdefault(bit, test))
        return bit, 1 if factor * first.factor > 0 else -1


def each_of(switches: int) -> Iterator[int]:
    while switches:
        yield (lowest := switches & -switches)
        switches ^= lowest


def branch_at(node: Expression, sign: int) -> int:
    """The operand that a greatest, a least or a conditional takes when its test has this sign."""
    if node.operation is Op.CONDITIONAL:
        return 1 if sign <= 0 else 2
    return int((sign <= 0) == (node.operation is Op.MAX))
