"""Step 4: which hypothesis wins, and which loser is worth following."""

from typing import NamedTuple

import numpy as np

from ..parts import anatomy
from ..parts.classifier import Centres
from . import hypotheses
from .detectors import Detector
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
    centres: Centres
    """Where the classifier has the parts, if the person faces this way."""
    penalty: float = 0.0


class Choice:
    def __init__(self) -> None:
        self.rival, self.habits = Rival(), Habits()
        self.usual = 0.0
        """The misfit of this person in this studio, when the body is right."""
        self.doubts = np.zeros(len(anatomy.PARTS))
        """The classifier's disagreement with the leading body, when it last looked."""

    def choose(self, field: list[Entry], unopposed: Hypothesis | None) -> Hypothesis:
        """The body that best explains the silhouettes. The classifier and people's habits have a small say."""
        if not field:
            assert unopposed
            return unopposed
        costs = list(map(self._cost, field))
        winner, *losers = np.argsort(np.add(costs, [entry.penalty for entry in field]), kind="stable").tolist()
        best = field[winner].hypothesis
        if unopposed and hypotheses.leap(unopposed.state, best.state) > RIVAL.overturning:
            self.rival.forget()
        for loser in losers:
            lead = (costs[loser] - costs[winner]) / max(self.usual or best.misfit, RIVAL.least_misfit)
            self.rival.propose(field[loser].hypothesis, best, lead)
        self.doubts = hypotheses.disagreement(best.state, field[winner].centres)
        return best

    def against_rival(
        self, tracked: Hypothesis, prediction: Prediction, objective: Objective, detector: Detector
    ) -> Hypothesis:
        """The tracked body, or its rival."""

        def lead_of(rival: Hypothesis) -> float:
            centres = detector.centres(tracked.state, quickly=True)
            own, other = (self._cost(Entry(each, centres)) for each in (tracked, rival))
            return (other - own) / max(self.usual, RIVAL.least_misfit)

        return self.rival.contest(tracked, lambda state: prediction.follow(state, objective), lead_of)

    def learn(self, misfit: float, starting: bool) -> None:
        rate = 1 if starting else TRACKING.usual_falls if misfit < self.usual else TRACKING.usual_rises
        self.usual += (misfit - self.usual) * rate

    def _cost(self, entry: Entry) -> float:
        hypothesis = entry.hypothesis
        doubt = float(hypotheses.disagreement(hypothesis.state, entry.centres) @ _PART_WEIGHTS)
        habits = self.habits.cost(hypothesis.state) * min(self.usual or hypothesis.misfit, hypothesis.misfit)
        return hypothesis.cost + CHOICE.classifier_cost * doubt + habits
