"""The 31 parts. Each has a centre that is a fixed mix of the body's points."""

import numpy as np

from .. import body

_LEFT = {
    "left_chest": {"left_shoulder": 0.45, "neck": 0.22, "pelvis": 0.33},
    "left_belly": {"left_hip": 0.65, "neck": 0.35},
    **{
        f"left_{joint}": {f"left_{joint}": 1.0}
        for joint in ("shoulder", "elbow", "wrist", "hand", "hip", "knee", "ankle", "foot")
    },
    "left_upper_arm": {"left_shoulder": 0.5, "left_elbow": 0.5},
    "left_forearm": {"left_elbow": 0.5, "left_wrist": 0.5},
    "left_thigh": {"left_hip": 0.5, "left_knee": 0.5},
    "left_shin": {"left_knee": 0.5, "left_ankle": 0.5},
}
PARTS = {
    **{name: {name: 1.0} for name in ("head", "neck", "pelvis")},
    **_LEFT,
    **{body.other_side(name): {body.other_side(p): share for p, share in mix.items()} for name, mix in _LEFT.items()},
}
CENTRES = np.array([[mix.get(point, 0.0) for point in body.POINTS] for mix in PARTS.values()], np.float32)
"""(parts, points)."""
MIXES = CENTRES @ body.POINT_MIXES
OPPOSITE = np.array([list(PARTS).index(body.other_side(name)) for name in PARTS])
IS_SEGMENT = np.array([len(mix) > 1 for mix in PARTS.values()])
"""The others are centred on a joint."""
THING = len(PARTS)
"""The classifier's class for what is no part of a person."""
