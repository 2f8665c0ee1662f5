"""People to film: a skinned mesh in random clothes doing a recorded motion, or the simulator's body."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import draw_capsules, draw_mesh
from ...pose import body
from ...pose.parts import anatomy
from ...pose.postures import shipped_postures
from .bvh import Motion
from .meshes import Mesh

# All chosen by trial, to cover the people that are likely. A pair is the range of a uniform draw.
_VERTEX_SPACING = 0.011  # Of the stature: a mesh is thinned out to this, which is about a voxel.
_LOOSE_SHARE, _LOOSE_M = 0.55, (0.005, 0.055)  # Of outfits; and how far they stand off the skin.
_FOLD_M, _FOLD_DEPTH = 0.09, (0.2, 0.7)  # A fold's width over pi, and its share of the looseness.
_TOP, _SLEEVES, _TROUSERS = ("Spine", "Shoulder", "tArm", "LowerBack"), ("ForeArm",), ("Hips", "Leg")
_POSTURE_SPREAD = 1.1  # For the simulator's body: times the mixture's standard deviation.
_LEAN_RAD, _LEAN_SPREAD_RAD = 0.1, 0.2  # Forwards.
_STOUTNESS, _GIRTH_SPREAD = (0, 2), 0.1  # Standard deviations, added to the shapes that vary by more than this.
_LEAST_SHAPE = -0.25  # Of each relative change.
_BEADS = 9  # Labelled balls along a capsule.
_TRUNK_REACH_M = 0.03  # So much farther than the others do the trunk's parts reach.
_TRUNK_PARTS = np.array([any(word in name for word in ("chest", "belly", "hip", "pelvis")) for name in anatomy.PARTS])

Picture = NDArray[np.uint8]


class Figure(NamedTuple):
    """One person at one moment."""

    points: Floats
    """In the order of the body model's."""
    skin: Floats
    """(n, 4): a mesh's vertices, or balls along the capsules."""
    parts: NDArray[np.intp]
    """Of those."""
    faces: NDArray[np.int32] | None
    scale: float
    """Their stature over an adult's."""

    def moved(self, turn: Floats, shift: Floats) -> "Figure":
        skin = np.c_[self.skin[:, :3] @ turn.T + shift, self.skin[:, 3]]
        return self._replace(points=self.points @ turn.T + shift, skin=skin.astype(np.float32))

    def silhouette(self, camera: Camera) -> Picture:
        if self.faces is not None:
            return draw_mesh(pixels_of(camera, self.skin[:, :3])[0], self.faces, camera.picture_size)
        ends = self.skin.reshape(-1, _BEADS, 4)[:, [0, -1]].reshape(-1, 4)
        pixels, depths = pixels_of(camera, ends[:, :3])
        circles = np.c_[pixels, ends[:, 3] * camera.matrix[0, 0] / depths].reshape(1, -1, 2, 3)
        return draw_capsules(circles, camera.picture_size)[0]


def pixels_of(camera: Camera, points: Floats) -> tuple[Floats, Floats]:
    """Pixels and depths, for a camera without distortion."""
    matrix = (camera.matrix @ np.c_[camera.rotation, camera.translation]).astype(np.float32)
    u, v, depth = matrix[:, :3] @ points.T + matrix[:, 3:]
    return np.stack([u / depth, v / depth], axis=1), depth


def _part_of_skin(skin: Floats, points: Floats, scale: float) -> NDArray[np.intp]:
    """For the skin of a body whose limbs are apart: the nearest part, with the trunk's reaching farther."""
    gaps = np.linalg.norm(skin[:, None] - anatomy.CENTRES @ points, axis=-1)
    return np.argmin(gaps - scale * _TRUNK_REACH_M * _TRUNK_PARTS, axis=1)


class Actor:
    def __init__(self, mesh: Mesh) -> None:
        self.scale = float(np.ptp(mesh.rest[0][:, 2])) / body.HEIGHT_M
        self._mesh = mesh.thinned(_VERTEX_SPACING * body.HEIGHT_M * self.scale)
        self._parts = _part_of_skin(*self._mesh.rest, self.scale)

    def perform(self, motion: Motion, frames: Sequence[int], random: np.random.Generator) -> Iterator[Figure]:
        """In one outfit, with the hips at the origin."""
        mesh = self._dressed(random) if random.random() < _LOOSE_SHARE else self._mesh
        chosen = replace(motion, rotations={name: turns[frames] for name, turns in motion.rotations.items()})
        for transforms in mesh.transforms(chosen):
            vertices = mesh.vertices(transforms)
            skin = np.c_[vertices, np.zeros(len(vertices), np.float32)]
            yield Figure(mesh.points(transforms), skin, self._parts, mesh.faces, self.scale)

    def _dressed(self, random: np.random.Generator) -> Mesh:
        mesh = self._mesh
        top, sleeves, trousers = random.uniform((0.5, 0, 0), 1)
        cover = top * mesh.share_of(_TOP) + sleeves * mesh.share_of(_SLEEVES) + trousers * mesh.share_of(_TROUSERS)
        folds = np.sin(mesh.rest[0] @ random.normal(0, 1 / _FOLD_M, (3, 2))).mean(1) * random.uniform(*_FOLD_DEPTH)
        return mesh.inflated(self.scale * random.uniform(*_LOOSE_M) * cover * (1 + folds))


def simulated_figure(random: np.random.Generator) -> Figure:
    """The simulator's body, in any likely shape and posture."""
    state = np.zeros(body.SIZE)
    state[body.POSTURE] = shipped_postures().sample(1, random, spread=_POSTURE_SPREAD)[0]
    state[body.ANGLES] = np.clip(state[body.ANGLES], *body.LIMITS.T)
    spreads = np.array(list(body.SHAPES.values()))
    deviations = random.normal(size=len(spreads)) + (spreads > _GIRTH_SPREAD) * random.uniform(*_STOUTNESS)
    state[body.SHAPE] = np.maximum(spreads * deviations, _LEAST_SHAPE)
    state[body.SHAPE.start], state[body.HEADING.start + 1] = 0, random.normal(_LEAN_RAD, _LEAN_SPREAD_RAD)
    points, beads = _beaded(state)
    return Figure(points, beads, _BEAD_PARTS, None, 1.0)


def _beaded(state: Floats) -> tuple[Floats, Floats]:
    markers = body.LINKAGE.pose(state)[0]
    ends = markers[: body.FIRST_POINT].reshape(-1, 2, 4)
    return markers[body.FIRST_POINT :, :3], np.linspace(ends[:, 0], ends[:, 1], _BEADS, axis=1).reshape(-1, 4)


_REST_POINTS, _REST_BEADS = _beaded(np.zeros(body.SIZE))
_BEAD_PARTS = _part_of_skin(_REST_BEADS[:, :3], _REST_POINTS, 1.0)
