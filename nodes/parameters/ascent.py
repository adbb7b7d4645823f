"""Local search for the worst parameters at a point, in floating point."""

from ..clock import must_stop
from ..compiler import Interval, Struct, Vector, kernel
from ..compiler.primitives import Pool, copy, new, vector
from ..intervals.arithmetic import clip
from ..intervals.rounding import INF
from ..magnitudes import NOISE, TINY_DIVISOR
from ..problem import Function, Problem, sample_range
from ..tapes.estimates import estimate_at, estimate_gradient
from ..tapes.tape import IN_Y
from ..xorshift import Xorshift
from .cells import span
from .membership import Membership, enter_set, new_membership
from .peaks import Peaks, new_peaks

STEP_NEAR_PEAK = 1e-3  # of the range, as the first step from a point that may be near the top
_STEPS, _STEPS_PER_PARAMETER = 20, 10  # at most, in one ascent
_WORTH_A_STEP = 0.003  # of the value, or of its distance from the threshold
# Factors on the step's length. Bolder ones save steps on a smooth peak, and waste them on a rough one.
_MOST_GROWTH = 100.0
_GROWTH_IF_CONVEX = 6.0
_CUT_IF_OUTSIDE = 0.25  # of the set
_DEEPEST_CUT = 0.01
_ON_COURSE = 0.5  # of the promised gain; a step along a ridge that makes so much keeps its direction


class LocalAscent(Struct):
    rng: Xorshift
    membership: Membership
    peaks: Vector[Peaks]  # for each function and each part
    y: Vector[float]
    trial: Vector[float]
    rates: Vector[float]
    probe: Vector[float]
    cell: Vector[Interval]
    threshold: float  # a value above it is a violation, and becomes a sample
    tolerance: float  # a gain below it is not worth a step
    best: float
    best_y: Vector[float]
    added: int  # samples, ever


@kernel
def new_local_ascent(pool: Pool, problem: Problem) -> LocalAscent:
    c, dimension = new(pool, LocalAscent), problem.dimension
    c.rng, c.cell = problem.rng, vector(pool, Interval, dimension)
    c.membership = new_membership(pool, dimension, problem.sizes.equalities)
    c.y = vector(pool, float, dimension)
    c.trial = vector(pool, float, dimension)
    c.rates = vector(pool, float, dimension)
    c.probe, c.best_y = vector(pool, float, dimension), vector(pool, float, dimension)
    c.peaks = new_peaks(pool, len(problem.functions) + len(problem.parts))
    return c


@kernel
def _curvature_step(c: LocalAscent, function: Function, step: float) -> float:
    """Moves to the trial point, and returns the step length of Barzilai and Borwein (1988)."""
    rates, moved, turned = estimate_gradient(function.tape, IN_Y), 0.0, 0.0
    for column in range(function.dimension):
        change = c.trial[column] - c.y[column]
        if change != 0.0:
            moved += change * change / (span(function.outer, column) * span(function.outer, column))
            turned -= change * (rates[column] - c.rates[column])
        c.y[column], c.rates[column] = c.trial[column], rates[column]
    return min(moved / turned, _MOST_GROWTH * step) if turned > 0.0 else _GROWTH_IF_CONVEX * step


@kernel
def _turn_along_ridge(c: LocalAscent, function: Function) -> bool:
    """After a step across a ridge. The shortest mean of the gradients on its two sides rises on both."""
    beyond, across, apart = estimate_gradient(function.tape, IN_Y), 0.0, 0.0
    for column in range(function.dimension):
        change = (c.rates[column] - beyond[column]) * span(function.outer, column)
        across, apart = (
            across + change * c.rates[column] * span(function.outer, column),
            apart + change * change,
        )
    if not 0.0 < across < apart:
        return False
    for column in range(function.dimension):
        c.rates[column] += across / apart * (beyond[column] - c.rates[column])
    return True


@kernel
def ascend(c: LocalAscent, function: Function, first_step: float) -> float:
    """Projected gradient ascent from `c.y`, at the point last given to the tape."""
    if not enter_set(c.membership, function, c.y):
        return -INF
    value, steepest = estimate_at(function.tape, c.y), TINY_DIVISOR
    copy(c.rates, estimate_gradient(function.tape, IN_Y), function.dimension)
    for column in range(function.dimension):
        steepest = max(steepest, abs(c.rates[column]) * span(function.outer, column))
    step, is_on_ridge = first_step / steepest, False
    for _ in range(_STEPS + _STEPS_PER_PARAMETER * function.dimension):
        if must_stop(function.tape.clock):
            break
        for column in range(function.dimension):
            unit = span(function.outer, column)
            c.trial[column] = clip(
                c.y[column] + step * c.rates[column] * unit * unit, sample_range(function, column)
            )
        if not enter_set(c.membership, function, c.trial):
            step *= _CUT_IF_OUTSIDE
            continue
        promise = 0.0
        for column in range(function.dimension):
            promise += c.rates[column] * (c.trial[column] - c.y[column])
        worthwhile = _WORTH_A_STEP * min(abs(value - c.threshold), abs(value))
        if not promise > max(c.tolerance, worthwhile, NOISE * abs(value)):
            break
        gain = estimate_at(function.tape, c.trial) - value
        if gain > _ON_COURSE * promise and is_on_ridge:
            copy(c.y, c.trial, function.dimension)
            value, step = value + gain, _GROWTH_IF_CONVEX * step
        elif gain <= 0.0 and function.has_ridges and not is_on_ridge and _turn_along_ridge(c, function):
            is_on_ridge = True
        elif gain > 0.0:
            is_on_ridge = False
            value, step = value + gain, _curvature_step(c, function, step)
        else:
            step *= max(_DEEPEST_CUT, 0.5 * promise / (promise - gain))  # to the top of a parabola
    return value


@kernel
def note_value(c: LocalAscent, function: Function, y: Vector[float], value: float) -> None:
    if value > c.best:
        c.best = value
        copy(c.best_y, y, function.dimension)
