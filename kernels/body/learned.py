"""The loops of the learned models: the part classifier's, and the posture mixture's."""

from collections.abc import Sequence

import numpy as np

from ...config.camera import Floats
from .. import _native
from .articulated import singles


class Perceptron:
    """Layers of weights (inputs, outputs) and biases, with ReLUs between. It passes over the inputs that are zero."""

    def __init__(self, layers: Sequence[tuple[Floats, Floats]]) -> None:
        self._native = _native.Perceptron([np.vstack(layer).astype(np.float32) for layer in layers])

    def __call__(self, inputs: Floats) -> Floats:
        """(n, outputs), from (n, inputs)."""
        return self._native(singles(inputs, inputs.shape[1])).reshape(len(inputs), -1)


class Mixture:
    """Gaussians. Under each, a cost is its offset and half the squared length of `whitener @ (values - mean)`."""

    def __init__(self, means: Floats, whiteners: Floats, offsets: Floats) -> None:
        """The whiteners are lower triangular."""
        tables = (np.ascontiguousarray(table, np.float32) for table in (means, whiteners, offsets))
        self._native = _native.Mixture(*tables)

    def nearest(self, values: Floats) -> tuple[int, float]:
        """The component that explains them best, and their cost under it."""
        return self._native.nearest(values)


def shape_contexts(places: Floats, points: Floats, masses: Floats) -> Floats:
    """(places, 130): the mass around each place, by distance, azimuth and elevation. See proximity.hpp."""
    return _native.shape_contexts(singles(places, 3), singles(points, 3), masses.astype(np.float32))


def modes(votes: Floats, probabilities: Floats, classes: int, seeds: int, shifts: int) -> tuple[Floats, Floats]:
    """Mean shift with a unit Gaussian on votes (n, 3), for each of the first `classes` columns of `probabilities`.

    A vote weighs its probability squared. The densest of the `seeds` heaviest starts the shifts. Returns each class's
    mode, and the weight that has gathered there.
    """
    found = _native.modes(singles(votes, 3), singles(probabilities, probabilities.shape[1]), classes, seeds, shifts)
    return found[:, :3], found[:, 3]
