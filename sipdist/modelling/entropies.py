"""x log y and its kin, which are 0 at x = 0 whatever y is. Where SciPy gives an infinity, they are undefined.

A conditional says just that, but it is not smooth, and has no bound where both x and y tend to zero. So it
is the last resort, after each form that has the same values and the same domain on the symbols' ranges.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..nodes.operations import Op
from .construction import apply, conditional
from .expressions import ZERO, Expression
from .terms import exact_value

_MOST_FACTORS = 4  # how deep a product under a logarithm is taken apart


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
    if (exact := exact_value(x)) is not None:
        return x * logarithm() if exact else ZERO
    if _least_sign(y) > 0 or (sign := _least_sign(x)) > 0:
        return x * logarithm()
    return conditional(x if sign == 0 else abs(x), ZERO, x * logarithm())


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
