"""One view's keypoints as evidence for a body: exact across the picture, and rough in depth."""

from typing import Self

import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import Rays
from .. import body
from ..fitting import fit_targets
from ..keypoints import anatomy
from ..keypoints.rays import Sighting, keypoints_at, landmarks_of, unit
from ..postures import shipped_postures
from .options import LIFTING

_INDEX = {name: index for index, name in enumerate(anatomy.KEYPOINTS)}
_HIPS = anatomy.MIDLINE[2]
_LEAST_SPAN_PX = 1.0  # Keypoints that all lie in one pixel would put the person infinitely far away.
_CHAINS = (("shoulder", "elbow", "wrist", "knuckles"), ("hip", "knee", "ankle", "toes"))


def _steps() -> Floats:
    """(steps, keypoints): from each keypoint to the next. The network's errors add up along a limb."""
    places = np.eye(len(_INDEX))
    shoulders = anatomy.MIDLINE[1]
    steps = [shoulders - _HIPS, places[_INDEX["ears"]] - shoulders, places[_INDEX["nose"]] - places[_INDEX["ears"]]]
    for chain in _CHAINS:
        left, right = (places[[_INDEX[f"{side}_{name}"] for name in chain]] for side in ("left", "right"))
        steps += [left[0] - right[0], *np.diff(left, axis=0), *np.diff(right, axis=0)]
    return np.array(steps)


_STEPS = _steps()


def _length(keypoints: Floats) -> float:
    return float(np.linalg.norm(_STEPS @ keypoints, axis=1).sum())


class Lifted:
    """A person's keypoints in three dimensions, but for their distance."""

    def __init__(self, camera: Camera, landmarks: Floats) -> None:
        values, self._origin = anatomy.FROM_LANDMARKS @ landmarks, camera.centre
        ideal = camera.undistort(values[:, :2])
        directions = unit(np.c_[ideal, np.ones(len(ideal))] @ camera.rotation)
        axis = unit(_HIPS @ directions)
        depths = values[:, 2] / camera.matrix[1, 1] * (axis @ camera.rotation[2])
        offsets = directions / (directions @ axis)[:, None]
        # The network takes every camera for a level one.
        depths += LIFTING.pitch_share * axis[2] * (offsets[:, 2] - axis[2] + depths * axis[2])
        self._offsets = offsets * (1 + depths)[:, None]  # From the camera, if the hips are 1 m away.
        self._weights = np.clip(values[:, 3] ** 2, LIFTING.least_weight, 1)
        self._sighting = Sighting(self._origin[None], directions[None], self._weights[None])

    @classmethod
    def chosen(cls, camera: Camera, keypoints: bytes, followed: Floats | None) -> Self | None:
        """The person who is nearest in the picture to the followed body, or else the largest."""
        people = landmarks_of(keypoints)
        people = people[np.ptp(people[..., :2], axis=1).max(1) >= _LEAST_SPAN_PX]
        if not len(people):
            return None
        pixels = anatomy.MIDLINE @ anatomy.FROM_LANDMARKS @ people[..., :2]
        if followed is None:
            return cls(camera, people[np.ptp(people[..., :2], axis=1).max(1).argmax()])
        expected = camera.project(anatomy.MIDLINE @ keypoints_at(followed))
        return cls(camera, people[np.linalg.norm(pixels - expected, axis=2).sum(1).argmin()])

    @property
    def rays(self) -> Rays:
        return self._sighting.rays(LIFTING.ray_weight, LIFTING.ray_scale_m)

    def steps(self, state: Floats) -> tuple[Floats, Floats]:
        """Mixes and targets for the steps between keypoints, at this body's distance.

        They are shrunk, which widens the robust loss to the size of their errors.
        """
        shrink, distance = LIFTING.step_shrink, np.linalg.norm(state[body.POSITION] - self._origin)
        weights = np.where(_STEPS != 0, self._weights, 1).min(1) * LIFTING.step_weight / shrink**2
        return shrink * _STEPS @ anatomy.MIXES, np.c_[shrink * distance * _STEPS @ self._offsets, weights]

    def body(self, shape: Floats | None) -> Floats:
        """The state that the keypoints alone suggest. Without a shape, the floor tells the person's size."""
        standing = np.zeros(body.SIZE)
        if shape is not None:
            standing[body.SHAPE] = shape
        distance = _length(keypoints_at(standing)) / max(_length(self._offsets), 1e-6)
        drop = -self._offsets[:, 2].min()
        if shape is None and drop > 0:
            scale = self._origin[2] / drop / distance
            distance *= scale if LIFTING.scales[0] < scale < LIFTING.scales[1] else 1
        targets = np.c_[self._origin + distance * self._offsets, self._weights * LIFTING.start_weight]
        return fit_targets(anatomy.MIXES, targets, shipped_postures(), shape).parameters
