"""The nodes of an expression graph, and walks over it. Nothing here recurses over its depth."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Iterator
from fractions import Fraction
from typing import Any, Final, Self, TypeVar

from ..errors import InputError
from ..nodes.operations import Op
from .constants import Constant

VARIABLES, PARAMETERS = 1, 2  # the bits of `Term.holds`


class Term:
    """An immutable node. Each is an `Expression`, which adds the operators and so lies above what they use.

    `payload` is a Constant or a Symbol in a leaf, and the exponent in a whole power: an INTEGER_POWER,
    or a POW whose second operand comes to a whole number. In a TABLE it is the Table.
    `holds` has a bit for each kind of symbol below the node, and `owner` marks their model.
    `estimate` is the rough value of a node with no symbols.
    """

    __slots__ = ("estimate", "holds", "operands", "operation", "owner", "payload")

    def __init__(
        self,
        operation: Op,
        operands: tuple[Self, ...] = (),
        payload: Any = None,
        holds: int = 0,
        owner: object = None,
        estimate: float = math.nan,
    ) -> None:
        self.operation: Final = operation
        self.operands: Final[tuple[Self, ...]] = operands
        self.payload: Final = payload
        self.holds: Final = holds
        self.owner: Final = owner
        self.estimate: Final = estimate

    @property
    def is_whole_power(self) -> bool:
        return type(self.payload) is int

    @classmethod
    def of_constant(cls, constant: Constant) -> Self:
        return cls(Op.CONSTANT, (), constant, 0, None, constant.nearest)


T = TypeVar("T", bound=Term)


def exact_value(expression: Term) -> Fraction | None:
    """The rational number that the expression is, if it is one."""
    return expression.payload.exact if expression.operation is Op.CONSTANT else None


def summands(node: T, factor_of: Callable[[T], Fraction | None]) -> list[tuple[T, Fraction | int]]:
    """Operands and weights, if the node is linear in them. `factor_of` says which operands are numbers."""
    operation, operands = node.operation, node.operands
    if operation in (Op.ADD, Op.SUB):
        return [(operands[0], 1), (operands[1], 1 if operation is Op.ADD else -1)]
    if operation is Op.NEG:
        return [(operands[0], -1)]
    if operation in (Op.MUL, Op.DIV) and (factor := factor_of(operands[1])) is not None:
        return [(operands[0], factor if operation is Op.MUL else 1 / factor)]
    if operation is Op.MUL and (factor := factor_of(operands[0])) is not None:
        return [(operands[1], factor)]
    return []


def above(operation: Op, operand: T) -> T:
    """The node of one operand, as it stands."""
    return type(operand)(operation, (operand,), None, operand.holds, operand.owner)


def join(operation: Op, left: T, right: T) -> T:
    """The node of two operands, as it stands."""
    owner = left.owner
    if owner is None:
        owner = right.owner
    elif right.owner is not owner and right.owner is not None:
        raise InputError("an expression mixes the variables or parameters of two models")
    return type(left)(operation, (left, right), None, left.holds | right.holds, owner)


def topological(roots: Iterable[T], known: Container[T] = frozenset()) -> list[T]:
    """Every node below the roots, once, after its operands. Nothing below a known operand is visited."""
    return list(walk(roots, known))


def walk(roots: Iterable[T], known: Container[T]) -> Iterator[T]:
    """`topological`, a node at a time."""
    done: set[T] = set()
    stack = list(roots)[::-1]
    while stack:
        node = stack[-1]
        for operand in node.operands:
            if operand not in done:
                if operand.operands and operand not in known:
                    stack.append(operand)
                    break
                done.add(operand)
                yield operand
        else:
            if stack.pop() not in done:
                done.add(node)
                yield node
