"""A live source: drained without pause, of which only the newest picture is kept, and opened again when it fails."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import cv2
import numpy as np

from ..config.errors import InputError
from ..config.studio import Feed
from ..config.text import without_secrets
from ..system.clocks import monotonic
from .clips import Frame, clip_seconds, read_clip
from .clocks import Cadence, ClockOffset
from .listing import list_alone
from .masks import Image
from .plugin import load_plugin
from .video import OPEN_TIMEOUT_S, SILENCE_S, Video
from .video_pictures import picture_of
from .webcams.finding import system_backend
from .webcams.opening import is_webcam

Fetch = Callable[[], Image]
"""Converts a picture, which is worth doing only for one that is used."""

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 2.0
_MAX_LAG_S = 0.25  # A file that cannot be read fast enough skips ahead.
_MAX_STUCK_READERS = 8
_WAITING_S = 0.5  # Packets without a picture for so long are more than a decoder's own delay.
_LONGEST_WAIT_S = 60.0  # For a key frame. The stream may be one that the decoder was not opened for.
WAITING_FOR_KEY_FRAME = "waiting for a key frame"


@dataclass(frozen=True)
class Playback:
    """How files stand in for live cameras: in a loop, with all cameras at the same place."""

    seconds: float | None = None
    """The loop's length; by default, that of the camera's own files."""


class PacketKeeper(Protocol):
    """Is shown a stream's packets, once they have been through the decoder."""

    def add(self, video: Video, packet: Any) -> None: ...

    def disconnect(self) -> None: ...


