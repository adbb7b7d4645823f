"""Cancels, in exact arithmetic, what would come to inf - inf, 0 * inf or inf / inf far out on one side.

Each term is split into a principal part, a polynomial whose like terms are collected, and a rest. So
w ndtr(w) - w leaves only -w ndtr(-w). Each split is an identity for every w, whatever the orders that choose
it. No domain is lost: the polynomials are in terms that are defined everywhere.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from ...nodes.operations import Op
from ..construction import apply, integer_power, rebuilt
from ..enclosures import enclose
from ..expressions import Expression, as_expression
from ..implication import Spellings, is_partial
from ..spans import is_long
from ..terms import exact_value
from .damping import Damper
from .orders import Order, Orders

_MOST_TERMS = 64  # of a principal part, and factors of a term; a longer one joins the rest
_ZERO = as_expression(0)

Polynomial = dict[Hashable, tuple[dict[Expression, int], Fraction]]  # by the identities of its factors


class Split(NamedTuple):
    principal: Polynomial
    rest: Expression = _ZERO


class Canceller:
    def __init__(
        self, nodes: list[Expression], orders: Orders, side: int, w: Expression, size: Expression
    ) -> None:
        """`size` is positive, and grows as the square of the parameter `w`."""
        self.origins: dict[Expression, Expression] = {}
        self._orders, self._moving, self._size = orders.sides[side], orders.moving, size
        self._logarithm, self._nought = _atom(apply(Op.LOG, size)), 0 * w
        self._spellings, self._atoms = Spellings(), dict[Hashable, Expression]()
        self._splits: dict[Expression, Split] = {}
        self._wholes: dict[Expression, Expression] = {}
        self._damper, self._partial = Damper(self._orders, self.whole), set[Expression]()
        for node in nodes:
            may_fail = is_partial(node) and not _divides_plainly(node)
            if node.holds and (may_fail or not self._partial.isdisjoint(node.operands)):
                self._partial.add(node)
            self._splits[node] = self._split(node)

    def whole(self, node: Expression) -> Expression:
        """It never turns constant: a constant must be defined even in a branch that is not chosen."""
        if node not in self._moving:
            return node
        if node not in self._wholes:
            joined = _joined(self._splits[node])
            self._wholes[node] = joined if joined.holds else _plus(joined, self._nought)
        return self._wholes[node]

    def _split(self, node: Expression) -> Split:
        operation, operands = node.operation, [self._splits[operand] for operand in node.operands]
        if (exact := exact_value(node)) is not None:
            return _number(exact)
        found = self._arithmetic(node, operands)
        if found is not None and _is_short(found.principal):
            return found
        if node not in self._moving or not operands:
            key = self._spellings.form(node)
            return Split({}, node) if node in self._partial else _atom(self._atoms.setdefault(key, node))
        wholes, orders = [*map(self.whole, node.operands)], [self._orders[o] for o in node.operands]
        if operation is Op.DIV and orders[0].exponential == orders[1].exponential == 1:
            wholes = self._damper.damped(*node.operands) or wholes
        elif operation is Op.POW and node.operands[1] in self._moving:
            wholes[1] += self._nought  # a fixed exponent could be whole, and allow a negative base
        elif (found := self._with_limit(node, operands, wholes, orders)) is not None:
            return found
        self.origins[new := rebuilt(node, wholes)] = node
        return Split({}, new)

    def _arithmetic(self, node: Expression, operands: list[Split]) -> Split | None:
        operation = node.operation
        if operation in (Op.ADD, Op.SUB):
            return _sum(operands[0], operands[1] if operation is Op.ADD else _times(_number(-1), operands[1]))
        if operation is Op.NEG:
            return _times(_number(-1), operands[0])
        if operation is Op.MUL and len(operands[0].principal) * len(operands[1].principal) <= _MOST_TERMS:
            return _times(*operands)
        if _divides_plainly(node) and len(operands[1].principal) == 1:
            ((factors, weight),) = operands[1].principal.values()
            return _times(operands[0], Split(dict([_term({f: -n for f, n in factors.items()}, 1 / weight)])))
        if (
            operation is Op.INTEGER_POWER
            and node.payload > 0
            and len(operands[0].principal) ** min(node.payload, 7) <= _MOST_TERMS
        ):
            return (
                reduce(_times, operands * node.payload)
                if node.payload <= _MOST_TERMS and operands[0].rest is _ZERO
                else None
            )
        return None

    def _with_limit(
        self, node: Expression, splits: list[Split], wholes: list[Expression], orders: list[Order]
    ) -> Split | None:
        """A function that levels off, follows one operand or grows as a logarithm."""
        operation, a, sign = node.operation, wholes[0], 1 if orders[0].lead > 0 else -1
        if operation in (Op.MAX, Op.MIN, Op.LOGADDEXP):
            winner = int(self._orders[node] is not orders[0])
            lead = _joined(_sum(splits[1 - winner], _times(_number(-1), splits[winner])))
            rest = apply(Op.SOFTPLUS, lead) if operation is Op.LOGADDEXP else apply(operation, lead, _ZERO)
            return _sum(splits[winner], Split({}, rest))
        if operation is Op.LOG and orders[0].power and not orders[0].exponential:
            half = orders[0].power / 2
            self.origins[rest := apply(Op.LOG, a / self._size**half)] = node
            return _sum(_times(_number(half), self._logarithm), Split({}, rest))
        if not orders[0].grows:
            return None
        if operation is Op.ABS:
            return _sum(_times(_number(sign), splits[0]), Split({}, 2 * apply(Op.MAX, -sign * a, _ZERO)))
        if operation is Op.SOFTPLUS and sign > 0:
            return _sum(splits[0], Split({}, apply(Op.SOFTPLUS, -a)))
        if operation is Op.ERF:
            return _number(sign)._replace(rest=-sign * apply(Op.ERFC, sign * a))
        if operation is Op.TANH:
            return _number(sign)._replace(rest=-2 * sign * apply(Op.EXPIT, -2 * sign * a))
        if (operation, sign) in ((Op.ERFC, -1), (Op.EXPIT, 1)):
            return _number(2 if operation is Op.ERFC else 1)._replace(rest=-apply(operation, -a))
        return None


def _divides_plainly(node: Expression) -> bool:
    """By a constant that is proved not to be zero, as sin(pi) is not."""
    if node.operation is not Op.DIV or node.operands[1].holds:
        return False
    low, high = enclose(node.operands[1])
    return low > 0 or high < 0


def _is_short(principal: Polynomial) -> bool:
    return len(principal) <= _MOST_TERMS and not any(
        len(factors) > _MOST_TERMS or is_long(weight) for factors, weight in principal.values()
    )


def _term(
    factors: dict[Expression, int], weight: Fraction
) -> tuple[Hashable, tuple[dict[Expression, int], Fraction]]:
    kept = {factor: power for factor, power in factors.items() if power}
    return frozenset((id(factor), power) for factor, power in kept.items()), (kept, weight)


def _number(value: Fraction | int) -> Split:
    return Split(dict([_term({}, Fraction(value))] if value else []))


def _atom(node: Expression) -> Split:
    return Split(dict([_term({node: 1}, Fraction(1))]))


def _collected(terms: list[tuple[dict[Expression, int], Fraction]]) -> Polynomial:
    found: Polynomial = {}
    for key, (factors, weight) in (_term(*term) for term in terms):
        found[key] = factors, weight + found[key][1] if key in found else weight
    return {key: term for key, term in found.items() if term[1]}


def _plus(a: Expression, b: Expression) -> Expression:
    return b if a is _ZERO else a if b is _ZERO else apply(Op.ADD, a, b)


def _sum(a: Split, b: Split) -> Split:
    return Split(_collected([*a.principal.values(), *b.principal.values()]), _plus(a.rest, b.rest))


def _times(a: Split, b: Split) -> Split:
    """A rest stays even beside a factor of zero, for its domain."""
    terms = []
    for first, left in a.principal.values():
        for second, right in b.principal.values():
            (powers := Counter(first)).update(second)
            terms.append((dict(powers), left * right))
    rest = _ZERO if a.rest is _ZERO else apply(Op.MUL, a.rest, _joined(b))
    if b.rest is not _ZERO and (a.principal or a.rest is _ZERO):
        rest = _plus(rest, apply(Op.MUL, _joined(Split(a.principal)), b.rest))
    return Split(_collected(terms), rest)


def _joined(split: Split) -> Expression:
    """Terms that differ only in constant factors are added first, so that a logarithm stands once."""
    groups: Polynomial = {}
    weights: dict[Hashable, Expression] = {}
    for factors, weight in split.principal.values():
        key, term = _term({factor: n for factor, n in factors.items() if factor.holds}, Fraction(1))
        constants = {factor: n for factor, n in factors.items() if not factor.holds}
        groups[key], weights[key] = (
            term,
            _plus(weights.get(key, _ZERO), _product(as_expression(weight), constants)),
        )
    terms = (_product(weights[key], factors) for key, (factors, _) in groups.items())
    return _plus(reduce(_plus, terms, _ZERO), split.rest)


def _product(weight: Expression, factors: dict[Expression, int]) -> Expression:
    powers = (factor if power == 1 else integer_power(factor, power) for factor, power in factors.items())
    return reduce(lambda total, power: apply(Op.MUL, total, power), powers, weight)
