"""Runs the person network over each camera's video, side by side, and keeps only the figures that it finds."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ...capture.clips import Frame, clip_seconds, read_clip
from ...capture.listing import list_alone
from ...capture.segmenter import Segmenter
from ...config.camera import Camera
from ...config.errors import InputError
from ...config.studio import Feed, Segmenting
from ...system.machine import cores
from .figures import Figure, Sightings, figures_in
from .options import LENS, WATCHING

_UPRIGHT = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])  # A level camera, which tells the network where up is.
_PROGRESS_S = 0.2


def watch(feeds: Sequence[Feed], progress: Callable[[float], None]) -> list[Sightings]:
    """`progress` is given the share that is done. Raises InputError."""
    stop = threading.Event()
    watchers = [_Watcher(feed, stop) for feed in feeds]
    with ThreadPoolExecutor(min(WATCHING.most_threads, cores())) as pool:
        jobs = [pool.submit(watcher.run) for watcher in watchers]
        try:
            while not all(job.done() for job in jobs):
                for job in wait(jobs, _PROGRESS_S, FIRST_EXCEPTION).done:
                    job.result()
                progress(sum(watcher.done for watcher in watchers) / len(watchers))
        finally:
            stop.set()
    return [job.result() for job in jobs]


class _Watcher:
    def __init__(self, feed: Feed, stop: threading.Event) -> None:
        self._feed, self._stop, self._clip = feed, stop, list_alone(feed, feed.source, WATCHING.picture_fps)
        self._seconds = min(clip_seconds(self._clip, WATCHING.picture_fps), WATCHING.most_read_s)
        self.done = 0.0

    def run(self) -> Sightings:
        segmenter, times, figures, seen_s = None, list[float](), list[list[Figure]](), 0.0
        for frame in self._frames():
            segmenter = segmenter or self._segmenter(frame)
            silhouette = segmenter.segment(frame)
            times.append(frame.time)
            figures.append(figures_in(silhouette) if silhouette else [])
            seen_s += frame.period * bool(figures[-1])
            self.done = max(frame.time / self._seconds, seen_s / WATCHING.most_seen_s)
            if seen_s >= WATCHING.most_seen_s:
                break
        if not segmenter or not segmenter.camera:
            raise InputError(f"{self._feed.folder / self._feed.source}: holds no picture that can be read")
        self.done = 1.0
        return Sightings(segmenter.camera.name, segmenter.camera.picture_size, np.array(times), figures)

    def _frames(self) -> Iterator[Frame]:
        frames = read_clip(self._clip, WATCHING.picture_fps, colour=True)
        wanted = takewhile(lambda frame: frame.time < WATCHING.most_read_s and not self._stop.is_set(), frames)
        for index, frame in enumerate(wanted):
            stride = math.ceil(1 / (frame.period * WATCHING.most_fps))
            if frame.image is not None and index % stride == 0:
                yield replace(frame, period=stride * frame.period)

    def _segmenter(self, first: Frame) -> Segmenter:
        assert first.image is not None
        height, width = first.image.shape[:2]
        focal = LENS.focal * max(width, height)
        matrix = np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]])
        camera = Camera(self._feed.camera.name, matrix, _UPRIGHT, np.zeros(3), size=(width, height))
        feed = replace(self._feed, camera=camera, segmenting=Segmenting(), network=True)
        return Segmenter(feed, WATCHING.picture_fps)
