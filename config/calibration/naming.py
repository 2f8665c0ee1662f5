"""Finds the cameras in a list of posed pictures, where one camera may have taken many."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from ..camera import Camera, Floats

_STILL_TURN = 0.02  # A still camera's poses differ by at most this, in radians...
_STILL_SHIFT = 0.02  # ...and by this share of the rig's span.
SUFFIX = re.compile(r"\.[A-Za-z]\w{1,3}$")
_FRAME_NUMBER = r"(?:frame|img|image|f|t)?[-_]?\d+"


def _namings(paths: Sequence[str]) -> Iterator[list[str]]:
    """Each way to name the pictures' cameras, the likeliest first."""
    split = [PurePosixPath(SUFFIX.sub("", path.replace("\\", "/"))).parts or ("",) for path in paths]
    stems = [parts[-1] for parts in split]
    yield ["".join(parts[-2:-1]) for parts in split]  # cam1/0007
    yield ["".join(parts[-3:-2]) for parts in split]  # cam1/images/0007
    for pattern in (rf"[-_.]{_FRAME_NUMBER}$", rf"^{_FRAME_NUMBER}[-_.]"):  # cam1_0007 and 0007_cam1
        names, frames = [re.sub(pattern, "", s) for s in stems], {"".join(re.findall(pattern, s)) for s in stems}
        if "" not in frames and (len(frames) == 1 or len(set(names)) < len(set(stems))):  # Unlike left_1 and right_2.
            yield names
    yield stems  # 0007/cam1


def group_pictures(paths: Sequence[str], rotations: Floats, centres: Floats) -> dict[str, int]:
    """Each camera's name, and the index of its first picture.

    Of the parts of the paths that tell the poses apart, the one that gives the fewest cameras is their name.
    """
    span, groupings = np.ptp(centres, axis=0).max(), []
    for names in _namings(paths):
        first: dict[str, int] = {}
        leaders = [first.setdefault(name, index) for index, name in enumerate(names)]
        still = np.abs(rotations - rotations[leaders]).max() <= _STILL_TURN
        if all(names) and still and np.abs(centres - centres[leaders]).max() <= _STILL_SHIFT * span:
            groupings.append(first)
    if not groupings:
        raise ValueError("no folder or file name in it keeps to one pose, and hullcap needs cameras that stand still")
    return min(groupings, key=len)


def names_from_pictures(cameras: Sequence[Camera]) -> list[Camera]:
    """For cameras whose names are their pictures' paths."""
    rotations, centres = np.array([c.rotation for c in cameras]), np.array([c.centre for c in cameras])
    groups = group_pictures([camera.name for camera in cameras], rotations, centres)
    return [replace(cameras[index], name=name) for name, index in groups.items()]
