"""The settings under which a run's own Ray talks to this machine only, and reports to nobody."""

from __future__ import annotations

import contextlib
import math
import os
import secrets
import site
from collections.abc import Mapping
from pathlib import Path
from typing import Any

OBJECT_STORE_BYTES = 512 << 20  # only leases and pieces of a checkpoint pass through it
WORKER_STORE_BYTES = 32 << 20


def local_environment(inherited: Mapping[str, str], scratch: Path) -> dict[str, str]:
    """For a process that has yet to import Ray. `scratch` becomes its home and holds all of Ray's files."""
    # A Ray head asks cloud metadata addresses where it is, unless its home has this file.
    (scratch / "ray_bootstrap_config.yaml").write_text("{}\n")
    dropped = ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS", "RAY_REDIS_ADDRESS", "RAY_AUTH_TOKEN_PATH")
    return {
        **{name: value for name, value in inherited.items() if name not in dropped},
        "HOME": str(scratch),
        "XDG_CACHE_HOME": os.path.abspath(inherited.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_TMPDIR": str(scratch),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # bind and advertise loopback, on Linux too
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(16),  # other users of this machine can reach loopback
    }


def joining_environment(inherited: Mapping[str, str], address: str) -> dict[str, str]:
    """A user's cluster keeps the user's settings. RAY_ADDRESS counts for `auto`, but never starts a Ray."""
    environment = {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0", **inherited}
    if address != "auto" or environment.get("RAY_ADDRESS") == "local":
        environment.pop("RAY_ADDRESS", None)
    return environment


def local_options(workers: int | None) -> dict[str, Any]:
    """For `ray.init`."""
    cpus = min(usable_cpus(), workers or usable_cpus())
    return {
        "address": "local",
        "num_cpus": cpus,
        "num_gpus": 0,
        "include_dashboard": False,
        "object_store_memory": OBJECT_STORE_BYTES + cpus * WORKER_STORE_BYTES,
    }


def usable_cpus() -> int:
    """Those that this process may run on, within its container's quota."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cpus, math.ceil(quota / period))
    return cpus
