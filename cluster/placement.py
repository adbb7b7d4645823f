"""Where a run's workers are to be. Deciding this never imports Ray."""

from __future__ import annotations

import os
import sys
from typing import Literal, NamedTuple


class Placement(NamedTuple):
    workers: int | None  # None for one on each CPU
    is_local: bool = False  # on a Ray of the run's own
    address: str | None = None  # with neither of these, on the Ray that the caller has started


def place(workers: int | Literal["auto"] | None, address: str | None) -> Placement | None:
    """None if the search stays in this process."""
    count = None if workers == "auto" else workers
    if address is None and (workers == 1 or (workers is None and not is_inside_job())):
        return None
    if address in (None, "auto") and "ray" in sys.modules and sys.modules["ray"].is_initialized():
        return Placement(count)
    if address or is_inside_job():
        return Placement(count, address=address or "auto")
    return Placement(count, is_local=True)


def is_inside_job() -> bool:
    """Whether `ray job submit` started this process."""
    return "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ
