"""Running sipdist and Ray as real processes, for the benchmarks and the tests. Ray stays on loopback."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import psutil

from sipdist.cluster.confinement import local_environment

SIPDIST = [sys.executable, "-P", "-m", "sipdist"]
T = TypeVar("T")


def result_of(*words: object, env: dict[str, str] | None = None) -> dict[str, Any]:
    """Run a sipdist command to its end."""
    command = [*SIPDIST, *map(str, words), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, env=env)
    if done.returncode:
        raise RuntimeError(f"exit status {done.returncode}: {done.stderr}")
    return dict(json.loads(done.stdout))


@contextlib.contextmanager
def running(*words: object, **options: Any) -> Iterator[subprocess.Popen[str]]:
    """A sipdist command, which is killed if it outlasts the block."""
    command = [*SIPDIST, *map(str, words), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition: Callable[[], T], seconds: float = 180.0) -> T:
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {seconds:g} s")
        time.sleep(0.05)
    return value


def descendants(pid: int, title: str = "") -> list[psutil.Process]:
    """The live processes below this one whose command line starts with the title."""
    found = []
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if is_alive(process) and " ".join(process.cmdline()).startswith(title):
                    found.append(process)
    return found


def is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


class Head(NamedTuple):
    address: str
    environment: dict[str, str]  # for its clients
    pid: int


@contextlib.contextmanager
def ray_head(cpus: int, with_jobs: bool = False) -> Iterator[Head]:
    """A real `ray start --head --block`."""
    scratch = Path(tempfile.mkdtemp(prefix="head", dir="/tmp"))
    port, jobs_port = free_port(), free_port()
    environment = local_environment(os.environ, scratch)
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    environment["RAY_API_SERVER_ADDRESS"] = f"http://127.0.0.1:{jobs_port}"
    command = ["ray", "start", "--head", "--block", "--disable-usage-stats", f"--num-cpus={cpus}"]
    command += [f"--port={port}", f"--dashboard-port={jobs_port}", f"--include-dashboard={with_jobs}"]
    command += ["--dashboard-host=127.0.0.1", f"--dashboard-agent-listen-port={free_port()}"]
    command += [f"--ray-client-server-port={free_port()}", "--object-store-memory=500000000"]
    log = scratch / "head.log"
    with log.open("w") as output:
        unbuffered = {**environment, "PYTHONUNBUFFERED": "1"}
        head = subprocess.Popen(command, env=unbuffered, cwd=scratch, stdout=output, stderr=output)
    try:
        wait_for(lambda: "Ray runtime started" in log.read_text() or head.poll() is not None)
        if head.poll() is not None:
            raise RuntimeError(log.read_text())
        yield Head(f"127.0.0.1:{port}", environment, head.pid)
    finally:
        for process in descendants(head.pid):
            with contextlib.suppress(psutil.Error):
                process.kill()
        head.kill()
        head.wait()
        shutil.rmtree(scratch, ignore_errors=True)
