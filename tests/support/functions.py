"""Every function of one argument, with a choice of exponents, and every operation on two."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import sipdist as sd
from sipdist.nodes import operations
from sipdist.nodes.operations import Op

from support.oracle import mp, operate


class Unary(NamedTuple):
    op: Op
    exponent: Fraction = Fraction(0)

    @property
    def arguments(self):
        """As the kernels take them."""
        nearest = float(self.exponent)
        other = math.nextafter(nearest, math.inf if nearest < self.exponent else -math.inf)
        return self.op, (nearest, nearest) if nearest == self.exponent else tuple(sorted([nearest, other]))

    def __str__(self):
        return f"{self.op.name} {self.exponent}" if self.op in POWERS | ORDERS else self.op.name


POWERS = {
    Op.INTEGER_POWER: ["0", "3", "4", "7", "-1", "-2", "-3"],
    Op.REAL_POWER: ["3/10", "3/2", "27/10", "-1/2", "-13/10"],
}
ORDERS = {
    Op.BESSEL_J: ["0", "7"],
    Op.SINC: ["0", "3"],
    Op.JINC: ["0", "1"],
    Op.CHEBYSHEV: ["4", "11"],
    Op.EXPREL: ["0", "2"],
}
APART = Op.TABLE, Op.RECIPROCAL  # neither is one function of doubles, so each has tests of its own
UNARY = [
    Unary(op, Fraction(exponent))
    for op in operations.UNARY
    for exponent in (POWERS | ORDERS).get(op, ["0"])
    if op not in APART
]
BINARY = operations.BINARY
PUBLIC = {op: getattr(sd, op.spelling) for op in Op if op.spelling in sd.__all__ and op not in ORDERS}
PUBLIC_UNARY, PUBLIC_BINARY = ([f for op, f in PUBLIC.items() if op.row.arity == arity] for arity in (1, 2))
PUBLIC_BINARY.append(np.logaddexp)
# Far out, every double compares alike with their values.
_SATURATING = (Op.EXP, Op.EXPM1, Op.SINH, Op.COSH, Op.TANH)


def unary_value(function, at):
    op, exponent = function
    if op in POWERS:
        return operate(op, at, mp.mpf(exponent.numerator) / exponent.denominator)
    if op in ORDERS:
        return operate(op, int(exponent), at)
    return operate(op, max(-1e4, min(1e4, at)) if op in _SATURATING else at)
