"""The methods that `--method` chooses among. Private."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import discretization

if TYPE_CHECKING:
    from ..run import Run

METHODS = ("auto", "branch-and-bound", *discretization.NAMES)


def run_method(run: Run) -> None:
    if run.settings.method in discretization.NAMES:
        discretization.discretize(run, run.settings.method)
        return
    run.method = "branch-and-bound"
    run.search()
