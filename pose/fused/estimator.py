"""Each frame: follow the body, ask the detectors for rivals when there is cause, and keep the best."""

import numpy as np

from ...config.camera import Floats
from ...kernels.articulated import Evidence
from ...protocol.messages import Person
from .. import body
from ..fitting import fit_targets, prior_around, with_postures
from ..parts import anatomy
from ..parts.classifier import Centres, Classifier
from ..parts.descriptors import Cloud
from ..parts.estimator import targets_of
from ..postures import shipped_postures
from ..reporting import capsules_at, person_of
from ..sight import Sight
from . import rivals
from .confidence import joint_confidences
from .judging import Candidate, Judge
from .sizing import Size

_MOMENTUM = 0.8
_GAP_S = 0.3  # After a longer one, the last pose says nothing.
_ASK_EVERY = 6  # Frames between questions to the classifier while all is well.
_STARTING_S = 0.15  # For so long after a start, every rival is heard.
_CLASSIFIER_SAY = 0.2  # The weight of its disagreement, against the misfit.
_SAY_OF_PART = np.array([4 if name.endswith(("hand", "foot")) else 1 for name in anatomy.PARTS]) / 31
_LEAP_TOLL = 0.25  # Of the usual misfit: what a rival that moves a limb far must gain, until the worry persists.
# Frames, so that a wrong body does not last. A search takes five frames' time, and company confuses limbs more often.
_SEARCH_ALONE, _SEARCH_IN_COMPANY = 240, 90
_MOSTLY_BARE = 0.5  # Of the hull. A swirling skirt leaves up to 0.4.
_LOST = 0.45  # The misfit at which a pose is not valid.


