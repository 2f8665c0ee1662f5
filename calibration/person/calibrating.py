"""The whole of it, once the videos have been watched."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...config.camera import Camera
from .figures import Sightings
from .performer import cast_of
from .solving import fine_rig, on_floor, rough_rig
from .tracks import track_of
from .verdict import Quality, check_footage, check_rig, never_together, qualities


class Calibrated(NamedTuple):
    cameras: list[Camera]
    offsets: list[float]
    """The seconds to add to each one's times. The camera that was started last has 0."""
    qualities: list[Quality]
    warnings: list[str]


def calibrate(sightings: Sequence[Sightings], heard: Mapping[str, float], height_m: float) -> Calibrated:
    """`heard` are the offsets that sound gave, if any. Raises InputError and PoorCalibration."""
    casts = [cast_of(own) for own in sightings]
    warnings = check_footage(sightings, casts)
    tracks = [track_of(own, cast.performer) for own, cast in zip(sightings, casts, strict=True)]
    rough = rough_rig(tracks, heard, height_m)
    found = rough and fine_rig(rough, tracks)
    if not found:
        raise never_together()
    cameras = qualities(found, tracks)
    warnings += check_rig(found, cameras, casts)
    rig = on_floor(found, height_m)
    placed = [rig.camera(index, track.name, track.size) for index, track in enumerate(tracks)]
    return Calibrated(placed, (rig.offsets - rig.offsets.max()).tolist(), cameras, warnings)
