"""Signals as a request to stop, so that the result and the checkpoint are still written."""

from __future__ import annotations

import os
import signal
import threading
from time import monotonic
from types import FrameType
from typing import Any

INSISTENT = 4  # the SIGINT or SIGTERM that is no longer held back, for when a store hangs
GRACE_SECONDS = 1.0


class Signals:
    """Catches SIGINT, SIGTERM and SIGHUP from `catch` until the end of the `with` block.

    The command also catches SIGUSR1, a scheduler's warning. A program may have its own use for that.
    """

    def __init__(self, is_command: bool = False) -> None:
        self._names = ["SIGINT", "SIGTERM", "SIGHUP", *["SIGUSR1"] * is_command]
        self._caught: list[int] = []
        self._first_at = 0.0
        self._previous: dict[int, Any] = {}
        self._process = os.getpid()

    def __enter__(self) -> Signals:
        return self

    def __exit__(self, *_: object) -> None:
        while self._previous:
            signal.signal(*self._previous.popitem())

    @property
    def received(self) -> int | None:
        return self._caught[-1] if self._caught else None

    @property
    def count(self) -> int:
        return len(self._caught)

    def catch(self) -> None:
        if threading.current_thread() is not threading.main_thread() or self._previous:
            return
        for number in (getattr(signal, name) for name in self._names if hasattr(signal, name)):
            handler = signal.getsignal(number)  # None for one set from C, which cannot be put back
            is_under_nohup = number.name == "SIGHUP" and handler is signal.SIG_IGN
            if handler is not None and not is_under_nohup:
                self._previous[number] = signal.signal(number, self._note)

    def is_overdue(self) -> bool:
        """For work that is worth finishing after a signal, if that takes only a moment."""
        return bool(self._caught) and monotonic() - self._first_at > GRACE_SECONDS

    def pass_on(self) -> None:
        """After the block. All but Ctrl-C were meant for the whole program, and were only held back."""
        for number in dict.fromkeys(self._caught):
            if number != signal.SIGINT:
                signal.raise_signal(number)

    def _note(self, number: int, _: FrameType | None) -> None:
        if os.getpid() != self._process:  # a fork has no run to stop
            self.__exit__()
            signal.raise_signal(number)
            return
        self._first_at = self._first_at or monotonic()
        self._caught.append(number)
        if sum(map(self._caught.count, (signal.SIGINT, signal.SIGTERM))) >= INSISTENT:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
