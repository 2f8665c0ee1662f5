"""Which of each view's people are the same person."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import separations
from ...kernels.body.bundles import bundle_misses
from ..vectors import length
from . import anatomy
from .options import ASSOCIATION
from .rays import Detection, Sighting, gaps, triangulate, unit


class Match(NamedTuple):
    """Two or more views that agree on a person."""

    sighting: Sighting
    midline: Floats
    """(4, 3); see `anatomy.MIDLINE`."""


def distance(a: Floats, b: Floats) -> float:
    """Between two midlines."""
    return float(separations(a, b).sum()) / len(a)


def associate(
    detections: Sequence[Detection], expected: Mapping[int, Floats], elapsed: float
) -> tuple[dict[int, Match], list[Match]]:
    """The people whose midlines are `expected`, by id, and then the others, the best seen first."""
    if len(detections) < 2:
        return {}, []
    pool, followed = _Pool(detections), {}
    gate_m = ASSOCIATION.gate_m + ASSOCIATION.speed_m_s * elapsed
    for id_, views in zip(expected, pool.share_out(list(expected.values()), gate_m), strict=True):
        if match := pool.take(views, [other.midline for other in followed.values()]):
            followed[id_] = match
    newcomers: list[Match] = []
    for views in pool.groups():
        if match := pool.take(views, [other.midline for other in (*followed.values(), *newcomers)]):
            newcomers.append(match)
    return followed, newcomers


class _Pool:
    """The detections that are nobody's yet."""

    def __init__(self, detections: Sequence[Detection]) -> None:
        self._detections, self._free = detections, np.ones(len(detections), bool)
        self._everybody = everybody = Sighting.of(detections)
        self._origins, self._midlines = everybody.origins, unit(anatomy.MIDLINE @ everybody.directions)

    def share_out(self, midlines: Sequence[Floats], gate_m: float) -> list[list[int]]:
        """For each midline, at most one detection of each camera. The nearest pairs go first."""
        shares: list[dict[str, int]] = [{} for _ in midlines]
        free = self._free.tolist()
        near = [
            (miss, person, view)
            for person, midline in enumerate(midlines)
            for view, miss in enumerate(self._misses(midline).tolist())
            if miss < gate_m and free[view]
        ]
        given = set()
        for _, person, view in sorted(near):
            if view not in given and shares[person].setdefault(self._detections[view].camera, view) == view:
                given.add(view)
        return [sorted(share.values()) for share in shares]

    def groups(self) -> list[list[int]]:
        """For each two free detections that agree, all that agree with them; the largest and closest groups first."""
        free = np.flatnonzero(self._free)[: ASSOCIATION.most_unmatched]
        if len(free) < 2:
            return []
        apart = gaps(self._origins[free], self._midlines[free], self._midlines[free]).mean(2)
        groups: dict[tuple[int, ...], float] = {}
        for pair in free[np.argwhere(np.triu(apart < ASSOCIATION.agreement_m, 1))].tolist():
            a, b = (self._detections[view].camera for view in pair)
            if a != b and not any(len(group) > ASSOCIATION.sure_views and {*pair} <= {*group} for group in groups):
                midline = self._meeting(pair)
                (views,) = self.share_out([midline], ASSOCIATION.agreement_m)
                groups[tuple(views)] = float(self._misses(midline)[views].sum())
        return [list(views) for views in sorted(groups, key=lambda views: (-len(views), groups[views]))]

    def take(self, views: list[int], others: Sequence[Floats]) -> Match | None:
        """Those of the views that are free and agree, if they show a person who is none of the `others`."""
        views = [view for view in views if self._free[view]]
        while len(views) >= 2:
            midline = self._meeting(views)
            distances = self._misses(midline)[views]
            # Two rays share their disagreement between them.
            if distances.max() > ASSOCIATION.agreement_m * (1 if len(views) > 2 else 0.5):
                del views[int(distances.argmax())]
                continue
            shortest_m, longest_m = ASSOCIATION.trunk_m
            apart = all(distance(midline, other) > ASSOCIATION.apart_m for other in others)
            if not apart or not shortest_m < length(midline[1] - midline[2]) < longest_m:
                return None
            self._free[views] = False
            return Match(self._everybody.among(views), midline)
        return None

    def _meeting(self, views: list[int]) -> Floats:
        return triangulate(self._origins[views], self._midlines[views], np.ones((len(views), len(anatomy.MIDLINE))))[0]

    def _misses(self, midline: Floats) -> Floats:
        return bundle_misses(midline, self._origins, self._midlines).sum(1) / len(midline)
