"""Synthetic hulls with known parts: random bodies, in random postures, in random rigs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...config.rotations import rotation_matrices
from ...kernels.body.articulated import draw_capsules, draw_mesh, nearest_capsules
from ...kernels.body.solid import Solid
from ...kernels.cpu import CpuBackend
from ...kernels.pictures.masks import pack
from ...pose import body
from ...pose.parts import anatomy
from ...pose.parts.descriptors import about_z
from ...pose.postures import shipped_postures
from ...volume.reconstruction import Reconstructor
from ..simulator.studio import camera_at
from .bvh import Motion
from .meshes import Mesh

# All chosen by trial, to cover the rigs and the people that are likely. A pair is the range of a uniform draw.
_RIGS = 60
_CAMERA_COUNTS = (4, 4, 4, 5, 6, 7, 8, 8, 10)  # One is drawn for each.
_RING_SHARE, _SPACING_JITTER = (0.8, 1), (-0.2, 0.2)  # Of a full circle, and of the step between cameras.
_RING_RADIUS_M, _CAMERA_HEIGHT_M = (3.5, 6), (0.9, 2.9)
_OVERHEAD_M, _OVERHEAD_SHARE, _OVERHEAD_FROM = (0.1, 0.1, 6.0), 0.3, 6  # A camera there, in some rings of so many.
_PICTURE_PX = (320, 300)
_VOXEL_M = 0.02
_PELVIS_HEIGHT_M, _PLACE_SPREAD_M, _TILT_SPREAD_RAD = 0.95, 0.25, 0.06
_STRETCH = (0.93, 1.07)  # Along each of the body's axes.
_POSTURE_SPREAD = 1.1  # For the simulator's body: times the mixture's standard deviation.
_LEAN_RAD, _LEAN_SPREAD_RAD = 0.1, 0.2  # Forwards.
_STOUTNESS, _GIRTH_SPREAD = (0, 2), 0.1  # Standard deviations, added to the shapes that vary by more than this.
_LEAST_SHAPE = -0.25  # Of each relative change.
_SKIN_SPACING_M, _BEADS = 0.035, 9  # Between a mesh's labelled vertices; and the labelled balls along a capsule.
_TRUNK_REACH_M = 0.03  # So much farther than the others do the trunk's parts reach.
_TRUNK_PARTS = np.array([any(word in name for word in ("chest", "belly", "hip", "pelvis")) for name in anatomy.PARTS])


@dataclass(frozen=True)
class Example:
    solid: Solid
    points: Floats
    """The true ones, in the order of the body model's."""
    part_at: Callable[[Floats], NDArray[np.intp]]
    """The true part of each of some places in the hull."""

    @property
    def heading(self) -> float:
        """Of the hips and the shoulders together."""
        at = dict(zip(body.POINTS, self.points, strict=True))
        left = at["left_hip"] - at["right_hip"] + at["left_shoulder"] - at["right_shoulder"]
        return float(np.arctan2(-left[0], left[1]))


def _random_rig(random: np.random.Generator) -> Reconstructor:
    count = random.choice(_CAMERA_COUNTS)
    places = np.arange(count) + random.uniform(*_SPACING_JITTER, count)
    angles = places * random.uniform(*_RING_SHARE) * 2 * np.pi / count
    radius = random.uniform(*_RING_RADIUS_M)
    centres = [(radius * np.cos(a), radius * np.sin(a), random.uniform(*_CAMERA_HEIGHT_M)) for a in angles]
    centres += [_OVERHEAD_M] * int(count >= _OVERHEAD_FROM and random.random() < _OVERHEAD_SHARE)
    cameras = [
        replace(camera_at(str(n), centre, _PICTURE_PX), distortion=np.zeros(8)) for n, centre in enumerate(centres)
    ]
    return Reconstructor(cameras, _VOXEL_M, CpuBackend())


def _pixels(camera: Camera, points: Floats) -> tuple[Floats, Floats]:
    """Pixels and depths, for a camera without distortion."""
    matrix = (camera.matrix @ np.c_[camera.rotation, camera.translation]).astype(np.float32)
    u, v, depth = matrix[:, :3] @ points.T + matrix[:, 3:]
    return np.stack([u / depth, v / depth], axis=1), depth


def _part_of_skin(skin: Floats, points: Floats) -> NDArray[np.intp]:
    """For the skin of a body whose limbs are apart: the nearest part, with the trunk's reaching farther."""
    gaps = np.linalg.norm(skin[:, None] - anatomy.CENTRES @ points, axis=-1)
    return np.argmin(gaps - _TRUNK_REACH_M * _TRUNK_PARTS, axis=1)


