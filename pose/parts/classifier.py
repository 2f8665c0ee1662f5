"""Finds the centres of the 31 parts in one hull, with no earlier frame."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...kernels.body.learned import Perceptron, modes
from ..models import SHIPPED, Arrays, damaged, load_model
from ..vectors import UP, about_z, turn_between
from . import anatomy
from .descriptors import CONTEXT_FEATURES, LAYERS, RINGS, SECTORS, Cloud, contexts, cylinder

PART_COUNT = len(anatomy.PARTS)
CLASSES = PART_COUNT + 1
"""The last is `anatomy.THING`."""
OFFSET_M = 0.1
"""The unit of the classifier's last three outputs."""

# All chosen by trial.
_PLACES = 400  # Of the hull, that are classified.
_LEAST_MASS = 0.1  # Of the mean cell's, for a cell to be one of them.
_BANDWIDTH_M = 0.07  # Of mean shift's kernel: equation 2's h, the same for every part.
_SEEDS = 5  # The likeliest votes for a part, of which the densest starts the shift.
_SHIFTS = 3  # Steps of mean shift.
_HALF_SUPPORT_ONE_IN = 400  # A part's support is a half when one in so many places votes surely for it.
_HEADING_TURNS = 4  # Of the descriptor, whose answers are averaged.
_HEADING_SECTORS = 3  # To each side of a heading, whose probability is its own.
_SURE_THING = 0.7  # The probability from which a place is a thing.
_NEAR_UPRIGHT = 0.75  # The cosine within which a tilt is no new frame.
_NEVER = -1e4  # The score of a class that a model does not have.
_LEAST_EXPONENT = -30  # Keeps exp out of slow denormals.
_TURNED = (np.arange(SECTORS) - np.arange(0, SECTORS, SECTORS // _HEADING_TURNS)[:, None]) % SECTORS

Network = list[tuple[Floats, Floats]]
"""A perceptron: each layer's weights (inputs, outputs) and biases, with ReLUs between."""


class Centres(NamedTuple):
    points: Floats
    """(parts, 3), in the world."""
    support: Floats
    """(parts,): 0 to 1, by the probability that has gathered at each."""
    certainty: float
    """The mean probability of each place's likeliest part."""
    things: Floats = np.zeros((0, 4))
    """Balls on the places that are most likely no part of the person."""
    thing_share: float = 0.0
    """Of the hull."""


def forward(network: Network, inputs: Floats) -> list[Floats]:
    """Each layer's input, and last the output."""
    values = [inputs]
    for index, (weights, biases) in enumerate(network):
        output = values[-1] @ weights
        output += biases
        values.append(output if index + 1 == len(network) else np.maximum(output, 0, out=output))
    return values


def softmax(scores: Floats) -> Floats:
    odds = np.exp(np.maximum(scores - scores.max(-1, keepdims=True), _LEAST_EXPONENT))
    return odds / odds.sum(-1, keepdims=True)


def to_arrays(name: str, network: Network) -> Arrays:
    return {f"{name}_{n}": np.vstack(layer).astype(np.float16) for n, layer in enumerate(network)}


def network_from(arrays: Arrays, name: str, inputs: int, outputs: int, path: Path) -> Network:
    layers = [arrays[key].astype(np.float32) for key in sorted(arrays) if key.startswith(f"{name}_")]
    if any(layer.ndim != 2 for layer in layers):
        raise damaged(path)
    if [inputs, *(layer.shape[1] for layer in layers)] != [*(len(layer) - 1 for layer in layers), outputs]:
        raise damaged(path)
    return [(layer[:-1], layer[-1]) for layer in layers]


class Classifier:
    def __init__(self, heading: Network, parts: Network) -> None:
        self._heading, self._parts = Perceptron(heading), Perceptron(parts)

    def headings(self, points: Floats, masses: Floats) -> list[tuple[float, float]]:
        """The likeliest heading and the best one opposite it, each with its probability.

        The regression is run on the descriptor turned several ways, and its answers are turned back and averaged.
        """
        descriptor = cylinder(points, masses)
        answers = softmax(self._heading(descriptor[_TURNED].reshape(_HEADING_TURNS, -1)))
        odds = np.bincount(_TURNED.ravel(), answers.ravel()) / _HEADING_TURNS
        votes = odds * np.exp(2j * np.pi * np.arange(SECTORS) / SECTORS)
        near = (np.argmax(odds) + np.arange(-_HEADING_SECTORS, _HEADING_SECTORS + 1)) % SECTORS
        opposite = (near + SECTORS // 2) % SECTORS
        return [(float(np.angle(votes[half].sum())), float(odds[half].sum())) for half in (near, opposite)]

    def classify(self, places: Floats, points: Floats, masses: Floats) -> tuple[Floats, Floats]:
        """For places in the person's frame: each class's probability, and the step to the centre of their own."""
        output = self._parts(contexts(places, points, masses))
        return softmax(output[:, :CLASSES]), OFFSET_M * output[:, CLASSES:]

    def centres(self, cloud: Cloud, world_from_person: Floats, most: int = _PLACES) -> Centres:
        """Mean shift (equation 2) on the places' votes, weighted by probability, from each part's densest vote."""
        points = cloud.points @ world_from_person.astype(np.float32)
        heavy = np.flatnonzero(cloud.masses > _LEAST_MASS * cloud.masses.mean())
        count = min(most, len(heavy))
        chosen = heavy[np.arange(count) * (len(heavy) - 1) // max(count - 1, 1)]
        places, masses = points[chosen], cloud.masses[chosen] / cloud.masses[chosen].sum()
        probabilities, steps = self.classify(places, points, cloud.masses)
        peaks, mass = modes((places + steps) / _BANDWIDTH_M, probabilities, PART_COUNT, _SEEDS, _SHIFTS)
        found = cloud.centre + cloud.scale * _BANDWIDTH_M * peaks @ world_from_person.T
        support, is_thing = mass / (mass + len(places) / _HALF_SUPPORT_ONE_IN), probabilities[:, anatomy.THING]
        things = cloud.balls(chosen[is_thing > _SURE_THING], masses[is_thing > _SURE_THING])
        return Centres(found, support, float(probabilities.max(1).mean()), things, float(masses @ is_thing))


def all_frames(classifier: Classifier, cloud: Cloud, thorough: bool) -> Iterator[Floats]:
    """Front and back; and if `thorough`, each way along the hull's length, for people who lie or are upside down."""
    tilts = [np.eye(3)]
    if thorough:
        axis = np.linalg.eigh((cloud.points * cloud.masses[:, None]).T @ cloud.points)[1][:, 2]
        tilts += [turn_between(UP, up) for up in (axis, -axis) if up[2] < _NEAR_UPRIGHT]
    for tilt in tilts:
        for heading, _ in classifier.headings(cloud.points @ tilt, cloud.masses):
            yield tilt @ about_z(heading)


def load_classifier(path: Path | None = None) -> Classifier:
    return _loaded(path or SHIPPED / "parts.npz")


@cache
def _loaded(path: Path) -> Classifier:
    arrays = load_model(path, "parts", ["heading_0", "parts_0"])
    heading = network_from(arrays, "heading", SECTORS * RINGS * LAYERS, SECTORS, path)
    knows_things = int(arrays["version"]) > 1
    *hidden, (weights, biases) = network_from(arrays, "parts", CONTEXT_FEATURES, PART_COUNT + knows_things + 3, path)
    if not knows_things:
        weights, biases = np.insert(weights, anatomy.THING, 0, axis=1), np.insert(biases, anatomy.THING, _NEVER)
    return Classifier(heading, [*hidden, (weights, biases)])
