"""What passes between a run, its coordinator actor and the workers. No Ray."""

from __future__ import annotations

from typing import NamedTuple

from ..nodes.options import SearchOptions
from ..nodes.program import Program
from ..scheduler.state import Standing


class ClusterError(Exception):
    """The workers cannot be used. If `is_input`, a setting is at fault."""

    def __init__(self, message: str, is_input: bool = False) -> None:
        super().__init__(message)
        self.is_input = is_input


class CoordinatorLostError(Exception):
    """The coordinator actor is dead or hung, and what it held is gone."""


class Task(NamedTuple):
    """All that a worker needs in order to search a lease."""

    program: Program
    options: SearchOptions


class Note(NamedTuple):
    text: str
    is_warning: bool = False


class Report(NamedTuple):
    standing: Standing | None  # None when no search is going on
    ready_workers: int
    searched: int  # the workers that have answered a lease; one that replaces another counts with it
    notes: list[Note]  # for the log, since the last report
    failure: str | None  # why no worker will ever search
