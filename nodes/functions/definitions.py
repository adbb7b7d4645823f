"""Which kernels define an operation, and what each must guarantee.

A field takes a kernel, a lambda or a constant. A kernel or a lambda names those of the listed arguments
that it needs, and may also name `op`. No interval that it is given is empty. An optional field that is left
out has a default that is always sound.
"""

import pkgutil
from collections.abc import Callable, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from ..compiler import Interval
from ..operations import Op

# What one evaluation costs, in the clock's units. It decides how effort is shared, and proves nothing.
ARITHMETIC_COST = 3.0
DIVISION_COST = 10.0
LIBM_COST = 30.0
SERIES_COST = 300.0

Enclosure = Callable[..., Interval] | Interval
Pair = tuple[Interval, Interval]


class Unary(NamedTuple):
    """A function f of one argument. Each kernel may also name `exponent`, which only the powers have."""

    op: Op
    cost: float
    # (a): holds f(x) for each x in `a` at which f is defined. It may be empty only if there is none.
    image: Enclosure
    # (a, value): the Regularity that is proved on `a`, given that its image `value` is not empty.
    regularity: Callable[..., int] | int
    # (a, value): holds f' wherever it exists in `a`, whatever the Regularity. At a kink or an edge it holds
    # each one-sided slope, and has no bound if that has none. Never empty.
    slope: Enclosure
    # (a, value, first): holds f'' on `a` where that is SMOOTH, given the slope `first`.
    second_derivative: Enclosure
    # (x): f(x) and f'(x) in plain floating point, for x in the closure of the domain. It proves nothing.
    estimate: Callable[..., tuple[float, float]]

    # (result, known): holds each x in `known` at which f is defined and f(x) lies in `result`.
    # The default is `known`.
    preimage: Enclosure | None = None
    # (a): 1 only if the part of `a` where f is defined is one interval, and f is convex on it; -1 likewise
    # for concave. So it is 0 across a pole. The default is 0.
    convexity: Callable[..., int] | int | None = None

    # (a, value, factors, out): where f is SMOOTH on `a`, makes out[k] hold its derivative of order k over k!,
    # for k from 1 to the number that it returns. `factors` holds each 1 / k!. The default ends at order 2.
    series: Callable[..., int] | None = None
    # (a): like `image` for a tame Staggered on which f is SMOOTH, with twice the digits. Or else f is the
    # inverse of an operation that has this kernel, at least on the values inside `principal_values`.
    precise: Callable[..., tuple[float, Interval]] | None = None
    inverse: Op | None = None
    principal_values: Interval | None = None
    # What each unit of an order adds to the cost. The default is nothing.
    cost_of_order: float | None = None
    # The rest take the place of a step in underestimators.py, which says what each must guarantee.
    touch: Callable[..., Pair] | None = None
    component: Enclosure | None = None
    bisections: int | None = None
    convex_offset: Callable[..., float] | None = None
    nonconvex_offset: Callable[..., float] | None = None
    nonconvex_line: Callable[..., tuple[Interval, float]] | None = None


class Binary(NamedTuple):
    """An operation f on two arguments."""

    op: Op
    cost: float
    # (a, b): holds f wherever it is defined on the box; and, unless that is empty, the Regularity.
    image: Callable[..., tuple[Interval, int]]
    # (a, b, value): holds the derivatives in a and in b, given the image. Never empty.
    slopes: Callable[..., Pair]
    # (a, b, value): holds, where f is SMOOTH, those in a twice, in both, and in b twice.
    second_derivatives: Callable[..., tuple[Interval, Interval, Interval]]
    # (x, y): f and its two derivatives in plain floating point. It proves nothing.
    estimate: Callable[..., tuple[float, float, float]]

    # (result, a, b): holds each pair at which f is defined and lies in `result`. The default is (a, b).
    preimage: Callable[..., Pair] | None = None
    # (sign, a, b, value, at_a, at_b): a Plane, see lines.py. The default is from the mean-value theorem.
    underestimator: Callable[..., tuple[Interval, Interval, float]] | None = None


Kind = TypeVar("Kind", Unary, Binary)


def collect(kind: type[Kind], folder: ModuleType, operations: Sequence[Op]) -> list[Kind]:
    """The definitions in the folder's files, of which there must be just one for each of the operations."""
    names = [f"{folder.__name__}.{file.name}" for file in pkgutil.iter_modules(folder.__path__)]
    found = [each for name in names for each in vars(import_module(name)).values() if isinstance(each, kind)]
    required = ", ".join(f"{field}=..." for field in kind._fields[1:] if field not in kind._field_defaults)
    for op in Op:
        count, wanted = sum(each.op is op for each in found), int(op in operations)
        if count != wanted:
            raise ImportError(
                f"{folder.__name__} has {count} definitions of Op.{op.name} and needs {wanted}. One reads "
                f"`{op.name} = {kind.__name__}(Op.{op.name}, {required})`: see CONTRIBUTING.md"
            )
    return sorted(found, key=lambda each: each.op)


def column(definitions: Sequence[Unary | Binary], field: str) -> dict[Op, Any]:
    """The cases of one dispatch."""
    return {each.op: case for each in definitions if (case := getattr(each, field)) is not None}
