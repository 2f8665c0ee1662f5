"""Synthetic hulls with known parts: random people with random things, in random postures, in random rigs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...config.rotations import rotation_matrices
from ...kernels.body.articulated import as_capsules, nearest_capsules
from ...kernels.body.solid import Solid
from ...pose import body
from ...pose.parts import anatomy
from ...pose.vectors import about_z
from ...volume.reconstruction import Reconstructor
from .bvh import Motion
from .figures import Actor, Figure, simulated_figure
from .filming import Film, random_rig
from .meshes import Mesh
from .things import Block, anchors, belongings, furniture

# All chosen by trial. A pair is the range of a uniform draw.
_RIGS, _PICTURE_PX, _VOXEL_M = 80, (340, 320), 0.019
_FRAMES_AN_OUTFIT = 4
_PLACE_SPREAD_M, _TILT_SPREAD_RAD = 0.25, 0.06
_STRETCH = (0.93, 1.07)  # Along each of the body's axes.
_CARRYING, _FURNISHED, _NOBODY = 0.65, 0.1, 0.04  # Shares of the hulls.
_FURNITURE_M = (0.25, 0.65)  # From the hips.
_FLESH_M = {"neck": 0.11, "head": 0.09, "hip": 0.1, "knee": 0.075, "ankle": 0.055, "shoulder": 0.07}
_THINNEST_FLESH_M = 0.045
"""Within so much of the stick that ends at a point, a place is the body's, whatever thing is there too."""
_STICK_RADII_M = np.array([_FLESH_M.get(end.rpartition("_")[2], _THINNEST_FLESH_M) for _, end in body.STICKS])


@dataclass(frozen=True)
class Example:
    solid: Solid
    figure: Figure | None
    blocks: Sequence[Block]

    @property
    def heading(self) -> float:
        """Of the hips and the shoulders together."""
        if not self.figure:
            return 0.0
        at = dict(zip(body.POINTS, self.figure.points, strict=True))
        left = at["left_hip"] - at["right_hip"] + at["left_shoulder"] - at["right_shoulder"]
        return float(np.arctan2(-left[0], left[1]))

    def part_at(self, places: Floats) -> NDArray[np.intp]:
        """The true part of each of some places in the hull, or THING."""
        if not (figure := self.figure):
            return np.full(len(places), anatomy.THING)
        nearest, _, to_skin = nearest_capsules(places, as_capsules(figure.skin))
        to_things = np.min([block.distances(places) for block in self.blocks], axis=0) if self.blocks else np.inf
        flesh = np.dstack([figure.points[body.STICK_ENDS], figure.scale * np.c_[_STICK_RADII_M, _STICK_RADII_M]])
        is_thing = (to_things < to_skin) & (nearest_capsules(places, flesh)[2] > 0)
        return np.where(is_thing, anatomy.THING, figure.parts[nearest])


def carried_by(figure: Figure, blocks: Sequence[Block]) -> list[Block]:
    frames = anchors(figure.points) if blocks else {}
    return [block.placed(*frames[block.anchor], figure.scale) for block in blocks]


def examples(meshes: Sequence[Mesh], motions: Sequence[Motion], seed: int, model_share: float) -> Iterator[Example]:
    """Without end. `model_share` of them are of the simulator's body."""
    random = np.random.default_rng(seed)
    rigs = [Reconstructor(random_rig(random, _PICTURE_PX), _VOXEL_M) for _ in range(_RIGS)]
    for figure in _figures(list(map(Actor, meshes)), motions, model_share, random):
        blocks = carried_by(figure, belongings(random)) if random.random() < _CARRYING else []
        present, chance = [figure], random.random()
        if chance < _NOBODY + _FURNISHED:
            away = about_z(random.uniform(0, 2 * np.pi))[:, 0] * random.uniform(*_FURNITURE_M)
            pieces = furniture(random, figure.points[body.POINT_INDEX["pelvis"]] * [1, 1, 0] + away)
            present, blocks = ([], pieces) if chance < _NOBODY else (present, blocks + pieces)
        rig = rigs[random.integers(len(rigs))]
        if bodies := rig.carve(Film(list(rig.cameras.values()), random).masks(present, blocks)).bodies:
            yield Example(Solid(bodies[0], bodies[0][:1, :3], _VOXEL_M), figure if present else None, blocks)


def _figures(
    actors: Sequence[Actor], motions: Sequence[Motion], model_share: float, random: np.random.Generator
) -> Iterator[Figure]:
    """Standing on the floor, about the middle of the stage."""
    lengths = np.array([motion.frames for motion in motions])
    while True:
        if random.random() < model_share:
            figures = [simulated_figure(random) for _ in range(_FRAMES_AN_OUTFIT)]
        else:
            motion = motions[random.choice(len(motions), p=lengths / lengths.sum())]
            frames = random.integers(motion.frames, size=_FRAMES_AN_OUTFIT).tolist()
            figures = actors[int(random.integers(len(actors)))].perform(motion, frames, random)
        for figure in figures:
            turn = rotation_matrices(random.normal(0, _TILT_SPREAD_RAD, size=3)) @ about_z(random.uniform(0, 2 * np.pi))
            turn = turn * random.uniform(*_STRETCH, 3)
            lowest_m = (figure.skin[:, :3] @ turn[2] - figure.skin[:, 3]).min()
            yield figure.moved(turn, np.r_[random.normal(0, _PLACE_SPREAD_M, 2), -lowest_m])
