"""The tree: poses clustered by their silhouettes in one camera, in three levels."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...config.errors import InputError
from ...config.rotations import rotation_matrices, rotation_vectors
from ...kernels.body.articulated import draw_capsules
from .. import body
from ..clusters import k_means
from ..models import Arrays, damaged, load_model
from .distance import FILL, SET_SHARE, SIDES, Words, packed, shrunk
from .options import TREE

POSES = 60_000
"""The paper has 57,136."""
BUILDS = {"slim": -0.1, "average": 0.0, "heavy": 0.25}
"""The change in every girth."""
BATCH, POSING_BATCH = 2000, 4000
"""Silhouettes, and bodies, that are worked on at once. They bound the memory."""


@dataclass(frozen=True)
class SilhouetteTree:
    states: Floats
    """(poses, SIZE), in the order of the leaves."""
    pictures: list[Words]
    """Each level's silhouettes."""
    first_children: list[NDArray[np.intp]]
    """For the two upper levels: node n's children are those from [n] to [n + 1]."""
    camera: Floats
    """The `fingerprint` of the camera that it is for."""

    def to_arrays(self) -> Arrays:
        levels = {f"pictures_{level}": words for level, words in enumerate(self.pictures)}
        levels |= {f"children_{level}": firsts for level, firsts in enumerate(self.first_children)}
        return {"states": self.states.astype(np.float16), "camera": self.camera, **levels}

    @classmethod
    def load(cls, path: Path, camera: Camera) -> Self:
        pictures, children = [f"pictures_{n}" for n in range(3)], [f"children_{n}" for n in range(2)]
        arrays = load_model(path, "silhouette", ["states", "camera", *pictures, *children])
        tree = cls(
            arrays["states"].astype(np.float32),
            [arrays[n] for n in pictures],
            [arrays[n] for n in children],
            arrays["camera"],
        )
        if not tree._is_whole():
            raise damaged(path)
        if not np.allclose(tree.camera, fingerprint(camera), atol=TREE.camera_tolerance):
            raise InputError(f"{path}: this tree was built for another camera than {camera.name}; train it again")
        return tree

    def _is_whole(self) -> bool:
        counts = [len(firsts) - 1 for firsts in self.first_children] + [len(self.states)]
        return (
            self.states.shape[1:] == (body.SIZE,)
            and self.camera.shape == (13,)
            and [(words.dtype, words.shape) for words in self.pictures]
            == [(np.uint64, (count, -(-side * side // 64))) for count, side in zip(counts, SIDES, strict=True)]
            and all(
                firsts.dtype.kind == "i" and firsts[0] == 0 and firsts[-1] == count and (np.diff(firsts) > 0).all()
                for firsts, count in zip(self.first_children, counts[1:], strict=True)
            )
        )


def fingerprint(camera: Camera) -> Floats:
    return np.r_[camera.rotation.ravel(), camera.centre / 4, np.log(camera.matrix[0, 0] / camera.picture_size[1])]


def stage_of(camera: Camera) -> Floats:
    """Where the pelvis is expected: where the camera's axis is at its height, at a distance that shows a whole body."""
    ahead = camera.rotation[2]
    fitting = TREE.stage_height_m * camera.matrix[1, 1] / camera.picture_size[1]
    crossing = (TREE.pelvis_height_m - camera.centre[2]) / ahead[2] if abs(ahead[2]) > TREE.least_pitch else fitting
    nearest, farthest = (max(times * fitting, TREE.nearest_stage_m) for times in TREE.stage_range)
    return camera.centre + ahead * np.clip(crossing, nearest, farthest)


def circles_of(states: Floats, camera: Camera) -> Floats:
    """(n, capsules, 2, 3): the bodies in the camera's ideal picture, with a focal length of 1."""
    balls = body.LINKAGE.pose(states)[0][:, : body.FIRST_POINT]
    local = balls[..., :3] @ camera.rotation.T + camera.translation
    return (np.concatenate([local[..., :2], balls[..., 3:]], axis=-1) / local[..., 2:]).reshape(len(states), -1, 2, 3)


def windows_of(circles: Floats) -> NDArray[np.uint8]:
    """Each body's silhouette in its window."""
    side = SIDES[-1]
    top, bottom = (circles[..., 1] - circles[..., 2]).min((1, 2)), (circles[..., 1] + circles[..., 2]).max((1, 2))
    centres = np.c_[circles[:, :4, :, 0].mean((1, 2)), (top + bottom) / 2, 0 * top]
    middle = np.array([(side - 1) / 2, (side - 1) / 2, 0])
    circles = (circles - centres[:, None, None]) * (FILL * side / (bottom - top))[:, None, None, None] + middle
    columns = draw_capsules(circles / 2, (side // 2, side // 2)).sum(1, np.float32)
    circles[..., 0] += (middle[0] - 2 * columns @ np.arange(side // 2) / (columns.sum(1) + 1e-6))[:, None, None]
    return draw_capsules(circles, (side, side))


def build_tree(
    camera: Camera, angles: Floats, height_m: float, build: str, show: Callable[[float], None]
) -> SilhouetteTree:
    """`angles` (poses, ANGLES) are stood on the stage, each facing a random way."""
    random, states = np.random.default_rng(0), np.zeros((len(angles), body.SIZE))
    states[:, body.POSITION], states[:, body.ANGLES] = stage_of(camera), angles
    spins = rotation_matrices(np.outer(random.uniform(-np.pi, np.pi, len(angles)), [0, 0, 1]))
    states[:, body.HEADING] = rotation_vectors(spins @ rotation_matrices(states[:, body.HEADING]))
    states[:, body.SHAPE.start], states[:, body.GIRTHS] = height_m / body.HEIGHT_M - 1, BUILDS[build]
    leaves, middles, coarse = [], [], []
    for first in range(0, len(states), BATCH):
        windows = windows_of(circles_of(states[first : first + BATCH], camera))
        leaves.append(packed(windows))
        middles.append(np.packbits(shrunk(windows, SIDES[1]).reshape(len(windows), -1) > SET_SHARE, axis=1))
        coarse.append(shrunk(windows, SIDES[0]).reshape(len(windows), -1).astype(np.float16))
        show(0.8 * first / len(states))
    all_middles, all_coarse = np.concatenate(middles), np.concatenate(coarse)

    # Between binary pictures the squared distance that k-means lowers is their XOR.
    sample = all_coarse[:: max(1, len(states) // TREE.top_samples)].astype(np.float32)
    labels = k_means(sample, TREE.top_clusters, random)
    centres = np.array([sample[labels == label].mean(0) for label in range(labels.max() + 1)])
    scores = [chunk.astype(np.float32) @ centres.T for chunk in coarse]
    tops = (np.concatenate(scores) - 0.5 * (centres * centres).sum(1)).argmax(1)
    top_pictures, middle_pictures, groups, counts = [], [], [], [0]
    for top in np.unique(tops):
        members = np.flatnonzero(tops == top)
        rows = np.unpackbits(all_middles[members], axis=1).astype(np.float32)
        labels = k_means(rows, TREE.middle_clusters, random, rounds=TREE.middle_rounds)
        top_pictures.append(centres[top] > SET_SHARE)
        middle_pictures += [rows[labels == label].mean(0) > TREE.middle_share for label in range(labels.max() + 1)]
        groups += [members[labels == label] for label in range(labels.max() + 1)]
        counts.append(len(groups))
        show(0.8 + 0.2 * top / TREE.top_clusters)
    order = np.concatenate(groups)
    upper = [
        packed(np.reshape(p, (-1, side, side)).astype(np.uint8))
        for p, side in zip((top_pictures, middle_pictures), SIDES, strict=False)
    ]
    firsts = [np.array(counts), np.cumsum([0, *map(len, groups)])]
    return SilhouetteTree(
        states[order].astype(np.float16).astype(np.float32),
        [*upper, np.concatenate(leaves)[order]],
        firsts,
        fingerprint(camera),
    )
