"""Reads a recorded video: every frame once, in order, at its true time."""

import math
from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, dropwhile
from pathlib import Path
from typing import Any, Self

from .frame_times import JUMP_S, Pace, Stamped, Timeline, find_period
from .slow_motion import find_slow_motion
from .video import Video

_HEAD_PACKETS, _HEAD_BYTES = 48, 32 << 20  # So much is read ahead to measure the rate.
_UNORDERED_FORMATS = {"avi", "asf"}  # They store when a frame is decoded, and not when it is shown.
_MOST_FILLERS = 4  # One for each B-frame in a row.
_MAX_BARE_FPS = 1000  # A codec's rate above this is only the unit of its clock.
_FIRST_INTERLACED_ORDER = 2  # FFmpeg's field orders below it are "unknown" and "progressive".
_FIELD_TOLERANCE = 0.1
_PACK_BYTES = 2048  # In an MPEG program stream, smaller frames share a timestamp.
_SPARSE_SLACK_S = 0.25  # FFmpeg may give it to a frame that is this far from the right one.
_LEAST_SEEK_S = 1.0  # A frame this near the start is reached by decoding.
_SEEK_MARGINS_S = (0.0, 1.0, 4.0, 16.0)  # A seek may land after its aim, or between key frames.


class VideoFile:
    """One file, or the pieces of one transport stream. It serves one pass. Raises InputError as `Video` does."""

    def __init__(self, pieces: Sequence[Path], fps: float) -> None:
        """`fps` is for a file that has no rate."""
        paths = [str(piece.absolute()) for piece in pieces]
        self._address = paths[0] if len(paths) == 1 else "concat:" + "|".join(paths)
        self._label = str(pieces[0])
        self.video = Video(self._address, self._label)
        self._notes: list[str] = []
        self._tick_s = float(self.video.stream.time_base)
        self._fillers: set[int] = set()
        self._packets = self._read_packets()
        self._head = _read_head(self._packets)
        self._by_decoding = self._lacks_times_of_showing()
        self._delay: int | None = None
        self._pace = self._find_pace(fps)
        self._timeline = Timeline(self._pace)
        slow = find_slow_motion(pieces[0], self.video, self._pace)
        self.slowdown = slow.factor if slow else 1.0
        """How many times slower than life the file plays."""
        if slow:
            self._notes.append(
                f"{self._label} is slow motion: using the {slow.factor / self._pace.period:.5g} frames a second of "
                f"{slow.source}, not the {1 / self._pace.period:.5g} that it plays at"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.video.close()

    @property
    def period(self) -> float:
        """The usual time between frames, at the place that has been read."""
        return self._timeline.period / self.slowdown

    def reopened(self) -> Video:
        return Video(self._address, self._label)

    def take_notes(self) -> tuple[str, ...]:
        """What has been assumed since the last call, for the user."""
        notes = self._notes + [f"{self._label}: {note}" for note in self._timeline.notes]
        self._notes, self._timeline.notes = [], []
        return tuple(notes)

    def first_timestamp(self) -> float:
        """That of time 0. A stream's own start time is too early where its first pictures cannot be decoded."""
        next((frame for _, frame in self.frames() if frame is not None), None)
        return self._timeline.origin or 0.0

    def seconds(self) -> float:
        """The file is read through without being decoded, since its header may be wrong."""
        packets = (packet for packet in chain(self._head, self._packets) if not packet.is_discard)
        period = self._pace.period
        if self._pace.slack_s:
            return max(sum(1 for _ in packets), 1) * period / self.slowdown
        spans: list[list[float]] = []  # The first and last timestamp between the clock's resets.
        previous = None
        for packet in packets:
            decoded = None if packet.dts is None else packet.dts * self._tick_s
            if (timestamp := self._timestamp(packet)) is None:
                continue
            reset = previous is not None and decoded is not None and not 0 <= decoded - previous <= self._pace.jump_s
            if reset or not spans:
                spans.append([timestamp, timestamp])
            spans[-1] = [min(spans[-1][0], timestamp), max(spans[-1][1], timestamp)]
            previous = decoded
        played = sum(Timeline(self._pace).time_of(last - first) + period for first, last in spans)
        return (played or period) / self.slowdown

    def frames(self, start: float = 0.0) -> Iterator[tuple[float, Any]]:
        """Each frame's time since the first, and the frame, or None where it cannot be decoded."""
        stamped = self._decoded(chain(self._head, self._packets))
        if start * self.slowdown > _LEAST_SEEK_S and self._can_seek():
            next((frame for _, frame in self._timeline.timed(stamped) if frame is not None), None)
            stamped = self._sought(start * self.slowdown)
        for played, frame in self._timeline.timed(stamped):
            if (time := played / self.slowdown) >= start:
                yield time, frame

    def _lacks_times_of_showing(self) -> bool:
        """Whether frames may be stored out of order, with timestamps that do not show it."""
        shown = [packet.pts for packet in self._head]
        in_order = len(shown) > 1 and None not in shown and shown == sorted(shown)
        reordered = bool(self.video.stream.codec_context.has_b_frames)
        return reordered and (in_order or bool(self.video.formats & _UNORDERED_FORMATS))

    def _can_seek(self) -> bool:
        shares_timestamps = "mpeg" in self.video.formats and any(packet.size < _PACK_BYTES for packet in self._head)
        return self.video.timestamped and not shares_timestamps

    def _find_pace(self, fps: float) -> Pace:
        stream, codec = self.video.stream, self.video.stream.codec_context
        coded = float(codec.framerate) if codec.framerate and codec.framerate <= _MAX_BARE_FPS else None
        if not self.video.timestamped:
            if not coded:
                self._notes.append(f"{self._label} has no timestamps and no rate: assumed {fps:g} frames a second")
            return Pace(1 / (coded or fps), slack_s=math.inf)
        rates = [float(rate) for rate in (stream.average_rate, stream.guessed_rate, coded, fps) if rate and rate > 0]
        jump_s = JUMP_S if self.video.streamed else math.inf
        timestamps = [self._timestamp(packet) for packet in self._head if not packet.is_discard]
        if "mpeg" in self.video.formats and None in timestamps:
            return Pace(1 / (coded or rates[0]), slack_s=_SPARSE_SLACK_S, jump_s=jump_s)
        period, rounding_s = find_period([time for time in timestamps if time is not None], rates, self._tick_s)
        interlaced = getattr(codec, "field_order", _FIRST_INTERLACED_ORDER) >= _FIRST_INTERLACED_ORDER
        if interlaced and coded and abs(2 * period * coded - 1) < _FIELD_TOLERANCE:  # A packet is half a frame.
            period *= 2
        return Pace(period, rounding_s, jump_s=jump_s)

    def _read_packets(self) -> Iterator[Any]:
        """Xvid writes one byte each time that it holds back a further frame. That takes a timestamp, but no time."""
        codec = self.video.stream.codec_context
        xvid = "avi" in self.video.formats and codec.name == "mpeg4" and codec.has_b_frames
        for packet in self.video.packets():
            if xvid and packet.size == 1 and packet.dts is not None and len(self._fillers) < _MOST_FILLERS:
                self._fillers.add(packet.dts)
            elif packet.dts not in self._fillers:
                yield packet

    def _timestamp(self, packet: Any) -> float | None:
        ticks = packet.dts if self.video.formats & _UNORDERED_FORMATS else packet.pts
        return None if ticks is None else (ticks - sum(filler < ticks for filler in self._fillers)) * self._tick_s

    def _decoded(self, packets: Iterable[Any]) -> Iterator[Stamped]:
        """Frames leave the decoder in the order of showing. If timestamps may not, each gets the earliest left."""
        waiting: list[float] = []
        for packet in chain(packets, [None]):
            frames = self.video.decode(packet)
            if frames is None:
                if packet is not None and not packet.is_discard:
                    yield None, None
                continue
            if self._by_decoding and packet is not None and not packet.is_discard:
                if (timestamp := self._timestamp(packet)) is not None:
                    insort(waiting, timestamp)
                elif waiting:
                    waiting.append(waiting[-1] + self._pace.period)
                waiting = waiting[-(self._delay or len(waiting)) :]  # A packet that gave no frame loses its timestamp.
            for frame in frames:
                if not self._by_decoding:
                    yield None if frame.pts is None else frame.pts * self._tick_s, frame
                    continue
                self._delay = self._delay or len(waiting)
                yield waiting.pop(0) if waiting else None, frame

    def _sought(self, played: float) -> Iterator[Stamped]:
        """The frames from a key frame at or before this time."""
        from av.error import FFmpegError

        origin = self._timeline.origin or 0.0
        for margin in _SEEK_MARGINS_S:
            if margin >= played:
                break
            try:
                self.video.container.seek(round((origin + played - margin) / self._tick_s), stream=self.video.stream)
            except (FFmpegError, OverflowError):
                break
            packets = dropwhile(lambda packet: not packet.is_keyframe, self._read_packets())
            stamped = dropwhile(lambda one: None in one or not one[1].key_frame, self._decoded(packets))
            first = next(stamped, None)
            if first and first[0] is not None and 0 <= self._timeline.time_of(first[0]) <= played:
                self._timeline.resume(first[0])
                return chain([first], stamped)
        self.video.close()
        self.video, self._timeline = self.reopened(), Timeline(self._pace)
        return self._decoded(self._read_packets())


def _read_head(packets: Iterator[Any]) -> list[Any]:
    head, size = [], 0
    while len(head) < _HEAD_PACKETS and size < _HEAD_BYTES and (packet := next(packets, None)) is not None:
        head.append(packet)
        size += packet.size
    return head
