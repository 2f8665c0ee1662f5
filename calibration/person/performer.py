"""Tells the performer from bystanders, in one camera: it is whoever moves most."""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from .figures import Figure, Sightings
from .options import PERFORMER
from .tracks import Chosen


class Cast(NamedTuple):
    """Who is in one camera's pictures."""

    performer: Chosen
    """Empty if nobody moves."""
    anybody: bool
    rivalry: float
    """How much others move while the performer is seen, over how much the performer does."""


def cast_of(sightings: Sightings) -> Cast:
    people = _tracklets(sightings)
    moving = [(travel, own) for own in people if (travel := _travel(own, sightings.times)) > 0]
    performer: Chosen = {}
    theirs = others = 0.0
    for travel, own in sorted(moving, key=lambda entry: -entry[0]):
        if len(own.keys() & performer.keys()) < len(own) / 2:
            performer, theirs = own | performer, theirs + travel
        else:
            others += travel
    return Cast(performer, bool(people), others / theirs if theirs else 0.0)


def _tracklets(sightings: Sightings) -> list[Chosen]:
    """Everybody, for as long as each is seen without a break."""
    times, found, followed = sightings.times, list[Chosen](), list[Chosen]()
    for frame, figures in enumerate(sightings.figures):
        followed = [own for own in followed if times[frame] - times[next(reversed(own))] <= PERFORMER.gap_s]
        steps = [
            (_step(next(reversed(own.values())), figure), a, b)
            for a, own in enumerate(followed)
            for b, figure in enumerate(figures)
        ]
        waiting = dict(enumerate(figures))
        for step, a, b in sorted(steps):
            if step < PERFORMER.step and frame not in followed[a] and b in waiting:
                followed[a][frame] = waiting.pop(b)
        newcomers = [{frame: figure} for figure in waiting.values()]
        found += newcomers
        followed += newcomers
    return [own for own in found if times[max(own)] - times[min(own)] >= PERFORMER.shortest_s]


def _travel(chosen: Chosen, times: Floats) -> float:
    """How far their keypoints move at the livelier times, beyond `least_motion`, in pixels and over all frames."""
    frames, figures = np.array(list(chosen)), list(chosen.values())
    later = np.searchsorted(times[frames], times[frames] + PERFORMER.motion_s).clip(0, len(frames) - 1)
    points, length = np.array([figure.keypoints[:, :2] for figure in figures]), np.median([f.length for f in figures])
    steps = np.median(np.linalg.norm(points[later] - points, axis=-1), axis=1)
    return float(np.quantile(steps, PERFORMER.lively) - PERFORMER.least_motion * length) * len(frames)


def _step(before: Figure, after: Figure) -> float:
    distances = np.linalg.norm(after.keypoints[:, :2] - before.keypoints[:, :2], axis=1)
    return float(np.median(distances)) / min(before.length, after.length)
