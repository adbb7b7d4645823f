"""A constraint, or a worst-case objective, against its parameters at the solution."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..modelling.expressions import Expression
from ..modelling.model import Model
from ..modelling.ranges import Symbol
from ..results.result import Result
from .sampling import Floats, Values, evaluate, parameters_of
from .scales import Scale
from .style import BLUE, GREY, MARK, short

# More show finer features, and take longer to draw.
_CURVE_POINTS = 4001
_MAP_SIDE = 201
_POINTS_PER_RIPPLE = 12
_MANY = 24  # active points; more are drawn small
_SHADES = 10
_PALEST, _DARKEST = 0.08, 0.85  # of the colour map; the marks must show on both


class Subject(NamedTuple):
    label: str
    expression: Expression
    limit: float  # the level that it must not pass
    worst: list[float]  # a value for each of the model's parameters
    is_marked: bool  # whether those come from the result
    active: Floats  # (parameters, points)


def subjects(model: Model, result: Result, scales: dict[Symbol, Scale]) -> list[Subject]:
    """A worst-case objective, then the semi-infinite constraints."""
    cases = {case["constraint"]: case for case in result.worst_cases}
    usual = {symbol.name: float(scale.places(0.5)) for symbol, scale in scales.items()}

    def subject(label: str, expression: Expression, limit: float) -> Subject:
        case = cases.get(label, {})
        given = usual | case.get("parameters", {})
        active = [[p["parameters"].get(name, given[name]) for p in case.get("active", [])] for name in usual]
        return Subject(
            label, expression, limit, [given[name] for name in usual], bool(case), np.array(active)
        )

    limited = [c for c in model.constraints if parameters_of(c.expression) and not c.is_unlimited]
    found = [subject(c.label, c.expression, 0) for c in limited]
    if model.objective is not None and parameters_of(model.objective):
        value = result.lower_bound if model.maximizing else result.upper_bound
        found.insert(0, subject("objective", model.objective, value))
    return found


def tightest(found: list[Subject], x: Values, count: int) -> list[Subject]:
    """In their own order."""
    slacks = [abs(subject.limit - evaluate(subject.expression, x, subject.worst)) for subject in found]
    return [found[place] for place in sorted(np.argsort(slacks)[:count])]


def draw_subject(axes: Axes, model: Model, x: Values, subject: Subject, scales: dict[Symbol, Scale]) -> None:
    """Against its first two parameters, with any others at the worst case."""
    own = parameters_of(subject.expression)
    restricted = (parameters_of(restriction.expression) for restriction in model.restrictions)
    linked = [symbol for symbols in restricted if set(symbols) & set(own) for symbol in symbols]
    moving = list(dict.fromkeys(own + linked))
    shown = [
        scales[symbol].around([subject.worst[symbol.index], *subject.active[symbol.index]])
        for symbol in sorted(moving[:2], key=lambda symbol: symbol.index)
    ]
    axes.set_title(short(subject.label))
    if len(moving) == 1:
        _draw_curve(axes, model, x, subject, shown[0])
    else:
        _draw_map(axes, model, x, subject, shown)
    if len(moving) > 2:
        axes.set_title(f"{short(subject.label)}\nwith the other parameters at the worst case")


def _draw_curve(axes: Axes, model: Model, x: Values, subject: Subject, scale: Scale) -> None:
    symbol = model.parameters[scale.symbol.index]
    worst, active = scale.clip(subject.worst[symbol.index]), scale.clip(subject.active[symbol.index])
    count = max(_CURVE_POINTS, _POINTS_PER_RIPPLE * len(active))
    places = np.union1d(scale.places(np.linspace(0, 1, count)), [worst, *active])  # a grid could miss a spike
    y = _moved(subject, {symbol: places})
    values = _inside(model, evaluate(subject.expression, x, y), y, {symbol})
    axes.plot(places, values, color=BLUE, linewidth=1.5 if len(active) <= _MANY else 0.7)
    scale.label(axes, "x")
    if np.isfinite(subject.limit):
        axes.axhline(subject.limit, color=GREY, linestyle="--", linewidth=1, label="limit")
    heights = [evaluate(subject.expression, x, _moved(subject, {symbol: at})) for at in (worst, active)]
    _mark(axes, subject, [worst, heights[0]], [active, heights[1]])


def _mark(axes: Axes, subject: Subject, worst: Values, active: Values) -> None:
    if count := len(active[0]):
        size: dict[str, Any] = (
            {"markersize": 6} if count <= _MANY else {"markersize": 3, "markeredgewidth": 0}
        )
        axes.plot(*active, marker="o", label="active points", **MARK, **size)
    elif subject.is_marked:
        axes.plot(*worst, marker="o", markerfacecolor="white", label="worst case", **MARK)


def _draw_map(axes: Axes, model: Model, x: Values, subject: Subject, scales: list[Scale]) -> None:
    pair = [model.parameters[scale.symbol.index] for scale in scales]
    grid = np.meshgrid(*(scale.places(np.linspace(0, 1, _MAP_SIDE)) for scale in scales))
    y = _moved(subject, dict(zip(pair, grid, strict=True)))
    values = _inside(model, evaluate(subject.expression, x, y) + 0 * grid[0], y, set(pair))
    if np.isfinite(values).any():
        _fill(axes, grid, values)
    for restriction in model.restrictions:
        if not restriction.is_equality:
            draw_zero_line(axes, grid, evaluate(restriction.expression, x, y), "black")
    worst = [scale.clip(subject.worst[scale.symbol.index]) for scale in scales]
    _mark(axes, subject, worst, [scale.clip(subject.active[scale.symbol.index]) for scale in scales])
    for scale, axis in zip(scales, "xy", strict=True):
        scale.label(axes, axis)
    axes.set(xlim=(scales[0].low, scales[0].high), ylim=(scales[1].low, scales[1].high))


def _fill(axes: Axes, grid: Values, values: Any) -> None:
    """Each shade covers a like area, so that a few huge values cannot hide the rest."""
    levels = np.unique(np.nanquantile(values, np.linspace(0, 1, _SHADES + 1)))
    if len(levels) == 1:
        levels = levels + np.array([-1, 1]) * max(1, abs(levels[0]))
    shades = colormaps["Blues"](np.linspace(_PALEST, _DARKEST, len(levels) - 1))
    axes.figure.colorbar(axes.contourf(*grid, values, levels=levels, colors=shades), ax=axes, format="%.3g")


def draw_zero_line(axes: Axes, grid: Values, values: Any, colour: str) -> None:
    if np.any(values < 0) and np.any(values > 0):
        axes.contour(*grid, values + 0 * grid[0], levels=[0], colors=colour, linewidths=1.2)


def _moved(subject: Subject, places: dict[Symbol, Floats]) -> list[Any]:
    y: list[Any] = list(subject.worst)
    for symbol, values in places.items():
        y[symbol.index] = values
    return y


def _inside(model: Model, values: Any, y: Values, moving: set[Symbol]) -> Any:
    """The values, with NaN outside the parameter set. A surface is given a width of a few grid steps."""
    for restriction in model.restrictions:
        if moving & set(parameters_of(restriction.expression)):
            excess = evaluate(restriction.expression, [], y)
            if restriction.is_equality:
                steps = np.reshape(np.gradient(excess), (-1, *excess.shape))
                excess = np.abs(excess) - 3 * np.linalg.norm(steps, axis=0)
            values = np.where(excess <= 0, values, np.nan)
    return values
