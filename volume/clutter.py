"""Finds the masks that hold much besides people, and the people in spite of them.

Speckle is wiped off. Other clutter is known by the hull, which explains little of it. A cluttered view still carves,
but has no say in mending, and hands on only what the hull covers. If most views are cluttered, people are looked for
where so many cameras see that clutter seldom lines up by chance, and only the space around them is carved. With too
few cameras for that, nobody is found.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, compress
from operator import mul

import numpy as np
from numpy.typing import NDArray

from ..config.space import views_needed
from ..kernels.hull import clutter, comparing
from ..kernels.hull.runs import Runs, components, voxel_count
from ..kernels.hull.views import Scene, rounded_out
from ..kernels.pictures.masks import Mask, Packed
from .reconstruction import MAX_BODIES, MAX_BODY_M3, MIN_BODY_M3, Reconstructor, Volume


@dataclass(frozen=True)
class ClutterOptions:
    """Chosen by trial, on simulated clutter of several grains and on the real recordings."""

    suspect_cells: float = 0.25
    """A mask is looked into if it touches this share of its picture's cells. Four people nearby touch 0.22."""
    strewn_cells: float = 0.1
    strewn_box: float = 0.8
    """Or this share, all over a box of this one."""
    speckled: float = 1.8
    """It is speckled if it touches so many times the cells that its pixels would fill."""
    coarse_voxel_m: float = 0.09
    """Of the hull by which masks are judged and people are looked for..."""
    search_every: int = 12
    empty_search_every: int = 3
    """...once in so many frames, and in so many while nobody is followed."""
    rejudge_every: int = 60
    """Frames, for masks that have all been found to be cluttered and are still as full."""
    least_explained: float = 0.5
    """A mask of which that hull explains less is cluttered..."""
    least_explained_by_many: float = 0.85
    many_bodies: int = 5
    """...or less than this, if it has so many bodies. Among few views, clutter alone leaves such a hull."""
    least_clean_views: int = 2
    """With so many, the whole room is carved."""
    chance: float = 0.002
    """People are looked for where clutter lines up in at most this share of the space."""
    least_clear_views: float = 4.0
    """The views' shares that are free of silhouette must add up to this, or lumps of clutter cling to people."""
    free_outline: float = 0.85
    followed_free_outline: float = 0.65
    """So much of a body's outline must border background, over the background's share of the pictures."""
    shown_outline: float = 0.3
    """So much of it must show in a view without clutter, if there are two, over the most in any other."""
    found_margin_m: float = 0.4
    followed_margin_m: float = 0.15
    """So much is carved around a body of the coarse hull, and around one of the last frame."""
    most_carved_m3: float = 12.0


OPTIONS = ClutterOptions()
Masks = Mapping[str, Packed]
Box = NDArray[np.float64]
"""(2, 3): the low and the high corner, in voxels."""


