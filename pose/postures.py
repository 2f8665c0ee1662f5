"""Which postures are likely: a mixture of Gaussians on the joints' angles, learned by `hullcap train postures`."""

from functools import cache

import numpy as np

from ..config.camera import Floats
from ..kernels.body.learned import Mixture
from .models import SHIPPED, load_model


class Postures:
    def __init__(self, weights: Floats, means: Floats, covariances: Floats) -> None:
        self.weights, self.means = weights / weights.sum(), means
        self._roots = np.linalg.cholesky(covariances)
        whiteners = np.linalg.inv(self._roots)
        self.precisions = whiteners.swapaxes(1, 2) @ whiteners
        self.pulls = np.einsum("kij,kj->ki", self.precisions, means)
        offsets = np.log(np.einsum("kii->ki", self._roots)).sum(1) - np.log(self.weights)
        self._mixture = Mixture(means, np.tril(whiteners), offsets - offsets.min())

    def nearest(self, posture: Floats) -> tuple[int, float]:
        """The component that explains a posture best, and the posture's cost under it."""
        return self._mixture.nearest(posture)

    def sample(self, count: int, random: "np.random.Generator", spread: float = 1.0) -> Floats:
        chosen = random.choice(len(self.weights), count, p=self.weights)
        steps = random.normal(0, spread, (count, self.means.shape[1]))
        for component, root in enumerate(self._roots):
            steps[chosen == component] = steps[chosen == component] @ root.T
        return self.means[chosen] + steps


@cache
def shipped_postures() -> Postures:
    names = ("weights", "means", "covariances")
    arrays = load_model(SHIPPED / "postures.npz", "postures", names)
    return Postures(*(arrays[name].astype(float) for name in names))
