"""k-means, which is all that the posture mixture and the silhouette tree need of a learning library."""

import numpy as np
from numpy.typing import NDArray

from ..config.camera import Floats


def k_means(rows: Floats, count: int, random: np.random.Generator, rounds: int = 8) -> NDArray[np.intp]:
    """Each row's cluster, numbered from 0 without gaps."""
    centres, labels = rows[random.choice(len(rows), min(count, len(rows)), replace=False)], np.zeros(len(rows), np.intp)
    for _ in range(rounds):
        nearest = (rows @ centres.T - 0.5 * (centres * centres).sum(1)).argmax(1)
        labels = np.unique(nearest, return_inverse=True)[1]
        members = (labels == np.arange(labels.max() + 1)[:, None]).astype(rows.dtype)
        centres = members @ rows / members.sum(1, keepdims=True)
    return labels
