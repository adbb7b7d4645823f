"""The methods that `--method` chooses among. Private."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..run import Run

METHODS = ("auto", "branch-and-bound")


def run_method(run: Run) -> None:
    run.method = "branch-and-bound"
    run.search()