class LiveSource:
    """`playing_s` gives the seconds for which the studio's files have been playing."""

    def __init__(
        self,
        feed: Feed,
        fps: float,
        playback: Playback,
        playing_s: Callable[[], float],
        kept: PacketKeeper | None = None,
    ) -> None:
        self._feed, self._fps, self._playback, self._playing_s = feed, fps, playback, playing_s
        self._kept = kept
        self.problem: str | None = None
        """Why there are no pictures."""
        self.dropped = 0
        self._notes: dict[str, bool] = {}  # Whether each has been handed on.
        self._changed = threading.Condition()
        self._newest: tuple[Frame, Fetch] | None = None
        self._readers: list[threading.Thread] = []
        self._due = 0.0
        self._waiting_since: float | None = None  # The first packet since the last picture.
        self._start_reader()

    def newest(self, timeout: float) -> Frame | None:
        """The newest picture that has not been taken. Its time is on `monotonic`."""
        with self._changed:
            self._changed.wait_for(lambda: self._newest, timeout)
            taken, self._newest = self._newest, None
        if taken:
            return replace(taken[0], image=taken[1](), notes=self._new_notes())
        if is_webcam(self._feed.source) and threading.current_thread() is threading.main_thread():
            system_backend().refresh()
        if monotonic() > self._due:  # A driver can hang in a call that has no timeout.
            self.problem = f"{without_secrets(self._feed.source)}: it has fallen silent"
            self._start_reader()
        return None

    def close(self) -> None:
        reader, self._readers = self._readers[-1], []
        reader.join(0.5)

    def _new_notes(self) -> tuple[str, ...]:
        """A file's notes come again on every lap."""
        notes = tuple(note for note, told in self._notes.copy().items() if not told)
        self._notes.update(dict.fromkeys(notes, True))
        return notes

    def _start_reader(self) -> None:
        stuck = [reader for reader in self._readers if reader.is_alive()]
        if len(stuck) >= _MAX_STUCK_READERS:
            raise InputError(f"camera {self._feed.camera.name}: its driver hangs")
        self._expect_within(OPEN_TIMEOUT_S)
        self._readers = [*stuck, threading.Thread(target=self._keep_reading, daemon=True)]
        self._readers[-1].start()

    def _expect_within(self, seconds: float) -> None:
        self._due = monotonic() + seconds + SILENCE_S + 1

    def _is_current(self) -> bool:
        return self._readers[-1:] == [threading.current_thread()]

    def _keep_reading(self) -> None:
        pause, label = _FIRST_PAUSE_S, without_secrets(self._feed.source)
        while self._is_current():
            try:
                for time_s, period, fetch in self._open():
                    if not self._is_current():
                        return
                    with self._changed:
                        self.dropped += self._newest is not None
                        self._newest, self.problem = (Frame(time_s, period, None, label), fetch), None
                        self._changed.notify()
                    self._expect_within(period)
                    pause = _FIRST_PAUSE_S
                problem = f"{label}: it has ended"
            except InputError as error:
                problem = str(error)
            except Exception as error:  # A plug-in may raise anything.
                problem = f"{label}: {type(error).__name__}: {error}"
            if self._is_current():
                self.problem = self._without_options(without_secrets(problem))
                self._expect_within(pause + OPEN_TIMEOUT_S)
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE_S)

    def _without_options(self, text: str) -> str:
        for name, value in self._feed.options.items():
            if value and any(word in name.lower() for word in ("pass", "secret", "token", "key")):
                text = text.replace(value, "***")
        return text

    def _open(self) -> Iterator[tuple[float, float, Fetch]]:
        if not self._feed.live:
            yield from self._play()
            return
        clock, cadence = ClockOffset(), Cadence(1 / self._fps)
        for timestamp, fetch in self._from_plugin() if self._feed.source.startswith("python:") else self._from_stream():
            now = monotonic()
            period = cadence.observe(now if timestamp is None else timestamp)
            yield now if timestamp is None else timestamp + clock.observe(timestamp, now), period, fetch

    def _from_stream(self) -> Iterator[tuple[float | None, Fetch]]:
        feed = self._feed
        with Video(feed.source, feed.source, live=True, options=feed.options) as video:
            self._waiting_since = None
            self._disconnect()  # A reader that hung has not.
            try:
                for timestamp, frame in video.live_frames(self._fps, partial(self._take_packet, video)):
                    yield (
                        timestamp,
                        partial(
                            picture_of, frame, feed.in_colour, video.pixel_aspect, feed.camera, feed.network_makes_masks
                        ),
                    )
            finally:
                self._disconnect()

    def _take_packet(self, video: Video, packet: Any, gave_picture: bool) -> None:
        """Packets are a sign of life, though a stream that is joined between key frames has no picture yet."""
        label, now = without_secrets(self._feed.source), monotonic()
        if not self._is_current():
            raise InputError(f"{label}: it has been closed")
        self._expect_within(0)
        if self._kept:
            self._kept.add(video, packet)
        self._waiting_since = None if gave_picture else self._waiting_since or now
        waited_s = now - (self._waiting_since or now)
        if waited_s > _LONGEST_WAIT_S:
            raise InputError(f"{label}: no key frame has come in {_LONGEST_WAIT_S:g} s")
        if waited_s > _WAITING_S:
            self.problem = f"{label}: {WAITING_FOR_KEY_FRAME}"

    def _disconnect(self) -> None:
        if self._kept and self._is_current():
            self._kept.disconnect()

    def _from_plugin(self) -> Iterator[tuple[float | None, Fetch]]:
        colour = self._feed.in_colour
        for picture, timestamp in load_plugin(self._feed.source)(**self._feed.options).pictures():
            if picture.dtype != np.uint8 or picture.ndim < 2 or picture.shape[2:] not in ((), (3,)):
                raise InputError(f"{self._feed.source}: its pictures are {picture.dtype} of shape {picture.shape}")
            if (picture.ndim == 3) == colour:
                yield timestamp, partial(np.asarray, picture.copy())
            else:
                yield (
                    timestamp,
                    partial(cv2.cvtColor, picture.copy(), cv2.COLOR_GRAY2BGR if colour else cv2.COLOR_BGR2GRAY),
                )

    def _play(self) -> Iterator[tuple[float, float, Fetch]]:
        clip = list_alone(self._feed, self._feed.source, self._fps)
        loop_s = self._playback.seconds or clip_seconds(clip, self._fps)
        colour, lap = self._feed.in_colour, None
        while self._is_current():
            start = 0.0
            if lap is None:  # Join the other cameras wherever they are.
                lap, start = divmod(max(0.0, self._playing_s()), loop_s)
            for frame in read_clip(clip, self._fps, colour, start, self._feed.network_makes_masks):
                for note in frame.notes:
                    self._notes.setdefault(note, False)
                wait = lap * loop_s + frame.time - self._playing_s()
                if frame.time >= loop_s - frame.period / 2:
                    break
                if wait < -max(_MAX_LAG_S, 2 * frame.period):
                    self.dropped, lap = self.dropped + round(-wait / frame.period), None
                    break
                if lap and wait > loop_s + _MAX_LAG_S:  # The studio has been started again.
                    lap = None
                    break
                due = monotonic() + wait
                self._expect_within(wait)
                time.sleep(max(0.0, min(wait, loop_s + OPEN_TIMEOUT_S)))
                if frame.image is None:
                    self.problem = frame.source
                else:
                    yield due, frame.period, partial(np.asanyarray, frame.image)
            lap = None if lap is None else lap + 1
