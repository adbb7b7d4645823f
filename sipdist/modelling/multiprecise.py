"""Terms in multiprecision intervals: the value of one node, and tight bounds on a whole expression."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

from ..errors import InputError, UndefinedError
from ..multiprecision.intervals import PI, UNIT, ZERO, Interval
from ..multiprecision.rules import VALUES
from ..nodes.operations import Op
from .constants import TOO_LARGE
from .domains import domain
from .terms import Term, topological

if TYPE_CHECKING:
    from .table_values import TableValues

_LARGEST = Interval.of(2**1024)  # every double is below it
_NEGLIGIBLE = Interval.of(Fraction(1, 2**1200))  # far below the least double, 2^-1074


def constant_value(node: Term) -> Interval:
    constant = node.payload
    if constant.exact is not None:
        return Interval.of(constant.exact)
    return Interval.between(constant.low, constant.high) if constant.is_interval else PI


def value_of(node: Term, operands: list[Interval]) -> Interval:
    if node.is_whole_power:
        return operands[0] ** int(node.payload)
    if node.operation is Op.TABLE:
        return table_values(node).value(operands[0])
    return VALUES[node.operation](*operands)


def table_values(node: Term) -> TableValues:
    from .table_values import values_of  # FLINT is slow to import

    return values_of(node.payload)


def enclose_constant(constant: Term) -> tuple[Fraction, Fraction]:
    """Raises InputError unless the constant is proved to be defined, and in the range of doubles."""
    values: dict[Term, Interval] = {}
    for node in topological([constant]):
        for condition in domain(node):
            if not condition.holds(value := _evaluate(condition.expression, values)):
                if condition.fails(value):
                    raise UndefinedError(f"a constant is undefined: {node}")
                raise InputError(f"a constant may be undefined: {node}")
        _evaluate(node, values)
    value = values[constant]
    if not abs(value) < _LARGEST:
        raise InputError(TOO_LARGE)
    low, high = (_coarsened(end) for end in (value.low, value.high))
    return (low | high).fractions()


def least_sign(expression: Term) -> int:
    """The sign of a lower bound on an expression, over the ranges of its symbols."""
    values = over_ranges(expression)
    return 1 if values > ZERO else 0 if values >= ZERO else -1


def over_ranges(expression: Term) -> Interval:
    values: dict[Term, Interval] = {}
    for node in topological([expression]):
        values[node] = within_ranges(node, [values[operand] for operand in node.operands])
    return values[expression]


def within_ranges(node: Term, operands: list[Interval]) -> Interval:
    """Like `value_of`, for a leaf too: a symbol takes its whole range."""
    if operands:
        return value_of(node, operands)
    return Interval.between(*node.payload.outer) if node.holds else constant_value(node)


def _evaluate(node: Term, values: dict[Term, Interval]) -> Interval:
    """The recursion is shallow: all but the top few nodes are known."""
    if node not in values:
        operands = [_evaluate(operand, values) for operand in node.operands]
        values[node] = constant_value(node) if node.operation is Op.CONSTANT else value_of(node, operands)
    return values[node]


def _coarsened(end: Interval) -> Interval:
    """An interval that holds the end: exp(-1e9) as a fraction would fill the memory."""
    return UNIT * _NEGLIGIBLE if ZERO < abs(end) < _NEGLIGIBLE else end
