"""The conditions that the operands of a term must meet for it to be defined."""

from __future__ import annotations

from typing import Generic, NamedTuple

from ..multiprecision.intervals import ZERO, Interval
from ..nodes.operations import Holes, Op
from .constants import Constant
from .terms import T, above, join


class Condition(NamedTuple, Generic[T]):
    """`expression <= 0`, or `< 0` if it is strict."""

    expression: T
    is_strict: bool = False
    divisor: T | None = None  # if the condition is that this is not zero

    def holds(self, value: Interval) -> bool:
        return value < ZERO if self.is_strict else value <= ZERO

    def fails(self, value: Interval) -> bool:
        return value >= ZERO if self.is_strict else value > ZERO


def domain(node: T) -> list[Condition[T]]:
    """What the node's operands must satisfy for it to be defined."""
    if node.is_whole_power:
        return [_non_zero(node.operands[0])] if node.payload < 0 else []
    row = node.operation.row
    if row.holes:
        return [_non_zero(_zero_at(row.holes, node.operands))]
    conditions = [
        (_at_least if side > 0 else _at_most)(node.operands[0], float(edge), is_strict=not is_member)
        for edge, side, is_member in reversed(row.domain.edges)
    ]
    if node.operation is Op.POW:  # a base of zero also needs a positive exponent
        conditions.append(_at_least(join(Op.MAX, *node.operands), 0.0, True))
    return conditions


def _zero_at(holes: Holes, operands: tuple[T, ...]) -> T:
    """A term that is zero just at the holes."""
    terms = [operands[place] for place in holes.operands]
    if holes.through:
        terms = [above(Op[holes.through], term) for term in terms]
    return terms[0] if len(terms) == 1 else join(Op.MAX, *(above(Op.ABS, term) for term in terms))


def _non_zero(u: T) -> Condition[T]:
    """A positive power or a size is zero just where its base is, and there the base has a slope to follow."""
    while u.operation is Op.ABS or (u.is_whole_power and u.payload > 0):
        u = u.operands[0]
    return Condition(above(Op.NEG, above(Op.ABS, u)), is_strict=True, divisor=u)


def _at_least(u: T, end: float, is_strict: bool = False) -> Condition[T]:
    excess = join(Op.SUB, u.of_constant(Constant.from_double(end)), u) if end else above(Op.NEG, u)
    return Condition(excess, is_strict)


def _at_most(u: T, end: float, is_strict: bool = False) -> Condition[T]:
    return Condition(join(Op.SUB, u, u.of_constant(Constant.from_double(end))), is_strict)
