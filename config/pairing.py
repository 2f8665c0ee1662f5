"""Which camera of a calibration is which camera of a take."""

import re
from collections.abc import Sequence

from .camera import Camera
from .text import loose_name, natural_key


def _numbers_in(name: str) -> str:
    return "/".join(str(int(digits)) for digits in re.findall(r"\d+", name)) or name


def pair_by_name(names: Sequence[str], cameras: Sequence[Camera]) -> dict[str, Camera]:
    """As many as can be, by the same name, or a loosely equal one, or else by the numbers in the names."""
    best: dict[str, Camera] = {}
    for key in (str, loose_name, _numbers_in):
        keyed = [(key(camera.name), camera) for camera in cameras]
        found = {name: [camera for own, camera in keyed if own == key(name)] for name in names}
        paired = {name: matches[0] for name, matches in found.items() if len(matches) == 1}
        if len(set(paired.values())) == len(paired) > len(best):
            best = paired
    return best


def pair(names: Sequence[str], cameras: Sequence[Camera]) -> dict[str, Camera]:
    """By name. Cameras that the calibration only numbers, from 0 or 1, go in order if there are as many."""
    paired = pair_by_name(names, cameras)
    if len(paired) < len(names) == len(cameras) and all(camera.name.isdecimal() for camera in cameras):
        ordered = sorted(cameras, key=lambda camera: int(camera.name))
        return dict(zip(sorted(names, key=natural_key), ordered, strict=True))
    return paired
