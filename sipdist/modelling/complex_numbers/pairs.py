"""Arithmetic on the two parts of complex values, with exact zeros and ones folded.

Folding 0 * e forgets where e is undefined. `guards.py` keeps that.
"""

from __future__ import annotations

from ...nodes.operations import Op
from ..construction import apply, integer_power
from ..expressions import ONE, ZERO, Expression

Pair = tuple[Expression, Expression]  # the real part and the imaginary part

_FOLDED = frozenset({0.0, 1.0, -1.0})


def is_exactly(e: Expression, number: int) -> bool:
    return e.estimate == number and e.operation is Op.CONSTANT and e.payload.low == e.payload.high


def negative(a: Expression) -> Expression:
    if a.operation is Op.NEG:
        return a.operands[0]
    return ZERO if is_exactly(a, 0) else apply(Op.NEG, a)


def plus(a: Expression, b: Expression) -> Expression:
    if a.estimate == 0 and is_exactly(a, 0):
        return b
    if b.estimate == 0 and is_exactly(b, 0):
        return a
    return apply(Op.SUB, a, b.operands[0]) if b.operation is Op.NEG else apply(Op.ADD, a, b)


def minus(a: Expression, b: Expression) -> Expression:
    return plus(a, negative(b))


def times(a: Expression, b: Expression) -> Expression:
    if a is ONE or b is ONE:
        return b if a is ONE else a
    for factor, other in ((a, b), (b, a)):
        if factor.estimate in _FOLDED and is_exactly(factor, sign := int(factor.estimate)):
            return ZERO if sign == 0 else other if sign > 0 else negative(other)
    return apply(Op.MUL, a, b)


def over(a: Expression, b: Expression) -> Expression:
    return a if b is ONE or is_exactly(b, 1) or is_exactly(a, 0) else apply(Op.DIV, a, b)


def raised(a: Expression, exponent: int) -> Expression:
    if exponent == 0:
        return ONE
    base = a.operands[0] if a.operation is Op.NEG and exponent % 2 == 0 else a
    return a if exponent == 1 or a is ONE else integer_power(base, exponent)


def function_of(operation: Op, a: Expression) -> Expression:
    """An exponential, or a circular or hyperbolic sine or cosine."""
    if is_exactly(a, 0):
        return ZERO if operation in (Op.SIN, Op.SINH) else ONE
    return apply(operation, a)


def add(z: Pair, w: Pair) -> Pair:
    return plus(z[0], w[0]), plus(z[1], w[1])


def negate(z: Pair) -> Pair:
    return negative(z[0]), negative(z[1])


def conjugate(z: Pair) -> Pair:
    return z[0], negative(z[1])


def scale(factor: Expression, z: Pair) -> Pair:
    return times(factor, z[0]), times(factor, z[1])


def multiply(z: Pair, w: Pair) -> Pair:
    (a, b), (c, d) = z, w
    return minus(times(a, c), times(b, d)), plus(times(a, d), times(b, c))


def power(z: Pair, exponent: int) -> Pair:
    """By squaring. The exponent is positive."""
    if exponent == 1:
        return z
    a, b = power(z, exponent // 2)
    product = times(a, b)
    square = minus(raised(a, 2), raised(b, 2)), times(ONE + ONE, product)
    return multiply(square, z) if exponent % 2 else square


def squared_modulus(z: Pair) -> Expression:
    return plus(raised(z[0], 2), raised(z[1], 2))
