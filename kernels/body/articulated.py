"""An articulated body of tapered capsules: posing it, and fitting it to targets, points and outlines."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from .. import _native
from ..hull.views import Scene

Outlines = _native.Outlines
Rays = _native.Rays
_RECENT_POSES = 256
_MOST_POINTS = 4096  # Of an outline in one view.


class Prior(NamedTuple):
    """A Gaussian on the parameters, in information form, so that priors add."""

    precision: Floats
    pull: Floats
    """The precision times the mean."""


@dataclass(frozen=True)
class Evidence:
    """What a fit is to explain. A weight is one over a variance, in square metres."""

    mixes: Floats | None = None
    """(n, markers): each target's place on the body, as a weighted sum of markers."""
    targets: Floats | None = None
    """(n, 4): where that place should be, and its weight."""
    points: Floats | None = None
    """(m, 3): to lie on the body's surface, or else within it."""
    on_surface: bool = False
    point_weight: float = 0.0
    outlines: Outlines | None = None
    outline_weight: float = 0.0
    rays: Rays | None = None
    velocities: Floats | None = None
    """(markers, 3), in metres a second. With them, a view that has a skew sees the body at its own instant."""


class Fit(NamedTuple):
    """Each cost is a mean, from 0 for no error to 1 for errors well over 4 cm."""

    parameters: Floats
    information: Floats
    """(free, free): what the evidence alone says of the parameters."""
    capsule_costs: Floats
    """Of the outlines, by capsule."""
    outline_cost: float
    stray_cost: float
    """Of the body where it leaves the silhouettes."""
    point_cost: float
    target_cost: float
    collision_cost: float
    ray_cost: float
    """For errors well over the rays' own scale."""
    capsule_points: Floats
    """How many points of the outlines lie on each capsule."""
    bare_share: float
    """Of the outlines, what is over 10 cm from the body."""


def singles(values: Floats | None, width: int) -> NDArray[np.float32]:
    """Rows, as the kernels take them."""
    return _no_rows(width) if values is None else np.ascontiguousarray(values, np.float32).reshape(-1, width)


@lru_cache
def _no_rows(width: int) -> NDArray[np.float32]:
    return np.zeros((0, width), np.float32)


def rays_of(
    mixes: Floats, origins: Floats, directions: Floats, weights: Floats, scale_m: float, skews: Floats | None = None
) -> Rays:
    """Keypoints: places on the body, each a weighted sum of markers (places, markers), that each view sees.

    `origins` are (views, 3), `directions` (views, places, 3) of unit length, and `weights` (views, places).
    `scale_m` is that of Cauchy's loss on a place's distance from its ray. `skews` (views,) are the seconds by which
    each picture was taken after the frame's time.
    """
    weighted = np.concatenate([directions, weights[..., None]], axis=2, dtype=np.float32)
    timed = np.zeros((len(origins), 4), np.float32)
    timed[:, :3], timed[:, 3] = origins, 0 if skews is None else skews
    return Rays(singles(mixes, mixes.shape[1]), timed, singles(weighted, 4), scale_m)


