"""Priors on the body's state, and the fit of a body from nothing to a set of targets."""

import math
from typing import NamedTuple

import numpy as np

from ..config.camera import Floats
from ..config.rotations import best_rotation, rotation_matrices, rotation_vectors
from ..kernels.body.articulated import Evidence, Fit, Prior
from . import body
from .postures import Postures
from .vectors import length

SHAPE_PRECISION = 1 / np.array(list(body.SHAPES.values())) ** 2


class _Stage(NamedTuple):
    angle_precision: float
    """With which each angle is held, in 1/rad^2."""
    steps: int
    scales_m: tuple[float, float]
    """The robust loss's first and last scale."""


# All chosen by trial. `fit_targets` holds the angles first to the nearest posture's, then loosely to easy ones.
_STIFF = _Stage(angle_precision=8, steps=4, scales_m=(0.15, 0.08))
_LOOSE = _Stage(angle_precision=1.0, steps=6, scales_m=(0.08, 0.025))
_MIXTURE_WEIGHT = 0.15  # The share of the posture mixture's own precision, in the loose stage.
_TRUNK_FIRMNESS = 4  # Times a limb's precision.

# Arms a little down and forward, elbows and knees a little bent: the middle of what joints do.
_EASY = body.state_of(
    (0, 0, 0),
    {
        "left_upper_arm": (-0.7, 0, -0.3),
        "left_forearm": (0, 0, -0.6),
        "left_thigh": (0.1, -0.2, 0.1),
        "left_shin": (0, 0.3, 0),
    },
)
_EASY[body.ANGLES] += body.mirrored_angles(_EASY[body.ANGLES])
_FIRMNESS = np.ones(body.SIZE)
_FIRMNESS[body.TRUNK_ANGLES] = _TRUNK_FIRMNESS


def prior_around(state: Floats, posture: float, root: float = 0.0, shape: Floats | float = SHAPE_PRECISION) -> Prior:
    """Independent pulls towards a state, with these precisions. The trunk is held more firmly than the limbs."""
    precisions = posture * _FIRMNESS
    precisions[: body.POSTURE.start], precisions[body.SHAPE] = root, shape
    matrix = np.zeros((body.SIZE, body.SIZE))
    matrix.ravel()[:: body.SIZE + 1] = precisions
    return Prior(matrix, precisions * state)


def with_postures(prior: Prior, postures: Postures, state: Floats, weight: float) -> Prior:
    """Adds the component of the mixture that is nearest to a state, in place."""
    component = postures.nearest(state[body.POSTURE])[0]
    prior.precision[body.POSTURE, body.POSTURE] += weight * postures.precisions[component]
    prior.pull[body.POSTURE] += weight * postures.pulls[component]
    return prior


def wrapped(state: Floats) -> Floats:
    """The same state, with the pelvis turned by no more than pi; its rotation vector is singular at twice that."""
    angle = math.hypot(*state[body.HEADING].tolist())
    if angle > np.pi:
        state = state.copy()
        state[body.HEADING] *= 1 - 2 * np.pi / angle
    return state


def difference(state: Floats, other: Floats) -> Floats:
    """From the other to this one, the short way round, in the other's terms."""
    step = state - other
    if math.hypot(*step[body.HEADING].tolist()) > math.pi and (angle := length(state[body.HEADING])):
        around = state[body.HEADING] * (1 - 2 * math.pi / angle) - other[body.HEADING]
        step[body.HEADING] = min(step[body.HEADING], around, key=length)
    return step


def turned(state: Floats, turn: Floats) -> Floats:
    """The body after a rotation of the world about its pelvis."""
    state = state.copy()
    state[body.HEADING] = rotation_vectors(turn @ rotation_matrices(state[body.HEADING]))
    return state


def fit_targets(mixes: Floats, targets: Floats, postures: Postures | None, shape: Floats | None = None) -> Fit:
    """Fits a body to targets (n, 4) without an earlier pose: rigidly, then with ever freer joints.

    Its shape is fitted too, unless one is given.
    """
    candidates = np.tile(_EASY, (1 + (len(postures.means) if postures else 0), 1))
    if postures:
        candidates[1:, body.POSTURE] = postures.means
    if shape is not None:
        candidates[:, body.SHAPE] = shape
    weights = targets[:, 3] / targets[:, 3].sum()
    places = mixes @ body.LINKAGE.pose(candidates)[0][..., :3]
    centres, centre = weights @ places, weights @ targets[:, :3]
    places, wanted = places - centres[:, None], targets[:, :3] - centre
    sizes = np.einsum("n,kni,kni->k", weights, places, places)
    u, singular, vt = np.linalg.svd((wanted * weights[:, None]).T @ places)
    singular[:, 2] *= np.linalg.det(u @ vt)
    best = int(np.argmax(singular.sum(1) / np.sqrt(sizes)))
    turn = best_rotation(places[best], wanted, weights)
    state = turned(candidates[best], turn)
    state[body.POSITION] = centre - turn @ centres[best]

    evidence, free = Evidence(mixes, targets), body.SIZE if shape is None else body.SHAPE.start
    prior = prior_around(state, posture=_STIFF.angle_precision)
    fit = body.LINKAGE.fit(state, prior, evidence, _STIFF.steps, _STIFF.scales_m, free)
    neutral = prior_around(_EASY, posture=_LOOSE.angle_precision)
    prior = with_postures(neutral, postures, fit.parameters, _MIXTURE_WEIGHT) if postures else neutral
    fit = body.LINKAGE.fit(fit.parameters, prior, evidence, _LOOSE.steps, _LOOSE.scales_m, free)
    return fit._replace(parameters=wrapped(fit.parameters))
