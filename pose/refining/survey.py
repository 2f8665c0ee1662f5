"""Who was there: one size for each person from all of the take, and one id where they had several."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Prior
from .. import body
from ..fused.objective import Objective
from ..fused.sizing import among_people, shape_information
from .options import SURVEY, WINDOW
from .spool import Spool

_STACKED = [body.POINT_INDEX[name] for name in ("head", "left_ankle")]


@dataclass
class _Visit:
    first_s: float
    first_place: Floats
    last_s: float
    last_place: Floats


@dataclass
class Member:
    """One of the people."""

    ids: list[int]
    world: int
    """Levelling makes a new one, in which places mean something else."""
    visits: list[_Visit] = field(default_factory=list)
    samples: list[tuple[int, int]] = field(default_factory=list)
    """The id and the place in the spool of frames that are spread over their time."""
    stride: int = 1
    frames: int = 0
    shape: Floats = field(default_factory=lambda: np.zeros(len(body.SHAPES)))

    @property
    def height_m(self) -> float:
        """Of the head over the ankle, standing."""
        points = body.LINKAGE.pose(np.r_[np.zeros(body.SHAPE.start), self.shape])[0][body.FIRST_POINT :]
        return float(np.subtract(*points[_STACKED, 2]))

    @property
    def girth(self) -> float:
        return float(self.shape[0] + self.shape[body.GIRTHS.start - body.SHAPE.start :].mean())


class Survey:
    def __init__(self) -> None:
        self._members: dict[int, Member] = {}

    def note(self, id_: int, state: Floats, time: float, place: int, world: int) -> None:
        """Of somebody who is valid."""
        member = self._members.setdefault(id_, Member([id_], world))
        where = state[body.POSITION]
        if not member.visits or time - member.visits[-1].last_s > WINDOW.longest_gap_s:
            member.visits.append(_Visit(time, where, time, where))
        member.visits[-1].last_s, member.visits[-1].last_place, member.shape = time, where, state[body.SHAPE]
        if member.frames % member.stride == 0:
            member.samples.append((id_, place))
        member.frames += 1
        if len(member.samples) >= 2 * SURVEY.frames:
            member.samples, member.stride = member.samples[::2], 2 * member.stride

    def people(self, spool: Spool) -> list[Member]:
        """In the order of their coming. Somebody who was never valid is not among them."""
        people: list[Member] = []
        for member in self._members.values():
            member.shape = _measured(member, spool)
            unlikeness = [_unlikeness(other, member) for other in people]
            if sum(each < 1 for each in unlikeness) == 1:
                _join(people[int(np.argmin(unlikeness))], member)
            else:
                people.append(member)
        return people


def _measured(member: Member, spool: Spool) -> Floats:
    """Each frame is fitted with the size held about where it is, and says which way it should go."""
    shape, stranger, objectives = member.shape, among_people(), []
    share = min(1, SURVEY.independent_frames / len(member.samples))
    for id_, place in member.samples:
        found = spool.read(place).findings[id_]
        objectives.append((Objective(found.gathered, Prior(stranger, shape), sizing=True), found.state))
    held = stranger
    for _ in range(SURVEY.rounds):
        precision, pull = stranger.copy(), np.zeros(len(shape))
        for objective, state in objectives:
            objective.shape = Prior(held, held @ shape)
            found = objective.fit(np.r_[state[: body.SHAPE.start], shape], SURVEY.schedule)
            told = shape_information(found.state, found.fit, objective.shape)
            precision, pull = precision + share * told.precision, pull + share * told.pull
        shape, held = np.linalg.solve(precision, pull), precision
    return shape


def _unlikeness(person: Member, other: Member) -> float:
    """Under 1 if they can be one person: never there together, always within reach, and of one size."""
    visits = sorted([(visit, each is other) for each in (person, other) for visit in each.visits], key=_start)
    gaps = []
    for (before, whose), (after, next_whose) in pairwise(visits):
        gap_s = after.first_s - before.last_s
        reach_m = SURVEY.step_m + SURVEY.speed_m_s * gap_s
        if whose != next_whose and (gap_s <= 0 or math.dist(before.last_place, after.first_place) > reach_m):
            return math.inf
        gaps += [gap_s] * (whose != next_whose)
    if person.world != other.world:
        return math.inf
    taller = abs(math.log(other.height_m / person.height_m))
    if min(gaps) <= SURVEY.moment_s:
        return taller / SURVEY.moment_height
    return max(taller / SURVEY.height, abs(other.girth - person.girth) / SURVEY.girth)


def _start(entry: tuple[_Visit, bool]) -> float:
    return entry[0].first_s


def _join(person: Member, other: Member) -> None:
    person.ids += other.ids
    person.visits += other.visits
    person.frames += other.frames
    person.shape = person.shape + (other.shape - person.shape) * other.frames / person.frames
