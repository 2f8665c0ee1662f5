"""What one camera saw over some time, as rays: the corners of its convex outlines, and its keypoints."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...kernels.pictures.masks import convex_outline
from ...pose.keypoints import anatomy
from ...pose.keypoints.rays import landmarks_of, unit
from ...protocol.messages import KEYPOINTS, Silhouette
from .options import EVIDENCE

Indices = NDArray[np.intp]


class Picture:
    """A silhouette that is being held. What is derived from it is worked out once, and only if it is asked for."""

    def __init__(self, view: Silhouette) -> None:
        self.time, self.period, self.size = view.time, view.period, view.size
        self.shows = bool(view.bits or view.keypoints)
        self.count = min(len(view.keypoints or b"") // (16 * KEYPOINTS), EVIDENCE.most_people)
        """Of the people whom the network saw."""
        self._view, self._squeezed = view, b""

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

    @cached_property
    def corners(self) -> Floats:
        """(n, 2) pixels."""
        corners = convex_outline(self.view)
        while (excess := len(corners) - EVIDENCE.most_corners) > 0:
            before, after = (np.roll(corners, step, axis=0) - corners for step in (1, -1))
            bulges = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) / np.hypot(*(after - before).T)
            corners = np.delete(corners, 2 * np.argsort(bulges[:-1:2], kind="stable")[:excess], axis=0)
        return corners.astype(np.float32)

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
        self._lens = camera.for_pictures(size, "a silhouette") if size else camera
        self.times = np.array([picture.time for picture in self.pictures])
        self.shows = np.array([picture.shows for picture in self.pictures])
        self.period = float(np.median(np.diff(self.times))) if len(self.times) > 1 else pictures[0].period

    def taps(self, times: Floats) -> Taps:
        last = len(self.times) - 1
        nearest = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)
        around = np.clip(nearest[:, None] + [-1, 0, 1], 0, last)
        near = np.abs(self.times[around] - self.times[nearest, None]) < EVIDENCE.longest_step_s
        around = np.where(near & self.shows[around], around, nearest[:, None])
        ahead, span = times - self.times[nearest], self.times[around[:, 2]] - self.times[around[:, 0]]
        valid = self.shows[nearest] & (np.abs(ahead) <= 0.75 * min(self.period, EVIDENCE.longest_step_s))
        return Taps(around, ahead * valid, np.where(span > 0, span, np.inf), valid)

    def corners(self, pictures: Indices) -> tuple[Floats, NDArray[np.bool_]]:
        """The rays (..., corners, 3) of these pictures, and whether each is on the person's own edge."""
        rays, own = self._corners
        if len(new := np.unique(pictures[np.isnan(rays[pictures, 0, 0])])):
            pixels = np.zeros((len(new), EVIDENCE.most_corners, 2))
            for row, index in zip(pixels, new, strict=True):
                if len(corners := self.pictures[index].corners):
                    row[: len(corners)], row[len(corners) :] = corners, corners[0]
            limit = np.subtract(self._lens.picture_size, 1 + EVIDENCE.border_px)
            rays[new], own[new] = self._rays(pixels), ((pixels >= EVIDENCE.border_px) & (pixels <= limit)).all(-1)
        return rays[pictures], own[pictures]

    def people(self, pictures: Indices) -> tuple[Floats, Floats]:
        """The rays (..., people, keypoints, 3) of these pictures, and their weights, which are 0 for nobody."""
        rays, weights = self._people
        if len(new := np.unique(pictures[np.isnan(rays[pictures, 0, 0, 0])])):
            values = np.zeros((len(new), *rays.shape[1:]))
            for row, index in enumerate(new):
                values[row, : self.pictures[index].count] = self.pictures[index].people
            inside = ((values[..., :2] >= 0) & (values[..., :2] < self._lens.picture_size)).all(-1)
            rays[new], weights[new] = self._rays(values[..., :2]), values[..., 2] * inside
        return rays[pictures], weights[pictures]

    @cached_property
    def most_people(self) -> int:
        return max(picture.count for picture in self.pictures)

    @cached_property
    def _corners(self) -> tuple[Floats, NDArray[np.bool_]]:
        shape = (len(self.times), EVIDENCE.most_corners)
        return np.full((*shape, 3), np.nan, np.float32), np.zeros(shape, bool)

    @cached_property
    def _people(self) -> tuple[Floats, Floats]:
        shape = (len(self.times), max(self.most_people, 1), len(anatomy.KEYPOINTS))
        return np.full((*shape, 3), np.nan, np.float32), np.zeros(shape, np.float32)

    def _rays(self, pixels: Floats) -> Floats:
        ideal = self._lens.undistort(pixels)
        return unit(np.concatenate([ideal, np.ones_like(ideal[..., :1])], axis=-1))
