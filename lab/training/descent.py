"""Fits a small perceptron."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...config.camera import Floats
from ...pose.parts.classifier import Network, forward

Show = Callable[[float], None]
Batches = Callable[[], tuple[Floats, Callable[[Floats], Floats]]]
"""Gives inputs, and a function from the network's output to the slope of the loss."""

# Chosen by trial.
_MEAN_RATE, _WARM_UP_STEPS = 1.2e-3, 200  # Adam's learning rate falls from twice this to 0.
_MEAN_UPDATE, _SQUARE_UPDATE = 0.1, 0.005  # Its 1 - beta 1 and 1 - beta 2.


def descend(sizes: list[int], batches: Batches, steps: int, random: np.random.Generator, show: Show) -> Network:
    """Adam, with a cosine schedule. It is written out because one network here learns two losses."""
    network = [
        (random.normal(0, (1 / a) ** 0.5, (a, b)).astype(np.float32), np.zeros(b, np.float32))
        for a, b in pairwise(sizes)
    ]
    moments = [[(np.zeros_like(part), np.full_like(part, 1e-6)) for part in layer] for layer in network]
    for step in range(steps):
        inputs, slope_of = batches()
        *values, output = forward(network, inputs)
        slope = slope_of(output) / len(inputs)
        rate = _MEAN_RATE * (1 + float(np.cos(np.pi * step / steps))) * min(1, step / _WARM_UP_STEPS)
        for index in reversed(range(len(network))):
            gradients = values[index].T @ slope, slope.sum(0)
            slope = slope @ network[index][0].T * (values[index] > 0) if index else slope
            for part, gradient, (mean, square) in zip(network[index], gradients, moments[index], strict=True):
                # The tiny terms keep dead units out of slow denormals.
                mean += _MEAN_UPDATE * (gradient - mean) + 1e-20
                square += _SQUARE_UPDATE * (gradient * gradient - square) + 1e-20
                part -= rate * mean / (np.sqrt(square) + 1e-8)
        show(step / steps)
    return network
