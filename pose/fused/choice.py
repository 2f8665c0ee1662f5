"""Step 4: which hypothesis wins, and which loser is worth following."""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ..parts import anatomy
from ..parts.classifier import Centres
from . import hypotheses
from .detectors import Detector, KeypointDetector
from .habits import Habits
from .motion import Prediction
from .objective import Hypothesis, Objective
from .options import CHOICE, RIVAL, TRACKING
from .rival import Rival

_IS_TIP = [name.endswith(("hand", "foot")) for name in anatomy.PARTS]
_PART_WEIGHTS = np.where(_IS_TIP, CHOICE.tip_emphasis, 1) / len(_IS_TIP)


class Entry(NamedTuple):
    """A hypothesis that competes."""

    hypothesis: Hypothesis
    centres: Centres | None
    """Where the classifier has the parts, if the person faces this way; None if it has not looked."""
    penalty: float = 0.0


class Choice:
    def __init__(self) -> None:
        self.rival, self.habits = Rival(), Habits()
        self.usual = 0.0
        """The misfit of this person in this studio, when the body is right."""
        self.doubt = 0.0
        """The classifier's greatest disagreement with a part of the leading body, when it last looked."""

    def consult(self, state: Floats, centres: Centres) -> None:
        self.doubt = float(hypotheses.disagreement(state, centres).max())

    def choose(self, field: list[Entry], unopposed: Hypothesis | None) -> Hypothesis:
        """The body that best explains the silhouettes. The classifier and people's habits have a small say."""
        if not field:
            assert unopposed
            return unopposed
        says = [_dispute(entry.hypothesis, entry.centres) for entry in field]
        costs = [self._cost(entry.hypothesis) + say for entry, say in zip(field, says, strict=True)]
        winner, *losers = sorted(range(len(field)), key=lambda index: costs[index] + field[index].penalty)
        best = field[winner].hypothesis
        if unopposed and hypotheses.leap(unopposed.state, best.state) > RIVAL.overturning:
            self.rival.forget()
        for loser in losers:
            lead = (costs[loser] - costs[winner]) / max(self.usual or best.misfit, RIVAL.least_misfit)
            self.rival.propose(field[loser].hypothesis, best, lead, says[loser] - says[winner])
        if centres := field[winner].centres:
            self.consult(best.state, centres)
        return best

    def against_rival(
        self, tracked: Hypothesis, prediction: Prediction, objective: Objective, detector: Detector
    ) -> Hypothesis:
        """The tracked body, or its rival. The classifier's last word on the two stands, unless they are close."""

        def lead_of(rival: Hypothesis) -> float:
            unit, own = max(self.usual, RIVAL.least_misfit), self._cost(rival) - self._cost(tracked)
            close = objective.crowded and own < RIVAL.close * unit
            decisive = close or self.rival.would_win((own + self.rival.dispute) / unit)
            if decisive or detector.latest or isinstance(detector, KeypointDetector):
                centres = detector.centres(tracked.state, quickly=True)
                self.rival.dispute = _dispute(rival, centres) - _dispute(tracked, centres)
            return (own + self.rival.dispute) / unit

        return self.rival.contest(tracked, lambda state: prediction.follow(state, objective), lead_of)

    def learn(self, misfit: float, starting: bool) -> None:
        rate = 1 if starting else TRACKING.usual_falls if misfit < self.usual else TRACKING.usual_rises
        self.usual += (misfit - self.usual) * rate

    def _cost(self, hypothesis: Hypothesis) -> float:
        habits = self.habits.cost(hypothesis.state) * min(self.usual or hypothesis.misfit, hypothesis.misfit)
        return hypothesis.cost + habits


def _dispute(hypothesis: Hypothesis, centres: Centres | None) -> float:
    """What the classifier's disagreement adds to its cost."""
    if not centres:
        return 0.0
    return CHOICE.classifier_cost * float(hypotheses.disagreement(hypothesis.state, centres) @ _PART_WEIGHTS)
