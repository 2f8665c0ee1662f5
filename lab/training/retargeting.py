"""Puts recorded motions on the body model, by fitting it to their joints. So any skeleton's rest pose will do."""

import re
from pathlib import Path

import numpy as np

from ...config.camera import Floats
from ...config.errors import InputError
from ...kernels.body.articulated import Evidence
from ...pose import body
from ...pose.fitting import fit_targets, prior_around
from .bvh import Motion

# The CMU and Mixamo names, and the plain ones, in lower case without separators.
_NAMES = {
    "shoulder": ("arm", "upperarm", "uparm", "shldr"),
    "elbow": ("forearm", "lowerarm", "lowarm", "elbow"),
    "wrist": ("hand", "wrist"),
    "hip": ("upleg", "thigh", "upperleg", "hip"),
    "knee": ("leg", "shin", "lowerleg", "lowleg", "knee", "calf"),
    "ankle": ("foot", "ankle"),
    "foot": ("toebase", "toe", "toes", "footend", "ankleend"),
}
_LEG_M = 0.84  # The body model's thigh and shin.

# The rest were chosen by trial.
_HEAD_BEYOND = 0.4  # The head's centre lies this share of the neck's length beyond the head's joint.
_JOINT_WEIGHT, _ANGLE_PRECISION = 1e4, 1.5  # In 1/m^2; and in 1/rad^2, towards the rest pose.
_STEPS, _SCALES_M = 5, (0.2, 0.05)  # Of each frame's fit, and its robust loss's first and last scale.
_RESTART_COST, _RESTART_EVERY = 0.08, 50  # A fit from nothing competes above this cost, and every so many frames.


def joints_of(motion: Motion, path: Path) -> Floats:
    """(frames, points, 3) in metres for an adult, NaN where the file has no such joint."""
    plain = {re.sub(r"^.*:|[^a-z]", "", name.lower()): track for name, track in motion.positions.items()}
    points = np.full((len(next(iter(plain.values()))), len(body.POINTS), 3), np.nan)
    for side in ("left", "right"):
        for joint, names in _NAMES.items():
            keys = [key for name in names for key in (side + name, side[0] + name, name + side[0]) if key in plain]
            keys += [side + "shoulder"] * (joint == "shoulder" and side + "shoulder" in plain)
            if keys:
                points[:, body.POINT_INDEX[f"{side}_{joint}"]] = plain[keys[0]]
            elif joint != "foot":
                raise InputError(
                    f"{path}: no joint looks like the {side} {joint}; its joints are {', '.join(motion.parents)}"
                )
    if "neck" in plain and "head" in plain:
        points[:, body.POINT_INDEX["head"]] = plain["head"] + _HEAD_BEYOND * (plain["head"] - plain["neck"])
    hip, knee, ankle = (points[0, body.POINT_INDEX[f"left_{joint}"]] for joint in ("hip", "knee", "ankle"))
    if not 0 < (leg := np.linalg.norm(hip - knee) + np.linalg.norm(knee - ankle)) < np.inf:
        raise InputError(f"{path}: its left leg has no length")
    return points * _LEG_M / leg


def states_of(points: Floats) -> Floats:
    """(frames, SIZE): the body at each frame of a track of points. Its shape is that of the first frame."""
    targets = np.concatenate([np.nan_to_num(points), _JOINT_WEIGHT * np.isfinite(points[..., :1])], axis=-1)
    states = [fit_targets(body.POINT_MIXES, targets[0], None).parameters]
    relaxed = prior_around(np.zeros(body.SIZE), posture=_ANGLE_PRECISION)
    for frame, target in enumerate(targets[1:], start=1):
        evidence = Evidence(body.POINT_MIXES, target)
        fit = body.LINKAGE.fit(states[-1], relaxed, evidence, _STEPS, _SCALES_M, free=body.SHAPE.start)
        if fit.target_cost > _RESTART_COST or frame % _RESTART_EVERY == 0:
            fresh = fit_targets(body.POINT_MIXES, target, None, shape=states[0][body.SHAPE])
            fit = min(fit, fresh, key=lambda found: found.target_cost)
        states.append(fit.parameters)
    return np.array(states)
