"""Goes through a take a second time, a window at a time, and gives its poses as the whole take shows them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import Prior
from ...protocol.messages import Person, Pose
from .. import body
from ..finder import PoseFinder
from ..fused import FusedEstimator
from ..fused.hypotheses import moves
from ..fused.objective import Objective
from ..fused.options import CONFIDENCE
from ..fused.sizing import among_people
from ..gestures import Gestures
from ..observation import Frame
from ..reporting import capsules_at, confidences_of, person_of
from .contacts import find_contacts, planted_feet
from .options import SMOOTHING, WINDOW
from .settling import settle
from .smoothing import Smoother
from .spool import Spool, Spooled
from .stretch import POSE, Instant, between, points_of
from .survey import Member, Survey

Luggage = TypeVar("Luggage")


class _Row(NamedTuple):
    pose: Pose
    """From the first pass."""
    instants: dict[int, Instant]
    """By the people's new ids."""
    luggage: Any

    def changed(self, change: Callable[[Instant], Instant]) -> "_Row":
        return self._replace(instants={id_: change(each) for id_, each in self.instants.items()})


class Refiner(Generic[Luggage]):
    """Give it every frame with `add`, and then take its `results`."""

    def __init__(self, cameras: Sequence[Camera]) -> None:
        self._spool, self._survey = Spool(cameras), Survey()
        self._people: list[Member] = []
        self._ids: dict[int, int] = {}
        self._gestures: defaultdict[int, Gestures] = defaultdict(Gestures)

    def add(self, pose: Pose, frame: Frame, finder: PoseFinder, luggage: Luggage) -> None:
        """Just after `finder` has found the pose. The luggage comes back with its frame."""
        valid = {person.id for person in pose.people if person.valid}
        findings = {
            finder.first_id + id_: follower.findings
            for id_, follower in finder.estimator.followers().items()
            if finder.first_id + id_ in valid and isinstance(follower, FusedEstimator) and follower.findings
        }
        place = self._spool.add(pose, frame, findings, luggage)
        self._survey.note({id_: found.state for id_, found in findings.items()}, pose.time, place, finder.first_id)

    def results(self) -> Iterator[tuple[Pose, list[Floats], Luggage]]:
        """Each pose, with its bodies' capsules."""
        self._people = self._survey.people(self._spool)
        self._ids = {old: new for new, person in enumerate(self._people) for old in person.ids}
        rows, done, ahead = map(self._row, self._spool), list[_Row](), list[_Row]()
        while window := ahead + list(islice(rows, WINDOW.frames + WINDOW.ahead - len(ahead))):
            given = window if len(window) < WINDOW.frames + WINDOW.ahead else window[: WINDOW.frames]
            ahead = [row.changed(replace) for row in window[len(given) :]]
            for id_ in sorted({id_ for row in done + window for id_ in row.instants}):
                for stretch in _stretches(done + window, id_):
                    _refine(stretch)
            for row in given:
                yield self._reported(row), [capsules_at(each.state) for each in row.instants.values()], row.luggage
            done = [row.changed(_finished) for row in given[-WINDOW.behind :]]

    def close(self) -> None:
        self._spool.close()

    def _row(self, spooled: Spooled) -> _Row:
        instants = {}
        for person in spooled.pose.people:
            if found := spooled.findings.get(person.id):
                shape, held = self._people[self._ids[person.id]].shape, among_people()
                instants[self._ids[person.id]] = Instant(
                    spooled.pose.time,
                    np.r_[found.state[:POSE], shape],
                    Objective(found.gathered, Prior(held, held @ shape), sizing=False, detail=WINDOW.detail),
                    points_of(found.state),
                    np.array([(person.joint_confidence or {})[name] for name in body.POINTS]),
                    found.usual_misfit,
                )
        return _Row(spooled.pose, instants, spooled.luggage)

    def _reported(self, row: _Row) -> Pose:
        """Whoever is not valid, and has not been filled in, stays as the first pass had them."""
        pose, instants, _ = row
        people = {id_: self._person(id_, instant) for id_, instant in instants.items()}
        for person in pose.people:
            if person.id not in self._ids:
                self._ids[person.id] = max(self._ids.values(), default=-1) + 1
            if (id_ := self._ids[person.id]) not in people:
                people[id_] = replace(person, id=id_)
        return replace(pose, people=[people[id_] for id_ in sorted(people)])

    def _person(self, id_: int, instant: Instant) -> Person:
        """A point keeps the first pass's confidence, unless it is now somewhere else."""
        confidences = np.full(len(body.POINTS), CONFIDENCE.most_if_doubted)
        if instant.confidences is not None:
            moved = np.linalg.norm(points_of(instant.state) - instant.forward, axis=1) > CONFIDENCE.within_m
            confidences = np.where(moved, confidences, instant.confidences)
        overall, by_name = confidences_of(confidences.tolist())
        person = person_of(instant.state, overall)
        person.id, person.filled = id_, instant.confidences is None or None
        person.joint_confidence = by_name
        person.contacts = planted_feet(instant)
        person.gestures = self._gestures[id_].update(instant.time, person.joints) or None
        return person


def _stretches(rows: Sequence[_Row], id_: int) -> Iterator[list[Instant]]:
    """Their runs of frames, between long gaps and cuts. Short gaps are filled, also in `rows`."""
    present = [index for index, row in enumerate(rows) if id_ in row.instants]
    stretch = [rows[present[0]].instants[id_]]
    for before, after in pairwise(present):
        start, end = rows[before].instants[id_], rows[after].instants[id_]
        if not 0 < end.time - start.time <= WINDOW.longest_gap_s or _is_cut(stretch, end):
            yield stretch
            stretch = []
        for pose, own, _ in rows[before + 1 : after] if stretch else ():
            share = (pose.time - start.time) / (end.time - start.time)
            own[id_] = Instant(pose.time, between(start.state, end.state, share))
            stretch.append(own[id_])
        stretch.append(end)
    yield stretch


def _is_cut(stretch: Sequence[Instant], after: Instant) -> bool:
    last = stretch[-1]
    moved_m = moves(last.state, after.state).sum() / len(body.POINTS)
    return bool(moved_m > SMOOTHING.cut_m * max(1, (after.time - last.time) * SMOOTHING.usual_fps) ** 0.5)


def _refine(stretch: list[Instant]) -> None:
    if all(each.finished for each in stretch):
        return
    settle(stretch)
    smoother = Smoother(stretch)
    smoother.step()
    smoother.refit()
    smoother.step()
    anchors = find_contacts(stretch)
    smoother.refit()
    smoother.step(anchors)
    if np.isfinite(anchors).any():  # One linear step leaves a foot a little off.
        smoother.step(anchors)


def _finished(instant: Instant) -> Instant:
    return Instant(instant.time, instant.state, finished=True, planted=instant.planted)
