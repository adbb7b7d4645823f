"""The program as the kernels hold it: a tape for each function, with its parameter set."""

from .clock import Clock
from .compiler import Interval, Struct, Vector, inline
from .compiler.primitives import Pool
from .intervals.arithmetic import is_empty, meet
from .intervals.rounding import INF
from .sizes import MOST_DENSE_VARIABLES, Sizes
from .tapes.tape import Tape
from .xorshift import Xorshift


class Restriction(Struct):
    """A condition on a function's parameters: at most zero, or exactly zero."""

    tape: Tape
    is_equality: bool
    uses: Vector[int]  # whether it holds each parameter
    may_be_active: bool  # on the cell in hand, it is not proved to hold strictly
    level: int  # its regularity there
    multiplier: float
    best_multiplier: float  # at the worst point found; never negative for an inequality
    slopes: Vector[Interval]


class Function(Struct):
    index: int  # the parts are numbered after the functions
    is_objective: bool  # or a piece of it
    tape: Tape
    band: Interval  # where its value must lie; the ends are exact
    is_equality: bool
    dimension: int  # how many parameters it has
    outer: Vector[Interval]  # holds each parameter's true range, so a bound over it misses no point
    inner: Vector[Interval]  # lies in that range, so a sample from it is no false constraint; it may be empty
    restrictions: Vector[Restriction]  # shared with its neighbours that have the same parameter set
    is_linear: bool  # in x
    is_convex: bool  # in x, on the whole box and for every parameter
    has_tangents: bool  # convex, and defined on the whole box
    obstacle: int  # the program's term that keeps it from being proved convex
    is_concave_in_y: bool  # and not affine; it is only looked for among many parameters, and proves nothing
    moves_jump: Vector[
        int
    ]  # whether each of its variables moves a jump along the parameters; empty if none does
    has_ridges: bool  # it may have kinks, and has several parameters
    has_row: bool  # linear with no parameters: row . x + offset is its value
    row: Vector[Interval]
    offset: Interval
    first_part: int
    part_count: int
    combiner: Tape  # only with parts
    columns: Vector[int]  # of a part, where its owner has each of its parameters


class Problem(Struct):
    pool: Pool
    clock: Clock
    rng: Xorshift
    z: int  # the number of variables, and the index of the one that stands for the objective
    dimension: int  # the most parameters of a function
    sizes: Sizes
    outer: Vector[Interval]  # holds each variable's true range, and is searched
    inner: Vector[Interval]  # lies in that range, and alone may give an incumbent
    functions: Vector[Function]
    objectives: int  # how many of the first are pieces of the objective; only one if it has no parameters
    parts: Vector[Function]
    is_convex: bool  # every function is proved to be
    is_curved: Vector[int]  # whether some function is nonlinear in each variable


@inline
def is_dense(problem: Problem) -> bool:
    """Whether it is small enough for the steps that need a dense matrix."""
    return problem.z <= MOST_DENSE_VARIABLES


@inline
def sample_range(function: Function, column: int) -> Interval:
    """Where a search for worst parameters may go."""
    return function.outer[column] if is_empty(function.inner[column]) else function.inner[column]


@inline
def part_on_bound(ends: Interval, inner: Interval, is_upper: bool) -> Interval:
    """The part of a range that may be the true bound of its variable or parameter. It may be empty.

    That bound need not be a double: all that is known is that it lies at the end of `inner`, or beyond.
    """
    return meet(ends, Interval(inner.hi, INF) if is_upper else Interval(-INF, inner.lo))
