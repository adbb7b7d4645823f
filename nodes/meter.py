"""Counts work, in about nanoseconds, and now and then asks the caller whether to stop."""

from .compiler import Struct, inline
from .compiler.primitives import call_back

_POLL_EVERY = 1e7


class Meter(Struct):
    work: float
    next_poll: float
    should_stop: int  # the address of a C function, or 0
    is_stopped: bool


@inline
def must_stop(meter: Meter) -> bool:
    if meter.work >= meter.next_poll:
        meter.next_poll = meter.work + _POLL_EVERY
        if meter.should_stop != 0 and call_back(meter.should_stop) != 0:
            meter.is_stopped = True
    return meter.is_stopped
