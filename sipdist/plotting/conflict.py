"""Why a model is infeasible, in words: with no point there is no curve to draw."""

from __future__ import annotations

import textwrap

from matplotlib.axes import Axes

from ..results.reasons import conflict_rows
from ..results.result import Result
from ..text import plain

_MOST_ENTRIES, _MOST_LINES, _WIDTH = 10, 16, 56


def draw_conflict(axes: Axes, result: Result) -> None:
    rows = conflict_rows(result.conflict, _MOST_ENTRIES)
    texts = (plain(f"{row.heading}: {row.text}" if row.heading else row.text) for row in rows)
    lines = [line for text in texts for line in textwrap.wrap(text, _WIDTH)]
    axes.text(0, 0.95, "\n".join(lines[:_MOST_LINES]), va="top", linespacing=1.5, transform=axes.transAxes)
    axes.set_title("Conflict")
    axes.set_axis_off()