class Linkage:
    """Its parameters are the root's position, then one for each of `angles`, then the shape.

    `offsets` (bones, 1 + shapes, 3) holds each bone's joint in its parent's frame, then its change with each shape
    parameter. `markers` (markers, 1 + shapes, 4) does the same for balls (x, y, z, radius) on `marker_bones`; the first
    of them are the capsules' ends, in pairs. An angle is a component (bone, axis) of a joint's rotation vector.
    """

    def __init__(
        self,
        parents: Sequence[int],
        offsets: Floats,
        marker_bones: Sequence[int],
        markers: Floats,
        capsules: int,
        angles: Sequence[tuple[int, int]],
        limits: Floats,
        colliding: Sequence[tuple[int, int]],
    ) -> None:
        tables = (parents, offsets.astype(np.float32), marker_bones, markers.astype(np.float32))
        self._native = _native.Skeleton(*tables, capsules, angles, limits.tolist(), colliding)
        self._markers, self.size = len(marker_bones), 2 + len(angles) + offsets.shape[1]
        self._recent = lru_cache(_RECENT_POSES)(self._pose_one)

    def pose(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The markers (..., markers, 4) and each bone's rotation in the world (..., bones, 3, 3).

        A single body is asked for many times in a frame, so its arrays are kept, and cannot be written to.
        """
        if parameters.ndim == 1:
            return self._recent(parameters.astype(float, copy=False).tobytes())
        markers, turns, _ = self._native.pose(parameters.reshape(-1, self.size), False)
        batch = parameters.shape[:-1]
        return markers.reshape(*batch, -1, 4), turns.reshape(*batch, -1, 3, 3).swapaxes(-1, -2)

    def _pose_one(self, parameters: bytes) -> tuple[Floats, Floats]:
        markers, turns, _ = self._native.pose(np.frombuffer(parameters)[None], False)
        markers.setflags(write=False)
        turns.setflags(write=False)
        return markers, turns.reshape(-1, 3, 3).swapaxes(1, 2)

    def rounded(
        self, parameters: Floats, first_marker: int, place_digits: int, turn_digits: int
    ) -> tuple[list[tuple[float, float, float]], list[tuple[float, float, float, float]]]:
        """For messages: the markers' places from the first given on, and the bones' rotations as x, y, z, w."""
        return self._native.rounded(parameters, first_marker, place_digits, turn_digits)

    def jacobian(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The markers, and their slopes (markers, 4, parameters)."""
        markers, _, slopes = self._native.pose(parameters[None], True)
        return markers, slopes.reshape(self._markers, 4, -1)[..., : self.size]

    def variances(self, parameters: Floats, information: Floats, least_precision: float, first_marker: int) -> Floats:
        """Of the markers' places from the first given on, with this information (n, n) on the first n parameters.

        Each of those is also known with `least_precision`.
        """
        return self._native.variances(parameters, np.ascontiguousarray(information), least_precision, first_marker)

    def fit(
        self,
        start: Floats,
        prior: Prior,
        evidence: Evidence,
        steps: int,
        scales: tuple[float, float],
        free: int | None = None,
    ) -> Fit:
        """Damped Gauss-Newton steps on the first `free` parameters, within the limits and without collisions.

        The loss is Cauchy's, on a scale in metres that shrinks from the first of `scales` to the second.
        """
        free = free or self.size
        given = (singles(evidence.mixes, self._markers), singles(evidence.targets, 4), singles(evidence.points, 3))
        numbers = (evidence.point_weight, evidence.outline_weight, *scales)
        views = (evidence.outlines, evidence.rays, singles(evidence.velocities, 3))
        found = self._native.fit(start, *prior, *given, evidence.on_surface, *views, numbers, steps, free)
        return Fit(found[0], found[1].reshape(free, free), *found[2:])


def trace_outlines(
    scene: Scene,
    person: Floats,
    others: Floats | None,
    spacing_m: float,
    hidden: Scene | None = None,
    skews: Sequence[float] = (),
    most_points: int = _MOST_POINTS,
) -> Outlines:
    """Points on the silhouettes' edges that fall within the balls (n, 4) of `person`.

    The scene's voxels must be metres. `others` (capsules, 2, 4) are other people, who claim the points nearest them.
    `hidden` has, for the same views, the regions behind furniture, which say nothing. `skews` are as in `rays_of`.
    A view keeps `most_points` at most, spread evenly.
    """
    balls = singles(person, 4), singles(others, 4)
    return Outlines(scene.views, scene.bits, *regions_of(hidden), *balls, spacing_m, most_points, list(skews))


def regions_of(hidden: Scene | None) -> tuple[bytes, bytes]:
    return (hidden.views, hidden.bits) if hidden else (b"", b"")


def as_capsules(balls: Floats) -> Floats:
    """Balls (n, 4) as capsules (n, 2, 4) of no length."""
    return np.repeat(balls[:, None], 2, axis=1)


def nearest_capsules(points: Floats, capsules: Floats) -> tuple[NDArray[np.int32], Floats, Floats]:
    """For each point: the capsule whose surface is nearest, how far along it, and the distance, negative inside."""
    return _native.nearest_capsules(singles(points, 3), singles(capsules, 4))


def capsule_gaps(points: Floats, capsules: Floats) -> Floats:
    """Only that distance. The rows of `points` may be balls, whose centres count."""
    return _native.capsule_gaps(np.ascontiguousarray(points, np.float32), singles(capsules, 4))


def separations(first: Floats, second: Floats) -> Floats:
    """The distance from each point or ball in `first` to the one in the same row of `second`."""
    return _native.distances(np.ascontiguousarray(first, np.float32), np.ascontiguousarray(second, np.float32))


def draw_capsules(circles: Floats, size: tuple[int, int]) -> NDArray[np.uint8]:
    """Pictures (n, rows, columns) of ones and zeros, from capsules (n, capsules, 2, 3) as x, y and radius."""
    pictures = np.zeros((len(circles), size[1], size[0]), np.uint8)
    _native.draw_capsules(pictures, np.ascontiguousarray(circles, np.float32))
    return pictures


def draw_mesh(corners: Floats, faces: NDArray[np.int32], size: tuple[int, int]) -> NDArray[np.uint8]:
    """A closed mesh's silhouette, from its corners (n, 2) in pixels."""
    picture = np.zeros(size[::-1], np.uint8)
    _native.draw_triangles(picture, singles(corners, 2), faces)
    return picture
