"""`hullcap check`: how well each camera agrees with the rest, and what is wrong with one that does not."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from ..capture.listing import Pictures
from ..capture.playback import Views, frames_of, shifted
from ..capture.takes import Take
from ..config.camera import Camera
from ..volume.reconstruction import Reconstructor
from .correcting.replaying import ReplayCorrector

# All chosen by trial. A score is the mean share of the silhouettes that the hull explains.
SAMPLES, _FINE_SAMPLES = 6, 3  # Frames; the fullest of them serve the search for a shift.
_ASSUMED_FRAMES = 300  # Of a take whose length is not known.
_FINE_M, _REPORTED_M, _COARSE_M = 0.007, 0.0156, 0.025  # Voxel sizes: for shifts, for the coverage, and for the rest.
_AGREES, _DISAGREES = 0.85, 0.7  # Below one score a culprit is looked for, and below the other there is a problem.
_MENDED = 0.75  # The score that a remedy must reach...
_SWAP_GAIN, _OMISSION_GAIN = 0.1, 0.15  # ...and what swapping two cameras, or leaving one out, must add.
_SHIFT_GAIN_SHARE, _SHIFT_GAIN = 0.3, 0.002  # A shift must add this share of what is missing, and this more.
_SUSPECTS = 2  # The cameras that are tried with a shift.
_SHIFT_STEPS_PX = (24, 12, 12, 6, 6, 3, 2, 1)
LEAST_SHIFT_PX = 4  # A smaller one is not reported.


@dataclass(frozen=True)
class Findings:
    coverage: dict[str, float]
    """The share of each camera's silhouettes that the hull explains."""
    problems: list[str]


def sample_frames(take: Take, tell: Callable[[str], None]) -> list[Views]:
    """A few frames from all over the take, the fullest first. It tells what a replay would correct at first."""
    step, replay = max(1, (take.frames or _ASSUMED_FRAMES) // SAMPLES), ReplayCorrector(take.studio, tell)
    frames = frames_of(take, replay.corrected, pictures=False)
    if all(isinstance(clip, Pictures) for clip in take.clips) and not any(
        f.segmenting or f.offset for f in take.studio.feeds
    ):
        deque(islice(frames, 2 * _ASSUMED_FRAMES * (take.studio.corrections == "on")), maxlen=0)
        if replay.corrector.rig.offsets.any():
            frames = frames_of(take, ReplayCorrector(take.studio, lambda said: None).corrected)
        else:  # The pictures in between need not be read.
            clips = [
                Pictures(c.files[::step], c.times[::step], c.period) for c in take.clips if isinstance(c, Pictures)
            ]
            frames, step = frames_of(replace(take, clips=clips)), 1
    sample = list(islice(frames, 0, 2 * SAMPLES * step, step))
    sample.sort(key=lambda views: -sum(bool(view.bits) for view in views.values()))
    return [views for views in sample[:SAMPLES] if len(views) >= 2 and any(view.bits for view in views.values())]


class _Rig:
    """Carves the sample with some cameras left out, moved or exchanged."""

    def __init__(self, cameras: Sequence[Camera], frames: list[Views], voxel_size_m: float) -> None:
        self._frames, self._reconstructor = frames, Reconstructor(cameras, voxel_size_m)

    def coverage(self, frames: list[Views] | None = None) -> dict[str, float]:
        shares: dict[str, list[float]] = {}
        for views in frames or self._frames:
            found = self._reconstructor.coverage(views, self._reconstructor.carve(views)) if len(views) > 1 else {}
            for name, share in found.items():
                shares.setdefault(name, []).append(share if views[name].bits else 0.0)
        return {name: float(np.mean(own)) for name, own in shares.items()}

    def score(self, frames: list[Views] | None = None) -> float:
        return float(np.mean(list(self.coverage(frames).values()) or [0]))

    def without(self, name: str) -> float:
        return self.score([{other: view for other, view in views.items() if other != name} for views in self._frames])

    def exchanged(self, a: str, b: str) -> float:
        frames = [views | {a: views[b], b: views[a]} for views in self._frames if a in views and b in views]
        return self.score(frames) if frames and frames[0][a].size == frames[0][b].size else 0.0

    def shifted(self, name: str, step: tuple[int, int]) -> float:
        frames = []
        for views in (views for views in self._frames if name in views):
            frames.append(views | {name: shifted(views[name], step)})
        return self.score(frames)


def examine(cameras: Sequence[Camera], frames: list[Views]) -> Findings:
    fine, coarse = _Rig(cameras, frames[:_FINE_SAMPLES], _FINE_M), _Rig(cameras, frames, _COARSE_M)
    names = [camera.name for camera in cameras if any(camera.name in views for views in frames[:_FINE_SAMPLES])]
    coverage, score, problems = _Rig(cameras, frames, _REPORTED_M).coverage(), coarse.score(), []
    if score < _AGREES:
        best, a, b = max((coarse.exchanged(a, b), a, b) for a, b in combinations(names, 2))
        if best > max(score + _SWAP_GAIN, _MENDED):
            return Findings(coverage, [f"{a} and {b} seem to be swapped: exchanged, the views agree {best:.0%}"])
    if len(names) > 3:
        sharp = fine.score()
        for name in sorted(names, key=lambda name: -fine.without(name))[:_SUSPECTS]:
            (x, y), gained = _best_shift(fine, name, sharp)
            helps = gained - sharp > _SHIFT_GAIN_SHARE * (1 - sharp) + _SHIFT_GAIN and gained > _MENDED
            if helps and np.hypot(x, y) >= LEAST_SHIFT_PX:
                where = f"{abs(x)} {'left' if x > 0 else 'right'}, {abs(y)} {'up' if y > 0 else 'down'}"
                return Findings(
                    coverage, [f"{name} is about {np.hypot(x, y):.0f} pixels off ({where}); has it been knocked?"]
                )
            if (
                score < _AGREES
                and not problems
                and (rest := coarse.without(name)) > max(score + _OMISSION_GAIN, _MENDED)
            ):
                problems.append(f"{name} disagrees with the others, which agree {rest:.0%} without it")
    if score < _DISAGREES and not problems:
        problems.append("the views do not agree: check the calibration, the cameras' names, their timing and the masks")
    return Findings(coverage, problems)


def _best_shift(rig: _Rig, name: str, score: float) -> tuple[tuple[int, int], float]:
    """A compass search for the move of one camera's silhouettes that lets the hull explain most."""
    x, y = 0, 0
    for step in _SHIFT_STEPS_PX:
        moves = [(x + step, y), (x - step, y), (x, y + step), (x, y - step)]
        best, move = max((rig.shifted(name, move), move) for move in moves)
        if best > score:
            score, (x, y) = best, move
    return (x, y), score
