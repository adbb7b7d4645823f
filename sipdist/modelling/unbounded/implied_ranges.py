"""Ranges that restrictions imply for parameters, as `u @ u <= 1` does, by HC4: Benhamou et al. (1999).

At each point of the set, every term lies in its interval: the forward sweep encloses it, a restriction's own
value is at most zero or is zero, and an operand can only be where its operation reaches the term's interval.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...multiprecision import elementary
from ...multiprecision.intervals import NON_NEGATIVE, ONE, UNIT, ZERO, Interval
from ...nodes.operations import Op
from ..expressions import Constraint, Expression
from ..implication import is_square
from ..multiprecise import constant_value, value_of
from ..ranges import Symbol
from ..terms import topological
from .orders import exponent_of

_ROUNDS = 3  # one restriction may need the ranges that another implies


def implied_ranges(restrictions: Sequence[Constraint]) -> dict[Symbol, Interval]:
    """A term in a branch is never narrowed, so each term that is has a value."""
    ranges: dict[Symbol, Interval] = {}
    for restriction in [*restrictions] * _ROUNDS:
        nodes, values = topological([restriction.expression]), dict[Expression, Interval]()
        for node in nodes:
            if is_square(node):
                values[node] = values[node.operands[0]] ** 2
            elif node.operands:
                values[node] = value_of(node, [values[operand] for operand in node.operands])
            elif node.holds:
                values[node] = ranges.setdefault(node.payload, Interval.between(*node.payload.outer))
            else:
                values[node] = constant_value(node)
        told = {nodes[-1]: [ZERO if restriction.is_equality else -NON_NEGATIVE]}
        for node in reversed(nodes):
            for allowed in told.get(node, ()):
                values[node] = _narrowed(values[node], allowed)
            if node.holds and not node.operands:
                ranges[node.payload] = _narrowed(ranges[node.payload], values[node])
            for operand, allowed in _preimages(node, values) if node in told else ():
                told.setdefault(operand, []).append(allowed)
    return ranges


def _narrowed(known: Interval, allowed: Interval) -> Interval:
    """If they do not meet the set is empty, which has its own check."""
    return known if known < allowed or allowed < known else known & allowed


def _preimages(node: Expression, values: dict[Expression, Interval]) -> Iterator[tuple[Expression, Interval]]:
    if not node.operands:
        return
    operation, value, first, last = node.operation, values[node], node.operands[0], node.operands[-1]
    a, b = values[first], values[last]
    exponent = 2 if is_square(node) else 1 if operation is Op.ABS else exponent_of(node)
    if exponent is not None and exponent > 0 and value.is_finite:
        yield first, UNIT * elementary.power(abs(value).high, ONE / Interval.of(exponent))
    elif operation in (Op.ADD, Op.SUB):
        yield from (
            [(first, value - b), (last, value - a)]
            if operation is Op.ADD
            else [(first, value + b), (last, a - value)]
        )
    elif operation is Op.NEG:
        yield first, -value
    elif operation is Op.MUL:
        yield from ((own, value / other) for own, other in ((first, b), (last, a)) if not other.holds_zero)
    elif operation is Op.DIV and b.is_finite:
        yield first, value * b
    elif operation in (Op.MAX, Op.MIN):
        side = value.high - NON_NEGATIVE if operation is Op.MAX else value.low + NON_NEGATIVE
        yield from ((first, side), (last, side))
