"""What is known of each person, and ids that last as people leave and return."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...config.camera import Floats
from ...kernels.body.solid import Solid, Vector
from ..body import capsules_of
from ..keypoints.association import Match
from ..observation import Follower
from .options import FURNITURE, IDENTITY, TRACKS
from .placing import moved
from .splitting import balls_of

_TRUNK = capsules_of("head", "pelvis", "spine", "chest")
_STILL = Vector(0, 0, 0)


@dataclass(eq=False)
class Track:
    id: int
    follower: Follower
    solid: Solid
    seen: float
    checked: float = -math.inf
    """When it was last shown not to be a ghost."""
    frames: int = 0
    """Since they last came."""
    volume_m3: float = 0.0
    height_m: float = 0.0
    match: Match | None = None
    """Their keypoints in the latest frame."""
    velocity: Vector = _STILL
    """Along the floor."""
    step: Floats | None = None
    """Along the floor since the frame before, if they had to be placed."""
    has_new_hull: bool = False
    """Whether `solid` is from after that step."""
    stood: Vector | None = None
    """Their hull's centroid at the last check."""
    may_be_furniture: bool = False
    """They have stood still, and the classifier has yet to look."""

    def see(self, solid: Solid, time: float) -> None:
        step = self.step_to(solid) if self.step is None else Vector(*self.step)
        if elapsed := time - self.seen:
            self.velocity += (step / elapsed - self.velocity) * elapsed / (elapsed + TRACKS.velocity_s)
        self.solid, self.seen, self.has_new_hull, self.frames = solid, time, True, self.frames + 1
        self.volume_m3 = _eased(self.volume_m3, solid.volume_m3, TRACKS.volume_rises, TRACKS.volume_falls)
        self.height_m = _eased(self.height_m, solid.probe.height(), TRACKS.height_rises, TRACKS.height_falls)

    @property
    def capsules(self) -> Floats:
        """Where the person is expected: the last fitted body if there is one, else the hull."""
        body = balls_of(self.solid, TRACKS.cell_m) if self.follower.capsules is None else self.follower.capsules
        is_new = self.follower.capsules is None and self.has_new_hull
        return body if self.step is None or is_new else moved(body, self.step)

    def has_stood_still(self, time: float) -> bool:
        """Since the last check, which this is."""
        before, self.stood, self.checked = self.stood, self.solid.centroid, time
        return before is not None and before.distance(self.solid.centroid) < FURNITURE.still_m

    def step_to(self, solid: Solid) -> Vector:
        step = solid.centroid - self.solid.centroid
        return Vector(step.x, step.y, 0)

    def gap_to(self, solid: Solid) -> float:
        return self.solid.centroid.distance(solid.centroid)


def _eased(value: float, seen: float, rises: float, falls: float) -> float:
    """Moved a share of the way to what is seen; or all of it, from nothing."""
    return value + (seen - value) * (rises if seen > value else falls) if value else seen


def doubles_among(tracks: Sequence[Track]) -> list[Track]:
    """Those whose fitted body is, for the most part, in that of somebody who came earlier."""
    fitted = [(track, body) for track in tracks if (body := track.follower.capsules) is not None]
    if len(fitted) < 2:
        return []
    trunks = np.array([body[_TRUNK].mean(1) for _, body in fitted])
    gaps = np.linalg.norm(trunks[:, None, :, :3] - trunks[:, :, :3], axis=3).mean(2)
    inside = np.tril(gaps < TRACKS.double_radii * trunks[..., 3].mean(1), -1)
    return [track for (track, _), is_double in zip(fitted, inside.any(1), strict=True) if is_double]


class Identities:
    """Somebody of the same size as one who has left gets that id back."""

    def __init__(self, new_follower: Callable[[], Follower]) -> None:
        self._new_follower, self._next_id = new_follower, 0
        self._gone: list[Track] = []
        self._phantoms = 0.0

    def room(self, present: int) -> int:
        """How many may be taken on in this frame. Finding a newcomer's pose costs ten frames of following it."""
        spare = math.floor(TRACKS.most_phantoms - self._phantoms)
        most = TRACKS.most_newcomers if self._phantoms < 1 else spare
        return max(min(most, TRACKS.most_people - present), 0)

    def remember(self, leaving: Sequence[Track]) -> None:
        self._phantoms += sum(track.frames < TRACKS.brief_frames for track in leaving)
        self._gone = [*self._gone, *leaving][-IDENTITY.remembered :]

    def welcome(self, strangers: Sequence[Solid], time: float) -> list[Track]:
        """Call it in every frame."""
        self._phantoms = max(self._phantoms - 1 / TRACKS.phantom_frames, 0)
        pairs = [
            (_unlikeness(track, solid, time), index, track)
            for track in self._gone
            for index, solid in enumerate(strangers)
        ]
        known: dict[int, Track] = {}
        for unlikeness, index, track in sorted(pairs, key=lambda pair: pair[:2]):
            alike = unlikeness < IDENTITY.largest_difference or time - track.seen < IDENTITY.moment_s
            if alike and track in self._gone and index not in known:
                known[index] = track
                self._gone.remove(track)
        for index, solid in enumerate(strangers):
            if index not in known:
                known[index] = Track(self._next_id, self._new_follower(), solid, time)
                self._next_id += 1
            track = known[index]
            track.step = np.array(track.step_to(solid).xyz) if track.volume_m3 else None
            track.see(solid, time)
            track.checked, track.velocity, track.frames = time, _STILL, 0
        return list(known.values())


def _unlikeness(track: Track, solid: Solid, time: float) -> float:
    growth = math.log(solid.volume_m3 / track.volume_m3)
    travel = track.gap_to(solid) / (IDENTITY.step_m + IDENTITY.speed_m_s * (time - track.seen))
    height = abs(solid.probe.height() - track.height_m) / IDENTITY.height_m
    return height + max(growth / IDENTITY.growth, -growth / IDENTITY.shrinkage) + travel
