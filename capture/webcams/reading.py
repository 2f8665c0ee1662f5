"""Reads a webcam so that it can be closed at any time.

A blocking read of a stalled device never returns, and no timeout reaches it. And V4L2's packets, with the raw
frames that are decoded from them, point into the driver's buffers, which closing unmaps.
"""

import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from ...system.clocks import monotonic

NONBLOCKING = "+4"
"""For `fflags`: AVFMT_FLAG_NONBLOCK, which has no name there. It must be set before the device is opened."""
PROBING_S = 0.0
"""The driver has told all that is needed, and FFmpeg would spin while it waited for a frame to probe."""

_POLL_S = 0.002


def webcam_packets(container: Any, first_s: float, silence_s: float) -> Iterator[Any]:
    """Copies of its packets. Raises TimeoutError when the first, or a later one, takes longer than it may."""
    deadline = monotonic() + first_s
    while True:
        if packet := _next_packet(container):
            yield packet
            deadline = monotonic() + silence_s
        elif monotonic() > deadline:
            raise TimeoutError("it has fallen silent")
        else:
            time.sleep(_POLL_S)


def _next_packet(container: Any) -> Any:
    """None if no frame is ready, or the driver has marked it as damaged."""
    import av

    try:
        with closing(container.demux()) as packets:
            mapped = next(packets)
    except BlockingIOError:
        return None
    if not mapped.size:
        return None
    packet = av.Packet(mapped.size)  # With the padding that decoders need.
    packet.update(mapped)
    packet.pts, packet.dts, packet.time_base = mapped.pts, mapped.dts, mapped.time_base
    packet.is_keyframe = mapped.is_keyframe
    return packet
