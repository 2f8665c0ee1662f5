"""A second account of a doubtful limb, which is followed beside the first until the evidence decides."""

from collections.abc import Callable

import numpy as np

from ...config.camera import Floats
from .. import body
from .hypotheses import moves
from .objective import Hypothesis
from .options import RIVAL


class Rival:
    def __init__(self) -> None:
        self._state: Floats | None = None
        self._lead, self._age = 0.0, 0  # The winner's lead.
        self.dispute = 0.0
        """How much more the classifier has added to the rival's cost than to the winner's."""

    def forget(self) -> None:
        self._state = None

    def propose(self, loser: Hypothesis, winner: Hypothesis, lead: float, dispute: float) -> None:
        """It becomes the rival if it differs, and is a nearer thing than the present one."""
        if lead < (RIVAL.beaten if self._state is None else self._lead) and _differ(loser, winner):
            self._state, self._lead, self._age, self.dispute = loser.state, lead, 0, dispute

    def would_win(self, lead: float) -> bool:
        """If the winner had this lead in the next frame."""
        return RIVAL.memory * self._lead + lead < -RIVAL.overtaking

    def contest(
        self, tracked: Hypothesis, follow: Callable[[Floats], Hypothesis], lead_of: Callable[[Hypothesis], float]
    ) -> Hypothesis:
        """Follows the rival into a frame, and gives whichever leads. `lead_of` is the tracked body's over another."""
        if self._state is None:
            return tracked
        rival = follow(self._state)
        self._state, self._lead, self._age = rival.state, RIVAL.memory * self._lead + lead_of(rival), self._age + 1
        if not _differ(rival, tracked):
            self.forget()
        elif self._lead < -RIVAL.overtaking:
            self._state, self._lead, self._age, self.dispute = tracked.state, -self._lead, 0, -self.dispute
            return rival
        elif self._lead > RIVAL.beaten or self._age > RIVAL.longest:
            self.forget()
        return tracked

    def doubts(self, state: Floats) -> tuple[Floats, float]:
        """How far each point is from the rival's, and from 0 to 1, how near the rival is to winning."""
        if self._state is None:
            return np.zeros(len(body.POINTS)), 0.0
        return moves(state, self._state), float(np.clip(1 - self._lead / RIVAL.beaten, 0, 1))


def _differ(a: Hypothesis, b: Hypothesis) -> bool:
    return bool(moves(a.state, b.state).max() > RIVAL.apart_m * (1 + b.state[body.SHAPE.start]))
