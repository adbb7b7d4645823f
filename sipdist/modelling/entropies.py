"""x log y and its kin. Where SciPy gives an infinity, they are undefined.

At x = 0 they are 0, even at a pole of y, but not beyond the edge of its domain. A conditional gives that, but
it is not smooth, and has no bound where both x and y tend to zero. So it is the last resort, after each form
that has the same values and the same domain on the symbols' ranges.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from ..nodes.operations import Op
from .construction import apply, conditional
from .expressions import ZERO, Expression
from .implication import is_partial
from .terms import exact_value, topological

_MOST_FACTORS = 4  # how deep a product under a logarithm is taken apart

# Of a function's first operand: it is zero at the function's poles, and negative where that has no value.
_ROOM: dict[Op, Callable[[Expression], Any]] = {
    Op.LOG: lambda u: u,
    Op.POW: lambda u: u,
    Op.LOG1P: lambda u: 1 + u,
    Op.ATANH: lambda u: 1 - abs(u),
}


def xlogy(x: Expression, y: Expression, room: int = _MOST_FACTORS) -> Any:
    """A product of factors that are never negative is positive just where they all are.

    So its logarithm may be taken apart, which pays if that finds x, or if the product may be zero.
    """
    if x.holds and _is_same(x, y):
        return -apply(Op.ENTR, x)
    is_power = y.is_whole_power and y.payload != 0
    if x.holds and room and (is_power or y.operation in (Op.MUL, Op.DIV)):
        factors = y.operands[:1] if is_power else y.operands
        pays = any(_is_same(x, factor) for factor in factors) or _least_sign(y) <= 0
        if pays and _are_signs_known(x, factors):
            first, *rest = (xlogy(x, factor, room - 1) for factor in factors)
            return (
                y.payload * first
                if is_power
                else first + rest[0]
                if y.operation is Op.MUL
                else first - rest[0]
            )
    return _times(x, y, lambda: apply(Op.LOG, y))


def xlog1py(x: Expression, y: Expression) -> Any:
    spellings = [1 + y, y + 1, *([1 - y.operands[0]] if y.operation is Op.NEG else [])]
    if x.holds and any(_is_same(x, spelling) for spelling in spellings):
        return xlogy(x, x)
    return _times(x, spellings[0], lambda: apply(Op.LOG1P, y))


def rel_entr(x: Expression, y: Expression) -> Any:
    """x log(x / y), for x >= 0. At x = 0 it still needs y >= 0."""
    value = xlogy(x, x) - xlogy(x, y)
    return value if _least_sign(y) >= 0 or _least_sign(x) > 0 else value + 0 * apply(Op.SQRT, y)


def _times(x: Expression, y: Expression, logarithm: Callable[[], Expression]) -> Any:
    """x times the logarithm, which is that of y."""
    if (exact := exact_value(x)) or (sign := _least_sign(x)) > 0:
        return x * logarithm()
    infinite = _above(y, _may_meet_pole)
    if exact is None and y not in infinite and _least_sign(y) > 0:
        return x * logarithm()
    value = conditional(x if sign == 0 else abs(x), ZERO, x * logarithm()) if exact is None else ZERO
    return sum((0 * term for term in _needed(y, infinite)), value)


def _needed(y: Expression, infinite: set[Expression]) -> Iterator[Expression]:
    """The terms that must be defined for y to be a number or an infinity. `infinite` may be one."""
    partial, reached = _above(y, is_partial), {y}
    for node in reversed(topological([y])):
        if node not in reached or node not in partial:
            continue
        if node not in infinite:
            yield node
        elif node.operation is not Op.CONDITIONAL:
            reached.update(node.operands)
            if node.operation in _ROOM and not node.is_whole_power and node.operands[0] not in infinite:
                yield apply(Op.SQRT, _ROOM[node.operation](node.operands[0]))


def _may_meet_pole(node: Expression) -> bool:
    if node.is_whole_power or node.operation is Op.DIV:
        return is_partial(node) and _least_sign(abs(node.operands[node.operation is Op.DIV])) <= 0
    return node.operation in _ROOM and _least_sign(_ROOM[node.operation](node.operands[0])) <= 0


def _above(root: Expression, test: Callable[[Expression], bool]) -> set[Expression]:
    """The terms of the root that hold a symbol and pass the test, and all those above them."""
    found: set[Expression] = set()
    for node in topological([root]):
        if node.holds and (not found.isdisjoint(node.operands) or test(node)):
            found.add(node)
    return found


def _are_signs_known(x: Expression, factors: tuple[Expression, ...]) -> bool:
    """Whether none is negative. One of two may be x: where that is negative, neither form is defined."""
    unknown = [factor for factor in factors if _least_sign(factor) < (0 if factor.holds else 1)]
    return not unknown or (len(unknown) < len(factors) and _is_same(x, unknown[0]))


def _least_sign(expression: Expression) -> int:
    from .multiprecise import least_sign  # mpmath is slow to import

    return least_sign(expression)


def _is_same(first: Expression, second: Expression) -> bool:
    """Whether they are written alike, and so have the same values and the same domain."""
    stack, seen = [(first, second)], set()
    while stack:
        a, b = stack.pop()
        if a is b or (id(a), id(b)) in seen:
            continue
        if a.operation is not b.operation:
            return False
        if a.payload.key != b.payload.key if a.operation is Op.CONSTANT else a.payload != b.payload:
            return False
        seen.add((id(a), id(b)))
        stack += zip(a.operands, b.operands, strict=True)
    return True
