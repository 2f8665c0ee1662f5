"""`hullcap check`: how well each camera agrees with the rest, and what is wrong with one that does not."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..capture.listing import Pictures
from ..capture.playback import Views, frames_of, shifted
from ..capture.takes import Take
from ..config.studio import Studio
from .correcting.replaying import ReplayCorrector
from .diagnosis.scoring import Scorer
from .diagnosis.symptoms import diagnose

# All chosen by trial. A score is the mean share of the silhouettes that the hull explains.
SAMPLES, _FINE_SAMPLES = 6, 3  # Frames; the fullest of them serve the search for a shift.
_ASSUMED_FRAMES = 300  # Of a take whose length is not known.
_FINE_M, _REPORTED_M, _COARSE_M = 0.007, 0.0156, 0.025  # Voxel sizes: for shifts, for the coverage, and for the rest.
_AGREES, _DISAGREES = 0.85, 0.7  # Below one score a culprit is looked for, and below the other there is a problem.
_MENDED = 0.75  # The score that a remedy must reach...
_OMISSION_GAIN = 0.15  # ...and what leaving a camera out must add.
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
    frames = frames_of(take, replay.corrected, pictures=False, tell=tell)
    if all(isinstance(clip, Pictures) for clip in take.clips) and not any(
        f.segmenting or f.offset for f in take.studio.feeds
    ):
        deque(islice(frames, 2 * _ASSUMED_FRAMES if take.studio.corrections == "on" else 1), maxlen=0)
        if replay.corrector.rig.offsets.any():
            frames = frames_of(take, ReplayCorrector(take.studio, lambda said: None).corrected)
        else:  # The pictures in between need not be read.
            clips = [
                Pictures(c.files[::step], c.times[::step], c.period) for c in take.clips if isinstance(c, Pictures)
            ]
            frames, step = map(replay.as_at_first, frames_of(replace(take, clips=clips))), 1
    sample = list(islice(frames, 0, 2 * SAMPLES * step, step))
    sample.sort(key=lambda views: -sum(bool(view.bits) for view in views.values()))
    return [views for views in sample[:SAMPLES] if any(view.bits for view in views.values())]


def examine(studio: Studio, frames: list[Views]) -> Findings:
    """The diagnosis that a replay would end with; failing that, any camera that is off."""
    cameras = studio.cameras
    fine, coarse = Scorer(cameras, frames[:_FINE_SAMPLES], _FINE_M), Scorer(cameras, frames, _COARSE_M)
    names = [camera.name for camera in cameras if any(camera.name in views for views in frames[:_FINE_SAMPLES])]
    coverage, score, problems = Scorer(cameras, frames, _REPORTED_M).coverage(), coarse.score(), []
    if cause := diagnose(studio, frames):
        return Findings(coverage, [cause])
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
    if score < _DISAGREES and not problems and len(names) > 1:
        problems.append("the views do not agree: check the calibration, the cameras' names, their timing and the masks")
    return Findings(coverage, problems)


def _best_shift(scorer: Scorer, name: str, score: float) -> tuple[tuple[int, int], float]:
    """A compass search for the move of one camera's silhouettes that lets the hull explain most."""
    x, y = 0, 0
    for step in _SHIFT_STEPS_PX:
        moves = [(x + step, y), (x - step, y), (x, y + step), (x, y - step)]
        best, move = max((_shifted_score(scorer, name, move), move) for move in moves)
        if best > score:
            score, (x, y) = best, move
    return (x, y), score


def _shifted_score(scorer: Scorer, name: str, step: tuple[int, int]) -> float:
    return scorer.score([views | {name: shifted(views[name], step)} for views in scorer.frames if name in views])
