"""Which of BlazePose's landmarks are used, and where each lies on our body."""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...protocol.messages import KEYPOINTS as LANDMARKS
from .. import body


class _Keypoint(NamedTuple):
    landmarks: tuple[int, ...]
    """It is their mean."""
    mix: dict[str, float]
    """Its place, as a weighted sum of the body's points and `_EXTRA_POINTS`."""
    error_m: float
    """The usual distance of a ray from that place."""


# The network's joints are not joints' centres: its shoulders lie higher, its hips closer and its ankles up the shin.
# The places and the errors are medians over films of the training motions.
_EXTRA_POINTS = {"nose": (0.115, 0, 0.11), "ears": (0.053, 0, 0.12)}
"""On the head, from its joint."""
_LEFT = {
    "shoulder": _Keypoint((11,), {"left_shoulder": 0.92, "neck": 0.11, "pelvis": -0.03}, 0.045),
    "elbow": _Keypoint((13,), {"left_elbow": 0.93, "left_shoulder": 0.07}, 0.04),
    "wrist": _Keypoint((15,), {"left_wrist": 1}, 0.03),
    "knuckles": _Keypoint((17, 19), {"left_hand": 0.65, "left_wrist": 0.35}, 0.04),
    "hip": _Keypoint((23,), {"left_hip": 0.85, "pelvis": 0.15}, 0.055),
    "knee": _Keypoint((25,), {"left_knee": 0.96, "left_hip": 0.04}, 0.04),
    "ankle": _Keypoint((27,), {"left_ankle": 0.91, "left_knee": 0.09}, 0.035),
    "toes": _Keypoint((31,), {"left_foot": 1.2, "left_ankle": -0.2}, 0.05),
}
KEYPOINTS = {
    "nose": _Keypoint((0,), {"nose": 1}, 0.04),
    "ears": _Keypoint((7, 8), {"ears": 1}, 0.04),
    **{f"left_{name}": keypoint for name, keypoint in _LEFT.items()},
    **{
        f"right_{name}": _Keypoint(
            tuple(n + 1 for n in landmarks), {body.other_side(point): share for point, share in mix.items()}, error_m
        )
        for name, (landmarks, mix, error_m) in _LEFT.items()
    },
}


def _mix(shares: dict[str, float]) -> list[float]:
    return [shares.get(name, 0.0) for name in KEYPOINTS]


def _marker_mix(point: str) -> Floats:
    if point in body.POINTS:
        return body.POINT_MIXES[body.POINT_INDEX[point]]
    ends = [2 * capsule + end for capsule in body.capsules_of("head") for end in (0, 1)]
    places = [(*(body.CAPSULES[n // 2].start, body.CAPSULES[n // 2].end)[n % 2], 1) for n in ends]
    mix = np.zeros(body.POINT_MIXES.shape[1], np.float32)
    mix[ends] = np.linalg.lstsq(np.transpose(places), (*_EXTRA_POINTS[point], 1))[0]
    return mix


FROM_LANDMARKS = np.array(
    [np.bincount(k.landmarks, minlength=LANDMARKS) / len(k.landmarks) for k in KEYPOINTS.values()]
)
MIXES = np.array([sum(share * _marker_mix(point) for point, share in k.mix.items()) for k in KEYPOINTS.values()])
"""(keypoints, markers)."""
ERRORS_M = np.array([keypoint.error_m for keypoint in KEYPOINTS.values()])
OPPOSITE = np.array([list(KEYPOINTS).index(body.other_side(name)) for name in KEYPOINTS])
LIMBS = np.array(
    [[name.partition("_")[2] in half for name in KEYPOINTS] for half in (list(_LEFT)[:4], list(_LEFT)[4:])]
)
"""(2, keypoints): the arms and the legs. The network swaps the sides of either without the other."""
MIDLINE = np.array(
    [_mix({"ears": 1})] + [_mix({f"left_{n}": 0.5, f"right_{n}": 0.5}) for n in ("shoulder", "hip", "knee")]
)
"""(4, keypoints): between the ears, the shoulders, the hips and the knees."""

_POINTS = {
    "head": {"ears": 0.9, "nose": 0.1},
    "neck": {"ears": 0.4, "left_shoulder": 0.3, "right_shoulder": 0.3},
    "pelvis": {"left_hip": 0.5, "right_hip": 0.5},
    **{f"{side}_hand": {f"{side}_knuckles": 1.5, f"{side}_wrist": -0.5} for side in ("left", "right")},
    **{f"{side}_foot": {f"{side}_toes": 0.85, f"{side}_ankle": 0.15} for side in ("left", "right")},
}
TO_POINTS = np.array([_mix(_POINTS.get(name, {name: 1})) for name in body.POINTS])
"""(points, keypoints): the body's points, as far as keypoints alone can tell."""
