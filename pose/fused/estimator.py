"""Each frame: follow the body, challenge its limbs, search afresh when there is cause, and choose the best."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...config.camera import Floats
from ...protocol.messages import Person
from .. import body
from ..fitting import fit_targets
from ..observation import Observation
from ..parts import anatomy
from ..parts.classifier import Classifier
from ..parts.estimator import targets_of
from ..postures import shipped_postures
from ..reporting import capsules_at, confidences_of, person_of
from . import hypotheses
from .choice import Choice, Entry
from .confidence import Circumstances, Confidence, reported
from .detectors import Detector, HullDetector, KeypointDetector, agreed_sighting, choose_detector
from .load import Load
from .motion import Motion, Prediction
from .objective import Findings, Gathered, Hypothesis, Objective, cells_of
from .options import CHALLENGE, CHOICE, KEYPOINTS, RISK, SEARCH, THINGS, TRACKING
from .pacing import Challenges, Searches, Stage
from .sighted_confidence import sighted_risks
from .sizing import Size

_SWAPS = {Stage.LEGS: hypotheses.LOWER_LEG, Stage.ARMS: hypotheses.LOWER_ARM}


class FusedEstimator:
    def __init__(self, classifier: Classifier) -> None:
        self._classifier, self._size, self._motion, self._load = classifier, Size(), Motion(), Load()
        self._choice, self.confidence = Choice(), Confidence()
        self.capsules: Floats | None = None
        self.findings: Findings | None = None
        """Of the last frame."""
        self._state: Floats | None = None
        self._challenges, self._searches = Challenges(), Searches()
        self._time = self._risk = 0.0  # The last frame's, and the greatest of any point in it.

    def follow(self, observation: Observation) -> Person:
        elapsed, self._time = max(observation.time - self._time, 1e-3), observation.time
        prediction, choice = self._motion.predict(self._state, elapsed, observation.step), self._choice
        hopeless = self.capsules is None and self._searches.keep_failing
        may_look = observation.has_turn and not hopeless and not (observation.company and self._searches.under_way)
        detector, evidence = self._gather(observation, prediction, may_look)
        objective = Objective(evidence, self._size.prior, self._size.is_due)

        tracked = prediction and prediction.follow(prediction.before, objective)
        choice.habits.learn(prediction and prediction.before, tracked and tracked.state, elapsed)
        best = prediction and tracked and choice.against_rival(tracked, prediction, objective, detector)
        stages = self._searches.stages(observation, new=not best, lost=bool(best and self._is_lost(best)))
        if best and isinstance(detector, HullDetector) and not hopeless:
            best = self._walking_forwards(best, objective)
        has_time = observation.has_turn and not hopeless and not (stages and observation.company)
        if best and self._challenge_is_due(best, detector) and has_time:
            best = self._challenged(best, objective, detector, observation)
        if Stage.TILTED in stages:
            choice.rival.forget()
        best = choice.choose(self._search(best, stages, objective, detector), best)
        for _ in range(0 if prediction else SEARCH.first_challenges):
            best = self._challenged(best, objective, detector, observation)

        state = self._remember(best, tracked, prediction, detector)
        self.findings = Findings(evidence, state, choice.usual)
        return self._report(state, best, detector, observation, prediction)

    def _gather(
        self, observation: Observation, prediction: Prediction | None, may_look: bool
    ) -> tuple[Detector, Gathered]:
        before = prediction and prediction.before
        velocities = prediction.velocities() if prediction and observation.skews else None
        sighting = agreed_sighting(observation, before)
        detector = choose_detector(self._classifier, observation, sighting)
        scale = detector.scale() if before is None else 1 + float(before[body.SHAPE.start])
        things = self._load.find(detector, prediction, self.confidence.sure_capsules, may_look)
        return detector, Gathered(observation, sighting, cells_of(observation.solid, scale), things, scale, velocities)

    def _walking_forwards(self, tracked: Hypothesis, objective: Objective) -> Hypothesis:
        """The tracked body, or the same turned the way that it goes."""
        if (turned := self._choice.habits.walking_forwards(tracked.state, self._choice.usual)) is None:
            return tracked
        field = tracked, objective.fit(turned, SEARCH.schedule)
        return self._choice.choose([Entry(each, None) for each in field], tracked)

    def _challenge_is_due(self, tracked: Hypothesis, detector: Detector) -> bool:
        every = 1 if detector.latest else detector.every
        return self._challenges.are_due(tracked.misfit, self._choice.usual, self._choice.doubt, self._risk, every)

    def _challenged(
        self, tracked: Hypothesis, objective: Objective, detector: Detector, observation: Observation
    ) -> Hypothesis:
        """The tracked body, or the same with the limbs moved that the detectors have elsewhere."""
        choice = self._choice
        centres = detector.centres(tracked.state, quickly=True)
        choice.consult(tracked.state, centres)
        proposals = [targets_of(centres)] if choice.doubt > CHALLENGE.proposing_doubt else []
        if (loose := hypotheses.loose_end(tracked.state, observation.solid)) is not None:
            proposals += hypotheses.reaching_for(loose, tracked.state, centres)
        persisting = self._challenges.persisting
        penalty = CHOICE.leap_penalty * choice.usual / (1 + persisting)
        field = [tracked, *(objective.fit_towards(targets, tracked.state) for targets in proposals)]
        entries = [Entry(each, centres, penalty * hypotheses.leap(tracked.state, each.state)) for each in field]
        if proposals and (persisting + 1) % CHALLENGE.mirror_every == 0:  # Mere guesses, so they can only be rivals.
            guesses = hypotheses.mirrored_arms(tracked.state, observation.solid)
            entries += [Entry(objective.fit(state, CHALLENGE.mirror), centres, np.inf) for state in guesses]
        best = choice.choose(entries if len(entries) > 1 else [], tracked)
        overturned = hypotheses.moves(tracked.state, best.state).max() > CHALLENGE.overturned_m
        self._challenges.note(best.misfit, bool(proposals), overturned)
        return best

    def _is_lost(self, best: Hypothesis) -> bool:
        return best.misfit > min(SEARCH.restart_ratio * self._choice.usual + SEARCH.restart_margin, CHOICE.lost_misfit)

    def _search(
        self, incumbent: Hypothesis | None, stages: Collection[Stage], objective: Objective, detector: Detector
    ) -> list[Entry]:
        """Fresh bodies, the incumbent with its limbs swapped, and itself; or nothing."""
        if not stages:
            return []
        shape = None if self._state is None else self._size.shape
        schedule = replace(SEARCH.schedule, steps=SEARCH.first_steps) if shape is None else SEARCH.schedule
        field = []
        for targets, centres in detector.fresh(stages):
            start = fit_targets(anatomy.MIXES, targets, shipped_postures(), shape).parameters
            field.append((objective.fit(start, schedule, targets), centres))
        if incumbent:
            centres = detector.centres(incumbent.state, quickly=True)
            for parts in (parts for stage, parts in _SWAPS.items() if stage in stages):
                swapped = hypotheses.swapped(incumbent.state, *parts)
                field.append((objective.fit_towards(swapped, incumbent.state), centres))
            field.append((incumbent._replace(cost=CHOICE.incumbent_discount * incumbent.cost), centres))
        return [Entry(each, centres, CHOICE.uncertainty_cost * (1 - centres.certainty)) for each, centres in field]

    def _remember(
        self, best: Hypothesis, tracked: Hypothesis | None, prediction: Prediction | None, detector: Detector
    ) -> Floats:
        """Updates the load, the usual misfit, the velocity and the size, and gives the new state."""
        self._load.learn(detector, starting=not prediction)
        self._choice.learn(best.misfit, starting=not prediction)
        if prediction and tracked:
            self._motion.learn(prediction, tracked.state, best.state)
        state = best.state
        if not self._size.settled and best.misfit <= CHOICE.lost_misfit:
            self._size.learn(best.state, best.fit, prediction.elapsed if prediction else 1 / TRACKING.usual_fps)
            state = np.concatenate([best.state[: body.SHAPE.start], self._size.shape])
        self._state, self.capsules = state, capsules_at(state) if best.misfit < CHOICE.lost_misfit else None
        return state

    def _report(
        self,
        state: Floats,
        best: Hypothesis,
        detector: Detector,
        observation: Observation,
        prediction: Prediction | None,
    ) -> Person:
        fits = best.misfit < CHOICE.lost_misfit and best.fit.point_cost < CHOICE.mostly_bare
        before, step, elapsed = prediction or (state, 0, 1)
        speeds = hypotheses.moves(before, state) / elapsed
        if isinstance(detector, KeypointDetector):
            risks = sighted_risks(state, best.fit, detector.sighting, speeds)
            confidences = [reported(risk, risk > RISK.most) for risk in risks]
            fits |= best.fit.ray_cost < KEYPOINTS.lost_cost
        else:
            corrections, rival = hypotheses.moves(before + step, state), self._choice.rival.doubts(state)
            found = Circumstances(best, self._choice.usual, speeds, corrections, *rival, detector.latest)
            confidences, risks = self.confidence.update(observation, found), self.confidence.risks
            fits &= self._load.share < THINGS.nobody
        self._risk = max(risks)
        overall, by_name = confidences_of(confidences)
        person = person_of(state, overall, None if fits else "no body fits the silhouettes")
        person.joint_confidence = by_name
        return person
