"""The start of a replay: reads ahead until it is clear when each video starts, and which way is up."""

from collections.abc import Callable

import numpy as np

from ...capture.source_names import has_video
from ...config.camera import Floats
from ..correlation import MAX_OFFSET_S, REACH_S
from . import retiming
from .adjustment import ALWAYS, Span, instants_in
from .corrector import Corrector
from .options import FLOOR, TIMING, VERDICT, WATCH
from .rig import TimedRig
from .timing import find_offsets
from .verdict import Change, Chosen
from .wording import WHAT_TO_FILM

ReadTo = Callable[[float, TimedRig], bool]
"""Reads each camera up to a time on this rig's clock, and returns whether any has more."""


class Opening:
    def __init__(self, corrector: Corrector, read_to: ReadTo) -> None:
        """Every camera has a picture."""
        self._corrector, self._read_to = corrector, read_to
        self._videos = np.array(list(map(has_video, corrector.studio.feeds)))
        self.later: Change | None = None
        """A fault that begins in the time that was examined."""

    def start(self, rig: TimedRig | None = None) -> float:
        """When the last camera starts."""
        offsets = (rig or self._corrector.rig).offsets
        return max(own[0].time + offset for own, offset in zip(self._corrector.pictures, offsets, strict=True))

    @property
    def is_needed(self) -> bool:
        return bool((self._videos & self._corrector.timed).any())

    def settle_rig(self) -> None:
        corrector = self._corrector
        if not self.is_needed and not corrector.is_far_out(span := self._first_people(WATCH.replay_window_s)):
            self._aim(span)
            return
        more = self._read_to(self.start() + WATCH.opening_s[0], corrector.rig)
        proposal, scores = self._by_motion(corrector.rig)
        in_step = proposal is corrector.rig and scores.min() >= TIMING.sure_score
        if more and in_step and not corrector.examine(ALWAYS, reach_s=0):
            return
        corrector.rig, known = self._find_offsets()
        span = self._first_people(WATCH.replay_window_s)
        self._aim(span)
        self._report(known, span)

    def settle_floor(self) -> None:
        if self._corrector.floor_in_doubt:
            self._corrector.settle_floor(self._first_people(FLOOR.window_s))

    def _aim(self, span: Span) -> None:
        change = self._corrector.examine(span, reach_s=0)
        self.later = change if change and change.onset > -np.inf else None
        self._corrector.adopt(change.rig if change and not self.later else self._corrector.rig)

    def _find_offsets(self) -> tuple[TimedRig, Chosen]:
        """The rig, and the cameras for which that is clear. A large offset must be found twice, if there is enough."""
        corrector = self._corrector
        rig, heard = self._by_sound()
        earlier, proposal, scores = rig, rig, np.zeros(len(rig))
        for seconds in WATCH.opening_s[1:]:
            more = self._read_to(self.start(rig) + seconds, rig)
            earlier, (proposal, scores) = proposal, self._by_motion(rig)
            steady = np.abs(proposal.offsets - earlier.offsets).max() < TIMING.least_shift_s
            sure = (scores >= TIMING.sure_score) | heard | ~corrector.timed | ~self._videos
            if not more or (steady and sure.all() and not self._unrelated(proposal, ALWAYS)[~heard].any()):
                break
        traces = corrector.traces(ALWAYS)
        if proposal is rig:  # The motion has nothing to add to the sound, which it need only bear.
            rig = retiming.confirmed(traces, corrector.rig, rig, ALWAYS, np.full(len(rig), -VERDICT.least_gain))
        else:
            rig = retiming.believed(traces, rig, proposal, ALWAYS, corrector.timed)
        agreed = np.abs(rig.offsets - proposal.offsets) < TIMING.least_shift_s
        return rig, agreed & (heard | (scores >= TIMING.least_score))

    def _by_motion(self, rig: TimedRig) -> tuple[TimedRig, Floats]:
        timing = find_offsets(self._corrector.traces(ALWAYS), rig, REACH_S)
        known = timing.scores >= TIMING.least_score
        return retiming.proposed(rig, timing.offsets, known, self._corrector.timed), timing.scores

    def _by_sound(self) -> tuple[TimedRig, Chosen]:
        corrector, feeds = self._corrector, self._corrector.studio.feeds
        if self._videos.sum() < 2 or not self.is_needed:
            return corrector.rig, np.zeros(len(feeds), bool)
        from ...capture.listing import list_videos
        from ..sound import sound_offsets

        found = sound_offsets(list_videos(feeds))
        heard = np.array([name in found for name in corrector.names])
        offsets = np.array([found.get(feed.camera.name, 0) - feed.offset for feed in feeds])
        return retiming.proposed(corrector.rig, offsets, heard, corrector.timed), heard

    def _first_people(self, seconds: float) -> Span:
        """So long from when somebody is first seen, which has then been read."""
        corrector, began = self._corrector, self.start()
        for ahead_s in WATCH.opening_s:
            more = self._read_to(began + ahead_s, corrector.rig)
            if len(instants := instants_in(corrector.traces(ALWAYS), corrector.rig)) or not more:
                began = instants[0] if len(instants) else began
                self._read_to(began + seconds, corrector.rig)
                break
        return began, began + seconds

    def _unrelated(self, rig: TimedRig, span: Span) -> Chosen:
        return retiming.unrelated(self._corrector.traces(ALWAYS), rig, span)

    def _report(self, known: Chosen, span: Span) -> None:
        corrector = self._corrector
        names, strange = np.array(corrector.names), self._unrelated(corrector.rig, span)
        if not corrector.timed.all():
            self._check_given_offsets()
        unclear = ~known & (corrector.rig.offsets == 0) & corrector.timed & self._videos
        if not known.all() and any(f.segmenting and not f.background and not f.network for f in corrector.studio.feeds):
            strange[:] = False  # The people may have been learned as the room, which has a warning of its own.
        if (strange := strange & ~known).any():
            corrector.strangers = names[strange].tolist()
            corrector.tell(
                f"warning: {', '.join(names[strange])}: no offset up to {MAX_OFFSET_S:g} s shows the same scene as "
                f"the other cameras. Check that the videos and the calibration belong together. {WHAT_TO_FILM}"
            )
        elif unclear.any() and len(instants_in(corrector.traces(span), corrector.rig)):
            others_move = bool(2 * known.sum() > len(known))
            cause = "it may show another scene, or too little of the person" if others_move else "too little motion"
            corrector.tell(
                f"{'warning: ' * others_move}cannot check when {', '.join(names[unclear])} started, and assumed no "
                f"offset: {cause}. {WHAT_TO_FILM}, or give each camera an `offset`"
            )

    def _check_given_offsets(self) -> None:
        corrector, rig = self._corrector, self._corrector.rig
        traces = corrector.traces(ALWAYS)
        timing = find_offsets(traces, rig, REACH_S)
        proposal = retiming.proposed(rig, timing.offsets, timing.scores >= TIMING.sure_score, np.ones(len(rig), bool))
        shifts = retiming.believed(traces, rig, proposal, ALWAYS, corrector.timed).offsets - rig.offsets
        for feed, shift in zip(corrector.studio.feeds, shifts, strict=True):
            if shift and feed.own_offset:
                corrector.tell(
                    f"warning: {feed.camera.name}'s `offset: {feed.offset:g}` is obeyed, but the people's motion "
                    f"says about {feed.offset + shift:.2f}. Take it out of the studio file to have it found"
                )
