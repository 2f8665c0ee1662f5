"""Where rival bodies come from: the part classifier, the skeleton tree, and the usual confusions."""

from collections.abc import Iterator

import numpy as np

from ...config.camera import Floats
from ...config.rotations import rotation_matrices
from ...kernels.solid import Solid
from .. import body
from ..fitting import fit_targets
from ..parts import anatomy
from ..parts.classifier import Centres, Classifier
from ..parts.descriptors import Cloud, about_z
from ..postures import shipped_postures
from ..tree import TreeEstimator
from ..vectors import cross, turn_between

_UP = np.array([0.0, 0, 1])
_PARTS = list(anatomy.PARTS)


def frame_of(state: Floats) -> Floats:
    """The person's frame for the classifier, which has learned only people who are more or less upright."""
    points = body.LINKAGE.pose(state)[0][body.FIRST_POINT :, :3]
    at = {name: points[index] for name, index in body.POINT_INDEX.items()}
    left = at["left_hip"] - at["right_hip"] + at["left_shoulder"] - at["right_shoulder"]
    up = at["neck"] - (at["left_knee"] + at["right_knee"]) / 2
    tilt = np.eye(3) if up[2] > 0.4 * np.linalg.norm(up) else turn_between(_UP, up)
    ahead = cross(left @ tilt, _UP)
    return tilt @ about_z(float(np.arctan2(ahead[1], ahead[0])))


def all_frames(classifier: Classifier, cloud: Cloud, thorough: bool) -> Iterator[Floats]:
    """Front and back; and if `thorough`, each way along the hull's length, for people who lie or are upside down."""
    tilts = [np.eye(3)]
    if thorough:
        axis = np.linalg.eigh((cloud.points * cloud.masses[:, None]).T @ cloud.points)[1][:, 2]
        tilts += [turn_between(_UP, up) for up in (axis, -axis) if up[2] < 0.75]
    for tilt in tilts:
        for heading, _ in classifier.headings(cloud.points @ tilt, cloud.masses):
            yield tilt @ about_z(heading)


def with_extremities(targets: Floats, solid: Solid) -> Floats:
    """Where the skeleton tree has labelled this frame and agrees on the head, its tips replace the classifier's."""
    person = TreeEstimator().estimate(solid, 0.0)
    if not person.valid or np.linalg.norm(targets[_PARTS.index("head"), :3] - person.extremities["head"]) > 0.2:
        return targets
    targets = targets.copy()
    for kind in ("hand", "foot"):  # Only the classifier knows which way this rival faces.
        rows = [_PARTS.index(f"{side}_{kind}") for side in ("left", "right")]
        tips = np.array([person.extremities[f"{side}_{kind}"] for side in ("left", "right")])
        tips = min((tips, tips[::-1]), key=lambda order: np.linalg.norm(order - targets[rows, :3], axis=1).sum())
        targets[rows, :3], targets[rows, 3] = tips, targets[:, 3].max()
    return targets


def swapped(state: Floats, *parts: str) -> Floats:
    """Targets for a body whose left limb is where its right one is, and the other way round."""
    centres = anatomy.MIXES @ body.LINKAGE.pose(state)[0][:, :3]
    order = [anatomy.OPPOSITE[n] if name.partition("_")[2] in parts else n for n, name in enumerate(_PARTS)]
    return np.c_[centres[order], np.full(len(order), 2000.0)]


def disagreement(state: Floats, centres: Centres) -> Floats:
    """For each part, 0 to 1: how surely the classifier has it somewhere else."""
    misses = np.linalg.norm(anatomy.MIXES @ body.LINKAGE.pose(state)[0][:, :3] - centres.points, axis=1)
    return centres.support * misses**2 / (misses**2 + 0.12**2)
