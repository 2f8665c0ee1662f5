"""A live camera's background models on disk, so that a restarted worker need not learn the people as the room."""

import hashlib
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

import numpy as np

from ...config.errors import InputError
from ...config.files import replacing, user_cache
from ...config.studio import Feed
from ...system.clocks import monotonic
from ...system.files import make_private_folder
from .adaptive import State

RECENT_S = 600.0
"""A worker without a supervisor takes no older model: the room may have changed since."""

_VERSION = 1  # Of the models' states.
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 2.0, 60.0  # Between saves. A new model changes most.
_CLOSING_S = 0.5


def cache_folder() -> Path:
    """The user's folder of models, cleared of those that are not recent."""
    folder = user_cache() / "backgrounds"
    for file in folder.glob("background-*"):
        with suppress(OSError):
            if abs(time.time() - file.stat().st_mtime) > RECENT_S:
                file.unlink()
    return folder


class BackgroundMemory:
    """A thread of its own saves and forgets, in the order that it was asked to."""

    def __init__(self, folder: Path, feed: Feed, warn: Callable[[str], None]) -> None:
        self.path, self._warn = folder / f"background-{_fingerprint(feed)}.npz", warn
        self.age_s = 0.0
        """Of what was loaded."""
        self._due, self._pause_s = 0.0, _FIRST_PAUSE_S
        self._queue: SimpleQueue[tuple[State | None, threading.Event]] = SimpleQueue()
        self._done = threading.Event()
        self._done.set()
        threading.Thread(target=self._keep_writing, daemon=True).start()

    def load(self) -> State | None:
        try:
            self.age_s = max(0.0, time.time() - self.path.stat().st_mtime)
            with np.load(self.path, allow_pickle=False) as arrays:
                state = dict(arrays)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except Exception as error:  # NumPy and zipfile raise many kinds for a damaged file.
            self._warn(f"{self.path}: cannot read the kept background, so it is learned again: {error}")
            return None
        self._due = monotonic() + self._pause_s
        return state

    def refresh(self, state_now: Callable[[], State | None]) -> None:
        """Call it after every frame."""
        if monotonic() >= self._due and self._done.is_set() and (state := state_now()):
            self._due, self._pause_s = monotonic() + self._pause_s, min(2 * self._pause_s, _LONGEST_PAUSE_S)
            self._ask(state)

    def forget(self) -> None:
        self._due, self._pause_s = 0.0, _FIRST_PAUSE_S
        self._ask(None)

    def close(self) -> None:
        self._done.wait(_CLOSING_S)

    def _ask(self, state: State | None) -> None:
        self._done = threading.Event()
        self._queue.put((state, self._done))

    def _keep_writing(self) -> None:
        while True:
            state, done = self._queue.get()
            try:
                self._write(state)
            except (InputError, OSError) as error:
                self._warn(f"{error}; after a restart, the background may be learned again")
            done.set()

    def _write(self, state: State | None) -> None:
        for unfinished in self.path.parent.glob(f"{self.path.name}.*"):  # A worker was killed while it saved.
            unfinished.unlink(missing_ok=True)
        if state is None:
            return self.path.unlink(missing_ok=True)
        make_private_folder(self.path.parent)  # It holds pictures of the room.
        with replacing(self.path, "the background") as file:
            np.savez(file, allow_pickle=False, **state)


def _fingerprint(feed: Feed) -> str:
    """Of all that a model depends on but the pictures' size. A camera that was calibrated anew may have moved."""
    camera, room_changed = feed.camera, None
    with suppress(OSError):
        room_changed = feed.background and (feed.folder / feed.background).stat().st_mtime_ns
    source = (str(feed.folder.absolute()), feed.source, sorted(feed.options.items()))
    method = (feed.segmenting, feed.network, feed.own_segmenting, feed.background, room_changed)
    view = (camera.name, camera.matrix.tolist(), camera.rotation.tolist(), camera.translation.tolist())
    return hashlib.sha256(ascii((_VERSION, source, method, view)).encode()).hexdigest()[:16]
