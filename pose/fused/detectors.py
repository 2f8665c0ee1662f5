"""What says where a person's parts are without an earlier pose: their keypoints, or else the part classifier."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from ...config.camera import Floats
from .. import body
from ..keypoints.rays import Sighting, keypoints_at
from ..observation import Observation
from ..parts.classifier import Centres, Classifier, all_frames
from ..parts.descriptors import Cloud, scale_of
from ..parts.estimator import targets_of
from ..tree import TreeEstimator
from . import hypotheses
from .objective import sighted_parts
from .options import CHALLENGE, KEYPOINTS, THINGS
from .pacing import Stage

_UPRIGHT = (Stage.FRONT, Stage.BACK)  # In the order of `all_frames`.


def _lengths(points: Floats) -> Floats:
    return np.linalg.norm(points[body.STICK_ENDS[:, 0]] - points[body.STICK_ENDS[:, 1]], axis=1)


_ADULT_LENGTHS = _lengths(np.array(list(body.posed(np.zeros(body.SIZE)).points.values())))


class HullDetector:
    every = CHALLENGE.every

    def __init__(self, classifier: Classifier, observation: Observation) -> None:
        self._classifier, self._solid = classifier, observation.solid
        self._ways: dict[int, Centres] = {}
        self.saw_things = False
        """Whether it has looked for them in this frame."""
        self.latest: Centres | None = None
        """What it has found in this frame, if it has looked."""

    @cached_property
    def _cloud(self) -> Cloud:
        return Cloud.of(self._solid)

    def scale(self) -> float:
        """The person's size over an adult's."""
        return scale_of(self._solid)

    def centres(self, state: Floats, quickly: bool = False) -> Centres:
        """If the person faces as this body does."""
        if not (quickly and self.latest):
            most = CHALLENGE.places if quickly else THINGS.places
            self.latest = self._classifier.centres(self._cloud, hypotheses.frame_of(state), most)
        return self.latest

    def things(self, state: Floats | None) -> Centres:
        """A thorough look, for what the person carries. Without a state, they face the way that is surest."""
        self.saw_things = True
        if state is not None:
            return self.centres(state)
        ways = map(self._facing, range(len(self._all_frames)))
        return max(ways, key=lambda centres: centres.certainty * centres.support.mean())

    def fresh(self, stages: Collection[Stage]) -> list[tuple[Floats, Centres]]:
        """Targets for each way that the person may face in these stages."""
        if Stage.TILTED not in stages:
            places = THINGS.places if len(stages) > 1 else CHALLENGE.places  # A single stage has to be quick.
            ways = [self._facing(way, places) for way, stage in enumerate(_UPRIGHT) if stage in stages]
            return [(targets_of(centres), centres) for centres in ways]
        ways, tips = map(self._facing, range(len(self._all_frames))), TreeEstimator().estimate(self._solid, 0.0)
        return [(hypotheses.with_extremities(targets_of(centres), tips), centres) for centres in ways]

    @cached_property
    def _all_frames(self) -> list[Floats]:
        return list(all_frames(self._classifier, self._cloud, thorough=True))

    @cached_property
    def _upright_frames(self) -> list[Floats]:
        return list(all_frames(self._classifier, self._cloud, thorough=False))

    def _facing(self, way: int, places: int = THINGS.places) -> Centres:
        if way not in self._ways:
            frames = self._upright_frames if way < len(_UPRIGHT) else self._all_frames
            self._ways[way] = self._classifier.centres(self._cloud, frames[way], places)
        return self._ways[way]


class KeypointDetector:
    """It costs next to nothing, and is not misled by bags, chairs or other people."""

    every, latest, saw_things = 1, None, False

    def __init__(self, sighting: Sighting) -> None:
        self.sighting = sighting
        self._points, self._support = sighting.points

    @cached_property
    def _centres(self) -> Centres:
        return Centres(*sighted_parts(self.sighting), certainty=1.0)

    def scale(self) -> float:
        weights = self._support[body.STICK_ENDS].min(1) + 1e-6
        return float(np.clip(weights @ _lengths(self._points) / (weights @ _ADULT_LENGTHS), *KEYPOINTS.scales))

    def centres(self, state: Floats, quickly: bool = False) -> Centres:
        return self._centres

    def fresh(self, stages: Collection[Stage]) -> list[tuple[Floats, Centres]]:
        if Stage.FRONT not in stages:
            return []
        targets = targets_of(self._centres)
        targets[:, 3] += KEYPOINTS.least_target_weight
        return [(targets, self._centres)]


Detector = HullDetector | KeypointDetector


def agreed_sighting(observation: Observation, before: Floats | None) -> Sighting | None:
    sighting = observation.sighting
    return sighting and sighting.with_sides_agreed(None if before is None else keypoints_at(before))


def choose_detector(classifier: Classifier, observation: Observation, sighting: Sighting | None) -> Detector:
    if sighting and sighting.mean_support >= KEYPOINTS.least_support:
        return KeypointDetector(sighting)
    return HullDetector(classifier, observation)
