"""Rows from first derivatives: corner Taylor forms, and tangents of convex functions."""

from ..compiler import Interval, Vector, kernel
from ..compiler.primitives import copy
from ..intervals.arithmetic import is_bounded, point, scale, sub
from ..intervals.regularity import Regularity
from ..intervals.rounding import INF, add_down, is_finite, mul_up
from ..parameters.samples import Sample
from ..tapes.derivatives import gradient
from ..tapes.forward import forward, forward_mixed
from ..tapes.tape import IN_X, Tape


@kernel
def evaluate_in_place(tape: Tape, values: Vector[Interval]) -> int:
    """The regularity in x, with the variables and the terms in y alone as they stand in `values`."""
    level = forward(tape, values, tape.first_in_x, tape.first_parameter)
    return level if level == Regularity.UNDEFINED else min(level, forward_mixed(tape, values))


@kernel
def evaluate_at(tape: Tape, sample: Sample, x: Vector[float]) -> int:
    """Into `tape.centre_values`. The sample must have been enclosed."""
    copy(tape.centre_values, sample.values, tape.first_mixed)
    for index in range(len(tape.variables)):
        tape.centre_values[tape.first_variable + index] = point(x[tape.variables[index]])
    return evaluate_in_place(tape, tape.centre_values)


@kernel
def tangent_row(tape: Tape, sample: Sample, x: Vector[float]) -> tuple[Vector[Interval], float]:
    """(a, c) with a . x + c <= g(x) on the whole box, for a convex g and a point of that box."""
    values = tape.centre_values
    if evaluate_at(tape, sample, x) < Regularity.LIPSCHITZ or sample.y_level < Regularity.DEFINED:
        return values, -INF
    slopes, offset = gradient(tape, values, IN_X), values[tape.root]
    for index in range(len(slopes)):
        offset = sub(offset, scale(slopes[index], x[tape.variables[index]]))
    return slopes, offset.lo


@kernel
def corner_row(
    tape: Tape,
    value: Interval,
    slopes: Vector[Interval],
    corner: Vector[float],
    box: Vector[Interval],
    sign: float,
    row: Vector[Interval],
) -> float:
    """Fills `row` with a, and returns c, such that a . x + c <= sign g(x) on the box.

    `value` is g at a corner, from which each x - corner has one sign, and `slopes` holds on the box.
    """
    offset = scale(value, sign).lo
    for index in range(len(tape.variables)):
        variable, slope = tape.variables[index], scale(slopes[index], sign)
        is_low = corner[variable] == box[variable].lo
        if not (is_low or corner[variable] == box[variable].hi):
            row[index], offset = slope, add_down(offset, -scale(slope, corner[variable]).hi)
            continue
        rate = slope.lo if is_low else slope.hi
        if not is_finite(rate):
            return -INF
        row[index], offset = point(rate), add_down(offset, -mul_up(rate, corner[variable]))
    return offset


@kernel
def pick_corner(box: Vector[Interval], bits: int, corner: Vector[float]) -> None:
    """Each bit chooses an end. Where that is infinite the other is taken, and where both are, zero."""
    for variable in range(len(box)):
        ends = box[variable]
        if is_bounded(ends):
            corner[variable] = ends.hi if bits >> (variable % 50) & 1 else ends.lo
        else:
            corner[variable] = ends.lo if is_finite(ends.lo) else (ends.hi if is_finite(ends.hi) else 0.0)
