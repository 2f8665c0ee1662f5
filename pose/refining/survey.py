"""Who was there: one size for each person from all of the take, and one id where they had several."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Prior
from .. import body
from ..fused.objective import Objective
from ..fused.sizing import among_people, shape_information
from .options import SURVEY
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
        self._earlier_s = -math.inf

    def note(self, states: Mapping[int, Floats], time: float, place: int, world: int) -> None:
        """Of every frame: the valid people's bodies by id, and its place in the spool."""
        for id_, state in states.items():
            self._note(id_, state, time, place, world)
        self._earlier_s = time

    def _note(self, id_: int, state: Floats, time: float, place: int, world: int) -> None:
        member = self._members.setdefault(id_, Member([id_], world))
        where = state[body.POSITION]
        if not member.visits or member.visits[-1].last_s != self._earlier_s:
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
            gaps = [(other, gap) for other in people if (gap := _gap_s(other, member)) < math.inf]
            if len(likely := [entry for entry in gaps if entry[1] <= SURVEY.moment_s] or gaps) == 1:
                _join(likely[0][0], member)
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


def _gap_s(person: Member, other: Member) -> float:
    """The shortest time between them if they can be one person, or else infinity.

    They are never there together, always within reach of each other, and of one size.
    """
    visits = sorted([(visit, each is other) for each in (person, other) for visit in each.visits], key=_start)
    changes = [(before, after) for (before, whose), (after, next_whose) in pairwise(visits) if whose != next_whose]
    gaps = [after.first_s - before.last_s for before, after in changes]
    steps = [math.dist(before.last_place, after.first_place) for before, after in changes]
    if person.world != other.world or min(gaps) <= 0:
        return math.inf
    if any(step > SURVEY.step_m + SURVEY.speed_m_s * gap for step, gap in zip(steps, gaps, strict=True)):
        return math.inf
    taller = abs(math.log(other.height_m / person.height_m))
    alike = taller < SURVEY.height and abs(other.girth - person.girth) < SURVEY.girth
    return min(gaps) if alike or (min(gaps) <= SURVEY.moment_s and taller < SURVEY.moment_height) else math.inf


def _start(entry: tuple[_Visit, bool]) -> float:
    return entry[0].first_s


def _join(person: Member, other: Member) -> None:
    person.ids += other.ids
    person.visits += other.visits
    person.frames += other.frames
    person.shape = person.shape + (other.shape - person.shape) * other.frames / person.frames
