"""Section 4: the head, the torso's vector, each limb by ICP on the middle voxels, and a global fit to the surface."""

from dataclasses import dataclass, field

import numpy as np

from ...config.camera import Floats
from ...config.rotations import best_rotation
from ...kernels.body.articulated import Evidence, nearest_capsules
from ...kernels.body.solid import Solid
from .. import body
from ..fitting import SHAPE_PRECISION, prior_around, with_postures, wrapped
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

# All chosen by trial. A weight or a precision is one over a variance, in metres or radians.
_CELL_M, _LEAST_FILL = 0.04, 0.15  # The middle voxels are cells of this side that the hull fills by this share.
_SURFACE_SPACING_M = 0.035
_MOMENTUM, _LONGEST_PREDICTION_S = 0.7, 0.1  # The share of the velocity that the prediction keeps, and for how long.
_HEAD_RADIUS_M, _TORSO_RADIUS_M = 0.115, 0.17  # The templates, for an adult.
_HEAD_STEPS, _HEAD_RESTS_M = 6, 0.003  # The most steps, and the step that ends them.
_NECK_FOLLOWS = 0.5  # The share of the head's move.
_PELVIS_MOVES = 0.05 * DIRECTIONS[::6]  # 50 moves of 5 cm.
_TORSO_FROM = 0.1  # Its cylinder starts at this share of the way from the neck.
_ICP_ITERATIONS, _LEAST_CELLS = 3, 3  # For each segment, if it has so many cells.
_OVERHANG = 1.2  # Times a segment's length, along which cells are matched.
_ANCHORS = 0.1 * np.eye(3)  # Points, in metres, that match themselves, and so damp a segment's turn.
_ANGLE_PRECISION = 6  # With which each angle is held to where a fit starts.
_JOINT_WEIGHT, _JOINT_STEPS, _JOINT_SCALES_M = 1e3, 2, (0.1, 0.1)  # The fit to the matched joints...
_SURFACE_WEIGHT, _SURFACE_STEPS, _SURFACE_SCALES_M = 150, 6, (0.04, 0.015)  # ...and to the surface's points...
_JOINT_SHARE = 0.05  # ...in which the joints keep this share of their weight.
_POSTURE_WEIGHT = 0.25  # The share of the posture mixture's own precision.
_SHAPE_STIFFNESS, _SHAPE_STIFFENING = 3, 10  # Times the precision of shapes among people: at first, and for each frame.


@dataclass
class Track:
    state: Floats
    velocity: Floats = field(default_factory=lambda: np.zeros(body.SIZE))
    frames: int = 0


def split_voxels(solid: Solid) -> tuple[Floats, Floats]:
    """The middle voxels, taken in cells, and points spread over the surface."""
    cells, volumes = solid.cells(_CELL_M)
    return cells[volumes > _LEAST_FILL * _CELL_M**3], solid.surface(_SURFACE_SPACING_M)


def track_head(solid: Solid, head: Floats, scale: float) -> Floats:
    """4.1: the sphere steps towards the centre of the voxels in it, until it rests."""
    for _ in range(_HEAD_STEPS):
        step = solid.within(head[None], _HEAD_RADIUS_M * scale).centroid[0] - head
        head = head + step
        if length(step) < _HEAD_RESTS_M:
            break
    return head


def predict_torso(middle: Floats, neck: Floats, pelvis: Floats, scale: float) -> Floats:
    """4.2: of the vectors from the neck to points around the pelvis, the one whose cylinder holds most voxels."""
    reach = length(pelvis - neck)
    candidates = pelvis + _PELVIS_MOVES - neck
    candidates = (candidates / np.linalg.norm(candidates, axis=1, keepdims=True)).astype(np.float32)
    held = in_cylinders(middle, neck, candidates, (_TORSO_FROM * reach, reach), _TORSO_RADIUS_M * scale).sum(1)
    return neck + reach * candidates[np.argmax(held)]


def match_limbs(middle: Floats, capsules: Floats, points: Floats) -> Floats:
    """4.3: labels the voxels, then turns each segment about the joint above it, which is already placed."""
    labels, points = nearest_capsules(middle, capsules)[0], points.copy()
    for chain in _CHAINS:
        for index, (bone, near, far) in enumerate(chain):
            own = middle[np.isin(labels, body.capsules_of(bone))] - points[near]
            axis = start = points[far] - points[near]
            for _ in range(_ICP_ITERATIONS if len(own) >= _LEAST_CELLS else 0):
                along = np.clip(own @ axis / (axis @ axis), 0, _OVERHANG)  # The closest points of the model.
                turn = best_rotation(
                    np.r_[np.outer(along, axis), _ANCHORS], np.r_[own, _ANCHORS], np.ones(len(own) + 3)
                )
                axis = turn @ axis
            points[[joint for _, _, joint in chain[index:]]] += axis - start
    return points


def fit_surface(state: Floats, surface: Floats, targets: Floats | None, frames: int, steps: int) -> Floats:
    """4.3, step 4. The shape is free at first, and held ever more firmly."""
    prior = prior_around(
        state, posture=_ANGLE_PRECISION, shape=SHAPE_PRECISION * (_SHAPE_STIFFNESS + _SHAPE_STIFFENING * frames)
    )
    prior = with_postures(prior, shipped_postures(), state, _POSTURE_WEIGHT)
    evidence = Evidence(
        None if targets is None else body.POINT_MIXES, targets, surface, on_surface=True, point_weight=_SURFACE_WEIGHT
    )
    return body.LINKAGE.fit(state, prior, evidence, steps, _SURFACE_SCALES_M).parameters


def advance(track: Track, solid: Solid, elapsed: float) -> None:
    middle, surface = split_voxels(solid)
    state = track.state + _MOMENTUM * track.velocity * min(elapsed, _LONGEST_PREDICTION_S)
    markers, scale = body.LINKAGE.pose(state)[0], 1 + float(state[body.SHAPE.start])
    points = match_limbs(middle, markers[: body.FIRST_POINT], markers[body.FIRST_POINT :, :3])
    head = track_head(solid, points[_HEAD], scale)
    points[_NECK] += _NECK_FOLLOWS * (head - points[_HEAD])
    points[_HEAD], points[_PELVIS] = head, predict_torso(middle, points[_NECK], points[_PELVIS], scale)

    targets = np.c_[points, np.full(len(points), _JOINT_WEIGHT)]
    prior = prior_around(state, posture=_ANGLE_PRECISION)
    evidence = Evidence(body.POINT_MIXES, targets)
    state = body.LINKAGE.fit(state, prior, evidence, _JOINT_STEPS, _JOINT_SCALES_M, free=body.SHAPE.start).parameters
    targets[:, 3] *= _JOINT_SHARE
    state = fit_surface(state, surface, targets, track.frames, _SURFACE_STEPS)
    track.velocity[: body.SHAPE.start] = (state - track.state)[: body.SHAPE.start] / elapsed
    track.state, track.frames = wrapped(state), track.frames + 1
    if track.state is not state:
        track.velocity[body.HEADING] = 0
