"""Learns `fused`'s confidence, by running it on synthetic takes whose true points are known."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...config.camera import Floats
from ...pose import body
from ...pose.crowd import Crowd
from ...pose.fused import FusedEstimator
from ...pose.fused.confidence import FEATURES
from ...pose.fused.options import CONFIDENCE
from ...pose.models import Arrays
from ...pose.observation import Frame, Observation
from ...pose.parts.classifier import load_classifier, to_arrays
from ...protocol.messages import Person
from ...volume.consensus import Consensus
from ...volume.reconstruction import Reconstructor
from .bvh import Motion
from .descent import Show, descend
from .figures import Actor
from .takes import Take, random_take

# All chosen by trial.
_FRAMES, _VOXEL_M = 50, 1 / 64
_LAYERS, _BATCH, _STEPS_PER_TAKE = (32,), 512, 12
_NOISE = 0.08  # On the features. A take's frames are much alike, and would be learned by heart.


class _Watched(FusedEstimator):
    def __init__(self, seen: list[tuple[Floats, Floats]]) -> None:
        super().__init__(load_classifier())
        self._seen = seen

    def follow(self, observation: Observation) -> Person:
        person = super().follow(observation)
        if person.valid:
            points = person.joints | person.extremities
            self._seen.append((self.confidence.features, np.array([points[name] for name in body.POINTS])))
        return person


def samples_of(take: Take) -> Iterator[tuple[Floats, Floats]]:
    """For each valid pose: its points' features, and their errors."""
    seen: list[tuple[Floats, Floats]] = []
    reconstructor, crowd = Reconstructor(take.cameras, _VOXEL_M), Crowd(take.cameras, lambda: _Watched(seen))
    consensus = Consensus(reconstructor)
    for index, (masks, people) in enumerate(take.frames):
        volume, used = consensus.carve(masks)
        solids = reconstructor.thin(volume).solids(_VOXEL_M)
        crowd.estimate(Frame(index * take.period, solids, {name: masks[name] for name in used}, hidden=volume.hidden))
        for features, points in seen:
            yield features, min((np.linalg.norm(points - true, axis=1) for true in people), key=np.sum)
        seen.clear()


def learn_confidence(actors: Sequence[Actor], motions: Sequence[Motion], takes: int, show: Show) -> Arrays:
    samples = []
    for seed in range(takes):
        samples += samples_of(random_take(actors, motions, _FRAMES, seed))
        show(0.95 * seed / takes)
    features, errors = (np.concatenate(part) for part in zip(*samples, strict=True))
    return fit_risks(features, errors, _STEPS_PER_TAKE * takes, lambda share: show(0.95 + 0.05 * share))


def fit_risks(features: Floats, errors: Floats, steps: int, show: Show) -> Arrays:
    """Cross-entropy, whose minimum is the true probability."""
    random, wrong = np.random.default_rng(0), (errors > CONFIDENCE.within_m).astype(np.float32)[:, None]

    def batch() -> tuple[Floats, Callable[[Floats], Floats]]:
        chosen = random.integers(len(wrong), size=_BATCH)
        noise = _NOISE * random.standard_normal((_BATCH, FEATURES), np.float32)
        return features[chosen] + noise, lambda output: (1 + np.tanh(output / 2)) / 2 - wrong[chosen]

    return to_arrays("risk", descend([FEATURES, *_LAYERS, 1], batch, steps, random, show))
