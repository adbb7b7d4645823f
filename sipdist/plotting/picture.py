"""Chooses the panels for a result, and lays them out."""

from __future__ import annotations

import contextlib
import io
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from ..errors import InputError
from ..modelling.model import Model
from ..modelling.ranges import Symbol
from ..results.result import Result
from .conflict import draw_conflict
from .feasible_set import draw_feasible_set
from .history import draw_bounds, draw_gap, has_closed_in, has_moved
from .scales import Scale, scales_of
from .style import SETTINGS, short
from .worst_cases import Subject, draw_subject, subjects, tightest

MAX_SUBJECTS = 9
DOTS_PER_INCH = 110
PANEL_WIDTH, PANEL_HEIGHT = 4.2, 3  # inches, as are the next
LEAST_WIDTH, TITLE_HEIGHT = 7, 0.7  # for the title and the legend
_NO_WINDOWS = ("agg", "cairo", "pdf", "pgf", "ps", "svg", "template")

Panel = Callable[[Axes], None]


class Picture(Figure):
    """It keeps its look wherever it is drawn, and shows in a notebook without pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        with _styled():  # ticks are made only now
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue()


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    with rc_context(SETTINGS), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save_picture(model: Model, result: Result, path: Path) -> None:
    with _styled():
        draw_picture(model, result).savefig(path, dpi=DOTS_PER_INCH)


def draw_picture(model: Model, result: Result) -> Figure:
    try:
        x = None if result.x is None else model.flat_point(result.x)
    except InputError as error:
        raise InputError(f"this is not a result for that model: {error}") from None
    with _styled():
        return _draw(model, result, x)


def _new_figure(**options: Any) -> Figure:
    """In a program that has windows open to it, `pyplot.show` shows this one too."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot and (backend := pyplot.get_backend().lower()) not in _NO_WINDOWS and "inline" not in backend:
        figure: Figure = pyplot.figure(FigureClass=Picture, **options)
        return figure
    return Picture(**options)


def _draw(model: Model, result: Result, x: list[float] | None) -> Figure:
    scales = scales_of(model)
    found = [] if x is None else subjects(model, result, scales)
    panels = _panels(model, result, x, found, scales)
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    size = max(PANEL_WIDTH * columns, LEAST_WIDTH), PANEL_HEIGHT * rows + TITLE_HEIGHT
    figure = _new_figure(figsize=size, dpi=DOTS_PER_INCH, layout="constrained")
    figure.suptitle(_title(model, result, len(found)), fontweight="bold")
    legend: dict[str, Artist] = {}
    for place, draw in enumerate(panels, 1):
        draw(axes := figure.add_subplot(rows, columns, place))
        if axes.get_xscale() == "linear":
            axes.locator_params("x", nbins=5)
        legend |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if legend:
        figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=6, frameon=False)
    return figure


def _panels(
    model: Model, result: Result, x: list[float] | None, found: list[Subject], scales: dict[Symbol, Scale]
) -> list[Panel]:
    shown = tightest(found, x or [], MAX_SUBJECTS)
    panels: list[Panel] = [
        partial(draw_subject, model=model, x=x or [], subject=s, scales=scales) for s in shown
    ]
    if len(model.variables) == 2:
        worst_cases = [] if model.restrictions else [subject.worst for subject in shown]
        panels.append(partial(draw_feasible_set, model=model, x=x, worst_cases=worst_cases))
    if result.conflict:
        panels.insert(0, partial(draw_conflict, result=result))
    if has_closed_in(result):
        panels.insert(0, partial(draw_gap, result=result))
    if has_moved(result) or not panels:
        panels.insert(0, partial(draw_bounds, result=result))
    return panels


def _title(model: Model, result: Result, subject_count: int) -> str:
    title = f"{short(model.name)}: {result.status}"
    if result.status != "infeasible":
        title += f", between about {result.lower_bound:.7g} and {result.upper_bound:.7g}"
    if subject_count > MAX_SUBJECTS:
        title += f" (the {MAX_SUBJECTS} tightest of {subject_count:,} constraints)"
    return title
