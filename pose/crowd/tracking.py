"""Several people: which part of the hull is whose, and ids that last as they cross, touch, leave and return."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.body.solid import Solid
from ...kernels.hull.rig import Rig
from ...protocol.messages import Person
from ..keypoints.association import Match, associate
from ..keypoints.options import ASSOCIATION
from ..keypoints.rays import detections_of
from ..observation import Follower, Frame, Observation
from ..vectors import length
from .options import IDENTITY, SIGHTED, TRACKS
from .sighted import share_among, stand_in, stick_figure
from .splitting import could_be_person, divide, upright_people, without_ghosts


@dataclass
class _Track:
    id: int
    follower: Follower
    solid: Solid
    seen: float
    checked: float = -math.inf
    """When it was last shown not to be a ghost."""
    volume_m3: float = 0.0
    height_m: float = 0.0
    match: Match | None = None
    """Their keypoints in the latest frame."""

    def see(self, solid: Solid, time: float) -> None:
        self.solid, self.seen = solid, time
        self.volume_m3 += (solid.volume_m3 - self.volume_m3) * (TRACKS.volume_rate if self.volume_m3 else 1)
        height_m = solid.probe.height()
        rate = 1 if not self.height_m else TRACKS.height_rises if height_m > self.height_m else TRACKS.height_falls
        self.height_m += (height_m - self.height_m) * rate

    @property
    def capsules(self) -> Floats:
        """Where the person was: the fitted body if there is one, else the hull."""
        if self.follower.capsules is not None:
            return self.follower.capsules
        cells, volumes = self.solid.cells(TRACKS.cell_m)
        return np.repeat(np.c_[cells, TRACKS.cell_radius * volumes ** (1 / 3)][:, None], 2, axis=1)


class Crowd:
    """Runs a follower for each person."""

    def __init__(
        self, cameras: Sequence[Camera], new_follower: Callable[[], Follower], threads: int = 1, needs_hull: bool = True
    ) -> None:
        """Without `needs_hull`, somebody who has only keypoints is followed too."""
        self._pool = ThreadPoolExecutor(threads, "person") if threads > 1 else None
        self._rig, self._new_follower = Rig(cameras), new_follower
        self._rig.prepare()
        self._present: list[_Track] = []
        self._gone: list[_Track] = []
        self._next_id, self._needs_hull = 0, needs_hull
        self._time = 0.0
        self._unsighted_since = math.inf

    def estimate(self, frame: Frame) -> list[Person]:
        if len(frame.keypoints) >= 2:
            found, strangers, matches = self._share_by_keypoints(frame)
        else:
            (found, strangers), matches = self._without_ghosts(*self._share_out(frame.solids), frame), {}
        self._time = frame.time
        self._gone = [*self._gone, *(track for track in self._present if track.id not in found)][-IDENTITY.remembered :]
        self._present = [track for track in self._present if track.id in found]
        for track in self._present:
            track.see(found[track.id], frame.time)
        self._present = sorted(self._present + self._welcome(strangers, frame.time), key=lambda track: track.id)
        for track in self._present:
            track.match = matches.get(track.solid)

        bodies = [track.capsules for track in self._present] if len(self._present) > 1 else []
        scene = cache(lambda: self._rig.scene(frame.masks))

        def follow(index: int) -> Person:
            track = self._present[index]
            others = np.concatenate(bodies[:index] + bodies[index + 1 :]) if bodies else None
            observation = Observation(
                frame.time,
                track.solid,
                self._rig,
                frame.masks,
                scene,
                others,
                frame.with_tree,
                track.match and track.match.sighting,
            )
            person = track.follower.follow(observation)
            person.id = track.id
            return person

        return list((self._pool.map if self._pool and bodies else map)(follow, range(len(self._present))))

    def bodies(self) -> list[Floats]:
        return [track.follower.capsules for track in self._present if track.follower.capsules is not None]

    def _share_out(self, solids: Sequence[Solid]) -> tuple[dict[int, Solid], list[Solid]]:
        """Each followed person's hull, by id, and the hulls of nobody known."""
        claims: list[list[_Track]] = [[] for _ in solids]
        for track in self._present if solids else []:
            shares = [solid.probe.volume_within(track.solid.centroid, TRACKS.reach_m) for solid in solids]
            if max(shares) > TRACKS.least_overlap * track.volume_m3:
                claims[shares.index(max(shares))].append(track)
        found, strangers = {}, []
        for solid, tracks in zip(solids, claims, strict=True):
            while len(tracks) > 1 and solid.volume_m3 < TRACKS.least_room * sum(track.volume_m3 for track in tracks):
                tracks.remove(max(tracks, key=lambda track: _gap(track.solid, solid)))  # There is no room for all.
            if len(tracks) > 1:
                parts = zip(tracks, divide(solid, [track.capsules for track in tracks], TRACKS.bare_m), strict=True)
                found |= {track.id: part for track, part in parts if part and could_be_person(part)}
                continue
            parts = (
                [solid] if tracks and solid.volume_m3 < TRACKS.joined * tracks[0].volume_m3 else upright_people(solid)
            )
            if tracks:
                parts.sort(key=lambda part: -_gap(tracks[0].solid, part))
                found[tracks[0].id] = parts.pop()
            strangers += filter(could_be_person, parts)
        return found, strangers

    def _share_by_keypoints(self, frame: Frame) -> tuple[dict[int, Solid], list[Solid], dict[Solid, Match]]:
        """As `_share_out` and `_without_ghosts`, and each hull's keypoints."""
        followed, newcomers = self._match(frame)
        owners = [(track, followed.get(track.id)) for track in self._present] + [(None, new) for new in newcomers]
        bodies = [_extent(track, match) for track, match in owners]
        parts, unclaimed = share_among(frame.solids, bodies)
        found, strangers, matches = {}, [], {}
        for (track, match), part in zip(owners, parts, strict=True):
            solid = part if part and could_be_person(part) else None
            if (
                match
                and not solid
                and not self._needs_hull
                and (track or len(match.sighting) >= ASSOCIATION.sure_views)
            ):
                solid = stand_in(stick_figure(match.sighting))
            if solid and match:
                matches[solid] = match
            if solid and track:
                found[track.id] = solid
            elif solid:
                strangers.append(solid)

        # Those whom the network does not see must not be ghosts, and must outlast what is only furniture.
        unsighted = [person for solid in unclaimed for person in upright_people(solid) if could_be_person(person)]
        carved = [part for part in parts if part and (part in matches or part in found.values())]
        suspects = unsighted + [solid for solid in found.values() if solid not in matches]
        real = without_ghosts(carved + unsighted, suspects, self._rig, frame.masks)
        unsighted = [solid for solid in unsighted if solid in real]
        self._unsighted_since = min(self._unsighted_since, frame.time) if unsighted else math.inf
        if frame.time - self._unsighted_since > SIGHTED.probation_s:
            strangers += unsighted
        return {id_: solid for id_, solid in found.items() if solid in matches or solid in real}, strangers, matches

    def _match(self, frame: Frame) -> tuple[dict[int, Match], list[Match]]:
        """The followed people's keypoints, by id, and those of nobody known."""
        self._rig.meet(frame.masks)
        expected = {track.id: track.match.midline for track in self._present if track.match}
        detections = detections_of(self._rig.cameras, frame.keypoints)
        followed, others = associate(detections, expected, frame.time - self._time)
        newcomers = []
        for match in others:
            hips, waiting = match.midline[2], [track for track in self._present if track.id not in followed]
            gap_m, id_ = min(((length(hips - t.solid.centroid.xyz), t.id) for t in waiting), default=(math.inf, 0))
            if gap_m < SIGHTED.same_person_m:
                followed[id_] = match
            else:
                newcomers.append(match)
        return followed, newcomers

    def _without_ghosts(
        self, found: dict[int, Solid], strangers: list[Solid], frame: Frame
    ) -> tuple[dict[int, Solid], list[Solid]]:
        """Strangers are tested, the smallest first, and followed people now and then."""
        due = [
            track for track in self._present if track.id in found and frame.time - track.checked > TRACKS.ghost_check_s
        ]
        suspects = sorted(strangers, key=lambda solid: solid.volume_m3) + [found[track.id] for track in due]
        kept = without_ghosts([*found.values(), *strangers], suspects, self._rig, frame.masks)
        for track in due:
            track.checked = frame.time
        real = {id_: solid for id_, solid in found.items() if solid in kept}
        return real, [solid for solid in strangers if solid in kept]

    def _welcome(self, strangers: list[Solid], time: float) -> list[_Track]:
        """Somebody of the same size as one who has left gets that id back."""
        pairs = [
            (_unlikeness(track, solid, time), track.id, index)
            for track in self._gone
            for index, solid in enumerate(strangers)
        ]
        known: dict[int, _Track] = {}
        for unlikeness, id_, index in sorted(pairs):
            track = next((track for track in self._gone if track.id == id_), None)
            if (
                track
                and index not in known
                and (unlikeness < IDENTITY.largest_difference or time - track.seen < IDENTITY.moment_s)
            ):
                known[index] = track
                self._gone = [other for other in self._gone if other is not track]
        for index, solid in enumerate(strangers):
            if index not in known:
                known[index] = _Track(self._next_id, self._new_follower(), solid, time)
                self._next_id += 1
            known[index].checked = time
            known[index].see(solid, time)
        return list(known.values())


def _extent(track: _Track | None, match: Match | None) -> Floats:
    """Capsules (n, 2, 4) that hold a person who is followed, or seen by the network, or both."""
    last = track and (track.follower.capsules if match else track.capsules)
    return np.concatenate([part for part in (last, match and stick_figure(match.sighting)) if part is not None])


def _gap(a: Solid, b: Solid) -> float:
    return a.centroid.distance(b.centroid)


def _unlikeness(track: _Track, solid: Solid, time: float) -> float:
    growth = math.log(solid.volume_m3 / track.volume_m3)
    travel = _gap(track.solid, solid) / (IDENTITY.step_m + IDENTITY.speed_m_s * (time - track.seen))
    height = abs(solid.probe.height() - track.height_m) / IDENTITY.height_m
    return height + max(growth / IDENTITY.growth, -growth / IDENTITY.shrinkage) + travel
