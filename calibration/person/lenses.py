"""What is believed of lenses beforehand, and which cameras have the same one."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ...config.camera import Floats
from .options import LENS
from .rig import FOCAL, K1, MARGIN, PRINCIPAL, VALUES, Rig
from .tracks import Track

_ROUNDING_PX = 8  # By which an encoder changes a picture's size.

Twins = Sequence[list[int]]
"""Groups of cameras that have one lens."""


def lens_priors(rig: Rig, tracks: Sequence[Track], twins: Twins) -> tuple[Floats, Floats]:
    """The normal matrix and the gradient, over all cameras' values."""
    sides = np.array([max(track.size) for track in tracks])
    usual, weights = np.zeros_like(rig.values), np.zeros_like(rig.values)
    usual[:, FOCAL], weights[:, FOCAL] = np.log(LENS.focal * sides), LENS.focal_spread**-2
    usual[:, PRINCIPAL] = [np.subtract(track.size, 1) / 2 for track in tracks]
    weights[:, PRINCIPAL] = (LENS.centre_spread * sides[:, None]) ** -2
    weights[:, K1], weights[:, MARGIN] = LENS.k1_spread**-2, LENS.margin_px**-2
    ties = np.zeros((rig.values.size,) * 2)

    def tie(group: list[int], value: int, spread: float) -> None:
        places = VALUES * np.array(group) + value
        ties[np.ix_(places, places)] += (np.eye(len(group)) - 1 / len(group)) / spread**2

    for group in _kin(tracks):
        weights[group, FOCAL] /= len(group)
        tie(group, FOCAL, LENS.kin_spread)
    for group in twins:
        weights[group, K1] /= len(group)
        tie(group, FOCAL, LENS.twin_focal)
        tie(group, K1, LENS.twin_k1)
    return ties + np.diag(weights.ravel()), ties @ rig.values.ravel() + (weights * (rig.values - usual)).ravel()


def find_twins(rig: Rig, tracks: Sequence[Track], covariance: Floats) -> Twins:
    """Groups of one picture size whose focal lengths, found each by itself, differ by no more than chance would.

    They are merged from single cameras up, the most alike first.
    """
    kin = _kin(tracks)
    logs, spread = rig.values[:, FOCAL], covariance[FOCAL::VALUES, FOCAL::VALUES]
    spread, groups = spread + LENS.twin_focal**2 * np.eye(len(tracks)), [[n] for n in range(len(tracks))]

    def sigmas(group: list[int]) -> float:
        """The greatest of any two's difference."""
        if not any(set(group) <= set(own) for own in kin):
            return np.inf
        return max(
            abs(logs[a] - logs[b]) / np.sqrt(spread[a, a] + spread[b, b] - 2 * spread[a, b])
            for a, b in combinations(group, 2)
        )

    while len(groups) > 1:
        least, first, second = min((sigmas(a + b), a, b) for a, b in combinations(groups, 2))
        if least > LENS.twin_sigmas:
            break
        groups = [group for group in groups if group not in (first, second)] + [first + second]
    return [group for group in groups if len(group) > 1]


def _kin(tracks: Sequence[Track]) -> list[list[int]]:
    """The cameras in groups of one picture size, upright or on its side."""
    sizes = np.sort([track.size for track in tracks])
    firsts = (np.abs(sizes[:, None] - sizes).max(2) <= _ROUNDING_PX).argmax(1)
    return [np.flatnonzero(firsts == first).tolist() for first in np.unique(firsts)]
