"""Each frame: follow the body, challenge its limbs, search afresh when there is cause, and choose the best."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import nearest_capsules
from ...protocol.messages import Person
from .. import body
from ..fitting import fit_targets
from ..observation import Observation
from ..parts import anatomy
from ..parts.classifier import Centres, Classifier
from ..parts.estimator import targets_of
from ..postures import shipped_postures
from ..reporting import capsules_at, person_of
from . import hypotheses
from .confidence import Circumstances, Confidence
from .detectors import Detector, HullDetector, KeypointDetector, agreed_sighting, choose_detector
from .habits import Habits
from .objective import Hypothesis, Objective
from .options import CHALLENGE, CHOICE, KEYPOINTS, RIVAL, SEARCH, THINGS, TRACKING
from .rival import Rival
from .sighted_confidence import sighted_confidences
from .sizing import Size

_IS_TIP = [name.endswith(("hand", "foot")) for name in anatomy.PARTS]
_PART_WEIGHTS = np.where(_IS_TIP, CHOICE.tip_emphasis, 1) / len(_IS_TIP)
_POSE = slice(0, body.SHAPE.start)


class _Entry(NamedTuple):
    """A hypothesis that competes."""

    hypothesis: Hypothesis
    centres: Centres
    """Where the classifier has the parts, if the person faces this way."""
    penalty: float


class FusedEstimator:
    def __init__(self, classifier: Classifier) -> None:
        self._classifier, self._size = classifier, Size()
        self.capsules: Floats | None = None
        self._state: Floats | None = None
        self._velocity = np.zeros(body.SIZE)
        self._time = self._started = 0.0
        self._frame = self._unchallenged = self._persisting = 0
        self._usual = 0.0  # The misfit of this person in this studio, when the body is right.
        self._doubts = np.zeros(len(anatomy.PARTS))
        self._rival, self._habits, self.confidence = Rival(), Habits(), Confidence()
        self._load = 0.0  # The share of the hull that has lately been things.

    def follow(self, observation: Observation) -> Person:
        elapsed, self._time, self._frame = max(observation.time - self._time, 1e-3), observation.time, self._frame + 1
        before = self._state if elapsed < TRACKING.longest_gap_s else None
        step = None if before is None else self._predict(observation, elapsed)
        sighting = agreed_sighting(observation, before)
        detector = choose_detector(self._classifier, observation, sighting)
        scale = detector.scale() if before is None else 1 + float(before[body.SHAPE.start])
        things = self._find_things(detector, before)
        objective = Objective(observation, sighting, things, scale, self._size, self._usual)

        tracked = None if before is None or step is None else self._track(before, step, elapsed, objective)
        self._habits.learn(before, tracked and tracked.state, elapsed)
        best = tracked and self._contest(tracked, step, elapsed, objective, detector)
        best = best and self._choose(self._challenge(best, objective, detector, observation), best)
        best = self._choose(self._search(best, objective, detector, observation), best)
        for _ in range(SEARCH.first_challenges if before is None else 0):
            best = self._choose(self._challenge(best, objective, detector, observation), best)

        self._remember(best, tracked, before, elapsed, detector)
        return self._report(best, detector, observation, before, step, elapsed)

    def _predict(self, observation: Observation, elapsed: float) -> Floats:
        """The change of the state since the last frame."""
        step = TRACKING.momentum * self._velocity * elapsed
        step[body.ANGLES] *= min(1, TRACKING.swing_s / elapsed)
        if observation.step is not None and np.hypot(*(observation.step - step[:3])[:2]) > TRACKING.same_step_m:
            step[:2] = observation.step[:2]
        return step

    def _find_things(self, detector: Detector, before: Floats | None) -> Floats:
        """Balls (n, 4). What was surely a limb a frame ago has not become a thing."""
        if isinstance(detector, KeypointDetector) or (before is not None and self._load < THINGS.least_share):
            return np.zeros((0, 4))
        things = detector.things(before).things
        if before is None or not len(held := capsules_at(before)[self.confidence.sure_capsules()]):
            return things
        return things[nearest_capsules(things[:, :3], held)[2] > THINGS.clearance_m]

    def _track(self, before: Floats, step: Floats, elapsed: float, objective: Objective) -> Hypothesis:
        """Fits the last pose, moved on. After a longer time it is held less, and outlines pull from farther."""
        rate, schedule = 1 / (TRACKING.usual_fps * elapsed), TRACKING.schedule
        if elapsed > TRACKING.swing_s:
            schedule = TRACKING.slow_schedule
        stiffness = schedule.stiffness * min(rate, TRACKING.stiffest)
        return objective.fit(before + step, replace(schedule, stiffness=stiffness))

    def _contest(
        self, tracked: Hypothesis, step: Floats, elapsed: float, objective: Objective, detector: Detector
    ) -> Hypothesis:
        """The tracked body, or its rival."""

        def lead_of(rival: Hypothesis) -> float:
            centres = detector.centres(tracked.state, quickly=True)
            own, other = (self._cost(_Entry(each, centres, 0)) for each in (tracked, rival))
            return (other - own) / max(self._usual, RIVAL.least_misfit)

        return self._rival.contest(tracked, lambda state: self._track(state, step, elapsed, objective), lead_of)

    def _challenge(
        self, tracked: Hypothesis, objective: Objective, detector: Detector, observation: Observation
    ) -> list[_Entry]:
        """The tracked body, and the same with the limbs moved that the detectors have elsewhere; or nothing."""
        turned = (
            self._habits.walking_forwards(tracked.state, self._usual) if isinstance(detector, HullDetector) else None
        )
        if not self._challenge_is_due(tracked, 1 if detector.latest or turned is not None else detector.every):
            return []
        centres = detector.centres(tracked.state, quickly=True)
        self._doubts = hypotheses.disagreement(tracked.state, centres)
        proposals = [targets_of(centres)] if self._doubts.max() > CHALLENGE.proposing_doubt else []
        if (loose := hypotheses.loose_end(tracked.state, observation.solid)) is not None:
            proposals += hypotheses.reaching_for(loose, tracked.state)
        penalty = CHOICE.leap_penalty * self._usual / (1 + self._persisting)
        self._persisting = self._persisting + 1 if proposals else 0
        field = [tracked, *(objective.fit_towards(targets, tracked.state) for targets in proposals)]
        entries = [_Entry(each, centres, penalty * hypotheses.leap(tracked.state, each.state)) for each in field]
        if turned is not None:
            centres = detector.centres(turned)
            about = objective.fit_towards(targets_of(centres), turned), objective.fit(turned, SEARCH.schedule)
            entries += [_Entry(each, centres, 0) for each in about]
        return entries if len(entries) > 1 else []

    def _challenge_is_due(self, tracked: Hypothesis, every: int) -> bool:
        worried = (
            tracked.misfit > CHALLENGE.worrying_ratio * self._usual + CHALLENGE.worrying_margin
            or self._doubts.max() > CHALLENGE.worrying_doubt
        )
        wait = min(1 + self._persisting // CHALLENGE.patience, CHALLENGE.longest_wait) if worried else every
        due = self._unchallenged + 1 >= wait
        self._unchallenged = 0 if due else self._unchallenged + 1
        return due

    def _search(
        self, incumbent: Hypothesis | None, objective: Objective, detector: Detector, observation: Observation
    ) -> list[_Entry]:
        """Fresh bodies facing each way, the incumbent with its limbs swapped, and itself; or nothing."""
        cut = min(SEARCH.restart_ratio * self._usual + SEARCH.restart_margin, CHOICE.lost_misfit)
        if incumbent is None or incumbent.misfit > cut:
            self._started = observation.time
            self._rival.forget()
        every = SEARCH.every_alone if not observation.company else SEARCH.every_in_company
        if observation.time - self._started >= SEARCH.starting_s and self._frame % every:
            return []
        shape = None if self._state is None else self._size.shape
        schedule = replace(SEARCH.schedule, steps=SEARCH.first_steps) if shape is None else SEARCH.schedule
        field = []
        for targets, centres in detector.fresh(thorough=self._started == observation.time):
            start = fit_targets(anatomy.MIXES, targets, shipped_postures(), shape).parameters
            field.append((objective.fit(start, schedule, targets), centres))
        if incumbent:
            centres = detector.centres(incumbent.state, quickly=True)
            for parts in (hypotheses.LOWER_LEG, hypotheses.LOWER_ARM):
                swapped = hypotheses.swapped(incumbent.state, *parts)
                field.append((objective.fit_towards(swapped, incumbent.state), centres))
            field.append((incumbent._replace(cost=CHOICE.incumbent_discount * incumbent.cost), centres))
        return [_Entry(each, centres, CHOICE.uncertainty_cost * (1 - centres.certainty)) for each, centres in field]

    def _choose(self, field: list[_Entry], unopposed: Hypothesis | None) -> Hypothesis:
        """The body that best explains the silhouettes. The classifier has a small say."""
        if not field:
            assert unopposed
            return unopposed
        costs = list(map(self._cost, field))
        winner, *losers = np.argsort(np.add(costs, [entry.penalty for entry in field]), kind="stable").tolist()
        best = field[winner].hypothesis
        if unopposed and hypotheses.leap(unopposed.state, best.state) > RIVAL.overturning:
            self._rival.forget()
        for loser in losers:
            lead = (costs[loser] - costs[winner]) / max(self._usual or best.misfit, RIVAL.least_misfit)
            self._rival.propose(field[loser].hypothesis, best, lead)
        self._doubts = hypotheses.disagreement(best.state, field[winner].centres)
        return best

    def _cost(self, entry: _Entry) -> float:
        hypothesis = entry.hypothesis
        doubt = float(hypotheses.disagreement(hypothesis.state, entry.centres) @ _PART_WEIGHTS)
        habits = self._habits.cost(hypothesis.state) * min(self._usual or hypothesis.misfit, hypothesis.misfit)
        return hypothesis.cost + CHOICE.classifier_cost * doubt + habits

    def _remember(
        self, best: Hypothesis, tracked: Hypothesis | None, before: Floats | None, elapsed: float, detector: Detector
    ) -> None:
        """Updates the velocity, the load, the usual misfit, the size and the state."""
        if detector.latest:
            self._load = max(detector.latest.thing_share, THINGS.memory * self._load)
        if before is None:
            self._load = THINGS.least_share
        self._velocity[:] = 0
        if before is not None and tracked is not None:
            step, correction = (tracked.state - before)[_POSE], (best.state - tracked.state)[_POSE]
            smooth = (abs(step) < TRACKING.largest_step) & (abs(correction) < TRACKING.largest_correction)
            self._velocity[_POSE] = np.where(smooth, step / elapsed, 0)
        rate = 1 if before is None else TRACKING.usual_falls if best.misfit < self._usual else TRACKING.usual_rises
        self._usual += (best.misfit - self._usual) * rate
        state = best.state
        if not self._size.settled and best.misfit <= CHOICE.lost_misfit:
            self._size.learn(best.state, best.fit, 1 / TRACKING.usual_fps if before is None else elapsed)
            state = np.r_[best.state[_POSE], self._size.shape]
        self._state, self.capsules = state, capsules_at(state) if best.misfit < CHOICE.lost_misfit else None

    def _report(
        self,
        best: Hypothesis,
        detector: Detector,
        observation: Observation,
        before: Floats | None,
        step: Floats | None,
        elapsed: float,
    ) -> Person:
        state = self._state
        assert state is not None
        fits = best.misfit < CHOICE.lost_misfit and best.fit.point_cost < CHOICE.mostly_bare
        last, predicted = (state, state) if before is None else (before, before + step)
        speeds = hypotheses.moves(last, state) / elapsed
        if isinstance(detector, KeypointDetector):
            confidences = sighted_confidences(state, best.fit, detector.sighting, speeds)
            fits |= best.fit.ray_cost < KEYPOINTS.lost_cost
        else:
            corrections, rival = hypotheses.moves(predicted, state), self._rival.doubts(state)
            found = Circumstances(best, self._usual, speeds, corrections, *rival, detector.latest)
            confidences = self.confidence.update(observation, found)
            fits &= self._load < THINGS.nobody
        overall = float(np.sqrt(confidences.mean() * confidences.min()))
        person = person_of(state, overall, None if fits else "no body fits the silhouettes")
        person.joint_confidence = dict(zip(body.POINTS, confidences.astype(float).round(3).tolist(), strict=True))
        return person
