"""Why a run stops."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

from ..errors import SolverError
from ..nodes.outcome import NO_NODE_LIMIT, UNBOUNDED_BELOW
from ..results.result import Result
from ..scheduler.state import StopReason, value_of
from .record import Record
from .settings import Settings
from .signals import Signals

# The time for an explanation. Most take milliseconds, and end long before it.
_LEAST_SECONDS, _MOST_SECONDS = 3.0, 30.0
_SHARE = 0.5  # of the run's own
_GRACE_SECONDS = 0.25  # past the time limit, or an interruption


class CutShortError(SolverError):
    """A failure ended the run. What it had proved until then is in `result`."""

    result: Result


class Allowance(NamedTuple):
    """How long an explanation may take. One more signal ends it at once."""

    seconds: float
    signals: Signals
    signals_before: int

    def begin(self, share: float = 1.0) -> Callable[[], bool]:
        """Says when to stop."""
        deadline = perf_counter() + share * self.seconds
        return lambda: perf_counter() >= deadline or self.signals.count > self.signals_before


class Stopper:
    """Limits count from this call, also after a resume."""

    def __init__(self, settings: Settings, signals: Signals, started: float, nodes_before: int) -> None:
        self.deadline = math.inf if settings.time_limit is None else started + settings.time_limit
        self._last_node = None if settings.node_limit is None else nodes_before + settings.node_limit
        self.failure: str | None = None
        self._signals = signals
        self._reason: StopReason | None = None

    def stop(self, reason: StopReason | None) -> None:
        """The first reason stands. Finishing is never taken on trust: it is read from the bounds."""
        if reason is not StopReason.FINISHED:
            self._reason = self._reason or reason

    def fail(self, problem: str) -> None:
        self.failure = self.failure or problem
        self.stop(StopReason.INTERRUPTED)

    def should_stop(self) -> bool:
        if self._signals.received:
            self.stop(StopReason.INTERRUPTED)
        elif perf_counter() >= self.deadline:
            self.stop(StopReason.TIME_LIMIT)
        return self._reason is not None

    def allowance(self, record: Record) -> Allowance:
        """For the explanation of a run that has ended."""
        left = 0.0 if self._reason is StopReason.INTERRUPTED else max(0.0, self.deadline - perf_counter())
        earned = min(_LEAST_SECONDS + _SHARE * record.seconds, _MOST_SECONDS)
        return Allowance(min(earned, left + _GRACE_SECONDS), self._signals, self._signals.count)

    def nodes_left(self, record: Record) -> int:
        return NO_NODE_LIMIT if self._last_node is None else self._last_node - record.nodes

    def reason(self, record: Record) -> StopReason | None:
        if record.is_closed():
            return StopReason.FINISHED
        if value_of(record.incumbent) < UNBOUNDED_BELOW:
            return StopReason.UNBOUNDED
        if not self.should_stop() and self.nodes_left(record) <= 0:
            self.stop(StopReason.NODE_LIMIT)
        return self._reason
