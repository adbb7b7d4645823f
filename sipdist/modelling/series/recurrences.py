"""Finds polynomials that a recurrence has built, as NumPy's chebval and legval do.

Each step uses the last two, so an enclosure's excess grows exponentially with the degree.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...nodes.operations import Op
from ..expressions import Expression
from ..terms import VARIABLES

# Below these degrees a recurrence does less harm than its expansion costs. Parameters have Taylor models.
_LEAST_DEGREE, _LEAST_IN_PARAMETERS = 20, 26
_LEAST_STEPS = 4  # in each of two polynomials whose sum is a recurrence
_HIGHEST_FACTOR = 2  # the degree of what one step multiplies by
_MUL, _CONSTANT = Op.MUL, Op.CONSTANT  # a member of an enumeration is slow to look up
_SUMS = (Op.ADD, Op.SUB, Op.NEG)


class Shape(NamedTuple):
    """Of a polynomial in the argument, whose coefficients are linear in other terms."""

    degree: int
    is_numeric: bool  # its coefficients are rational numbers
    origin: float = float("inf")  # the place of the first product below it
    steps: int = 0  # how often two polynomials of one origin were added, and then multiplied again
    is_merge: bool = False  # that addition has come since the last product


class Recurrence(NamedTuple):
    argument: Expression
    shapes: dict[Expression, Shape]  # operands first


_NUMBER, _COEFFICIENT = Shape(0, True), Shape(0, False)


def recurrences(nodes: Sequence[Expression]) -> dict[Expression, Recurrence]:
    """By their roots. The nodes have their operands first. Most models are dismissed at a glance."""
    products = [n for n in nodes if n.operation is _MUL and n.operands[0].holds & n.operands[1].holds]
    if len(products) < _LEAST_DEGREE - 2:
        return {}
    counts = Counter(_argument_of(factor) for product in products for factor in product.operands)
    arguments = [argument for argument, count in counts.items() if count >= _least_degree(argument) - 2]
    users = defaultdict[Expression, list[int]](list)
    for place, node in enumerate(nodes if arguments else ()):
        for operand in node.operands:
            users[operand].append(place)
    found: dict[Expression, Recurrence] = {}
    for argument in arguments:
        shapes = _shapes(argument, nodes, users)
        found |= {root: Recurrence(argument, shapes) for root in _roots(shapes, _least_degree(argument))}
    return found


def is_number(node: Expression) -> bool:
    return node.operation is _CONSTANT and node.payload.exact is not None


def _least_degree(argument: Expression) -> int:
    return _LEAST_DEGREE if argument.holds & VARIABLES else _LEAST_IN_PARAMETERS


def _argument_of(factor: Expression) -> Expression:
    """The term of which it is a multiple, plus a number."""
    while True:
        operation, operands = factor.operation, factor.operands
        if operation is Op.NEG or (operation in (Op.ADD, Op.SUB, _MUL, Op.DIV) and is_number(operands[1])):
            factor = operands[0]
        elif operation in (Op.ADD, Op.SUB, _MUL) and is_number(operands[0]):
            factor = operands[1]
        else:
            return factor


def _shapes(
    argument: Expression, nodes: Sequence[Expression], users: dict[Expression, list[int]]
) -> dict[Expression, Shape]:
    shapes, waiting = {argument: Shape(1, True)}, [*users[argument]]
    while waiting:
        node = nodes[place := heapq.heappop(waiting)]
        if node in shapes:
            continue
        operands = [shapes.get(o) or (_NUMBER if is_number(o) else _COEFFICIENT) for o in node.operands]
        if (shape := _shape(node, operands[0], operands[-1], place)) is not None:
            shapes[node] = shape
            for user in users.get(node, ()):
                heapq.heappush(waiting, user)
    return shapes


def _shape(node: Expression, a: Shape, b: Shape, place: int) -> Shape | None:
    is_numeric, origin, steps = a.is_numeric and b.is_numeric, min(a.origin, b.origin), max(a.steps, b.steps)
    if node.operation in _SUMS:
        is_merge = a.is_merge or b.is_merge or (node.operation is not Op.NEG and a.origin == b.origin < place)
        return Shape(max(a.degree, b.degree), is_numeric, origin, steps, is_merge)
    if node.operation is Op.DIV:
        return a if b is _NUMBER else None
    if node.operation is Op.INTEGER_POWER:
        return Shape(node.payload, True) if node.payload > 0 and a.degree == 1 and is_numeric else None
    if node.operation is not _MUL:
        return None
    for factor, other in ((a, b), (b, a)):
        if factor is _NUMBER or (factor is _COEFFICIENT and other.is_numeric and other.degree > 1):
            return other._replace(is_numeric=is_numeric)
    for factor, other in ((a, b), (b, a)):
        if factor.is_numeric and factor.degree <= _HIGHEST_FACTOR:
            return Shape(a.degree + b.degree, is_numeric, min(origin, place), steps + other.is_merge)
    return None


def _roots(shapes: dict[Expression, Shape], least_degree: int) -> Iterator[Expression]:
    """The sums that join two branches of a long recurrence. What lies above the last keeps its own form.

    With numeric coefficients, the terms of Horner's rule may cancel as badly.
    """
    for node, shape in shapes.items():
        if shape.degree >= least_degree and node.operation in (Op.ADD, Op.SUB):
            a, b = (shapes.get(operand, _COEFFICIENT) for operand in node.operands)
            if shape.is_numeric or min(a.steps, b.steps) >= _LEAST_STEPS:
                yield node
