"""A rig as it has been corrected so far, with the silhouettes that it is judged on. Live and replayed runs share it."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Callable, Mapping
from operator import attrgetter

import numpy as np

from ...config.camera import Floats
from ...config.rotations import rotation_vectors
from ...config.studio import Studio
from ...config.world import WORLD_FROM_FILE, nearest_up
from ...pose.vectors import turn_between
from ...protocol.messages import Correction, Silhouette
from . import floor, retiming, wording
from .adjustment import Evidence, Span, instants_in, spread
from .options import FLOOR, TIMING, VERDICT, WATCH
from .rig import SHIFT, TURN, TimedRig
from .timing import find_offsets
from .traces import Picture, Trace
from .verdict import Change, Chosen, Trial

Corrections = dict[str, Correction | None]
Tell = Callable[[str], None]
_TIME = attrgetter("time")
_IN_STEP_S = 1e-3  # A picture so near an instant needs no neighbours.
_NEIGHBOUR_PERIODS = 1.6
_AT_ORIGIN_M = 1e-3


class Corrector:
    def __init__(self, studio: Studio, timed: Chosen, tell: Tell) -> None:
        """Only the `timed` cameras' times may be shifted."""
        self.studio, self.timed, self.tell = studio, timed, tell
        self.names = [camera.name for camera in studio.cameras]
        self.rig = self.calibrated = TimedRig.of(studio.cameras)
        self.pictures: list[deque[Picture]] = [deque() for _ in self.names]
        """In the order of their own times."""
        self.corrections: Corrections = dict.fromkeys(self.names)
        self.strangers: list[str] = []
        """The cameras that seem to show another scene."""
        self._levelled = False
        in_a_camera = np.linalg.norm(self.rig.centres, axis=1).min() < _AT_ORIGIN_M
        self._floorless = in_a_camera or studio.up_from == "nowhere"  # Nobody meant this world to be level.
        meant = studio.up_from == "studio" or (studio.up == "+z" and not self._floorless)
        matters_deg = FLOOR.warning_tilt_deg if studio.up_from == "studio" else FLOOR.least_tilt_deg
        self.floor_in_doubt = not (meant and floor.cameras_seem_level(self.rig, matters_deg))

    def resume(self, corrections: Mapping[str, Correction | None]) -> None:
        """Takes up an earlier run's."""
        own = [corrections.get(name) or Correction() for name in self.names]
        cameras = zip(self.studio.cameras, own, strict=True)
        rig = TimedRig.of([c.placed(pose) if (pose := each.camera_from_world) else c for c, each in cameras])
        if any(each.levelled for each in own):
            steadiest = int(np.argmin([each.turned_deg for each in own]))
            turn = rig.rotations[steadiest].T @ self.rig.rotations[steadiest]
            self._level(turn, (turn @ self.rig.centres[steadiest] - rig.centres[steadiest])[2])
        self.rig = rig.with_offsets(np.array([each.offset_s for each in own]))
        self.corrections = {name: corrections.get(name) for name in self.names}

    def forget_before(self, time: float) -> None:
        for pictures, offset in zip(self.pictures, self.rig.offsets, strict=True):
            while len(pictures) > 1 and pictures[0].time + offset < time:
                pictures.popleft()

    def traces(self, span: Span, margin_s: float = 0.0) -> list[Trace]:
        found = []
        for index, offset in enumerate(self.rig.offsets):
            pictures = list(self.pictures[index])
            first = bisect_left(pictures, span[0] - offset - margin_s, key=_TIME)
            found.append(
                self._trace(index, pictures[first : bisect_right(pictures, span[1] - offset + margin_s, key=_TIME)])
            )
        return found

    def probe(self, time: float) -> Floats:
        """The cameras' levels, as `Watch` takes them, at the picture that is nearest to this time."""
        offsets, traces = self.rig.offsets, list[Trace]()
        for rank, index in enumerate(order := np.argsort(np.abs(offsets), kind="stable")):
            pictures = list(self.pictures[index])
            at = bisect_left(pictures, own := time - offsets[index], key=_TIME)
            near = [p for p in pictures[max(at - 2, 0) : at + 2] if abs(p.time - own) < _NEIGHBOUR_PERIODS * p.period]
            nearest = min(near, key=lambda picture: abs(picture.time - own), default=None)
            if nearest and (not rank or abs(nearest.time - own) < _IN_STEP_S):
                near, time = [nearest], time if rank else nearest.time + offsets[index]
            traces.append(self._trace(int(index), near))
        if sum(trace.shows.any() for trace in traces) < 2:
            return np.zeros((2, len(traces)))
        evidence = Evidence([traces[rank] for rank in np.argsort(order)], self.rig, np.array([time]))
        return evidence.residuals(self.rig).levels(len(traces))

    def examine(self, span: Span, whole: bool = True, reach_s: float = WATCH.reach_s) -> Change | None:
        """What the people in this time show clearly. Unless `whole`, few cameras may be turned."""
        traces, rig = self.traces(span, reach_s + TIMING.least_shift_s), self.rig
        if reach_s and self.timed.any() and self.is_far_out(span):
            timing = find_offsets(traces, rig, reach_s)
            proposal = retiming.proposed(rig, timing.offsets, timing.scores >= TIMING.least_score, self.timed)
            rig = retiming.believed(traces, rig, proposal, span, self.timed)
        if rig is self.rig:
            return Trial(traces, rig, self.calibrated, self.timed, span).verdict(whole)
        onset = Trial(traces, self.rig, self.calibrated, self.timed, span).onset_of(rig)
        refined = Trial(traces, rig, self.calibrated, self.timed, (max(span[0], onset), span[1])).verdict(whole)
        return Change(refined.rig if refined else rig, onset)

    def is_far_out(self, span: Span) -> bool:
        """Whether some camera's rays usually miss by so much that a large offset is worth searching for."""
        traces = self.traces(span, TIMING.least_shift_s)
        if len(instants := instants_in(traces, self.rig, span)) < VERDICT.least_instants:
            return False
        residuals = Evidence(traces, self.rig, spread(instants, VERDICT.least_instants)).residuals(self.rig)
        return bool((residuals.quantiles_m(len(traces), 0.5) > np.array(VERDICT.far_out_m)[:, None]).any())

    def adopt(self, rig: TimedRig, when: str = "") -> None:
        """Makes it the rig, and says what is new."""
        self.rig, before = rig, self.corrections
        steps, corrections = rig.steps_from(self.calibrated), Corrections()
        poses = np.c_[rotation_vectors(rig.rotations), -(rig.rotations @ rig.centres[..., None])[..., 0]].tolist()
        for name, step, pose, offset in zip(self.names, steps, poses, rig.offsets.tolist(), strict=True):
            turned_deg = round(float(np.degrees(np.linalg.norm(step[TURN]))), 3)
            moved_m = round(float(np.linalg.norm(step[SHIFT] - np.median(steps[:, SHIFT], axis=0))), 3)
            placed = tuple(pose) if turned_deg or step[SHIFT].any() or self._levelled else None
            correction = Correction(round(offset, 6), turned_deg, moved_m, self._levelled, placed)
            corrections[name] = correction if correction != Correction() else None
        self.corrections = corrections
        for line in wording.news(before, corrections, when):
            self.tell(line)

    def settle_floor(self, span: Span) -> bool:
        """Levels the world if it needs that, once somebody has stood in it. Returns whether it did."""
        traces = self.traces(span, TIMING.least_shift_s)
        if not len(instants := instants_in(traces, self.rig, span)):
            return False
        if not (found := floor.find_floor(traces, self.rig, instants)):
            return False
        self.floor_in_doubt = False
        if self.studio.up_from == "studio":
            self._check_up(found)
            return False
        tilted = found.is_tilted or self._floorless
        up = found.up if tilted else floor.Z
        height_m = found.height_m(up)
        if not tilted and (self.studio.up == "+z" or -FLOOR.least_drop_m < height_m < FLOOR.least_rise_m):
            return False
        self._level(turn_between(up, floor.Z), height_m)
        self.tell(
            f"corrected the world: levelled it by {floor.degrees_between(up, floor.Z):.1f} degrees, and put z = 0 at "
            f"the people's feet, {abs(height_m):.2f} m {'above' if height_m > 0 else 'below'} the calibration's origin"
        )
        self.adopt(self.rig)
        return True

    def _check_up(self, found: floor.Floor) -> None:
        if found.is_tilted and found.tilt_deg > FLOOR.warning_tilt_deg:
            name = nearest_up(found.up @ WORLD_FROM_FILE[self.studio.up])
            self.tell(
                f"warning: `up: {self.studio.up}` is obeyed, but the people stand {found.tilt_deg:.0f} degrees from it"
                f"{f', nearer to {name}' * (name != self.studio.up)}. Take `up` out of the studio file to have the "
                "world levelled"
            )

    def _level(self, turn: Floats, floor_m: float) -> None:
        self.rig, self.calibrated = self.rig.in_world(turn, floor_m), self.calibrated.in_world(turn, floor_m)
        self._levelled, self.floor_in_doubt = True, False

    def _trace(self, index: int, pictures: list[Picture]) -> Trace:
        return Trace(self.studio.cameras[index], pictures or [Picture(Silhouette(self.names[index], 0, 1))])


def applied(view: Silhouette, correction: Correction | None) -> Silhouette:
    if correction is None and view.correction is None:
        return view
    return view.amended(time=view.time + (correction.offset_s if correction else 0), correction=correction)
