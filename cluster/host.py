"""A child process that starts or joins Ray for a run, and passes calls on to its Driver.

Ray takes over signal handlers, reads its settings once at import, and cannot be interrupted while it
starts. In a session of its own it touches nothing of the user's process, misses Ctrl-C, and can be ended
at any moment with all that it started. It ends itself when its parent dies.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path
from typing import Any

from .confinement import joining_environment, local_environment, local_options
from .placement import Placement
from .protocol import SILENT_SECONDS, ClusterError, CoordinatorLostError, Report, last_line

LEAVING_SECONDS = 0.8  # for leaving a user's cluster politely
CONNECT_SECONDS = 5.0


class Host:
    """The parent's end."""

    def __init__(self, placement: Placement) -> None:
        short = "/tmp" if os.access("/tmp", os.W_OK) else None  # Ray's socket paths must fit in 107 bytes
        self._scratch = tempfile.mkdtemp(prefix="sipdist", dir=short)
        if placement.address:
            environment = joining_environment(os.environ, placement.address)
        else:
            environment = local_environment(os.environ, Path(self._scratch))
        if paths := environment.get("PYTHONPATH"):
            environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
        self._socket, theirs = socket.socketpair()
        program = f"from {__name__} import serve; serve({theirs.fileno()}, {self._scratch!r})"
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-c", program],
                stdin=subprocess.PIPE,  # its end tells the child that this process is gone
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                cwd=self._scratch,  # Ray puts this on its workers' path, where the user's files could shadow
                env=environment,
                start_new_session=True,
            )
        self._socket.settimeout(2 * SILENT_SECONDS)
        self._stream = self._socket.makefile("rwb")
        self._turn = threading.Lock()
        self._is_local = placement.is_local
        self._is_connected = False
        _send(self._stream, placement)

    def poll(self, seconds: float) -> Report | None:
        if self._is_connected:
            report: Report | None = self._ask("poll", seconds)
            return report
        if select.select([self._socket], [], [], seconds)[0]:
            self._ask()
            self._is_connected = True
        return None

    def call(self, method: str, *arguments: Any) -> Any:
        return self._ask("call", method, *arguments)

    def close(self) -> None:
        if self._is_connected and not self._is_local:
            self._socket.settimeout(LEAVING_SECONDS)
            with contextlib.suppress(CoordinatorLostError):
                self._ask("close")
        with contextlib.suppress(OSError):
            os.killpg(self._process.pid, signal.SIGKILL)
        _kill_members(self._process.pid)
        self._process.communicate()
        with contextlib.suppress(OSError), self._socket:
            self._stream.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _ask(self, *request: Any) -> Any:
        try:
            with self._turn:
                if request:
                    _send(self._stream, request)
                answer = pickle.load(self._stream)  # from our own child, on a socket that has no address
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise CoordinatorLostError("the process that holds the connection to Ray has ended") from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def serve(descriptor: int, scratch: str) -> None:
    """The child's end."""
    threading.Thread(target=_end_with_parent, args=[scratch], daemon=True).start()
    stream = socket.socket(fileno=descriptor).makefile("rwb")
    try:
        placement: Placement = pickle.load(stream)
        try:
            driver = _connect(placement)
        except ClusterError as error:
            _send(stream, error)
            return
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # `ray job stop` sends it, but a checkpoint needs us
        _send(stream, None)
        while True:
            method, *arguments = pickle.load(stream)
            try:
                _send(stream, getattr(driver, method)(*arguments))
            except (ClusterError, CoordinatorLostError) as error:
                _send(stream, error)
    finally:
        _end_all(scratch)


def _connect(placement: Placement) -> Any:
    address = placement.address
    try:
        if address and address != "auto":
            _knock(address)
        import ray

        from .driver import Driver

        options = {"address": address} if address else local_options(placement.workers)
        ray.init(**options, log_to_driver=False)
        return Driver(placement.workers)
    except Exception as error:  # Ray raises many kinds
        action = f"join a Ray cluster at {address}" if address else "start a local Ray"
        raise ClusterError(f"cannot {action}: {last_line(error)}", is_input=bool(address)) from None


def _knock(address: str) -> None:
    """Ray would try a wrong address for minutes."""
    host, _, port = address.rpartition(":")
    socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()


def _send(stream: BufferedIOBase, message: Any) -> None:
    pickle.dump(message, stream, protocol=5)
    stream.flush()


def _end_with_parent(scratch: str) -> None:
    os.read(0, 1)
    _end_all(scratch)


def _end_all(scratch: str) -> None:
    _kill_members(os.getpid())
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


def _kill_members(session: int) -> None:
    """Ray's workers leave its process group, but not its session. Without /proc they end with the raylet."""
    deadline = time.monotonic() + LEAVING_SECONDS
    while (members := set(_members(session)) - {os.getpid()}) and time.monotonic() < deadline:
        for pid in members:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.005)


def _members(session: int) -> Iterator[int]:
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            pid = int(entry.name)
            if os.getsid(pid) == session and (entry / "stat").read_text().rpartition(") ")[2][:1] != "Z":
                yield pid
