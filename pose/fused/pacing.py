"""When a person's body is challenged or searched for. Waits count frames, so that a replay repeats."""

from collections import deque
from enum import Enum, auto

from ..observation import Observation
from .options import CHALLENGE, SEARCH


class Challenges:
    """A worry is looked into at once. One that nothing comes of is likely clothes or a bad mask, and waits longer."""

    def __init__(self) -> None:
        self.persisting = 0
        """Challenges in a row that have had something to propose."""
        self._fruitless = self._unchallenged = 0
        self._misfit = 0.0

    def are_due(self, misfit: float, usual: float, doubt: float, risk: float, every: int) -> bool:
        """Call it in each frame, with the detector's greatest `doubt` of a part and the greatest `risk` of a point.

        `every` is the wait while nothing is amiss.
        """
        self._unchallenged += 1
        patient = 1 + self._fruitless
        if (
            risk > CHALLENGE.urgent_risk
            or doubt > CHALLENGE.urgent_doubt
            or _is_worse(misfit, max(self._misfit, usual))
        ):
            wait = min(patient, CHALLENGE.urgent_wait)
        elif risk > CHALLENGE.worrying_risk:
            wait = min(patient, CHALLENGE.worried_wait)
        elif _is_worse(misfit, usual):
            wait = patient
        else:
            wait = max(patient, every * (CHALLENGE.calm_factor if risk < CHALLENGE.calm_risk else 1))
        return self._unchallenged >= wait

    def note(self, misfit: float, proposed: bool, overturned: bool) -> None:
        """After a challenge, with its winner's misfit."""
        self._unchallenged, self._misfit = 0, misfit
        self.persisting = self.persisting + 1 if proposed else 0
        fruitless = self._fruitless - CHALLENGE.encouragement if overturned else self._fruitless + 1
        self._fruitless = min(max(fruitless, 0), CHALLENGE.longest_wait - 1) // (1 if proposed else 2)


def _is_worse(misfit: float, other: float) -> bool:
    return misfit > CHALLENGE.worrying_ratio * other + CHALLENGE.worrying_margin


class Stage(Enum):
    """Of a search."""

    FRONT = auto()
    BACK = auto()
    """A fresh body that faces the likeliest way, or the other."""
    LEGS = auto()
    ARMS = auto()
    """The followed body with those swapped."""
    TILTED = auto()
    """Fresh bodies that lie or are upside down."""


_ROUTINE: tuple[Stage, ...] = (Stage.FRONT, Stage.BACK, Stage.LEGS, Stage.ARMS)


class Searches:
    """A new or lost person is searched for at once. Any other search takes a stage in each of their turns."""

    def __init__(self) -> None:
        self._waiting: deque[Stage] = deque()
        self._starting_until = 0.0
        self._unsearched = self._lost_wait = self._since_start = 0

    @property
    def keep_failing(self) -> bool:
        return self._lost_wait >= SEARCH.hopeless_wait

    @property
    def under_way(self) -> bool:
        return bool(self._waiting)

    def stages(self, observation: Observation, new: bool, lost: bool) -> tuple[Stage, ...]:
        """Those of this frame. Somebody who is lost out of their turn gets only the likeliest fresh body."""
        self._unsearched, self._since_start = self._unsearched + 1, self._since_start + 1
        lost &= self._since_start > self._lost_wait
        if new or (lost and observation.has_turn):
            self._start(
                observation, again=not new and self._since_start <= 2 * self._lost_wait + SEARCH.longest_lost_wait
            )
            return tuple(Stage)
        if lost:
            return (Stage.FRONT,)
        if observation.time < self._starting_until:
            return _ROUTINE
        if self._unsearched >= (SEARCH.every_in_company if observation.company else SEARCH.every_alone):
            self._waiting, self._unsearched = deque(_ROUTINE), 0
        return (self._waiting.popleft(),) if self._waiting and observation.has_turn else ()

    def _start(self, observation: Observation, again: bool) -> None:
        """The first frames are searched once more, unless the last start has just failed."""
        self._lost_wait = min(2 * self._lost_wait + 1, SEARCH.longest_lost_wait) if again else 0
        self._unsearched = self._since_start = 0
        self._waiting = deque(_ROUTINE if observation.company and not again else ())
        self._starting_until = observation.time + (0 if observation.company or again else SEARCH.starting_s)
