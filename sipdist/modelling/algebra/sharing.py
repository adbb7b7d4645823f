"""Builds terms that are one object if they are written alike, and drops the zeros and ones among them.

Each rule keeps the value wherever the plain term is defined. It may widen the domain: see `guards.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

from ...nodes.operations import Op
from ..construction import apply, conditional, integer_power, rebuilt
from ..expressions import Expression, as_expression
from ..terms import exact_value, topological

ONE = Fraction(1)
V = TypeVar("V")


def is_zero(node: Expression) -> bool:
    return node.estimate == 0 == exact_value(node)


def detail(node: Expression) -> Hashable:
    """What tells apart two nodes with the same operation and operands."""
    key: Hashable = getattr(node.payload, "key", node.payload)
    return key


def with_operands(node: Expression, operands: tuple[Expression, ...]) -> Expression:
    """The node as it stands, on operands with the same values."""
    if all(new is old for new, old in zip(operands, node.operands, strict=True)):
        return node
    return Expression(node.operation, operands, node.payload, node.holds, node.owner, node.estimate)


def filled(table: dict[Expression, V], root: Expression, rule: Callable[[Expression, list[V]], V]) -> V:
    """The root's entry. The rule makes each missing one from those of the node's operands."""
    for node in () if root in table else topological([root], table):
        if node not in table:
            table[node] = rule(node, [table[operand] for operand in node.operands])
    return table[root]


def reached(
    roots: Iterable[Expression], below: Callable[[Expression], Iterable[Expression]]
) -> Iterator[Expression]:
    """The roots and all that `below` leads to, each once."""
    stack, seen = list(roots), set[Expression]()
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            yield node
            stack += below(node)


class Sharing:
    def __init__(self) -> None:
        self._by_spelling: dict[Hashable, Expression] = {}
        self._twins: dict[Expression, Expression] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def shared(self, root: Expression) -> Expression:
        return filled(self._twins, root, self._twin)

    def number(self, value: Fraction | int) -> Expression:
        return self.shared(as_expression(value))

    def apply(self, operation: Op, *operands: Expression) -> Expression:
        return self.shared(apply(operation, *operands))

    def add(self, a: Expression, b: Expression) -> Expression:
        if is_zero(a) or is_zero(b):
            return b if is_zero(a) else a
        (first, u), (second, v) = _factored(a), _factored(b)
        if u is not None and v is not None and (common := _common_factor(u, v)) is not None:
            p, q, factor = common
            return self.multiply(self._sum(self.scaled(p, first), self.scaled(q, second)), factor)
        return self._sum(a, b)

    def _sum(self, a: Expression, b: Expression) -> Expression:
        (first, u), (second, v) = _factored(a), _factored(b)
        if u is not None and u is v:
            return self.scaled(u, first + second)
        return self.apply(Op.SUB, a, self.negated(b)) if second < 0 else self.apply(Op.ADD, a, b)

    def subtract(self, a: Expression, b: Expression) -> Expression:
        return self.add(a, self.negated(b))

    def negated(self, a: Expression) -> Expression:
        return self.scaled(a, -ONE)

    def scaled(self, a: Expression, factor: Fraction) -> Expression:
        own, rest = _factored(a)
        if rest is None or not own * factor:
            return self.number(own * factor)
        if abs(factor := own * factor) == 1:
            return rest if factor > 0 else self.apply(Op.NEG, rest)
        return self.apply(Op.MUL, self.number(factor), rest)

    def multiply(self, a: Expression, b: Expression) -> Expression:
        (first, u), (second, v) = _factored(a), _factored(b)
        if u is None or v is None:
            return self.scaled(b, first) if u is None else self.scaled(a, second)
        if u is v:
            return self.scaled(self.power(u, 2), first * second)
        product = self._by_spelling.get((Op.MUL, None, id(v), id(u)))
        return self.scaled(self.apply(Op.MUL, u, v) if product is None else product, first * second)

    def divide(self, a: Expression, b: Expression) -> Expression:
        (first, u), (second, v) = _factored(a), _factored(b)
        if not (first and second):
            return self.zero if second else self.apply(Op.DIV, a, b)
        top = self.one if u is None else u
        return self.scaled(top if v is None else self.apply(Op.DIV, top, v), first / second)

    def power(self, base: Expression, exponent: int) -> Expression:
        if exponent in (0, 1):
            return base if exponent else self.one
        return self.shared(integer_power(base, exponent))

    def choose(self, test: Expression, at_most_zero: Expression, above_zero: Expression) -> Expression:
        if at_most_zero is above_zero:
            return above_zero
        return self.shared(conditional(test, at_most_zero, above_zero))

    def rebuilt(self, node: Expression, operands: Sequence[Expression]) -> Expression:
        if all(new is old for new, old in zip(operands, node.operands, strict=True)):
            return self.shared(node)
        if node.is_whole_power:
            return self.power(operands[0], node.payload)
        return self.shared(rebuilt(node, operands))

    def _twin(self, node: Expression, operands: list[Expression]) -> Expression:
        twin = with_operands(node, tuple(operands))
        twin = self._by_spelling.setdefault((node.operation, detail(node), *map(id, operands)), twin)
        self._twins[twin] = twin
        return twin


def _common_factor(u: Expression, v: Expression) -> tuple[Expression, Expression, Expression] | None:
    """(p, q, c), if the two are p c and q c. The chain rule puts an inner slope last."""
    if u.operation is v.operation is Op.MUL and u.operands[1] is v.operands[1] and u is not v:
        return u.operands[0], v.operands[0], u.operands[1]
    return None


def _factored(node: Expression) -> tuple[Fraction, Expression | None]:
    """A rational factor and the rest, if there is any."""
    if (exact := exact_value(node)) is not None:
        return exact, None
    if node.operation is Op.NEG:
        return -ONE, node.operands[0]
    if node.operation is Op.MUL and (factor := exact_value(node.operands[0])) is not None:
        return factor, node.operands[1]
    return ONE, node
