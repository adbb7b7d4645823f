"""Sorts a formula's switches: those at which it is smooth, those with sides to compare, and the rest."""

from __future__ import annotations

from collections import Counter
from functools import reduce
from operator import or_

from ...errors import InputError
from ...nodes.operations import Op
from ..algebra.within_ranges import Enclosures, always_needed
from ..expressions import Expression
from ..implication import Fact, implies_domain
from ..terms import above, exact_value, summands, topological
from .cusps import Cusps
from .joins import Join, Joins
from .slopes import JUMPS
from .switches import Switches, each_of

# Past these limits less is proved smooth, and more is left to the search.
_MOST_FAILURES = 32  # for each switch
_MOST_WORK = 40_000
_MOST_WAYS = 500  # down the branches of one conditional


class Seams:
    """`blind` has the switches at which a branch may be singular, and `rough` the others not proved smooth.

    A switch that is smooth in each operand of a node is smooth in the node, by the chain rule. So each is
    proved at the lowest nodes that will do, where the algebra is small.
    """

    def __init__(self, root: Expression, switches: Switches, cusps: Cusps, joins: Joins) -> None:
        self._switches, self._cusps, self._joins = switches, cusps, joins
        self._enclosures: Enclosures = joins.enclosures
        self._needed = always_needed(root)
        self._above_fragile: set[Expression] = set()
        self._failures, self._rounded = Counter[int](), dict[int, Expression]()
        self._jumps = self.blind = 0
        left: dict[Expression, int] = {}
        for node in topological([root]):
            left[node] = self._left_at(node, [left[operand] for operand in node.operands])
        self.rough = left[root] & ~self.blind
        for switch in each_of(self.rough):
            if switch in self._rounded:
                raise InputError(
                    f"where `{switches.tests[switch]}` is 0, the pieces of `{self._rounded[switch]}` "
                    "miss each other by a rounding error, so it has no derivative there. Write their "
                    "constants exactly, with Fraction and sd.pi, or differentiate each piece"
                )

    def _left_at(self, node: Expression, below: list[int]) -> int:
        own, inherited = self._switches.of(node)[0], reduce(or_, below, 0)
        if self._is_fragile(node):
            self.blind |= inherited & self._jumps  # its operand may jump to where it is singular
        if self._is_fragile(node) or not self._above_fragile.isdisjoint(node.operands):
            self._above_fragile.add(node)
        if node.operation in JUMPS:
            self._jumps |= own
        if node.operation is Op.CONDITIONAL and own:
            test = node.operands[0]
            if not self._has_smooth_branches(node, (Fact(test, False), Fact(-test, False))):
                self.blind |= own
            if below[0] & self._jumps and not self._has_smooth_branches(node, ()):
                self.blind |= below[0] & self._jumps
        is_linear = bool(summands(node, exact_value))
        hopeful = (below[0] & below[-1] if len(below) > 1 else 0) if is_linear else own | inherited
        smooth = sum(switch for switch in each_of(hopeful & ~self.blind) if self._is_smooth(node, switch))
        return (own | inherited) & ~smooth

    def _is_smooth(self, node: Expression, switch: int) -> bool:
        if self._failures[switch] == _MOST_FAILURES or self._joins.work > _MOST_WORK:
            return False
        before, join = self._joins.work, self._joins.at(node, switch)
        if join is Join.SMOOTH:
            self._joins.work = before  # only failures count
            return True
        self._failures[switch] += 1
        if join is Join.ROUNDED:
            self._rounded.setdefault(switch, node)
        return False

    def _is_fragile(self, node: Expression) -> bool:
        if self._cusps.margin(node) is not None:
            return True
        return self._switches.slopes.depends(node) and self._enclosures.may_fail(node)

    def _has_smooth_branches(self, conditional: Expression, facts: tuple[Fact, ...]) -> bool:
        """Wherever the facts hold. Within a branch, each further test is taken with its edge."""
        stack = [(branch, facts) for branch in conditional.operands[1:] if branch in self._above_fragile]
        seen, evaluated = set(stack[:0]), always_needed(conditional.operands[0]) if stack else set()
        while stack:
            node, facts = way = stack.pop()
            if way in seen or node in evaluated or node in self._needed or node not in self._above_fragile:
                continue
            seen.add(way)
            if len(seen) > _MOST_WAYS or not self._is_regular(node, facts):
                return False
            own = [facts] * len(node.operands)
            if node.operation is Op.CONDITIONAL:
                own[1:] = [(*facts, Fact(test, False)) for test in (node.operands[0], -node.operands[0])]
            stack += zip(node.operands, own, strict=True)
        return True

    def _is_regular(self, node: Expression, facts: tuple[Fact, ...]) -> bool:
        if not self._is_fragile(node):
            return True
        margin = self._cusps.margin(node)
        checks = [node] * self._enclosures.may_fail(node) + (
            [] if margin is None else [above(Op.LOG, margin)]
        )
        return all(implies_domain(facts, check, self._switches.spellings) for check in checks)
