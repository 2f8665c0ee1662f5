"""Reading the cameras' clips for the board."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from threading import Event

import cv2
import numpy as np

from ...capture.clips import Clip, Frame, clip_seconds, read_clip
from ...capture.listing import Pictures, list_alone
from ...config.camera import Floats
from ...config.errors import InputError
from ...config.studio import Feed
from .detection import Detector, Grey, Sighting
from .options import DETECTION, RECOGNITION
from .pattern import Board

_FPS = 30  # Of pictures without timestamps.
_GOLDEN = (5**0.5 - 1) / 2  # Its multiples spread evenly over a clip, however few are taken.


@dataclass(frozen=True)
class Sightings:
    """One camera's."""

    name: str
    size: tuple[int, int]
    step_s: float
    """Between the pictures that were looked at."""
    times: Floats
    """(n,), by its own clock."""
    found: list[Sighting]
    stills: bool
    """Whether they come from a folder of pictures."""


class Videos:
    def __init__(self, feeds: Sequence[Feed]) -> None:
        self.names = [feed.camera.name for feed in feeds]
        self._clips = [list_alone(feed, feed.source, _FPS) for feed in feeds]
        self._seconds = [clip_seconds(clip, _FPS) for clip in self._clips]

    def samples(self) -> Iterator[Grey]:
        """A few pictures of each camera in turn, from all over the clips."""
        given = set()
        for turn in range(RECOGNITION.pictures):
            for index, (clip, seconds) in enumerate(zip(self._clips, self._seconds, strict=True)):
                share = (0.5 + turn * _GOLDEN + index / len(self._clips)) % 1
                with closing(_frames(clip, max(share * seconds - 1 / _FPS, 0))) as frames:
                    frame = next(frames, None)
                if frame and frame.image is not None and (index, frame.time) not in given:
                    given.add((index, frame.time))
                    yield _grey(frame.image)

    def search(self, board: Board, show: Callable[[float], None]) -> list[Sightings]:
        """`show` is given the share that is done."""
        step_s = min(max(self._seconds) / DETECTION.most_frames, DETECTION.longest_step_s)
        done, stop = np.zeros(len(self._clips)), Event()

        def watch(index: int) -> Sightings:
            name, clip, detector = self.names[index], self._clips[index], Detector(board)
            stills = isinstance(clip, Pictures)
            size, stride, period, misses, found = None, 1, 0.0, 0, {}
            for number, frame in enumerate(_frames(clip)):
                if stop.is_set():
                    break
                stride, period = max(round(step_s / frame.period), 1), frame.period
                if number % stride or frame.image is None:
                    continue
                height, width = frame.image.shape[:2]
                if (size := size or (width, height)) != (width, height):
                    raise InputError(f"{frame.source}: camera {name}'s pictures are not all of one size")
                misses += 1
                lost = not (stills or board.dictionary) and misses > DETECTION.lost_stride
                if not (lost and misses % DETECTION.lost_stride) and (sighting := detector.find(_grey(frame.image))):
                    found[frame.time], misses = sighting, 0
                done[index] = min(frame.time / self._seconds[index], 1)
                show(float(done.mean()))
            if size is None:
                raise InputError(f"camera {name} has no readable frames")
            return Sightings(name, size, stride * period, np.array(list(found)), list(found.values()), stills)

        with ThreadPoolExecutor(min(DETECTION.most_threads, cv2.getNumberOfCPUs())) as pool:
            try:
                return list(pool.map(watch, range(len(self._clips))))
            finally:
                stop.set()


def _frames(clip: Clip, start: float = 0.0) -> Generator[Frame, None, None]:
    """A video's come grey. A picture that is not read in colour would be read as a mask."""
    yield from read_clip(clip, _FPS, colour=isinstance(clip, Pictures), start=start)


def _grey(image: Grey) -> Grey:
    if image.dtype != np.uint8:  # A grey video of more than 8 bits.
        image = np.asarray(cv2.convertScaleAbs(image, alpha=255 / max(int(image.max()), 1)), np.uint8)
    return image if image.ndim == 2 else np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), np.uint8)
