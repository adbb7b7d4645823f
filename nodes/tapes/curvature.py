"""Convexity in x or in y, proved by the composition rules of Boyd and Vandenberghe (2004), section 3.2.

A shape in x holds for each y, and the reverse, on any convex part of the box where the term is defined.
Sums, maxima and multiples by a factor of at least zero keep convexity. A negative factor swaps it with
concavity. That the function is defined on the whole box is for the caller to prove.
"""

from enum import IntEnum

from ..compiler import Interval, Vector, inline, kernel
from ..functions.rows import domain, is_leaf, is_unary
from ..functions.unary import convexity, regularity, slope
from ..intervals.arithmetic import ONE, holds, is_zero, point
from ..intervals.regularity import Regularity
from ..intervals.rounding import INF
from ..operations import Op
from .branches import takes_first, takes_second
from .tape import IN_X, Tape, is_linear_term


class Shape(IntEnum):
    """Bits for what is proved of a term. An affine one is both convex and concave."""

    CONVEX = 1
    CONCAVE = 2
    AFFINE = 3
    SQUARES = 4  # a sum of squares of affine terms, whose root is a norm


@inline
def _scaled(shape: int, factor: Interval) -> int:
    if factor.lo >= 0.0:
        return shape
    if shape & Shape.AFFINE == Shape.AFFINE:
        return Shape.AFFINE
    return ((shape & Shape.CONVEX) << 1) | ((shape & Shape.CONCAVE) >> 1) if factor.hi <= 0.0 else 0


@kernel
def _composed(op: int, exponent: Interval, a: Interval, value: Interval, inner: int) -> int:
    """The shape of h(t), given that of t, whose range is `a`.

    If h is convex on `a`, so is h(t) where t is affine, or convex with h rising, or concave with h falling:
    that is, where t times the slope of h is convex. Likewise for concave. If h may be undefined, the set of x
    where it is not must be convex: it is if t is affine, or concave with a domain that has only a lower end.
    """
    if op == Op.SQRT and inner & Shape.SQUARES:
        return Shape.CONVEX
    outer = convexity(op, exponent, a)
    is_affine = inner & Shape.AFFINE == Shape.AFFINE
    is_partial = regularity(op, exponent, a, value) == Regularity.PARTIAL
    has_convex_domain = is_affine or (
        inner & Shape.CONCAVE != 0 and domain(op).lo > -INF and domain(op).hi == INF
    )
    if outer == 0 or (is_partial and not has_convex_domain):
        return 0
    if op == Op.SQUARE and is_affine:
        return Shape.CONVEX | Shape.SQUARES
    # Only the sign counts. |t| rises for t >= 0 and falls for t <= 0, but its slope is [-1, 1] at zero.
    rate = slope(op, exponent, a, value) if op != Op.ABS else a
    return _scaled(inner, rate) & (Shape.CONVEX if outer > 0 else Shape.CONCAVE)


@kernel
def _shape_of(tape: Tape, values: Vector[Interval], shapes: Vector[int], term: int, kind: int) -> int:
    op, left, right = tape.operations[term], tape.left[term], tape.right[term]
    a, b, minus = shapes[left], shapes[right], point(-1.0)
    if op == Op.ADD or op == Op.SUB:
        return a & (b if op == Op.ADD else _scaled(b, minus))
    if op == Op.NEG:
        return _scaled(a, minus)
    if op == Op.CONDITIONAL:  # if x cannot move the test, each parameter value chooses one branch for all x
        sign = values[tape.tests[term]]
        shape = a if takes_first(sign) else (b if takes_second(sign) else a & b)
        return shape if is_linear_term(tape, term, kind) else 0
    if is_linear_term(tape, term, kind):
        if op == Op.DIV and holds(values[right], 0.0):
            return 0
        shape, factor = (a, values[right]) if tape.kinds[left] & kind else (b, values[left])
        return Shape.AFFINE if is_zero(factor) else _scaled(shape, factor)  # as in the check of a branch
    if op == Op.DIV and tape.kinds[left] & kind == 0:
        return _scaled(_composed(Op.INTEGER_POWER, minus, values[right], ONE, b), values[left])
    if op == Op.MAX or op == Op.MIN or op == Op.LOGADDEXP:  # the last is convex, and rises with both
        return a & b & (Shape.CONCAVE if op == Op.MIN else Shape.CONVEX)
    return _composed(op, tape.constants[term], values[left], values[term], a) if is_unary(op) else 0


@kernel
def find_shapes(tape: Tape, values: Vector[Interval], kind: int) -> Vector[int]:
    """Each term's Shape on the box of these values. The answer is a view of the scratch space."""
    shapes = tape.scratch.marks
    for term in range(tape.size):
        if tape.kinds[term] & kind == 0:
            shapes[term] = Shape.AFFINE | (Shape.SQUARES if values[term].lo >= 0.0 else 0)
        elif is_leaf(tape.operations[term]):
            shapes[term] = Shape.AFFINE
        else:
            shapes[term] = _shape_of(tape, values, shapes, term, kind)
    return shapes


@kernel
def degree_in(tape: Tape, kind: int) -> int:
    """Of the root as a polynomial, by its form; 3 stands for a higher degree or any other function."""
    degrees = tape.scratch.marks
    for term in range(tape.size):
        op, a, b = tape.operations[term], degrees[tape.left[term]], degrees[tape.right[term]]
        if tape.kinds[term] & kind == 0 or is_leaf(op):
            degrees[term] = int(tape.kinds[term] & kind != 0)
        elif op == Op.MUL or op == Op.SQUARE:
            degrees[term] = min(a + b, 3)
        else:
            degrees[term] = max(a, b) if is_linear_term(tape, term, kind) else 3
    return degrees[tape.root]


@kernel
def obstacle_to(tape: Tape, shapes: Vector[int], wanted: int) -> int:
    """The innermost term that keeps the root from having the wanted shape."""
    term = tape.root
    while is_linear_term(tape, term, IN_X) and tape.operations[term] != Op.VARIABLE:
        op, left, right = tape.operations[term], tape.left[term], tape.right[term]
        flipped = Shape.AFFINE - wanted
        if op == Op.NEG:
            term, wanted = left, flipped
        elif op == Op.ADD or op == Op.SUB or op == Op.CONDITIONAL:
            term, wanted = (
                (left, wanted) if shapes[left] & wanted == 0 else (right, flipped if op == Op.SUB else wanted)
            )
        else:
            inner = left if tape.kinds[left] & IN_X else right
            if shapes[inner] != 0:
                break
            term = inner
    return term
