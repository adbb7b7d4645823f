"""The limits of terms from one side, as terms. They obey the chain rule even at a switch."""

from __future__ import annotations

from fractions import Fraction

from ...nodes.operations import Op
from ..algebra.sharing import filled, is_zero
from ..constants import Unsettled
from ..expressions import Expression, leaf
from ..terms import topological
from .slopes import JUMPS, Slopes


def unknown_number() -> Expression:
    """Intervals can neither prove nor refute what depends on it. It stands for what is not settled."""
    return leaf(Unsettled.from_interval(-1.0, 1.0))


class Side:
    """Just above the symbol's value if the sense is 1, and just below it if that is -1.

    There, a test has the sign of the first term of its Taylor series that is not zero.
    """

    def __init__(self, slopes: Slopes, sense: int, order: int, root: Expression) -> None:
        self._slopes, self._sense, self._order = slopes, Fraction(sense), order
        self._limits: dict[Expression, Expression] = {}
        self._signs: dict[Expression, Expression] = {}
        for node in topological([root]):  # inner tests first, so that no recursion is deep
            if (test := slopes.test_of(node)) is not None:
                self._with_sign_of(test)

    def limit(self, root: Expression) -> Expression:
        return filled(self._limits, root, self._limit)

    def _limit(self, node: Expression, operands: list[Expression]) -> Expression:
        if node.operation in JUMPS and (test := self._slopes.test_of(node)) is not None:
            operands = [self._with_sign_of(test), *operands[1:]]
        return self._slopes.sharing.rebuilt(node, operands)

    def _with_sign_of(self, test: Expression) -> Expression:
        if test not in self._signs:
            terms, (*jets, rest) = self._slopes.sharing, self._slopes.up_to(test, self._order + 1)
            found = terms.zero if is_zero(rest) else terms.shared(unknown_number())
            for order, jet in reversed([*enumerate(jets)]):
                term = terms.scaled(self.limit(jet), self._sense**order)
                found = term if is_zero(found) else terms.choose(terms.apply(Op.ABS, term), found, term)
            self._signs[test] = found
        return self._signs[test]
