"""A live camera's latest packets, as they came, from which a take's video can begin."""

import io
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..system.clocks import monotonic
from .video import SILENCE_S, Video

PRE_ROLL_S = 2.5
"""A take's two seconds, and the time that its start takes to reach a camera worker."""
MAX_RING_BYTES = 320 << 20
"""Enough for raw 1080p at 30 frames a second."""

_PARAMETER_SET_CODECS = {"h264", "hevc"}


class StreamFormat:
    """What a muxer must know of a stream, kept apart from its source, which may be closed by then."""

    def __init__(self, video: Video, key_packet: bytes) -> None:
        import av

        self._holder = av.open(io.BytesIO(), "w", format="matroska")
        self._template: Any = self._holder.add_stream_from_template(video.stream, opaque=True)
        self._decoder = decoder = video.stream.codec_context
        # A stream that was joined between key frames has no header. The muxer picks the parameter sets out of a packet.
        self._extradata = decoder.extradata or (key_packet if decoder.name in _PARAMETER_SET_CODECS else None)

    def add_to(self, container: Any) -> Any:
        stream = container.add_stream_from_template(self._template, opaque=True)
        codec, decoder = stream.codec_context, self._decoder
        codec.width, codec.height, codec.extradata = decoder.width, decoder.height, self._extradata
        if decoder.name == "rawvideo":
            codec.codec_tag = decoder.codec_tag
        return stream


@dataclass(frozen=True)
class KeptPacket:
    data: bytes
    time_s: float
    """When it is shown, on a clock of its connection's that never jumps."""
    is_key: bool
    arrived: float
    """On `monotonic`."""


class PacketClock:
    """Gives one connection's packets their times, also where they have none, or the camera's clock is reset."""

    def __init__(self, timestamped: bool, period: float) -> None:
        self._timestamped, self._period = timestamped, period
        self._offset, self._latest = 0.0, -period

    def keep(self, packet: Any) -> KeptPacket:
        now, time_s = monotonic(), self._latest + self._period
        if not self._timestamped or packet.pts is not None:
            timestamp = float(packet.pts * packet.time_base) if self._timestamped else now
            if abs(timestamp + self._offset - time_s) > SILENCE_S:
                self._offset = time_s - timestamp
            time_s = timestamp + self._offset
        self._latest = max(self._latest, time_s)
        return KeptPacket(bytes(packet), time_s, packet.is_keyframe, now)


class PacketRing:
    """It begins at the last key frame that is PRE_ROLL_S old, or at a later one if that would take too much memory."""

    def __init__(self) -> None:
        self._groups: deque[list[KeptPacket]] = deque()  # Each begins with a key frame.
        self._bytes = 0

    def __iter__(self) -> Iterator[KeptPacket]:
        return (packet for group in self._groups for packet in group)

    def add(self, packet: KeptPacket) -> None:
        groups = self._groups
        if packet.is_key:
            groups.append([])
        if groups:
            groups[-1].append(packet)
            self._bytes += len(packet.data)
        while self._bytes > MAX_RING_BYTES or (len(groups) > 1 and packet.arrived - groups[1][0].arrived >= PRE_ROLL_S):
            self._bytes -= sum(len(old.data) for old in groups.popleft())
