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
    """Of each picture size, all cameras or all but one, if their free focal lengths make one lens the likelier."""
    logs, spread = rig.values[:, FOCAL], covariance[FOCAL::VALUES, FOCAL::VALUES]

    def log_odds(group: list[int], before: float) -> float:
        """By Savage and Dickey's ratio: the density of no differences, now and beforehand."""
        axes = np.linalg.svd(np.ones((1, len(group))))[2][1:]
        gaps, own = axes @ logs[group], axes @ spread[np.ix_(group, group)] @ axes.T
        own = own + LENS.twin_focal**2 * np.eye(len(gaps))
        return np.log(before) - (gaps @ np.linalg.solve(own, gaps) + np.linalg.slogdet(own / LENS.kin_spread**2)[1]) / 2

    twins = []
    for kin in (group for group in _kin(tracks) if len(group) > 1):
        but_one = [list(group) for group in combinations(kin, len(kin) - 1) if len(group) > 2]
        choices = [(kin, LENS.twin_odds), *((group, LENS.but_one_odds / len(kin)) for group in but_one)]
        odds, group = max((log_odds(group, before), group) for group, before in choices)
        if odds > 0:
            twins.append(group)
    return twins


def _kin(tracks: Sequence[Track]) -> list[list[int]]:
    """The cameras in groups of one picture size, upright or on its side."""
    sizes = np.sort([track.size for track in tracks])
    firsts = (np.abs(sizes[:, None] - sizes).max(2) <= _ROUNDING_PX).argmax(1)
    return [np.flatnonzero(firsts == first).tolist() for first in np.unique(firsts)]
