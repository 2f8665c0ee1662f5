"""Section 4: the head, the torso's vector, each limb by ICP on the middle voxels, and a global fit to the surface."""

from dataclasses import dataclass, field

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Evidence, nearest_capsules
from ...kernels.body.solid import Solid
from .. import body
from ..fitting import SHAPE_PRECISION, best_rotation, prior_around, with_postures, wrapped
from ..postures import shipped_postures
from ..templates import DIRECTIONS, in_cylinders
from ..vectors import length

_HEAD, _NECK, _PELVIS = (body.POINT_INDEX[name] for name in ("head", "neck", "pelvis"))
_CHAINS = [
    [
        (f"{side}_{bone}", body.POINT_INDEX[f"{side}_{near}"], body.POINT_INDEX[f"{side}_{far}"])
        for bone, near, far in chain
    ]
    for side in ("left", "right")
    for chain in (
        [("upper_arm", "shoulder", "elbow"), ("forearm", "elbow", "wrist"), ("hand", "wrist", "hand")],
        [("thigh", "hip", "knee"), ("shin", "knee", "ankle"), ("foot", "ankle", "foot")],
    )
]
_CELL_M = 0.04


@dataclass
class Track:
    state: Floats
    velocity: Floats = field(default_factory=lambda: np.zeros(body.SIZE))
    frames: int = 0


def split_voxels(solid: Solid) -> tuple[Floats, Floats]:
    """The middle voxels, taken in cells, and points spread over the surface."""
    cells, volumes = solid.cells(_CELL_M)
    return cells[volumes > 0.15 * _CELL_M**3], solid.surface(0.035)


def track_head(solid: Solid, head: Floats, scale: float) -> Floats:
    """4.1: the sphere steps towards the centre of the voxels in it, until it rests."""
    for _ in range(6):
        step = solid.within(head[None], 0.115 * scale).centroid[0] - head
        head = head + step
        if length(step) < 0.003:
            break
    return head


def predict_torso(middle: Floats, neck: Floats, pelvis: Floats, scale: float) -> Floats:
    """4.2: of the vectors from the neck to points around the pelvis, the one whose cylinder holds most voxels."""
    reach = length(pelvis - neck)
    candidates = pelvis + 0.05 * DIRECTIONS[::6] - neck
    candidates = (candidates / np.linalg.norm(candidates, axis=1, keepdims=True)).astype(np.float32)
    held = in_cylinders(middle, neck, candidates, (0.1 * reach, reach), 0.17 * scale).sum(1)
    return neck + reach * candidates[np.argmax(held)]


def match_limbs(middle: Floats, capsules: Floats, points: Floats) -> Floats:
    """4.3: labels the voxels, then turns each segment about the joint above it, which is already placed."""
    labels, points = nearest_capsules(middle, capsules)[0], points.copy()
    for chain in _CHAINS:
        for index, (bone, near, far) in enumerate(chain):
            own = middle[np.isin(labels, body.capsules_of(bone))] - points[near]
            axis = start = points[far] - points[near]
            for _ in range(3 if len(own) > 2 else 0):
                along = np.clip(own @ axis / (axis @ axis), 0, 1.2)  # The closest points of the model.
                turn = best_rotation(
                    np.r_[np.outer(along, axis), 0.1 * np.eye(3)], np.r_[own, 0.1 * np.eye(3)], np.ones(len(own) + 3)
                )
                axis = turn @ axis
            points[[joint for _, _, joint in chain[index:]]] += axis - start
    return points


def fit_surface(state: Floats, surface: Floats, targets: Floats | None, frames: int, steps: int) -> Floats:
    """4.3, step 4. The shape is free at first, and held ever more firmly."""
    prior = prior_around(state, posture=6, shape=SHAPE_PRECISION * (3 + 10 * frames))
    prior = with_postures(prior, shipped_postures(), state, 0.25)
    evidence = Evidence(
        None if targets is None else body.POINT_MIXES, targets, surface, on_surface=True, point_weight=150
    )
    return body.LINKAGE.fit(state, prior, evidence, steps, (0.04, 0.015)).parameters


def advance(track: Track, solid: Solid, elapsed: float) -> None:
    middle, surface = split_voxels(solid)
    state = track.state + 0.7 * track.velocity * min(elapsed, 0.1)
    markers, scale = body.LINKAGE.pose(state)[0], 1 + float(state[body.SHAPE.start])
    points = match_limbs(middle, markers[: body.FIRST_POINT], markers[body.FIRST_POINT :, :3])
    head = track_head(solid, points[_HEAD], scale)
    points[_NECK] += 0.5 * (head - points[_HEAD])
    points[_HEAD], points[_PELVIS] = head, predict_torso(middle, points[_NECK], points[_PELVIS], scale)

    targets = np.c_[points, np.full(len(points), 1e3)]
    prior = prior_around(state, posture=6)
    state = body.LINKAGE.fit(
        state, prior, Evidence(body.POINT_MIXES, targets), 2, (0.1, 0.1), body.SHAPE.start
    ).parameters
    state = fit_surface(state, surface, targets * [1, 1, 1, 0.05], track.frames, 6)
    track.velocity[: body.SHAPE.start] = (state - track.state)[: body.SHAPE.start] / elapsed
    track.state, track.frames = wrapped(state), track.frames + 1
    if track.state is not state:
        track.velocity[body.HEADING] = 0
