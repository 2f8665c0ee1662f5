"""Short synthetic takes with true points: random people with random things, in furnished rooms."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.pictures.masks import Mask
from ...pose.vectors import about_z
from .bvh import Motion
from .figures import Actor, Figure
from .filming import Film, random_rig
from .hulls import carried_by
from .things import belongings, furniture

# All chosen to cover what is likely. A pair is the range of a uniform draw.
_PICTURE_PX = (600, 500)
_CARRYING, _COMPANY, _HINDERED, _FURNISHED, _SLOW = 0.55, 0.15, 0.12, 0.1, 0.12  # Shares of the takes.
_SLOW_STRIDES = (2, 3, 6)  # Frames of the motion to each of a slow take's.
_ROAM_M, _APART_M = 0.55, (0.55, 0.8)  # A person's travel is squeezed into this; and two stand so far from the middle.
_FURNITURE_M, _FIXTURE_M = (1.0, 1.3), (1.5, 2.2)  # From the middle.
_ADULT_HIPS_M = 0.93


class Take(NamedTuple):
    cameras: list[Camera]
    period: float
    frames: Iterator[tuple[dict[str, Mask], list[Floats]]]
    """The silhouettes, and each person's true points."""


def random_take(actors: Sequence[Actor], motions: Sequence[Motion], frames: int, seed: int) -> Take:
    random = np.random.default_rng(seed)
    cameras = random_rig(random, _PICTURE_PX)
    stride = int(random.choice(_SLOW_STRIDES)) if random.random() < _SLOW else 1
    places = [np.zeros(3)]
    if random.random() < _COMPANY:
        places = [_around(random, _APART_M)]
        places.append(-places[0])
    chosen = [motions[int(random.integers(len(motions)))] for _ in places]
    people = [
        _perform(actors[int(random.integers(len(actors)))], motion, frames, stride, place, random)
        for motion, place in zip(chosen, places, strict=True)
    ]
    carried = [belongings(random) if random.random() < _CARRYING else [] for _ in places]
    standing = furniture(random, _around(random, _FURNITURE_M)) if random.random() < _FURNISHED else []
    film = Film(cameras, random, furniture(random, _around(random, _FIXTURE_M)) if random.random() < _HINDERED else [])

    def filmed() -> Iterator[tuple[dict[str, Mask], list[Floats]]]:
        for figures in zip(*people, strict=False):
            blocks = [block for own in map(carried_by, figures, carried) for block in own]
            yield film.masks(figures, blocks + standing), [figure.points for figure in figures]

    return Take(cameras, stride * chosen[0].period, filmed())


def _around(random: np.random.Generator, distances_m: tuple[float, float]) -> Floats:
    return about_z(random.uniform(0, 2 * np.pi))[:, 0] * random.uniform(*distances_m)


def _perform(
    actor: Actor, motion: Motion, count: int, stride: int, place: Floats, random: np.random.Generator
) -> list[Figure]:
    start = int(random.integers(max(motion.frames - count * stride, 1)))
    frames, turn = list(range(start, motion.frames, stride))[:count], about_z(random.uniform(0, 2 * np.pi))
    figures = list(actor.perform(motion, frames, random))
    root, *_ = motion.positions.values()
    heights = root[0, 2] - min(joint[0, 2] for joint in motion.positions.values())
    path = root[frames] @ turn.T * (actor.scale * _ADULT_HIPS_M / heights)
    path[:, :2] -= (path[:, :2].min(0) + path[:, :2].max(0)) / 2
    path[:, :2] *= _ROAM_M / max(np.linalg.norm(path[:, :2], axis=1).max(), _ROAM_M)
    path[:, 2] -= min(figure.skin[:, 2].min() + height for figure, height in zip(figures, path[:, 2], strict=True))
    return [figure.moved(turn, shift + place) for figure, shift in zip(figures, path, strict=True)]