class _MeshFigure:
    def __init__(self, mesh: Mesh, motions: Sequence[Motion]) -> None:
        self._mesh, self._frames = mesh, np.concatenate([mesh.transforms(motion)[::2] for motion in motions])
        vertices, points = mesh.rest
        self._skin = np.unique(np.rint(vertices / _SKIN_SPACING_M), axis=0, return_index=True)[1]
        self._parts = _part_of_skin(vertices[self._skin], points)

    def draw(
        self, random: np.random.Generator, place: Floats, cameras: Sequence[Camera]
    ) -> tuple[list[Floats], Floats, Floats, Floats]:
        """The silhouettes, the points, balls on the skin, and their parts. `place` is a 3 x 4 transform."""
        frame = place[:, :3] @ self._frames[random.integers(len(self._frames))]
        frame[..., 3] += place[:, 3]
        vertices = self._mesh.vertices(frame)
        pictures = [draw_mesh(_pixels(c, vertices)[0], self._mesh.faces, c.picture_size) for c in cameras]
        return pictures, self._mesh.points(frame), np.c_[vertices[self._skin], np.zeros(len(self._skin))], self._parts


class _ModelFigure:
    """The simulator's body, in any likely shape and posture."""

    def __init__(self) -> None:
        self._along = np.linspace(0, 1, _BEADS)[:, None, None]
        rest = body.posed(np.zeros(body.SIZE))
        self._parts = _part_of_skin(self._beads(rest.balls)[:, :3], np.array(list(rest.points.values())))

    def _beads(self, balls: Floats) -> Floats:
        return (balls[:, 0] * (1 - self._along) + balls[:, 1] * self._along).reshape(-1, 4)

    def draw(
        self, random: np.random.Generator, place: Floats, cameras: Sequence[Camera]
    ) -> tuple[list[Floats], Floats, Floats, Floats]:
        state = np.zeros(body.SIZE)
        state[body.POSTURE] = shipped_postures().sample(1, random, spread=_POSTURE_SPREAD)[0]
        state[body.ANGLES] = np.clip(state[body.ANGLES], *body.LIMITS.T)
        spreads = np.array(list(body.SHAPES.values()))
        deviations = random.normal(size=len(spreads)) + (spreads > _GIRTH_SPREAD) * random.uniform(*_STOUTNESS)
        state[body.SHAPE] = np.maximum(spreads * deviations, _LEAST_SHAPE)
        state[body.SHAPE.start], state[body.HEADING.start + 1] = 0, random.normal(_LEAN_RAD, _LEAN_SPREAD_RAD)
        markers = body.LINKAGE.pose(state)[0]
        markers[:, :3] = markers[:, :3] @ place[:, :3].T + place[:, 3]
        balls, pictures = markers[: body.FIRST_POINT], []
        for camera in cameras:
            pixels, depths = _pixels(camera, balls[:, :3])
            circles = np.c_[pixels, balls[:, 3] * camera.matrix[0, 0] / depths].reshape(1, -1, 2, 3)
            pictures.append(draw_capsules(circles, camera.picture_size)[0])
        return pictures, markers[body.FIRST_POINT :, :3], self._beads(balls.reshape(-1, 2, 4)), self._parts


def examples(meshes: Sequence[Mesh], motions: Sequence[Motion], seed: int, model_share: float) -> Iterator[Example]:
    """Without end. `model_share` of them are of the simulator's body, and the rest of the meshes."""
    random = np.random.default_rng(seed)
    rigs, model = [_random_rig(random) for _ in range(_RIGS)], _ModelFigure()
    figures = [_MeshFigure(mesh, motions) for mesh in meshes]
    while True:
        rig = rigs[random.integers(len(rigs))]
        figure = figures[random.integers(len(figures))] if random.random() >= model_share else model
        turn = rotation_matrices(random.normal(0, _TILT_SPREAD_RAD, size=3)) @ about_z(random.uniform(0, 2 * np.pi))
        place = np.c_[turn * random.uniform(*_STRETCH, 3), [*random.normal(0, _PLACE_SPREAD_M, 2), _PELVIS_HEIGHT_M]]
        pictures, points, balls, parts = figure.draw(random, place, list(rig.cameras.values()))
        if bodies := rig.carve(dict(zip(rig.cameras, map(pack, pictures), strict=True))).bodies:
            skin = np.repeat(balls, 2, axis=0)
            yield Example(
                Solid(bodies[0], bodies[0][:1, :3], _VOXEL_M),
                points,
                lambda places, skin=skin, parts=parts: parts[nearest_capsules(places, skin)[0]],
            )
