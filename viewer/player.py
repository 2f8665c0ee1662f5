"""Keeps the scenes that have come, and plays them in the window: live ones at once, a replay at its own pace."""

import threading
import time
from collections import deque

import zstandard

from ..protocol.codec import decode
from ..protocol.messages import Scene
from .window import Window

HISTORY_BYTES = 200 << 20
"""Older scenes are forgotten. This holds several minutes."""
_REDRAW_S = 1 / 30


class Player:
    """`add` may be called from one thread while `step` is called from another."""

    def __init__(self, window: Window) -> None:
        self._window, self._lock = window, threading.Lock()
        self._history: deque[tuple[float, bytes]] = deque()  # Each scene's time, and the scene compressed.
        self._bytes = self._forgotten = self._at = 0
        self._live, self._stale = False, True
        self._clock = self._stepped = 0.0
        self._compressor = zstandard.ZstdCompressor(level=1)
        window.on_change(self._scrubbed, self._touched)

    def add(self, data: bytes) -> None:
        """Raises MalformedMessage unless it is a scene."""
        scene, packed = decode(data, Scene), self._compressor.compress(data)
        with self._lock:
            self._history.append((scene.pose.time, packed))
            self._bytes, self._live = self._bytes + len(packed), scene.live
            while self._bytes > HISTORY_BYTES:
                self._bytes, self._forgotten = self._bytes - len(self._history.popleft()[1]), self._forgotten + 1

    def step(self) -> None:
        """Draws what is due, and waits for the next turn. Nothing is drawn while no browser is open."""
        time.sleep(max(0.0, self._stepped + _REDRAW_S - time.monotonic()))
        elapsed, self._stepped = time.monotonic() - self._stepped, time.monotonic()
        with self._lock:
            if not self._history or not self._window.watched:
                return
            before, playing = self._at, not self._window.paused.value
            index = min(max(self._at - self._forgotten, 0), len(self._history) - 1)
            self._clock = min(self._clock + playing * min(elapsed, 0.5), self._history[-1][0])
            while (
                playing
                and index + 1 < len(self._history)
                and (self._live or self._history[index + 1][0] <= self._clock)
            ):
                index += 1
            self._at, packed = self._forgotten + index, self._history[index][1]
            self._clock = max(self._clock, self._history[index][0]) if playing else self._history[index][0]
            slider, stale, self._stale = self._window.slider, self._stale, False
            slider.min, slider.max = self._forgotten, self._forgotten + max(len(self._history) - 1, 1)
            if playing and self._at != before:  # Otherwise it could undo a scrub whose callback is yet to run.
                slider.value = self._at
        if stale or self._at != before:
            self._window.draw(decode(zstandard.decompress(packed), Scene), in_full=stale)

    def _scrubbed(self) -> None:
        with self._lock:
            self._window.paused.value, self._at, self._stale = True, int(self._window.slider.value), True

    def _touched(self) -> None:
        self._stale = True