class FusedEstimator:
    def __init__(self, classifier: Classifier) -> None:
        self._classifier, self._size = classifier, Size()
        self.capsules: Floats | None = None
        self._state: Floats | None = None
        self._velocity = np.zeros(body.SIZE)
        self._time = self._started = 0.0
        self._frame = self._unasked = self._persisting = 0
        self._usual = 0.0  # The misfit of this person in this studio, when the body is right.
        self._doubts = np.zeros(len(anatomy.PARTS))

    def follow(self, sight: Sight) -> Person:
        elapsed, self._time, self._frame = max(sight.time - self._time, 1e-3), sight.time, self._frame + 1
        before = self._state if elapsed < _GAP_S else None
        scale = (sight.solid.volume_m3 / 0.095) ** (1 / 3) if before is None else 1 + float(before[body.SHAPE.start])
        judge = Judge(sight, scale, self._size.prior, not self._size.settled)
        tracked = best = None
        if before is not None:
            predicted = before + _MOMENTUM * self._velocity * elapsed
            tracked = judge.fit(predicted, steps=4, firmness=8 * min(1 / (30 * elapsed), 3), widest_m=0.04)
            best = self._challenge(tracked, judge, sight)
        if best is None or best.misfit > min(2 * self._usual + 0.05, _LOST):
            self._started = sight.time
        due = self._frame % (_SEARCH_ALONE if sight.rivals is None else _SEARCH_IN_COMPANY) == 0
        if best is None or sight.time - self._started < _STARTING_S or due:
            best = self._search(best, judge, sight, thorough=best is None or self._started == sight.time)

        self._velocity[:] = 0
        if before is not None and tracked is not None:
            step = (tracked.state - before)[: body.SHAPE.start]
            smooth = (abs(step) < 1) & (abs(best.state - tracked.state)[: len(step)] < 0.3)
            self._velocity[: body.SHAPE.start] = np.where(smooth, step / elapsed, 0)
        rate = 1 if before is None else 0.2 if best.misfit < self._usual else 0.03
        self._usual += (best.misfit - self._usual) * rate
        state = self._sized(best, elapsed if before is not None else 1 / 30)
        self._state, self.capsules = state, capsules_at(state) if best.misfit < _LOST else None

        confidences = joint_confidences(state, best.fit, self._doubts)
        reason = None if best.misfit < _LOST and best.fit.point_cost < _MOSTLY_BARE else "no body fits the silhouettes"
        person = person_of(state, float(np.sqrt(confidences.mean() * confidences.min())), reason)
        person.joint_confidence = dict(zip(body.POINTS, confidences.round(3).tolist(), strict=True))
        return person

    def _sized(self, best: Candidate, elapsed: float) -> Floats:
        if self._size.settled or best.misfit > _LOST:
            return best.state
        self._size.learn(best.state, best.fit, elapsed)
        return np.r_[best.state[: body.SHAPE.start], self._size.shape]

    def _score(self, candidate: Candidate, centres: Centres) -> float:
        return candidate.cost + _CLASSIFIER_SAY * float(rivals.disagreement(candidate.state, centres) @ _SAY_OF_PART)

    def _challenge(self, tracked: Candidate, judge: Judge, sight: Sight) -> Candidate:
        """Asks the classifier, in the body's own frame, and lets it move the limbs that it has elsewhere."""
        self._unasked += 1
        worried = tracked.misfit > 1.2 * self._usual + 0.003 or self._doubts.max() > 0.4
        # A worry that asking has not settled is asked about less often.
        if self._unasked < (1 + min(self._persisting // 3, 2) if worried else _ASK_EVERY):
            return tracked
        self._unasked = 0
        centres = self._classifier.centres(Cloud.of(sight.solid), rivals.frame_of(tracked.state), most=200)
        self._doubts = rivals.disagreement(tracked.state, centres)
        wishes = [targets_of(centres)] if self._doubts.max() > 0.2 else []
        if (loose := rivals.loose_end(tracked.state, sight.solid)) is not None:
            wishes += rivals.reaching_for(loose, tracked.state)
        if not wishes:
            self._persisting = 0
            return tracked
        field = [tracked, *(self._towards(targets, tracked.state, judge) for targets in wishes)]
        toll = _LEAP_TOLL * self._usual / (1 + self._persisting)
        best = min(
            field, key=lambda rival: self._score(rival, centres) + toll * rivals.leap(tracked.state, rival.state)
        )
        self._persisting += 1
        self._doubts = rivals.disagreement(best.state, centres)
        return best

    def _towards(self, targets: Floats, state: Floats, judge: Judge) -> Candidate:
        """Drags the body to some targets, and then lets the outlines have their say."""
        evidence = Evidence(anatomy.MIXES, targets * [1, 1, 1, 10])
        prior = with_postures(prior_around(state, 2), shipped_postures(), state, 0.3)
        moved = body.LINKAGE.fit(state, prior, evidence, 4, (0.2, 0.1), body.SHAPE.start).parameters
        return judge.fit(moved, 4, 2, 0.04, targets * [1, 1, 1, 0.6])

    def _search(self, incumbent: Candidate | None, judge: Judge, sight: Sight, thorough: bool) -> Candidate:
        """Fresh bodies, facing each way, and the incumbent with its limbs swapped, all compete."""
        cloud, shape = Cloud.of(sight.solid), self._size.shape if self._state is not None else None
        field = []
        for frame in rivals.all_frames(self._classifier, cloud, thorough):
            centres = self._classifier.centres(cloud, frame)
            targets = rivals.with_extremities(targets_of(centres), sight.solid) if thorough else targets_of(centres)
            start = fit_targets(anatomy.MIXES, targets, shipped_postures(), shape).parameters
            field.append((judge.fit(start, 12 if shape is None else 7, 2, 0.06, targets * [1, 1, 1, 0.05]), centres))
        if incumbent:
            centres = self._classifier.centres(cloud, rivals.frame_of(incumbent.state))
            swaps = [rivals.swapped(incumbent.state, *parts) for parts in (rivals.LEG[1:], rivals.ARM[2:])]
            field += [(self._towards(targets, incumbent.state, judge), centres) for targets in swaps]
            field.append((incumbent._replace(cost=0.95 * incumbent.cost), centres))
        best, centres = min(field, key=lambda entry: self._score(*entry) + 0.05 * (1 - entry[1].certainty))
        self._doubts = rivals.disagreement(best.state, centres)
        return best
