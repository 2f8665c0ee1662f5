"""What a calibration does not say: its unit, which way is up, and which way its cameras look."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from .camera import Camera, Floats
from .errors import InputError

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}
WORLD_FROM_FILE = {  # The turns that bring each `up` to +Z.
    "+z": np.eye(3),
    "-z": np.diag([1.0, -1, -1]),
    "+y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "-y": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "+x": np.array([[0.0, 0, -1], [0, 1, 0], [1, 0, 0]]),
    "-x": np.array([[0.0, 0, 1], [0, 1, 0], [-1, 0, 0]]),
}

# All chosen by trial.
_FROM_STAGE_M = (1.5, 25.0)  # How far cameras stand from people whom they see whole.
_FROM_STAGE_IN_USUAL_UNIT_M = (0.5, 150.0)  # A format's usual unit is believed over a wider range.
_PERSON_M = 1.7
_LEAST_CONVERGENCE = 0.02  # The mean squared sine between the axes and any line: about 8 degrees.
_RING_ELEVATION = (0.1, 0.7)  # The sines between which a ring's cameras are above the stage: 6 and 44 degrees.
_RING_IMBALANCE = 0.25  # The level part of the mean direction to them, at most.
_LEAST_UPRIGHT = 0.45  # The mean of the pictures' upward directions reaches so far along an axis...
_LEAST_ALIGNED = 0.8  # ...and the cosine between them is this much.
_BELOW_STAGE_M = 0.7  # The most that the cameras are, on average, below what they look at.


def focus_of(cameras: Sequence[Camera]) -> Floats | None:
    """The point nearest to all the optical axes, unless they are nearly parallel."""
    across = np.array([np.eye(3) - np.outer(camera.rotation[2], camera.rotation[2]) for camera in cameras])
    if np.linalg.eigvalsh(across.mean(0))[0] < _LEAST_CONVERGENCE:
        return None
    return np.linalg.solve(across.sum(0), np.einsum("nij,nj->i", across, [camera.centre for camera in cameras]))


def from_opengl_axes(camera: Camera) -> Camera:
    """For a pose whose camera looks along -z with +y up."""
    flip = np.array([1.0, -1, -1])
    return replace(camera, rotation=flip[:, None] * camera.rotation, translation=flip * camera.translation)


def from_mirrored_world(camera: Camera) -> Camera:
    return replace(camera, rotation=camera.rotation * np.array([1, -1, -1]), translation=-camera.translation)


def scene_is_behind(cameras: Sequence[Camera]) -> bool:
    focus = focus_of(cameras)
    return focus is not None and all(camera.rotation[2] @ focus + camera.translation[2] < 0 for camera in cameras)


def seems_opengl(cameras: Sequence[Camera]) -> bool:
    """Whether a scene that lies behind its cameras is likeliest due to OpenGL's axes.

    A left-handed world gives the same poses, and differs only by a flip of each picture. But that comes of a solver
    which was given left-handed points, and its lenses are estimates, while a renderer's have exactly square pixels.
    Cameras that truly face outwards would be upside down in OpenGL's axes.
    """
    rendered = all(c.size and c.matrix[0, 0] == c.matrix[1, 1] and not c.distortion[2:4].any() for c in cameras)
    if not rendered or not scene_is_behind(cameras):
        return False
    turned = list(map(from_opengl_axes, cameras))
    tops = -np.mean([camera.rotation[1] for camera in turned], axis=0)
    return bool(np.mean([camera.centre for camera in turned], axis=0) @ tops > 0)


def behind_error(cameras: Sequence[Camera], keys: Sequence[str]) -> InputError:
    """`keys` are those of the studio file that have turned the cameras round."""
    advice = (
        f"Take {keys[-1]} out of the studio file"
        if keys
        else "If their poses are Blender's or OpenGL's, which look along -Z, set `camera_axes: opengl` in the studio "
        "file. Only if they were solved in a left-handed world, such as Unity's, set `mirrored: true` instead"
    )
    return InputError(
        f"the cameras {', '.join(camera.name for camera in cameras)} share no space, because the scene lies "
        f"behind them all. {advice}"
    )


def guess_units(cameras: Sequence[Camera], usual: str | None = None) -> str:
    """`usual` is the unit that the calibration's program writes, if it has one."""
    focus = focus_of(cameras)
    distance = median(float(np.linalg.norm(camera.centre - (0 if focus is None else focus))) for camera in cameras)
    nearest, farthest = _FROM_STAGE_IN_USUAL_UNIT_M
    if usual and nearest <= distance * METRES_PER_UNIT[usual] <= farthest:
        return usual
    fitting = [
        unit for unit, metres in METRES_PER_UNIT.items() if _FROM_STAGE_M[0] <= distance * metres <= _FROM_STAGE_M[1]
    ]
    if len(fitting) > 1:  # If a person fits the pictures in the smaller unit, in the larger they would be a speck.
        view = distance * median(camera.picture_size[1] / float(camera.matrix[1, 1]) for camera in cameras)
        fitting = fitting[-1:] if view * METRES_PER_UNIT[fitting[-1]] >= _PERSON_M else fitting
    if len(fitting) != 1:
        raise InputError(
            f"the calibration's unit is unclear: its cameras stand {distance:.4g} from the stage. "
            "Set `units` (m, cm or mm) in a studio file"
        )
    return fitting[0]


def _hangs_in_a_ring(cameras: Sequence[Camera], up: Floats) -> bool:
    """Whether the cameras surround the stage and look down on it, from over the origin."""
    focus, centres = focus_of(cameras), np.array([camera.centre for camera in cameras])
    if focus is None or (centres @ up <= 0).any():
        return False
    outwards = (centres - focus) / np.linalg.norm(centres - focus, axis=1, keepdims=True)
    heights, middle = outwards @ up, outwards.mean(0)
    raised = heights.min() > _RING_ELEVATION[0] and heights.max() < _RING_ELEVATION[1]
    return bool(raised and np.linalg.norm(middle - middle @ up * up) < _RING_IMBALANCE)


def nearest_up(direction: Floats) -> str:
    """The value of `up` that is nearest to a direction in the calibration's world."""
    return max(WORLD_FROM_FILE, key=lambda name: float(WORLD_FROM_FILE[name][2] @ direction))


def guess_up(cameras: Sequence[Camera], metres_per_unit: float) -> tuple[str, bool]:
    """The likeliest axis, and whether the cameras show it clearly.

    Cameras on a ceiling are mounted any way round, so their ring decides; otherwise the pictures' tops do. X is seldom
    up, so it comes last.
    """
    tops, focus = -np.mean([camera.rotation[1] for camera in cameras], axis=0), focus_of(cameras)
    from_stage = np.mean([camera.centre - (0 if focus is None else focus) for camera in cameras], axis=0)
    needed = max(_LEAST_UPRIGHT, _LEAST_ALIGNED * float(np.linalg.norm(tops)))
    for names in (("+z", "-z", "+y", "-y"), ("+x", "-x")):
        axes = {name: WORLD_FROM_FILE[name][2] for name in names}
        for name, axis in axes.items():
            if _hangs_in_a_ring(cameras, axis):
                return name, True
        for name, axis in axes.items():
            if axis @ tops >= needed and axis @ from_stage * metres_per_unit >= -_BELOW_STAGE_M:
                return name, True
    return nearest_up(tops), False
