"""Writes a term in w = m / v, times a power of v, so that intervals can bound it as v falls to zero.

In w, a ratio of polynomials comes to inf / inf there. Here both parts are first scaled to stay finite.
Each rule is an identity for every v > 0, whatever the orders that steer it, and keeps the domain: a positive
factor changes no sign and no zero. It passes through sums, kinks and branches, and divides among factors.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from ...nodes.operations import Op
from ..construction import apply, conditional, rebuilt
from ..entropies import xlogy
from ..expressions import Expression, as_expression
from ..ranges import Symbol
from ..terms import above, exact_value
from .orders import EXPONENTIALS, FALLS_TOWARD, LOGARITHMS, Orders, exponent_of, has_constant_base

Scaled = tuple[Expression, Fraction]  # stands for the term times v to this power
Plan = tuple[list[Scaled], Callable[..., Expression]]  # what is needed, and how to build from that

_NONE = Fraction(0)
_HOMOGENEOUS = (Op.ADD, Op.SUB, Op.NEG, Op.ABS, Op.MAX, Op.MIN)


class Homogenizer:
    def __init__(self, orders: Orders, side: int, m: Mapping[Symbol, Expression], v: Expression) -> None:
        self._orders, self._moving, self._m, self._v = orders.sides[side], orders.moving, m, v
        self._built: dict[tuple[int, Fraction], Expression] = {}  # by identity: `==` makes a constraint
        self.origins: dict[Expression, Expression] = {}  # the term whose operation each new one took over
        self._powers: dict[Fraction, Expression] = {}

    def scaled(self, root: Expression, power: Fraction) -> Expression:
        stack, built = [(root, power)], self._built
        while stack:
            node, q = stack[-1]
            if (id(node), q) in built:
                stack.pop()
                continue
            needs, build = self._plan(node, q)
            if missing := [need for need in needs if (id(need[0]), need[1]) not in built]:
                stack += missing
            else:
                built[id(node), q] = build(*(built[id(term), own] for term, own in needs))
        return built[id(root), power]

    def _plan(self, node: Expression, q: Fraction) -> Plan:
        operation, operands, order = node.operation, node.operands, self._orders[node]
        if node not in self._moving:
            return [], lambda: node if exact_value(node) == 0 else self._times(node, q)
        if not operands:
            return [], lambda: self._times(self._m[node.payload], q - 1)
        if operation is Op.CONDITIONAL:
            return [self._own(operands[0]), (operands[1], q), (operands[2], q)], conditional
        if operation in (Op.ADD, Op.SUB) and q < order.power and order.exponential >= 0:  # or else inf - inf
            return [self._own(node)], lambda finite: self._times(finite, q - order.power)
        if operation in _HOMOGENEOUS:
            return [(operand, q) for operand in operands], lambda *new: self._like(node, new)
        if operation in (Op.MUL, Op.DIV):
            return self._product(node, q)
        if (exponent := exponent_of(node)) is not None:
            own = q / exponent if order.exponential and exponent else self._orders[operands[0]].power
            needs = [(operands[0], own), *((operand, _NONE) for operand in operands[1:])]
            return needs, lambda *new: self._times(self._like(node, new), q - own * exponent)
        if q and (operation in EXPONENTIALS or has_constant_base(node)):
            return self._exponential(node, q)
        if q and order.exponential < 0 and operation in FALLS_TOWARD:
            return self._falling(node, q)
        if operation in LOGARITHMS and (p := self._own(operands[0])[1]) and (p > 0 or operation is Op.LOG):
            return self._logarithm(node, q)
        shared = max(self._own(o)[1] for o in operands) if operation in (Op.ATAN2, Op.SIGN) else _NONE
        return [(operand, shared) for operand in operands], lambda *new: self._times(self._like(node, new), q)

    def _like(self, node: Expression, operands: Sequence[Expression]) -> Expression:
        self.origins[new := rebuilt(node, operands)] = node
        return new

    def _own(self, node: Expression) -> Scaled:
        return node, self._orders[node].power

    def _product(self, node: Expression, q: Fraction) -> Plan:
        """What the factors' own powers leave over goes to one that can take it in, or else stands apart."""
        (a, p), (b, r) = map(self._own, node.operands)
        first, second, sense = self._orders[a], self._orders[b], 1 if node.operation is Op.MUL else -1
        rest = q - p - sense * r
        if first.exponential or (second.is_polynomial and (first.has_logarithm or b not in self._moving)):
            p, rest = p + rest, _NONE
        elif not second.is_polynomial or (a not in self._moving and sense > 0):
            r, rest = r + sense * rest, _NONE
        return [(a, p), (b, r)], lambda *new: self._times(self._like(node, new), rest)

    def _exponential(self, node: Expression, q: Fraction) -> Plan:
        """v^q exp(a) = exp(v^-p (v^p a + q v^p log v)), and c^a = exp(a log c)."""
        p = self._orders[node.operands[-1]].power
        if p <= 0:
            return [(node, _NONE)], lambda plain: self._times(plain, q)

        def build(a: Expression) -> Expression:
            a = a * apply(Op.LOG, node.operands[0]) if node.operation is Op.POW else a
            rising, falling = (apply(Op.EXP, self._times(s + q * self._times_log(p), -p)) for s in (a, -a))
            if node.operation in (Op.EXP, Op.POW, Op.EXPM1):
                return apply(Op.SUB, rising, self._power(q)) if node.operation is Op.EXPM1 else rising
            both = apply(Op.ADD if node.operation is Op.COSH else Op.SUB, rising, falling)
            return apply(Op.DIV, both, as_expression(2))

        return [(node.operands[-1], p)], build

    def _falling(self, node: Expression, q: Fraction) -> Plan:
        """It is the least of itself and of an exponential above it, which can take the power in."""
        p, side = self._orders[node.operands[0]].power, FALLS_TOWARD[node.operation]

        def build(plain: Expression, a: Expression) -> Expression:
            ceiling = 2 * apply(Op.EXP, self._times(q * self._times_log(p) - side * a, -p))
            return apply(Op.MIN, self._times(plain, q), ceiling)

        return [(node, _NONE), (node.operands[0], p)], build

    def _logarithm(self, node: Expression, q: Fraction) -> Plan:
        """v^q log a = v^q log(v^p a) - p v^q log v."""
        p = self._orders[node.operands[0]].power
        if q < 0:
            return [(node, _NONE)], lambda plain: self._times(plain, q)

        def build(a: Expression) -> Expression:
            logarithm = apply(Op.LOG, a + self._power(p) if node.operation is Op.LOG1P else a)
            self.origins[logarithm] = node
            if not q:
                return apply(Op.ADD, logarithm, p * apply(Op.LOG, self._power(Fraction(-1))))
            return apply(Op.SUB, self._times(logarithm, q), p * self._times_log(q))

        return [(node.operands[0], p)], build

    def _times_log(self, q: Fraction) -> Expression:
        """v^q log v, for q > 0."""
        return apply(Op.DIV, xlogy(self._power(q), self._power(q)), as_expression(q))

    def _times(self, term: Expression, q: Fraction) -> Expression:
        return apply(Op.MUL, term, self._power(q)) if q else term

    def _power(self, q: Fraction) -> Expression:
        if q not in self._powers:
            base = self._v if q > 0 else above(Op.RECIPROCAL, self._v)
            self._powers[q] = base if abs(q) == 1 else base ** abs(q)
        return self._powers[q]
