"""What one camera saw over some time, as rays: the corners of its convex outlines, and its keypoints."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...kernels.pictures.masks import convex_outline
from ...kernels.rays.geometry import Indices, Outlines, outline_rays, rays_of
from ...pose.keypoints import anatomy
from ...pose.keypoints.rays import landmarks_of
from ...protocol.messages import KEYPOINTS, Silhouette
from .options import EVIDENCE

_SIGHTED_PICTURES = 8
_CACHED_LENSES = 256


class Picture:
    """A silhouette that is being held. What is derived from it is worked out once, and only if it is asked for."""

    def __init__(self, view: Silhouette) -> None:
        self.time, self.period, self.size = view.time, view.period, view.size
        self.shows = bool(view.bits or view.keypoints)
        self.count = min(len(view.keypoints) // (16 * KEYPOINTS), EVIDENCE.most_people) if view.keypoints else 0
        """Of the people whom the network saw."""
        self._view, self._squeezed = view, b""
        self._outline: tuple[Floats, NDArray[np.bool_]] | None = None

    def squeeze(self) -> None:
        """For a long wait: it takes about a twentieth of the memory."""
        import zstandard

        if self._view.bits:
            self._box, self._squeezed = self._view.box, zstandard.compress(self._view.bits, 1)
            self._view = self._view.amended(box=(0, 0, 0, 0), bits=b"")

    @property
    def view(self) -> Silhouette:
        if not self._squeezed:
            return self._view
        import zstandard

        return self._view.amended(box=self._box, bits=zstandard.decompress(self._squeezed))

    def outline(self, lens: Camera) -> tuple[Floats, NDArray[np.bool_]]:
        """The rays (corners, 3) of its convex outline, and whether each is on the person's own edge."""
        if not self._outline:
            self._outline = outline_rays(lens, convex_outline(self.view), EVIDENCE.most_corners, EVIDENCE.border_px)
        return self._outline

    @cached_property
    def people(self) -> Floats:
        """(people, keypoints, 3): x, y and a weight."""
        values = anatomy.FROM_LANDMARKS @ landmarks_of(self._view.keypoints or b"")
        largest = np.argsort(-np.ptp(values[..., :2], axis=1).max(1), kind="stable")[: EVIDENCE.most_people]
        return np.concatenate([values[largest, :, :2], values[largest, :, 3:] ** 2], axis=2, dtype=np.float32)


class Taps(NamedTuple):
    """How to read a trace at some instants."""

    pictures: Indices
    """(instants, 3): the nearest picture, between its neighbours; or itself in place of one that is of no use."""
    ahead_s: Floats
    """(instants,): from that picture to the instant."""
    span_s: Floats
    """From one neighbour to the other; infinite if there is none."""
    valid: NDArray[np.bool_]


class Trace:
    """Rays are of unit length, in the camera's own frame. They are worked out when they are first needed."""

    def __init__(self, camera: Camera, pictures: Sequence[Picture]) -> None:
        """There must be a picture. Lost ones, and those of another size than the last, are left out."""
        self.camera = camera
        size = next((picture.size for picture in reversed(pictures) if 0 not in picture.size), None)
        self.pictures = [picture for picture in pictures if picture.size == size] or list(pictures[:1])
        self._lens = _lens_of(camera, size) if size else camera
        times = [picture.time for picture in self.pictures]
        self.times, self.shows = np.array(times), np.array([picture.shows for picture in self.pictures])
        self.period = median([b - a for a, b in pairwise(times)] or [pictures[0].period])
        self.most_people = max([picture.count for picture in self.pictures])
        self._corners: tuple[Floats, NDArray[np.bool_]] | None = None
        self._without_corners, self._without_people = set(range(len(times))), set(range(len(times)))

    def taps(self, times: Floats) -> Taps:
        middles, around, spans = self._neighbours
        nearest = middles.searchsorted(times)
        ahead = times - self.times[nearest]
        valid = self.shows[nearest] & (np.abs(ahead) <= 0.75 * min(self.period, EVIDENCE.longest_step_s))
        return Taps(around[nearest], ahead * valid, spans[nearest], valid)

    def corners(self, pictures: Indices) -> tuple[Floats, NDArray[np.bool_]]:
        """The rays (..., corners, 3) of these pictures, and whether each is on the person's own edge."""
        rays, own = self._with_corners(pictures)
        return rays[pictures], own[pictures]

    def outlines(self, times: Floats) -> Outlines:
        taps = self.taps(times)
        return Outlines(*self._with_corners(taps.pictures), *taps)

    def people(self, pictures: Indices) -> tuple[Floats, Floats]:
        """The rays (..., people, keypoints, 3) of these pictures, and their weights, which are 0 for nobody."""
        rays, weights = self._people
        if new := _taken(self._without_people, pictures):
            values = np.zeros((len(new), *rays.shape[1:]))
            for row, index in enumerate(new):
                values[row, : self.pictures[index].count] = self.pictures[index].people
            inside = ((values[..., :2] >= 0) & (values[..., :2] < self._lens.picture_size)).all(-1)
            rays[new], weights[new] = rays_of(self._lens, values[..., :2]), values[..., 2] * inside
        return rays[pictures], weights[pictures]

    @cached_property
    def sight(self) -> Floats:
        """(3,), of any length: towards about the middle of where the people were."""
        if not len(shown := self.shows.nonzero()[0]):
            return np.array([0.0, 0, 1])
        rays = self.corners(shown[:: max(1, len(shown) // _SIGHTED_PICTURES)])[0]
        return (rays.min(1) + rays.max(1)).sum(0)

    def _with_corners(self, pictures: Indices) -> tuple[Floats, NDArray[np.bool_]]:
        """For all the pictures, though only these are sure to be filled in."""
        shape = (len(self.times), EVIDENCE.most_corners)
        rays, own = self._corners = self._corners or (np.empty((*shape, 3), np.float32), np.empty(shape, bool))
        for index in _taken(self._without_corners, pictures):
            rays[index], own[index] = self.pictures[index].outline(self._lens)
        return rays, own

    @cached_property
    def _neighbours(self) -> tuple[Floats, Indices, Floats]:
        """The times half way between the pictures, and each picture's `Taps.pictures` and `Taps.span_s`."""
        times, shows = self.times.tolist(), self.shows.tolist()
        around = [[index] * 3 for index in range(len(times))]
        for index in range(len(times) - 1):
            if times[index + 1] - times[index] < EVIDENCE.longest_step_s:
                around[index][2] += shows[index + 1]
                around[index + 1][0] -= shows[index]
        spans = [times[later] - times[earlier] or math.inf for earlier, _, later in around]
        return np.array([(a + b) / 2 for a, b in pairwise(times)]), np.array(around), np.array(spans)

    @cached_property
    def _people(self) -> tuple[Floats, Floats]:
        shape = (len(self.times), max(self.most_people, 1), len(anatomy.KEYPOINTS))
        return np.empty((*shape, 3), np.float32), np.empty(shape, np.float32)


def _taken(missing: set[int], pictures: Indices) -> list[int]:
    """Those of the pictures that are missing, which they then no longer are."""
    taken = missing.intersection(pictures.ravel().tolist()) if missing else set()
    missing -= taken
    return list(taken)


@lru_cache(_CACHED_LENSES)
def _lens_of(camera: Camera, size: tuple[int, int]) -> Camera:
    return camera.for_pictures(size, "a silhouette")
