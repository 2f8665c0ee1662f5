"""The usual reasons why views disagree. Each is undone in turn, to see whether they then agree."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...config.camera import Camera
from ...kernels.pictures.masks import pack, unpack
from ...protocol.messages import Silhouette
from .options import OPTIONS
from .scoring import Scorer, Views

Remedy = tuple[float, str]
"""The score that it reaches, and the cause with the next step."""

_SCALE = 5.0  # Enough to bring a body back within the sizes that are kept, if its unit is about ten times out.
_OF_THE_RIG: dict[str, Callable[[Camera], Camera]] = {
    "the calibration's poses seem to run from camera to world. Save their inverses": lambda camera: replace(
        camera, rotation=camera.rotation.T, translation=camera.centre
    ),
    "the calibration's translations seem to be the cameras' places. Save -R C for each": lambda camera: replace(
        camera, translation=-camera.rotation @ camera.translation
    ),
    "the calibration's rotations seem to be transposed. Save them from world to camera": lambda camera: replace(
        camera, rotation=camera.rotation.T
    ),
    "the pictures seem to be undistorted already. Use a calibration without distortion": lambda camera: replace(
        camera, distortion=np.zeros(8), fisheye=False
    ),
    "the people are far too small. Set `units`, or scale the calibration to metres": lambda camera: replace(
        camera, translation=camera.translation * _SCALE
    ),
    "the people are far too large. Set `units`, or scale the calibration to metres": lambda camera: replace(
        camera, translation=camera.translation / _SCALE
    ),
}
_FLIPS = {"mirrored": (1,), "upside down": (0, 1), "flipped from top to bottom": (0,)}


def likeliest(cameras: Sequence[Camera], frames: Sequence[Views]) -> str | None:
    """The cause whose undoing makes the views agree best, if they then do."""
    scorer = Scorer(cameras, frames[: OPTIONS.tried_frames], OPTIONS.voxel_m)
    needed, suspects = max(OPTIONS.mended, scorer.score() + OPTIONS.least_gain), scorer.suspects(OPTIONS.suspects)
    of_rig = (
        (Scorer(list(map(change, cameras)), scorer.frames, OPTIONS.voxel_m).score(), cause)
        for cause, change in _OF_THE_RIG.items()
    )
    score, cause = max([*_flips(scorer, suspects), *_renamings(scorer, suspects), *of_rig], key=lambda each: each[0])
    return cause if score > needed else None


def _renamings(scorer: Scorer, suspects: list[str]) -> Iterator[Remedy]:
    def score(sources: Mapping[str, str]) -> float:
        whole = (views for views in scorer.frames if all(name in views for name in sources))
        return scorer.score([views | {name: views[source] for name, source in sources.items()} for views in whole])

    for a, b in combinations(suspects, 2):
        yield score({a: b, b: a}), f"{a} and {b} seem to be swapped. Exchange their names"
    names = list(scorer.reconstructor.cameras)
    for order in (names[1:] + names[:1], names[-1:] + names[:-1], names[::-1], sorted(names)):
        moved = {name: source for name, source in zip(names, order, strict=True) if name != source}
        inverse = {source: name for name, source in moved.items()}
        for sources in (moved, inverse) if len(moved) > 2 else ():
            pairs = ", ".join(f"{source} as {name}" for name, source in list(sources.items())[: OPTIONS.suspects])
            yield score(sources), f"the cameras seem to be numbered otherwise in the calibration. Name {pairs}"


def _flips(scorer: Scorer, suspects: list[str]) -> Iterator[Remedy]:
    for how, axes in _FLIPS.items():
        flipped = [{name: _flipped(view, axes) for name, view in views.items()} for views in scorer.frames]
        step = "Save them as they were calibrated"
        yield scorer.score(flipped), f"the pictures seem to be {how}. {step}"
        for name in suspects:
            frames = [
                views | {name: own[name]} for views, own in zip(scorer.frames, flipped, strict=True) if name in own
            ]
            yield scorer.score(frames), f"{name}'s pictures seem to be {how}. {step}"


def _flipped(view: Silhouette, axes: tuple[int, ...]) -> Silhouette:
    mask = pack(np.ascontiguousarray(np.flip(unpack(view), axes)))
    return replace(view, box=mask.box, bits=mask.bits)
