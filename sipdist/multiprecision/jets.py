"""Enclosures of a function with its gradient and Hessian, carried forward through each operation.

At a kink the Hessian is unbounded, and at a jump the gradient is too. So Taylor's formula may be used
on any jet: where it does not apply, it gives no bound.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations_with_replacement
from typing import NamedTuple, TypeVar

from ..nodes.operations import Op
from . import elementary, rules
from .intervals import EVERYTHING, HALF, NON_NEGATIVE, TWO, ZERO, Interval

Key = TypeVar("Key")
Gradient = dict[int, Interval]  # by axis; a missing entry is zero
Hessian = dict[tuple[int, int], Interval]  # the upper triangle


class Jet(NamedTuple):
    value: Interval
    gradient: Gradient
    hessian: Hessian | None  # None at a box's centre, where it is not needed


def add(a: Jet, b: Jet) -> Jet:
    hessian = None if a.hessian is None or b.hessian is None else _sum(a.hessian, b.hessian.items())
    return Jet(a.value + b.value, _sum(a.gradient, b.gradient.items()), hessian)


def negate(a: Jet) -> Jet:
    hessian = a.hessian and {key: -entry for key, entry in a.hessian.items()}
    return Jet(-a.value, {axis: -entry for axis, entry in a.gradient.items()}, hessian)


def multiply(a: Jet, b: Jet) -> Jet:
    gradient = _sum(_scaled(a.gradient, b.value), _scaled(b.gradient, a.value).items())
    if a.hessian is None or b.hessian is None:
        return Jet(a.value * b.value, gradient, None)
    crossed = [
        ((min(i, j), max(i, j)), TWO * left * right if i == j else left * right)
        for i, left in a.gradient.items()
        for j, right in b.gradient.items()
    ]
    hessian = _sum(_scaled(a.hessian, b.value), [*_scaled(b.hessian, a.value).items(), *crossed])
    return Jet(a.value * b.value, gradient, hessian)


def chain(inner: Jet, value: Interval, slopes: elementary.Slopes) -> Jet:
    first, second = slopes
    if inner.hessian is None:
        return Jet(value, _scaled(inner.gradient, first), None)
    gradient = inner.gradient
    squares = [
        ((i, j), second * (gradient[i] ** 2 if i == j else gradient[i] * gradient[j]))
        for i, j in combinations_with_replacement(sorted(gradient), 2)
    ]
    return Jet(value, _scaled(gradient, first), _sum(_scaled(inner.hessian, first), squares))


def apply(operation: Op, operands: list[Jet], exponent: int | None) -> Jet:
    """`exponent` is that of a whole power."""
    a, b = operands[0], operands[-1]
    if operation in (Op.ADD, Op.SUB):
        return add(a, b if operation is Op.ADD else negate(b))
    if operation is Op.MUL:
        return multiply(a, b)
    if operation is Op.NEG:
        return negate(a)
    if exponent is not None:
        return _whole_power(a, exponent)
    if operation is Op.CONDITIONAL:
        return _conditional(*operands)
    if len(operands) == 1:
        return _function(operation, a)
    if operation.row.has_order:
        return _composed(rules.member(operation, a.value), b)
    return _binary(operation, a, b)._replace(value=rules.VALUES[operation](a.value, b.value))


def tighten(jet: Jet, centre: Jet, steps: Gradient) -> Jet:
    """Cut the enclosures down to Taylor's forms about the centre c; `steps` is the box less its centre.

    With G and H enclosing the gradient and the Hessian over the box, each step d from c has

        f(c + d) in f(c) + G d,   f(c + d) in f(c) + f'(c) d + d H d / 2,   f'(c + d) in f'(c) + H d,

    by the mean-value theorem and Taylor's: Moore (1966). The first also holds across a kink, where G
    holds the slopes of both sides. An empty Hessian is zero, and then the first form says all.
    """
    if not jet.hessian:
        return jet._replace(value=jet.value & centre.value + _dot(jet.gradient, steps))
    spread = {axis: centre.gradient.get(axis, ZERO) for axis in jet.gradient}
    second_order = centre.value
    for axis, slope in spread.items():
        second_order += _parabola(slope, jet.hessian.get((axis, axis), ZERO), steps[axis])
    for (i, j), entry in jet.hessian.items():
        spread[i] += entry * steps[j]
        if i != j:
            spread[j] += entry * steps[i]
            second_order += entry * steps[i] * steps[j]
    gradient = {axis: entry & spread[axis] for axis, entry in jet.gradient.items()}
    return Jet(jet.value & second_order & centre.value + _dot(gradient, steps), gradient, jet.hessian)


def _parabola(slope: Interval, curvature: Interval, step: Interval) -> Interval:
    """slope*step + curvature*step^2/2, which cannot pass its vertex.

    That has the size slope^2 / (2 |curvature|), so the weakest curvature gives the farthest one.
    """
    plain = slope * step + HALF * curvature * step**2
    if curvature.holds_zero:
        return plain
    vertex = (HALF * slope**2 / abs(curvature).low).high
    return plain & (vertex - NON_NEGATIVE if curvature < ZERO else NON_NEGATIVE - vertex)


def _function(operation: Op, a: Jet) -> Jet:
    return _composed(rules.FUNCTIONS[operation], a)


def _composed(function: elementary.Function, a: Jet) -> Jet:
    value = function.value(a.value)
    return chain(a, value, function.slopes(a.value, value))


def _whole_power(a: Jet, exponent: int) -> Jet:
    return chain(a, a.value**exponent, rules.whole_power_slopes(a.value, exponent))


def _quotient(a: Jet, b: Jet) -> Jet:
    return multiply(a, _whole_power(b, -1))


def _binary(operation: Op, a: Jet, b: Jet) -> Jet:
    """Only the derivatives count."""
    if operation is Op.DIV:
        return _quotient(a, b)
    if operation is Op.POW and not b.gradient:
        return chain(a, EVERYTHING, rules.real_power_slopes(a.value, b.value))
    if operation is Op.POW:
        return _function(Op.EXP, multiply(b, _function(Op.LOG, a)))
    if operation is Op.ATAN2:
        return _angle(a, b)
    if operation is Op.LOGADDEXP:
        return add(b, _function(Op.SOFTPLUS, add(a, negate(b))))
    if operation not in (Op.MIN, Op.MAX):  # with no rule here, nothing is known of them
        return _kinked(dict.fromkeys(a.gradient | b.gradient, EVERYTHING), a)
    # A minimum or a maximum is one operand throughout, or else has at each point the slope of one of them.
    if a.value < b.value or b.value < a.value:
        return a if (a.value < b.value) == (operation is Op.MIN) else b
    axes = a.gradient | b.gradient
    return _kinked({axis: a.gradient.get(axis, ZERO) | b.gradient.get(axis, ZERO) for axis in axes}, a)


def _conditional(test: Jet, a: Jet, b: Jet) -> Jet:
    """Where the test may change sides, the value may jump either way."""
    if test.value <= ZERO or test.value > ZERO:
        return a if test.value <= ZERO else b
    jump = _kinked(dict.fromkeys(test.gradient | a.gradient | b.gradient, EVERYTHING), a)
    return jump._replace(value=a.value | b.value)


def _angle(y: Jet, x: Jet) -> Jet:
    """Off the cut it is atan(y/x), or -atan(x/y) where x may be zero and y is not, plus a constant."""
    if elementary.crosses_cut(y.value, x.value):
        return _kinked(dict.fromkeys(y.gradient | x.gradient, EVERYTHING), y)
    if x.value.holds_zero:
        return negate(_function(Op.ATAN, _quotient(x, y)))
    return _function(Op.ATAN, _quotient(y, x))


def _kinked(gradient: Gradient, like: Jet) -> Jet:
    pairs = combinations_with_replacement(sorted(gradient), 2)
    return Jet(EVERYTHING, gradient, None if like.hessian is None else dict.fromkeys(pairs, EVERYTHING))


def _sum(entries: dict[Key, Interval], others: Iterable[tuple[Key, Interval]]) -> dict[Key, Interval]:
    total = entries.copy()
    for key, entry in others:
        total[key] = total[key] + entry if key in total else entry
    return total


def _scaled(entries: dict[Key, Interval], factor: Interval) -> dict[Key, Interval]:
    return {key: entry * factor for key, entry in entries.items()}


def _dot(gradient: Gradient, steps: Gradient) -> Interval:
    return sum((entry * steps[axis] for axis, entry in gradient.items()), ZERO)
