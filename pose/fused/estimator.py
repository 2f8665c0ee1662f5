"""Each frame: follow the body, challenge its limbs, search afresh when there is cause, and choose the best."""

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
from ..reporting import capsules_at, person_of
from . import hypotheses
from .choice import Choice, Entry
from .confidence import Circumstances, Confidence
from .detectors import Detector, HullDetector, KeypointDetector, agreed_sighting, choose_detector
from .load import Load
from .motion import Motion, Prediction
from .objective import Findings, Gathered, Hypothesis, Objective
from .options import CHALLENGE, CHOICE, KEYPOINTS, SEARCH, THINGS, TRACKING
from .sighted_confidence import sighted_confidences
from .sizing import Size


class FusedEstimator:
    def __init__(self, classifier: Classifier) -> None:
        self._classifier, self._size, self._motion, self._load = classifier, Size(), Motion(), Load()
        self._choice, self.confidence = Choice(), Confidence()
        self.capsules: Floats | None = None
        self.findings: Findings | None = None
        """Of the last frame."""
        self._state: Floats | None = None
        self._time = self._started = 0.0
        self._frame = self._unchallenged = self._persisting = 0

    def follow(self, observation: Observation) -> Person:
        elapsed, self._time, self._frame = max(observation.time - self._time, 1e-3), observation.time, self._frame + 1
        prediction, choice = self._motion.predict(self._state, elapsed, observation.step), self._choice
        detector, evidence = self._gather(observation, prediction)
        objective = Objective(evidence, self._size.prior, not self._size.settled)

        tracked = prediction and prediction.follow(prediction.before, objective)
        choice.habits.learn(prediction and prediction.before, tracked and tracked.state, elapsed)
        best = prediction and tracked and choice.against_rival(tracked, prediction, objective, detector)
        best = best and choice.choose(self._challenge(best, objective, detector, observation), best)
        best = choice.choose(self._search(best, objective, detector, observation), best)
        for _ in range(0 if prediction else SEARCH.first_challenges):
            best = choice.choose(self._challenge(best, objective, detector, observation), best)

        state = self._remember(best, tracked, prediction, detector)
        self.findings = Findings(evidence, state, choice.usual)
        return self._report(state, best, detector, observation, prediction)

    def _gather(self, observation: Observation, prediction: Prediction | None) -> tuple[Detector, Gathered]:
        before = prediction and prediction.before
        velocities = prediction.velocities() if prediction and observation.skews else None
        sighting = agreed_sighting(observation, before)
        detector = choose_detector(self._classifier, observation, sighting)
        scale = detector.scale() if before is None else 1 + float(before[body.SHAPE.start])
        things = self._load.find(detector, before, self.confidence.sure_capsules())
        return detector, Gathered(observation, sighting, things, scale, velocities)

    def _challenge(
        self, tracked: Hypothesis, objective: Objective, detector: Detector, observation: Observation
    ) -> list[Entry]:
        """The tracked body, and the same with the limbs moved that the detectors have elsewhere; or nothing."""
        choice, by_hull = self._choice, isinstance(detector, HullDetector)
        turned = choice.habits.walking_forwards(tracked.state, choice.usual) if by_hull else None
        if not self._challenge_is_due(tracked, 1 if detector.latest or turned is not None else detector.every):
            return []
        centres = detector.centres(tracked.state, quickly=True)
        choice.doubts = hypotheses.disagreement(tracked.state, centres)
        proposals = [targets_of(centres)] if choice.doubts.max() > CHALLENGE.proposing_doubt else []
        if (loose := hypotheses.loose_end(tracked.state, observation.solid)) is not None:
            proposals += hypotheses.reaching_for(loose, tracked.state)
        penalty = CHOICE.leap_penalty * choice.usual / (1 + self._persisting)
        self._persisting = self._persisting + 1 if proposals else 0
        field = [tracked, *(objective.fit_towards(targets, tracked.state) for targets in proposals)]
        entries = [Entry(each, centres, penalty * hypotheses.leap(tracked.state, each.state)) for each in field]
        if proposals and self._persisting % CHALLENGE.mirror_every == 0:  # Mere guesses, so they can only be rivals.
            guesses = hypotheses.mirrored_arms(tracked.state)
            entries += [Entry(objective.fit(state, CHALLENGE.mirror), centres, np.inf) for state in guesses]
        if turned is not None:
            centres = detector.centres(turned)
            about = objective.fit_towards(targets_of(centres), turned), objective.fit(turned, SEARCH.schedule)
            entries += [Entry(each, centres) for each in about]
        return entries if len(entries) > 1 else []

    def _challenge_is_due(self, tracked: Hypothesis, every: int) -> bool:
        worried = (
            tracked.misfit > CHALLENGE.worrying_ratio * self._choice.usual + CHALLENGE.worrying_margin
            or self._choice.doubts.max() > CHALLENGE.worrying_doubt
        )
        wait = min(1 + self._persisting // CHALLENGE.patience, CHALLENGE.longest_wait) if worried else every
        due = self._unchallenged + 1 >= wait
        self._unchallenged = 0 if due else self._unchallenged + 1
        return due

    def _search(
        self, incumbent: Hypothesis | None, objective: Objective, detector: Detector, observation: Observation
    ) -> list[Entry]:
        """Fresh bodies facing each way, the incumbent with its limbs swapped, and itself; or nothing."""
        cut = min(SEARCH.restart_ratio * self._choice.usual + SEARCH.restart_margin, CHOICE.lost_misfit)
        if incumbent is None or incumbent.misfit > cut:
            self._started = observation.time
            self._choice.rival.forget()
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
            state = np.r_[best.state[: body.SHAPE.start], self._size.shape]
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
            confidences = sighted_confidences(state, best.fit, detector.sighting, speeds)
            fits |= best.fit.ray_cost < KEYPOINTS.lost_cost
        else:
            corrections, rival = hypotheses.moves(before + step, state), self._choice.rival.doubts(state)
            found = Circumstances(best, self._choice.usual, speeds, corrections, *rival, detector.latest)
            confidences = self.confidence.update(observation, found)
            fits &= self._load.share < THINGS.nobody
        overall = float(np.sqrt(confidences.mean() * confidences.min()))
        person = person_of(state, overall, None if fits else "no body fits the silhouettes")
        person.joint_confidence = dict(zip(body.POINTS, confidences.astype(float).round(3).tolist(), strict=True))
        return person
