"""Several people: which part of the hull is whose, and ids that last as they cross, touch, leave and return."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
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
from ..parts.classifier import load_classifier
from ..vectors import length
from ..views import hidden_scene, seen_by
from .furniture import Furniture
from .identity import Identities, Track, doubles_among
from .options import PLACING, SIGHTED, TRACKS
from .placing import Placing, moved
from .sighted import share_among, stand_in, stick_figure
from .splitting import balls_of, could_be_person, cut_out, divide, owners_of, people_in, upright_people, without_ghosts


class Crowd:
    """Runs a follower for each person."""

    def __init__(
        self, cameras: Sequence[Camera], new_follower: Callable[[], Follower], threads: int = 1, needs_hull: bool = True
    ) -> None:
        """Without `needs_hull`, somebody who has only keypoints is followed too."""
        self._pool = ThreadPoolExecutor(threads, "person") if threads > 1 else None
        self._rig, self._identities = Rig(cameras), Identities(new_follower)
        self._rig.prepare()
        self._present: list[Track] = []
        self._furniture, self._needs_hull = Furniture(load_classifier()), needs_hull
        self._time, self._turn, self._rested = 0.0, 0, 0
        self._busy = False
        """Whether this frame has tested followed people for being ghosts or furniture."""
        self._unsighted_since, self._unsighted_checked = math.inf, -math.inf

    def estimate(self, frame: Frame) -> list[Person]:
        frame = seen_by(self._rig, frame)
        self._busy = False
        self._update_tracks(frame)
        turns = self._turns(len(self._present))
        furniture = self._furniture.balls
        bodies = [track.capsules for track in self._present] + furniture if len(self._present + furniture) > 1 else []
        scene, hidden = cache(lambda: self._rig.scene(frame.masks)), hidden_scene(self._rig, frame)

        def follow(index: int) -> Person:
            track = self._present[index]
            observation = Observation(
                frame.time,
                track.solid,
                self._rig,
                frame.masks,
                scene,
                others=np.concatenate(bodies[:index] + bodies[index + 1 :]) if bodies else None,
                with_tree=frame.with_tree,
                sighting=track.match and track.match.sighting,
                hidden=hidden,
                step=track.step,
                company=len(self._present) - 1,
                has_turn=turns[index],
                skews=[frame.skews.get(name, 0.0) for name in frame.masks if frame.skews],
            )
            person = track.follower.follow(observation)
            person.id, track.step = track.id, None
            return person

        return list((self._pool.map if self._pool and bodies else map)(follow, range(len(self._present))))

    def _turns(self, people: int) -> list[bool]:
        """Who may have work done that can wait. A frame with such work of its own gives no turns, but only so often."""
        round_frames = TRACKS.rounds[min(people, len(TRACKS.rounds)) - 1]
        self._rested = self._rested + 1 if self._busy and round_frames > 1 else 0
        if 0 < self._rested <= TRACKS.longest_rest:
            return [False] * people
        self._turn += 1
        return [(self._turn + index) % round_frames == 0 for index in range(people)]

    def _update_tracks(self, frame: Frame) -> None:
        matches, doubles = {}, doubles_among(self._present)
        self._identities.remember(doubles)
        self._present = [track for track in self._present if track not in doubles]
        if len(frame.keypoints) >= 2:
            found, strangers, matches = self._share_by_keypoints(frame)
        else:
            solids = self._furniture.without(frame.solids, frame.time)
            found, strangers = (
                self._place(solids, frame) if self._needs_placing(solids, frame) else self._share_out(solids)
            )
            found, strangers = self._only_people(found, strangers, frame)
        self._time = frame.time
        self._identities.remember([track for track in self._present if track.id not in found])
        self._present = [track for track in self._present if track.id in found]
        for track in self._present:
            track.see(found[track.id], frame.time)
        room = self._identities.room(len(self._present))
        self._present = sorted(
            self._present + self._identities.welcome(strangers[:room], frame.time), key=lambda t: t.id
        )
        for track in self._present:
            track.match = matches.get(track.solid)

    @property
    def _has_room(self) -> bool:
        return self._identities.room(len(self._present)) > 0

    def followers(self) -> dict[int, Follower]:
        """Of the people in the last frame, by id."""
        return {track.id: track.follower for track in self._present}

    def bodies(self) -> list[Floats]:
        return [track.follower.capsules for track in self._present if track.follower.capsules is not None]

    def _share_out(self, solids: Sequence[Solid]) -> tuple[dict[int, Solid], list[Solid]]:
        """Each followed person's hull, by id, and the hulls of nobody known."""
        claims: list[list[Track]] = [[] for _ in solids]
        for track in self._present:
            if (index := _hull_of(track, solids)) is not None:
                claims[index].append(track)
        found, strangers = {}, []
        for solid, tracks in zip(solids, claims, strict=True):
            while len(tracks) > 1 and solid.volume_m3 < TRACKS.least_room * sum(track.volume_m3 for track in tracks):
                tracks.remove(max(tracks, key=lambda track: track.gap_to(solid)))  # There is no room for all.
            if len(tracks) > 1:
                parts = zip(tracks, divide(solid, [track.capsules for track in tracks], TRACKS.bare_m), strict=True)
                found |= {track.id: part for track, part in parts if part and could_be_person(part)}
                continue
            if not tracks and not self._has_room:
                continue
            parts = (
                [solid] if tracks and solid.volume_m3 < TRACKS.joined * tracks[0].volume_m3 else upright_people(solid)
            )
            if tracks:
                parts.sort(key=lambda part: -tracks[0].gap_to(part))
                found[tracks[0].id] = parts.pop()
            strangers += filter(could_be_person, parts)
        return found, strangers

    def _needs_placing(self, solids: Sequence[Solid], frame: Frame) -> bool:
        """At a low rate, or where a crowd's hull has much phantom in it, the hull does not say who went where."""
        swollen = sum(solid.volume_m3 for solid in solids) > TRACKS.joined * sum(t.volume_m3 for t in self._present)
        slow = frame.time - self._time > PLACING.slow_s
        return bool(solids and self._present) and (slow or (swollen and len(self._present) > 1))

    def _place(self, solids: Sequence[Solid], frame: Frame) -> tuple[dict[int, Solid], list[Solid]]:
        """As `_share_out`."""
        elapsed, tracks = min(frame.time - self._time, PLACING.longest_s), self._present
        expected = PLACING.momentum * elapsed * np.array([track.velocity.xyz for track in tracks])
        bodies = [moved(track.capsules, step) for track, step in zip(tracks, expected, strict=True)]
        floor = Placing(self._rig.scene(frame.masks), hidden_scene(self._rig, frame), bodies + self._furniture.balls)
        steps = expected + floor.place(len(tracks), PLACING.least_reach_m + PLACING.speed_m_s * elapsed)
        for track, step in zip(tracks, steps, strict=True):
            track.step, track.has_new_hull = step, False
        bodies = [track.capsules for track in tracks]
        pieces: dict[int, list[Solid]] = {}
        rest: list[Solid] = []
        for solid in solids:
            owners = owners_of(solid, bodies)
            own_bodies = [bodies[owner] for owner in owners]
            if not owners:
                parts, clear = [], [solid]
            elif solid.volume_m3 > TRACKS.joined * sum(tracks[owner].volume_m3 for owner in owners):
                parts, clear = cut_out(solid, own_bodies)
            else:
                parts, clear = divide(solid, own_bodies, TRACKS.bare_m) if len(owners) > 1 else [solid], []
            rest += clear
            for owner, part in zip(owners, parts, strict=True):
                pieces.setdefault(tracks[owner].id, []).extend([part] if part and could_be_person(part) else [])
        idle = [track for index, track in enumerate(tracks) if floor.own_share(index) < TRACKS.own_share]
        for track in tracks:
            track.checked = track.checked if track in idle else frame.time
        rest = rest[: TRACKS.most_strangers] if self._has_room else []
        needed = [s for s in rest if floor.newcomers_share(balls_of(s, TRACKS.cell_m)) > PLACING.newcomers_share]
        strangers = people_in(needed)
        for stranger in strangers:  # Whoever explains nothing beside somebody unexplained has slipped off them.
            nearest = min(idle, key=lambda track: track.gap_to(stranger), default=None)
            if nearest and nearest.gap_to(stranger) < PLACING.slipped_m:
                pieces.pop(nearest.id, None)
        return {id_: max(own, key=lambda part: part.volume_m3) for id_, own in pieces.items() if own}, strangers

    def _share_by_keypoints(self, frame: Frame) -> tuple[dict[int, Solid], list[Solid], dict[Solid, Match]]:
        """As `_share_out` and `_only_people`, and each hull's keypoints."""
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

        if frame.time - self._unsighted_checked < SIGHTED.ghost_check_s:
            return found, strangers, matches

        # Those whom the network does not see must not be ghosts, and must outlast what is only furniture.
        unsighted = people_in(unclaimed)
        carved = [part for part in parts if part and (part in matches or part in found.values())]
        suspects = unsighted + [solid for solid in found.values() if solid not in matches]
        real = without_ghosts(carved + unsighted, suspects, self._rig, frame.masks)
        unsighted = [solid for solid in unsighted if solid in real]
        self._busy = bool(suspects or unclaimed)
        self._unsighted_checked = frame.time if self._busy else -math.inf
        self._unsighted_since = min(self._unsighted_since, frame.time) if unsighted else math.inf
        if frame.time - self._unsighted_since > SIGHTED.probation_s:
            strangers += unsighted
        return {id_: solid for id_, solid in found.items() if solid in matches or solid in real}, strangers, matches

    def _match(self, frame: Frame) -> tuple[dict[int, Match], list[Match]]:
        """The followed people's keypoints, by id, and those of nobody known."""
        expected = {track.id: track.match.midline for track in self._present if track.match}
        detections = detections_of(self._rig.cameras, frame.keypoints, frame.skews)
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

    def _only_people(
        self, found: dict[int, Solid], strangers: list[Solid], frame: Frame
    ) -> tuple[dict[int, Solid], list[Solid]]:
        """Without ghosts and furniture. Strangers are tested, the smallest first, and followed people now and then."""
        due = [
            track for track in self._present if track.id in found and frame.time - track.checked > TRACKS.ghost_check_s
        ]
        strangers = strangers[: TRACKS.most_strangers] if self._has_room else []
        suspects = sorted(strangers, key=lambda solid: solid.volume_m3) + [found[track.id] for track in due]
        kept = without_ghosts([*found.values(), *strangers, *self._furniture.solids], suspects, self._rig, frame.masks)
        for track in due:
            track.may_be_furniture = track.has_stood_still(frame.time)
        waiting = [track for track in self._present if track.may_be_furniture and track.id in found]
        waiting = waiting[: 0 if due and len(self._present) > 1 else 1]  # None beside a test for ghosts.
        for track in waiting:
            track.may_be_furniture = False
        still, self._busy = [found[track.id] for track in waiting], bool(due or waiting)
        kept = [s for s in kept if not ((s in strangers or s in still) and self._furniture.takes(s, frame.time))]
        real = {id_: solid for id_, solid in found.items() if solid in kept}
        return real, [solid for solid in strangers if solid in kept]


def _hull_of(track: Track, solids: Sequence[Solid]) -> int | None:
    """The solid that has most volume where they were, if that is enough."""
    least_m3 = TRACKS.least_overlap * track.volume_m3
    if len(solids) == 1 and solids[0].probe.volume_within(track.solid.centroid, TRACKS.reach_m / 2) > least_m3:
        return 0  # The usual case, for a quarter of the work.
    shares = [solid.probe.volume_within(track.solid.centroid, TRACKS.reach_m) for solid in solids]
    return shares.index(max(shares)) if shares and max(shares) > least_m3 else None


def _extent(track: Track | None, match: Match | None) -> Floats:
    """Capsules (n, 2, 4) that hold a person who is followed, or seen by the network, or both."""
    last = track and (track.follower.capsules if match else track.capsules)
    return np.concatenate([part for part in (last, match and stick_figure(match.sighting)) if part is not None])
