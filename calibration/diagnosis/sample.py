"""Frames from all over a run whose length is not known."""

from .options import OPTIONS
from .scoring import Views


class Sample:
    """Only frames in which some camera shows something are kept."""

    def __init__(self) -> None:
        self.frames: list[Views] = []
        self._count, self._step = 0, 1

    def add(self, views: Views) -> None:
        if not any(view.bits for view in views.values()):
            return
        if self._count % self._step == 0:
            self.frames.append(views)
        self._count += 1
        if len(self.frames) > 2 * OPTIONS.frames:
            self.frames, self._step = self.frames[::2], 2 * self._step