class Clutter:
    """Follows one rig from frame to frame."""

    def __init__(self, reconstructor: Reconstructor) -> None:
        self._reconstructor = reconstructor
        self._coarseness = max(1, round(OPTIONS.coarse_voxel_m / reconstructor.voxel_size_m))
        self.despeckled: dict[str, Mask] = {}
        """This frame's speckled masks, without the speckle."""
        self.cluttered: list[str] = []
        """This frame's views that are full of clutter even so."""
        self._suspects: list[str] = []
        self._age = 0
        self._boxes: list[Box] = []

    def sift(self, masks: Masks) -> Masks:
        """Judges a frame's masks, and returns them without speckle."""
        suspects = suspects_among(masks)
        speckled = [name for name, fill in suspects.items() if fill.cells > OPTIONS.speckled * fill.pixels]
        self.despeckled = {}
        if speckled:
            self.despeckled = dict(zip(speckled, clutter.despeckled([masks[name] for name in speckled]), strict=True))
            masks = {**masks, **self.despeckled}
            suspects = suspects_among(masks)
        is_news = not suspects.keys() <= set(self._suspects)
        self._age = 0 if is_news else self._age + 1
        every = OPTIONS.rejudge_every if len(self.cluttered) == len(suspects) else OPTIONS.search_every
        if len(masks) < 2 or not suspects:
            self._suspects, self.cluttered, self._boxes = [], [], []
        elif self._age % every == 0:
            self._suspects, self.cluttered = list(suspects), self._judge(masks, list(suspects))
        else:
            self.cluttered = [name for name in self.cluttered if name in suspects]
        return masks

    def leaves_enough(self, masks: Masks) -> bool:
        """Whether the views without clutter have a say in every voxel, so that the whole room can be carved."""
        clean = len(masks) - len(self.cluttered)
        return not self.cluttered or (
            clean >= OPTIONS.least_clean_views and len(self.cluttered) < views_needed(len(masks))
        )

    def carve(self, masks: Masks) -> Volume:
        """The people among the clutter, or nobody."""
        reconstructor = self._reconstructor
        min_hits = _views_against_chance([fill.pixels for fill in clutter.fills(list(masks.values()))])
        if not min_hits:
            return Volume()
        if self._age % (OPTIONS.search_every if self._boxes else OPTIONS.empty_search_every) == 0:
            self._boxes += self._search(masks, min_hits)
        scene = reconstructor.scene(masks)
        hulls = [reconstructor.backend.carve(_within(scene, box)) for box in self._affordable(_merged(self._boxes))]
        bodies = [body for hull in hulls for body in reconstructor.clean(hull).bodies]
        bodies = sorted(bodies, key=voxel_count, reverse=True)[:MAX_BODIES]
        return Volume(bodies, restored=np.zeros((0, 3), np.int16))

    def cut_out(self, masks: Masks, volume: Volume) -> None:
        """Drops the volume's phantoms, and gives it the silhouettes without clutter and the regions that it hides."""
        if self.cluttered:
            margin = OPTIONS.followed_margin_m / self._reconstructor.voxel_size_m
            volume.bodies = self._without_phantoms(masks, volume.bodies) if volume.bodies else []
            self._boxes = [_box_of(body, 1, margin) for body in volume.bodies]
        volume.redrawn = dict(self.despeckled)
        if spoilt := {name: mask for name, mask in masks.items() if name in self.cluttered}:
            sizes = [mask.size for mask in spoilt.values()]
            parts = clutter.cut_out(self._reconstructor.scene(spoilt), sizes, volume.bodies)
            for name, (people, rim) in zip(spoilt, parts, strict=True):
                volume.redrawn[name] = people
                if rim.bits:
                    volume.hidden[name] = rim

    def _without_phantoms(self, masks: Masks, bodies: Sequence[Runs]) -> list[Runs]:
        """A person's outline is the mask's own, but where clutter happens to abut. A phantom's is so in few views.

        In those without clutter, a phantom hides behind people.
        """
        lengths, free = clutter.free_outlines(self._reconstructor.scene(masks), bodies)
        clear = 1 - np.array([fill.pixels for fill in clutter.fills(list(masks.values()))])
        shares = free.sum(0) / np.maximum(clear.clip(0) @ lengths, 1)
        least = [
            OPTIONS.followed_free_outline if self._is_followed(_box_of(body, 1, 0)) else OPTIONS.free_outline
            for body in bodies
        ]
        kept, clean = shares >= least, np.array([name not in self.cluttered for name in masks])
        if clean.sum() >= OPTIONS.least_clean_views:
            kept &= lengths[clean].max(0) >= OPTIONS.shown_outline * lengths[~clean].max(0)
        return list(compress(bodies, kept))

    def _is_followed(self, box: Box) -> bool:
        return any(_overlap(box.mean(0) * np.ones((2, 1)), known) for known in self._boxes)

    def _coarse_bodies(self, scene: Scene) -> list[Runs]:
        voxel_m3 = (self._coarseness * self._reconstructor.voxel_size_m) ** 3
        if (hull := self._reconstructor.backend.carve(scene)) is None:
            return []
        return components(hull, round(MIN_BODY_M3 / voxel_m3), round(MAX_BODY_M3 / voxel_m3))[0][:MAX_BODIES]

    def _judge(self, masks: Masks, suspects: Sequence[str]) -> list[str]:
        """Those of the suspects that are not just people near a camera. A view that sees nobody has no say."""
        scene_of = partial(self._reconstructor.scene, coarseness=self._coarseness)
        bodies = self._coarse_bodies(scene_of({name: mask for name, mask in masks.items() if mask.bits}))
        shares = comparing.coverage(scene_of({name: masks[name] for name in suspects}), bodies)
        least = OPTIONS.least_explained_by_many if len(bodies) >= OPTIONS.many_bodies else OPTIONS.least_explained
        return [name for name, share in zip(suspects, shares, strict=True) if share < least]

    def _search(self, masks: Masks, min_hits: int) -> list[Box]:
        scene = self._reconstructor.scene(masks, coarseness=self._coarseness)
        scene = replace(scene, rule=scene.rule._replace(min_hits=max(min_hits, scene.rule.min_hits)))
        margin = OPTIONS.found_margin_m / self._reconstructor.voxel_size_m
        found = [_box_of(body, self._coarseness, margin) for body in self._coarse_bodies(scene)]
        return [box for box in found if not self._is_followed(box)]

    def _affordable(self, boxes: Sequence[Box]) -> list[Box]:
        kept, left = [], OPTIONS.most_carved_m3 / self._reconstructor.voxel_size_m**3
        for box in boxes:
            if (voxels := np.prod(box[1] - box[0])) <= left:
                kept.append(box)
                left -= voxels
        return kept


