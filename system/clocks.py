"""The clocks. On Windows most of Python's move in ticks of 16 ms, which is half a frame."""

import sys
import time

monotonic = time.perf_counter
"""Seconds, the same in all of a host's processes. `time.monotonic` has those ticks before Python 3.13."""

call_time = time.perf_counter if sys.platform == "win32" else time.thread_time
"""For timing one short call: the thread's processor time, unless that has ticks. Over many calls they even out."""


def sharpen_waits() -> None:
    """Timeouts in this process end within a millisecond, and not at Windows' next tick."""
    if sys.platform == "win32":
        from . import windows

        windows.set_timer_period(1)
