"""Chooses the panels for a result, and lays them out."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model import Model
from ..result import Result
from .feasible_set import draw_feasible_set
from .history import draw_bounds, draw_gap, has_gaps
from .style import SETTINGS, short
from .worst_cases import draw_subject, subjects

MAX_SUBJECTS = 9


def save_picture(model: Model, result: Result, path: Path) -> None:
    with rc_context(SETTINGS), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw_picture(model, result).savefig(path, dpi=110)


def draw_picture(model: Model, result: Result) -> Figure:
    x = None if result.x is None else model.flat_point(result.x)
    shown = [] if x is None else subjects(model, result, x)
    panels: list[Callable[[Axes], None]] = [partial(draw_bounds, result=result)]
    if has_gaps(result):
        panels.append(partial(draw_gap, result=result))
    panels += [partial(draw_subject, model=model, x=x or [], subject=s) for s in shown[:MAX_SUBJECTS]]
    if len(model.variables) == 2:
        worst_cases = [] if model.restrictions else [subject.worst for subject in shown]
        panels.append(partial(draw_feasible_set, model=model, x=x, worst_cases=worst_cases))
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(4.2 * columns, 3 * rows + 0.3), layout="constrained")
    left_out = f" ({MAX_SUBJECTS} tightest of {len(shown):,} shown)" if len(shown) > MAX_SUBJECTS else ""
    figure.suptitle(f"{short(model.name)}: {result.status}{left_out}", fontweight="bold")
    for place, draw in enumerate(panels, 1):
        draw(figure.add_subplot(rows, columns, place))
    return figure
