"""What says where a person's parts are without an earlier pose: their keypoints, or else the part classifier."""

from functools import cached_property

import numpy as np

from ...config.camera import Floats
from .. import body
from ..keypoints.rays import Sighting, keypoints_at
from ..observation import Observation
from ..parts import anatomy
from ..parts.classifier import Centres, Classifier, all_frames
from ..parts.descriptors import Cloud, scale_of
from ..parts.estimator import targets_of
from ..tree import TreeEstimator
from . import hypotheses
from .options import CHALLENGE, KEYPOINTS, THINGS

_BONES = np.array([[body.POINT_INDEX[name] for name in stick] for stick in body.STICKS])


def _lengths(points: Floats) -> Floats:
    return np.linalg.norm(points[_BONES[:, 0]] - points[_BONES[:, 1]], axis=1)


_ADULT_LENGTHS = _lengths(np.array(list(body.posed(np.zeros(body.SIZE)).points.values())))


class HullDetector:
    every = CHALLENGE.every

    def __init__(self, classifier: Classifier, observation: Observation) -> None:
        self._classifier, self._solid = classifier, observation.solid
        self._ways: dict[bool, list[Centres]] = {}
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
        if state is not None:
            return self.centres(state)
        return max(self._each_way(thorough=True), key=lambda centres: centres.certainty * centres.support.mean())

    def fresh(self, thorough: bool) -> list[tuple[Floats, Centres]]:
        """Targets for each way that the person may face."""
        found = [(targets_of(centres), centres) for centres in self._each_way(thorough)]
        if not thorough:
            return found
        tips = TreeEstimator().estimate(self._solid, 0.0)
        return [(hypotheses.with_extremities(targets, tips), centres) for targets, centres in found]

    def _each_way(self, thorough: bool) -> list[Centres]:
        if thorough not in self._ways:
            frames = all_frames(self._classifier, self._cloud, thorough)
            self._ways[thorough] = [self._classifier.centres(self._cloud, frame, THINGS.places) for frame in frames]
        return self._ways[thorough]


class KeypointDetector:
    """It costs next to nothing, and is not misled by bags, chairs or other people."""

    every, latest = 1, None

    def __init__(self, sighting: Sighting) -> None:
        self.sighting = sighting
        self._points, self._support = sighting.points
        support = np.where(anatomy.CENTRES != 0, self._support, 1).min(1)
        self._centres = Centres(anatomy.CENTRES @ self._points, support, certainty=1.0)

    def scale(self) -> float:
        weights = self._support[_BONES].min(1) + 1e-6
        return float(np.clip(weights @ _lengths(self._points) / (weights @ _ADULT_LENGTHS), *KEYPOINTS.scales))

    def centres(self, state: Floats, quickly: bool = False) -> Centres:
        return self._centres

    def fresh(self, thorough: bool) -> list[tuple[Floats, Centres]]:
        targets = targets_of(self._centres)
        targets[:, 3] += KEYPOINTS.least_target_weight
        return [(targets, self._centres)]


Detector = HullDetector | KeypointDetector


def agreed_sighting(observation: Observation, before: Floats | None) -> Sighting | None:
    sighting = observation.sighting
    return sighting and sighting.with_sides_agreed(None if before is None else keypoints_at(before))


def choose_detector(classifier: Classifier, observation: Observation, sighting: Sighting | None) -> Detector:
    if sighting and sighting.triangulated[1].mean() >= KEYPOINTS.least_support:
        return KeypointDetector(sighting)
    return HullDetector(classifier, observation)