def suspects_among(masks: Masks) -> dict[str, clutter.Fill]:
    """The masks that hold so much that they may be cluttered."""
    boxes = {
        name: area / (mask.size[0] * mask.size[1])
        for name, mask in masks.items()
        if (area := 8 * len(mask.bits)) > OPTIONS.suspect_cells * mask.size[0] * mask.size[1]
    }
    fills = clutter.fills([masks[name] for name in boxes]) if boxes else []
    return {
        name: fill
        for (name, box), fill in zip(boxes.items(), fills, strict=True)
        if fill.cells > (OPTIONS.strewn_cells if box > OPTIONS.strewn_box else OPTIONS.suspect_cells)
    }


def _views_against_chance(fills: Sequence[float]) -> int | None:
    """How many views must have somebody in a place for it to be believed; None if all are too few."""
    if len(fills) - sum(fills) < OPTIONS.least_clear_views:
        return None
    chances = accumulate(sorted(fills, reverse=True), mul)
    return next((count for count, chance in enumerate(chances, 1) if chance <= OPTIONS.chance), None)


def _box_of(body: Runs, scale: int, margin: float) -> Box:
    low, high = body.min(0), body.max(0)
    return scale * np.array([low[:3], high[[0, 1, 3]]], float) + [[-margin], [margin]]


def _overlap(first: Box, second: Box) -> bool:
    return bool((first[0] <= second[1]).all() and (second[0] <= first[1]).all())


def _merged(boxes: Sequence[Box]) -> list[Box]:
    """Boxes around these that do not touch, so that no body is found twice."""
    merged: list[Box] = []
    for box in boxes:
        box = np.array(rounded_out(*box), float)
        while touching := [other for other in merged if _overlap(box, other)]:
            merged = [other for other in merged if not _overlap(box, other)]
            corners = np.concatenate([box, *touching])
            box = np.array([corners.min(0), corners.max(0)])
        merged.append(box)
    return merged


def _within(scene: Scene, box: Box) -> Scene:
    low, high = rounded_out(*np.clip(box, scene.rule.low, scene.rule.high))
    return replace(scene, rule=scene.rule._replace(low=low, high=high))
