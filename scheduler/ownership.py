"""One run at a time owns a checkpoint location."""

from __future__ import annotations

import contextlib
import secrets
import threading
import time
from collections.abc import Callable
from typing import Protocol

from .store import CheckpointError, Store

LOCK = "owner.lock"
HEARTBEAT = "owner.heartbeat"
DYING_SECONDS = 2.0  # a process that was just killed may hold its lock a moment longer
BEAT_SECONDS = 2.0
STALE_BEATS = 8


class Ownership(Protocol):
    def confirm(self) -> None:
        """Raise CheckpointError if another run has taken the location."""

    def release(self) -> None: ...


def claim(store: Store, announce: Callable[[str], None]) -> Ownership:
    return DiskLock(store) if store.is_disk else Heartbeat(store, announce)


class DiskLock:
    """The operating system ends this lock with the process, however that ends."""

    def __init__(self, store: Store) -> None:
        from filelock import FileLock, Timeout

        self._lock = FileLock(store.path_of(LOCK), thread_local=False)
        try:
            self._lock.acquire(timeout=DYING_SECONDS)
        except Timeout:
            raise _in_use(store) from None

    def confirm(self) -> None:
        pass

    def release(self) -> None:
        self._lock.release()


class Heartbeat:
    """A file that its owner keeps changing. A newcomer watches it, so no two clocks need agree."""

    def __init__(self, store: Store, announce: Callable[[str], None]) -> None:
        self._store = store
        self._token = secrets.token_hex(16).encode()
        self._beats = 0
        self._released = threading.Event()
        if (found := self._read()) is not None:
            announce(
                f"Waiting up to {STALE_BEATS * BEAT_SECONDS:g} s to see if a run still owns {store.name}"
            )
            self._wait_until_stale(found)
        self._beat()
        time.sleep(BEAT_SECONDS / 8)  # of two newcomers, the later write wins
        if not self._is_mine():
            raise _in_use(store)
        self._thread = threading.Thread(target=self._keep_beating, daemon=True)
        self._thread.start()

    def confirm(self) -> None:
        if not self._is_mine():
            raise CheckpointError(f"another run has taken over {self._store.name}")

    def release(self) -> None:
        self._released.set()
        self._thread.join(BEAT_SECONDS)
        with contextlib.suppress(OSError):
            if not self._thread.is_alive() and self._is_mine():
                self._store.remove(HEARTBEAT)

    def _wait_until_stale(self, found: bytes) -> None:
        for _ in range(2 * STALE_BEATS):
            time.sleep(BEAT_SECONDS / 2)
            if (now := self._read()) is None:
                return
            if now != found:
                raise _in_use(self._store)

    def _keep_beating(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with contextlib.suppress(OSError):  # the next checkpoint reports a store that is away
                if not self._is_mine():
                    return
                self._beat()

    def _beat(self) -> None:
        self._beats += 1
        self._store.publish(HEARTBEAT, b"%s %d\n" % (self._token, self._beats))

    def _is_mine(self) -> bool:
        return (self._read() or b"").startswith(self._token)

    def _read(self) -> bytes | None:
        try:
            return bytes(self._store.read(HEARTBEAT))
        except FileNotFoundError:
            return None


def _in_use(store: Store) -> CheckpointError:
    return CheckpointError(f"another run is using {store.name}. Stop it, or choose another location")
