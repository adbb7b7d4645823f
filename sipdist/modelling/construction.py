"""Builds the nodes of expressions. Rational constants are folded, and nothing else is rewritten.

Which exponents are constant, and which of those are whole, is settled here, once, for every evaluator.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ..errors import InputError, UndefinedError
from ..nodes.operations import WITH_ORDER, Op
from . import folding
from .constants import Constant
from .enclosures import Enclosure, checked_value, enclose
from .terms import T, Term, above, exact_value, join, topological

if TYPE_CHECKING:
    from .tables import Table

MAX_EXPONENT = 1_000_000


def apply(operation: Op, first: T, second: T | None = None) -> T:
    if second is None:
        if first.holds:
            return above(operation, first)
        return _constant_node(operation, (first,))
    if operation is Op.POW:
        return _power(first, second)
    if operation is Op.DIV and second.estimate == 0 == exact_value(second):
        raise UndefinedError("a division by zero")
    if operation in WITH_ORDER:
        _check_order(operation, first)
    if first.holds or second.holds:
        return join(operation, first, second)
    return _constant_node(operation, (first, second))


def _check_order(family: Op, order: Term) -> None:
    assert family.row.orders
    exact, highest = exact_value(order), family.row.orders.highest
    if exact is None or exact.denominator != 1 or not 0 <= exact <= highest:
        raise InputError(
            f"the order of {family.spelling} must be a whole number from 0 to {highest:,}, not {order}"
        )


def rebuilt(node: T, operands: Sequence[T]) -> T:
    """The node's operation on other operands."""
    if node.operation is Op.INTEGER_POWER:
        return integer_power(operands[0], node.payload)
    if node.operation is Op.TABLE:
        return looked_up(node.payload, operands[0])
    return conditional(*operands) if node.operation is Op.CONDITIONAL else apply(node.operation, *operands)


def conditional(test: T, at_most_zero: T, above_zero: T) -> T:
    """One branch or the other, by the value of the test. Only the chosen one has to be defined."""
    if (is_first := decided(test)) is not None:
        return at_most_zero if is_first else above_zero
    operands = (test, at_most_zero, above_zero)
    whole = join(Op.ADD, test, join(Op.ADD, at_most_zero, above_zero))
    if not whole.holds:
        return _constant_node(Op.CONDITIONAL, operands)
    return type(test)(Op.CONDITIONAL, operands, None, whole.holds, whole.owner)


def decided(test: Term) -> bool | None:
    """Whether a constant is at most zero. None if that is in doubt, or if it holds a symbol."""
    if test.holds:
        return None
    low, high = enclose(test)
    return None if low <= 0 < high else high <= 0


def _power(base: T, exponent: T) -> T:
    if (exact := exact_value(exponent)) is None:
        whole = whole_exponent(base, exponent)
    elif exact.denominator == 1:
        return integer_power(base, exact.numerator)
    else:
        whole = None
    if not (base.holds or exponent.holds):
        return _constant_node(Op.POW, (base, exponent), whole)
    node = join(Op.POW, base, exponent)
    return type(base)(Op.POW, node.operands, whole, node.holds, node.owner)


def integer_power(base: T, exponent: int) -> T:
    if abs(exponent) > MAX_EXPONENT:
        raise InputError(f"a whole exponent may be at most {MAX_EXPONENT:,} in size")
    if base.holds:
        return type(base)(Op.INTEGER_POWER, (base,), exponent, base.holds, base.owner)
    return _constant_node(Op.INTEGER_POWER, (base,), exponent)


def looked_up(table: Table, argument: T) -> T:
    if argument.holds:
        return type(argument)(Op.TABLE, (argument,), table, argument.holds, argument.owner)
    return _constant_node(Op.TABLE, (argument,), table)


def _constant_node(operation: Op, operands: tuple[T, ...], payload: Any = None) -> T:
    kind, values = type(operands[0]), [value for value in map(exact_value, operands) if value is not None]
    if len(values) == len(operands) and (exact := folding.fold(operation, values, payload)) is not None:
        return kind.of_constant(Constant.from_rational(exact))
    estimate = folding.estimate(operation, [operand.estimate for operand in operands], payload)
    if estimate is None:
        estimate = checked_value(kind(operation, operands, payload))
    return kind(operation, operands, payload, 0, None, estimate)


def substituted(root: T, leaf_for: Callable[[T], T]) -> T:
    """Raises InputError where constants leave it undefined, but not for a branch that they rule out."""
    found: dict[T, T | InputError] = {}
    for node in topological([root]):
        try:
            found[node] = (
                _folded(node, [found[o] for o in node.operands]) if node.operands else leaf_for(node)
            )
        except InputError as error:
            found[node] = error
    if isinstance(outcome := found[root], InputError):
        raise outcome
    return outcome


def _folded(node: T, operands: list[T | InputError]) -> T | InputError:
    test = operands[0] if node.operation is Op.CONDITIONAL else None
    if isinstance(test, Term) and (is_first := decided(test)) is not None:
        return operands[1 if is_first else 2]
    errors = [operand for operand in operands if isinstance(operand, InputError)]
    return errors[0] if errors else rebuilt(node, [o for o in operands if not isinstance(o, InputError)])


def constant_exponent(exponent: Term) -> Enclosure | None:
    """None unless it is made of constants and fixed symbols, and is proved to be defined."""
    if not _is_fixed(exponent):
        return None
    try:
        if exponent.holds:
            exponent = substituted(exponent, lambda leaf: leaf.payload.fixed if leaf.holds else leaf)
        return enclose(exponent)
    except InputError:
        return None


def whole_exponent(base: Term, exponent: Term) -> int | None:
    """The whole number that a constant exponent comes to. A doubt that matters for this base is an error.

    Whole and real powers differ only in their domains. They agree if the base is positive, and also at a
    base of zero if the exponent is positive.
    """
    if (ends := constant_exponent(exponent)) is None or math.ceil(ends[0]) > ends[1]:
        return None
    low, high = ends
    if low == high and abs(low) <= MAX_EXPONENT:
        return int(low)
    from .multiprecise import least_sign  # mpmath is slow to import

    if (least := least_sign(base)) > 0 or (least == 0 and low > 0):
        return None
    if low == high:
        raise InputError(f"a whole exponent may be at most {MAX_EXPONENT:,} in size")
    raise InputError(f"the exponent {exponent} may or may not be a whole number: write it as one")


def _is_fixed(expression: Term) -> bool:
    """Stops at the first symbol that can move, so that a usual exponent costs little."""
    stack, seen = [expression], {expression}
    while stack:
        node = stack.pop()
        if node.holds and not node.operands and node.payload.fixed is None:
            return False
        unseen = [operand for operand in node.operands if operand.holds and operand not in seen]
        seen.update(unseen)
        stack += unseen
    return True
