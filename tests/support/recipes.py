"""Random formulas as plain tuples, and their meaning, worked out with none of sipdist's expressions.

Values stay exact fractions as long as they can, so that a point may lie right on an edge or a jump.
"""

import operator
from fractions import Fraction
from functools import partial

from sipdist.modelling.construction import apply
from sipdist.modelling.expressions import as_expression
from sipdist.nodes.operations import WRITTEN, Op

from support.formulas import where
from support.functions import PUBLIC
from support.oracle import mp, operate

MOVING, FIXED = ("u", "v"), ("n", "p")
NUMBERS = [*map(Fraction, (0, 0, 1, 1, -1, 2, -2, 3)), Fraction(1, 2), Fraction(1, 10), Fraction(-3, 10)]
BUILDERS = {
    **PUBLIC,
    **{op: getattr(operator, op.name.lower()) for op in (Op.ADD, Op.SUB, Op.MUL, Op.NEG, Op.ABS, Op.POW)},
    **{op: partial(apply, op) for op in WRITTEN if op > Op.TABLE},
    Op.DIV: operator.truediv,
    Op.CONDITIONAL: where,
}
_EXACT = {
    **{op: BUILDERS[op] for op in (Op.ADD, Op.SUB, Op.MUL, Op.NEG, Op.ABS)},
    Op.DIV: lambda a, b: a / b if b else None,
    Op.MIN: min,
    Op.MAX: max,
    Op.SIGN: lambda a: Fraction((a > 0) - (a < 0)),
}
_SHARES = {Op.SUB: 8, Op.ADD: 4, Op.MUL: 5, Op.DIV: 4, Op.POW: 8, Op.CONDITIONAL: 10, Op.SQRT: 3, Op.LOG: 3}


class TooCloseError(Exception):
    """An irrational operand lies next to an edge, or a value is too large to compare."""


def recipe(rng, depth, names=MOVING + FIXED):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice([*names, *names, rng.choice(NUMBERS), rng.choice(NUMBERS)])
    op = rng.choices(list(BUILDERS), [_SHARES.get(op, 1) for op in BUILDERS])[0]
    operands = [recipe(rng, depth - 1, names) for _ in range(op.row.arity)]
    if op.row.has_order:
        operands[0] = Fraction(rng.choice([0, 0, 2, 3]))
    if op is Op.POW and rng.random() < 0.7:
        operands[1] = recipe(rng, rng.randint(0, 2), FIXED)
    if op is Op.CONDITIONAL and rng.random() < 0.6:  # a branch whose domain ends at or near the switch
        edge = rng.choice([operands[0], (Op.NEG, operands[0]), (Op.ADD, operands[0], rng.choice(NUMBERS))])
        operands[rng.choice([1, 2])] = rng.choice([(Op.SQRT, edge), (Op.LOG, edge), (Op.DIV, names[0], edge)])
    return (op, *operands)


def build(formula, symbols):
    if isinstance(formula, tuple):
        return BUILDERS[formula[0]](*(build(operand, symbols) for operand in formula[1:]))
    return symbols[formula] if isinstance(formula, str) else as_expression(formula)


def meaning(formula, point, moving=MOVING):
    """None where it is undefined."""
    if not isinstance(formula, tuple):
        return point.get(formula, formula)
    op, first = formula[0], meaning(formula[1], point, moving)
    if op is Op.CONDITIONAL:
        return None if first is None else meaning(formula[2 + (_clear(first, 0) > 0)], point, moving)
    operands = [first, *(meaning(operand, point, moving) for operand in formula[2:])]
    if any(operand is None for operand in operands):
        return None
    if any(abs(operand) > 1e6 or 0 < abs(operand) < 1e-30 for operand in operands):
        raise TooCloseError
    if op in _EXACT and all(isinstance(operand, Fraction) for operand in operands):
        return _EXACT[op](*operands)
    if op not in (Op.ADD, Op.SUB, Op.MUL):
        operands = [_clear(operand, -1, 0, 1) for operand in operands]
    if op is Op.POW and abs(operands[1]) > 50:
        raise TooCloseError
    if op is Op.POW and not _holds(formula[2], moving):
        exponent = _clear(operands[1], int(mp.nint(real(operands[1]))))
        if isinstance(exponent, Fraction) and exponent.denominator == 1:
            return first ** int(exponent) if first or exponent >= 0 else None
    return operate(op, *map(real, operands))


def real(number):
    return mp.mpf(number.numerator) / number.denominator if isinstance(number, Fraction) else number


def _clear(number, *edges):
    if not isinstance(number, Fraction) and any(abs(number - edge) < 1e-30 for edge in edges):
        raise TooCloseError
    return number


def _holds(formula, names):
    """Whether it holds one of these symbols, but for in a branch that a constant test rules out."""
    if not isinstance(formula, tuple):
        return formula in names
    if formula[0] is Op.CONDITIONAL and not _holds(formula[1], MOVING + FIXED):
        return _holds(formula[2 + (meaning(formula[1], {}) > 0)], names)
    return any(_holds(operand, names) for operand in formula[1:])
