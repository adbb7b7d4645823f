"""The kernels of the operations on two arguments, by code. `definitions.Binary` says what each guarantees.

Each body is the answer for an operation that leaves the kernel out, and for an unknown code.
"""

import math

from ..compiler import Interval, kernel
from ..compiler.dispatch import dispatch
from ..intervals.arithmetic import (
    ENTIRE,
    ZERO,
    add,
    is_bounded,
    middle,
    mul,
    point,
    product,
    scale,
    shift,
    sub,
)
from ..intervals.regularity import Regularity
from ..intervals.rounding import INF
from ..operations import BINARY
from . import of_two
from .definitions import ARITHMETIC_COST, Binary, collect, column
from .lines import Plane
from .unary import FUNCTIONS

OPERATIONS = collect(Binary, of_two, BINARY)


@dispatch(column([*FUNCTIONS, *OPERATIONS], "cost"))
def cost(op: int) -> float:
    """Of any term."""
    return ARITHMETIC_COST


@dispatch(column(FUNCTIONS, "cost_of_order"))
def _cost_of_order(op: int) -> float:
    return 0.0


@kernel
def term_cost(op: int, exponent: Interval) -> float:
    return cost(op) + (_cost_of_order(op) * exponent.lo if _cost_of_order(op) > 0.0 else 0.0)


@dispatch(column(OPERATIONS, "image"))
def binary_image(op: int, a: Interval, b: Interval) -> tuple[Interval, int]:
    return ENTIRE, Regularity.PARTIAL


@dispatch(column(OPERATIONS, "slopes"))
def binary_slopes(op: int, a: Interval, b: Interval, value: Interval) -> tuple[Interval, Interval]:
    return ENTIRE, ENTIRE


@dispatch(column(OPERATIONS, "second_derivatives"))
def binary_second_derivatives(
    op: int, a: Interval, b: Interval, value: Interval
) -> tuple[Interval, Interval, Interval]:
    return ENTIRE, ENTIRE, ENTIRE


@dispatch(column(OPERATIONS, "estimate"))
def estimate_binary(op: int, x: float, y: float) -> tuple[float, float, float]:
    return math.nan, 0.0, 0.0


@dispatch(column(OPERATIONS, "preimage"))
def binary_preimage(op: int, result: Interval, a: Interval, b: Interval) -> tuple[Interval, Interval]:
    return a, b


@dispatch(column(OPERATIONS, "underestimator"))
def binary_underestimator(
    op: int, sign: float, a: Interval, b: Interval, value: Interval, at_a: float, at_b: float
) -> Plane:
    """It holds wherever the arguments lie in `a` and `b` and the result in `value`.

    Mean-value theorem, where f is smooth on a bounded box with the middle (p, q): for any slopes r and s,
    f(x, y) - r x - s y lies in f(p, q) - r p - s q + (f_x - r)(x - p) + (f_y - s)(y - q), over the box.
    """
    whole, level = binary_image(op, a, b)
    if level < Regularity.SMOOTH or not (is_bounded(a) and is_bounded(b)):
        return ZERO, ZERO, -INF
    in_a, in_b = binary_slopes(op, a, b, whole)
    p, q, rate_a, rate_b = middle(a), middle(b), middle(in_a), middle(in_b)
    rest = add(mul(shift(in_a, -rate_a), shift(a, -p)), mul(shift(in_b, -rate_b), shift(b, -q)))
    rest = sub(
        add(rest, binary_image(op, point(p), point(q))[0]), add(product(rate_a, p), product(rate_b, q))
    )
    return point(sign * rate_a), point(sign * rate_b), scale(rest, sign).lo
