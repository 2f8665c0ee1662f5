"""What the viewer draws, as arrays."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ..config.camera import Floats
from ..kernels.body.solid import Solid
from ..kernels.pictures.masks import unpack
from ..pose.body import STICKS
from ..protocol.messages import Person, Silhouette, Skeletons

Colour = tuple[int, int, int]

PART_COLOURS: dict[str, Colour] = {
    "neck": (250, 240, 200),
    "torso": (160, 235, 170),
    "left_arm": (255, 170, 70),
    "left_leg": (255, 105, 80),
    "right_arm": (80, 205, 255),
    "right_leg": (120, 140, 255),
}
_DOUBTFUL: Colour = (120, 120, 130)
_RINGS, _AROUND = 10, 14


def part_of(point: str) -> str:
    side, _, name = point.partition("_")
    if name:
        return f"{side}_{'leg' if name in ('hip', 'knee', 'ankle', 'foot') else 'arm'}"
    return "neck" if point == "head" else "torso"


def sticks_of(people: list[Person]) -> tuple[Floats, NDArray[np.uint8]]:
    """Segments (n, 2, 3) of every skeleton, and their colours by body part."""
    found = []
    for person in people:
        points = person.joints | person.extremities
        found += [
            (points[a], points[b], PART_COLOURS[part_of(b)] if person.valid else _DOUBTFUL)
            for a, b in STICKS
            if person.joints
        ]
        if tree := person.tree:
            edges = zip(tree.nodes, tree.parents, tree.parts, strict=True)
            found += [(tree.nodes[parent], node, PART_COLOURS[part]) for node, parent, part in edges if parent >= 0]
    table = np.array(found, np.float32).reshape(-1, 3, 3)
    linear = 255 * (table[:, 2:] / 255) ** 2.2  # viser takes the colours of lines, unlike those of points, as linear.
    return table[:, :2], np.repeat(linear, 2, axis=1).astype(np.uint8)


def dots_of(people: list[Person]) -> tuple[Floats, NDArray[np.uint8]]:
    found = [
        (at, PART_COLOURS[part_of(name)]) for p in people if p.valid for name, at in (p.joints | p.extremities).items()
    ]
    table = np.array(found, np.float32).reshape(-1, 2, 3)
    return table[:, 0], table[:, 1].astype(np.uint8)


def hull_of(skeletons: Skeletons) -> Floats:
    solids = [Solid.from_bytes(body.runs, body.skeleton, skeletons.voxel_size_m) for body in skeletons.bodies]
    return np.concatenate([np.zeros((0, 3), np.float32), *(solid.surface(0.03) for solid in solids)])


def mesh_of(capsules: Floats) -> tuple[Floats, NDArray[np.uint32]]:
    """Vertices and faces: for each capsule, a ball cut at its equator and pulled apart."""
    tilt, turn = np.meshgrid(
        np.linspace(-np.pi / 2, np.pi / 2, _RINGS), np.arange(_AROUND) * 2 * np.pi / _AROUND, indexing="ij"
    )
    ball = np.c_[(np.cos(tilt) * np.cos(turn)).ravel(), (np.cos(tilt) * np.sin(turn)).ravel(), np.sin(tilt).ravel()]
    axis = capsules[:, 1, :3] - capsules[:, 0, :3]
    across = np.cross(axis, [0.6, 0.48, 0.64])
    frames = np.stack([across, np.cross(axis, across), axis], axis=1)
    ends = capsules[:, (ball[:, 2] > 0).astype(int)]
    vertices = ends[..., :3] + ends[..., 3:] * (ball @ (frames / np.linalg.norm(frames, axis=2, keepdims=True)))
    here = np.arange((_RINGS - 1) * _AROUND)
    beside = here // _AROUND * _AROUND + (here + 1) % _AROUND
    faces = np.r_[np.c_[here, beside, here + _AROUND], np.c_[beside, beside + _AROUND, here + _AROUND]]
    faces = faces + len(ball) * np.arange(len(capsules))[:, None, None]
    return vertices.reshape(-1, 3).astype(np.float32), faces.reshape(-1, 3).astype(np.uint32)


def thumbnail(view: Silhouette) -> NDArray[np.uint8]:
    step = max(1, view.size[0] // 400)
    shares = cv2.resize(
        unpack(view)[::step, ::step].astype(np.float32), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA
    )
    return (np.array([34, 40, 54]) + shares[..., None] * np.array([190, 195, 190])).astype(np.uint8)
