"""Settles doubtful limbs from both directions.

A limb that the first pass lost stays wrong until it is found again, and then leaps. Followed backwards from there, the
right limb goes on through the frames before. Viterbi's algorithm chooses between the two, by their fit and their leaps.
"""

from collections.abc import Sequence

import numpy as np

from ...config.camera import Floats
from .. import body
from ..fused.motion import Motion
from ..fused.objective import Hypothesis
from ..fused.options import RIVAL
from .options import SETTLING
from .stretch import Instant, points_of

_SUREST = 0.999


def settle(stretch: Sequence[Instant]) -> None:
    """Gives each instant that has evidence its fitted body."""
    seen = [each for each in stretch if each.objective]
    if not seen:
        return
    forwards = [each.objective.fit(each.state, SETTLING.schedule) for each in seen if each.objective]
    points = points_of(np.array([each.state for each in forwards]))
    backwards = _followed_backwards(seen, forwards, points)
    for instant, *both, choice in zip(seen, forwards, backwards, _choose(seen, forwards, backwards), strict=True):
        instant.fitted = both[choice]
        instant.state = both[choice].state


def _followed_backwards(seen: Sequence[Instant], forwards: Sequence[Hypothesis], points: Floats) -> list[Hypothesis]:
    """The forward body itself wherever the two agree."""
    leaps = np.zeros(len(seen))
    leaps[:-2] = np.linalg.norm(np.diff(points, 2, axis=0), axis=2).max(1)
    found, motion = list(forwards), Motion()
    for index in range(len(seen) - 2, -1, -1):
        instant, forward, later = seen[index], forwards[index], found[index + 1]
        assert instant.objective and instant.confidences is not None
        prediction = motion.predict(later.state, max(seen[index + 1].time - instant.time, 1e-3), None)
        if not prediction:
            continue
        agreed = later is forwards[index + 1]
        if not agreed or leaps[index] > SETTLING.leap_m or instant.confidences.min() < SETTLING.sure:
            own = prediction.follow(later.state, instant.objective)
            differs = np.linalg.norm(points_of(own.state) - points[index], axis=1).max() > SETTLING.apart_m
            if differs and (own.cost - forward.cost) / _usual(instant) < SETTLING.beaten:
                found[index] = own
        motion.learn(prediction, found[index].state, found[index].state)
    return found


def _choose(seen: Sequence[Instant], forwards: Sequence[Hypothesis], backwards: Sequence[Hypothesis]) -> list[int]:
    """For each instant, 0 for the forward body and 1 for the backward one."""
    points = points_of(np.array([[a.state, b.state] for a, b in zip(forwards, backwards, strict=True)]))
    moved = np.linalg.norm(points[:, 0] - points[:, 1], axis=2) > SETTLING.apart_m
    totals, came_from = np.zeros(2), []
    for index, instant in enumerate(seen):
        assert instant.confidences is not None
        if index:
            # How far the points move beyond the body as a whole, from each of the last two bodies to each of these.
            steps = points[index][None] - points[index - 1][:, None]
            steps = np.linalg.norm(steps - steps[:, :, body.POINT_INDEX["pelvis"], None], axis=3)
            ways = totals[:, None] + SETTLING.leap_cost * np.log1p((steps / SETTLING.leap_m) ** 2).sum(2)
            came_from.append(ways.argmin(0))
            totals = ways.min(0)
        sure = np.clip(instant.confidences[moved[index]], 1 - _SUREST, _SUREST)
        totals[1] += (backwards[index].cost - forwards[index].cost) / _usual(instant)
        totals[1] += SETTLING.doubt_cost * np.log(sure / (1 - sure)).sum()
    choices = [int(totals.argmin())]
    for earlier in reversed(came_from):
        choices.append(int(earlier[choices[-1]]))
    return choices[::-1]


def _usual(instant: Instant) -> float:
    return max(instant.usual_misfit, RIVAL.least_misfit)
