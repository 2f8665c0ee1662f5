"""Whether the footage, and then the rig that came of it, can be used. A refusal says what to film."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...config.errors import InputError, PoorCalibration
from ...pose.keypoints.rays import unit
from .adjustment import Adjusted
from .figures import Sightings
from .options import PERFORMER, VERDICT
from .performer import Cast
from .rig import CENTRE
from .stature import rough_stature
from .tracks import Track

_WALK = "Film one person for 20 seconds who walks all over the stage, to and from each camera, and swings their arms"
_CAUSES = (
    "Film one person with all cameras at once, start them within a minute, and do not move them. "
    "No video may be mirrored or in slow motion"
)
_WARNED_SIGMAS = 2
_CLEAR = 0.25  # The trust from which a keypoint counts as seen.


class Quality(NamedTuple):
    """Of one camera."""

    name: str
    shared_s: float
    """For how long it sees the person together with another camera."""
    outliers: float
    """Their share of its keypoints."""
    tangent_error_m: float
    """Of its outlines. It is 0 if they give no tangents."""
    deviation_m: float
    """The standard deviation of its place, against the person's."""
    distance_m: float

    @property
    def misfit(self) -> float:
        return self.outliers / VERDICT.most_outliers + self.tangent_error_m / VERDICT.most_tangent_error_m

    @property
    def doubt(self) -> float:
        return self.deviation_m / self.distance_m


def check_height(height_m: float) -> None:
    least, most = VERDICT.heights_m
    if not least <= height_m <= most:
        raise InputError(
            f"--person {height_m:g}: give the person's height in metres, from {least} to {most}, as in 1.63"
        )


def check_footage(sightings: Sequence[Sightings], casts: Sequence[Cast]) -> list[str]:
    """Returns warnings for the user."""
    if short := _listed(own.name for own in sightings if own.times[-1] < VERDICT.least_shared_s):
        raise InputError(f"the video of {short} is too short. {_WALK}")
    by_name = {own.name: cast for own, cast in zip(sightings, casts, strict=True)}
    if empty := _listed(name for name, cast in by_name.items() if not cast.anybody):
        raise InputError(
            f"nobody is seen by {empty}. Film one person from head to foot, in colour, the right way up, "
            "and at least a quarter of the picture high"
        )
    if still := _listed(name for name, cast in by_name.items() if not cast.performer):
        raise InputError(f"there is too little motion in {still}. {_WALK}")
    crowded = [name for name, cast in by_name.items() if cast.rivalry > PERFORMER.most_rivalry]
    if 2 * len(crowded) > len(casts):
        raise InputError(f"several people move about in {_listed(crowded)}. Film one alone; others may stand still")
    return [f"several people move in {_listed(crowded)}; following the one who moves most"] if crowded else []


def qualities(found: Adjusted, tracks: Sequence[Track]) -> list[Quality]:
    keypoints, rig = found.keypoints, found.rig
    clear = keypoints.matches.trust > _CLEAR
    clear &= clear.sum(0) >= 2
    outliers = clear & ((keypoints.errors_m > VERDICT.near_m) | (keypoints.weights == 0))
    deviations, result = np.linalg.norm(found.deviations[:, CENTRE], axis=1), []
    for index, track in enumerate(tracks):
        times = track.seen + rig.offsets[index]
        views = sum(other.shows(times - offset) for other, offset in zip(tracks, rig.offsets, strict=True))
        errors = [own.noise_m for own in found.frontiers if index in own.matches.cameras and own.weights.any()]
        result.append(
            Quality(
                track.name,
                shared_s=np.count_nonzero(np.greater_equal(views, 2)) * track.period,
                outliers=float(outliers[index].sum() / clear[index].sum()) if clear[index].any() else 1.0,
                tangent_error_m=float(np.exp(np.log(errors).mean())) if errors else 0.0,
                deviation_m=float(deviations[index]),
                distance_m=float(np.linalg.norm(rig.centres[index] - found.middle)),
            )
        )
    return result


def never_together() -> PoorCalibration:
    return PoorCalibration(f"no two cameras see the person together for long enough. {_WALK}, in view of all")


def check_rig(found: Adjusted, cameras: Sequence[Quality], casts: Sequence[Cast]) -> list[str]:
    """Returns warnings for the user."""
    wrong = [own for own in cameras if not own.misfit < 1 or own.shared_s < VERDICT.least_shared_s]
    if wrong and any(cast.rivalry > PERFORMER.most_rivalry for cast in casts):
        raise PoorCalibration("the cameras do not agree, and several people move about in them. Film one alone")
    if 2 * len(wrong) >= len(cameras):
        raise PoorCalibration(f"the cameras do not show the same scene. {_CAUSES}")
    if wrong:
        raise PoorCalibration(f"the scene in {_names(wrong)} is not the same as in the other cameras. {_CAUSES}")
    if _widest_angle(found) < VERDICT.least_angle_rad:
        raise PoorCalibration("the cameras stand in one line with the person. Spread them around the stage")
    if not np.isfinite(rough_stature(found.joints)):
        raise PoorCalibration("no two cameras see the whole person, as the scale and the floor need. Film head to foot")
    if loose := [own for own in cameras if not own.doubt < VERDICT.useless]:
        raise PoorCalibration(f"there is too little motion to place {_names(loose)}. {_WALK}")
    warnings = []
    if rough := [own for own in cameras if own.misfit > VERDICT.doubtful_misfit]:
        warnings.append(f"the person fits poorly in {_names(rough)}. {_CAUSES}")
    if loose := [own for own in cameras if own.doubt > VERDICT.doubtful]:
        most_cm = 100 * _WARNED_SIGMAS * max(own.deviation_m for own in loose)
        warnings.append(f"{_names(loose)} may be {most_cm:.0f} cm out, as the person covers too little ground. {_WALK}")
    return warnings


def _widest_angle(found: Adjusted) -> float:
    """Between the lines from the person to two cameras, up to a right angle."""
    lines = unit(found.rig.centres - found.middle)
    return float(np.arccos(min(np.abs(lines @ lines.T).min(), 1)))


def _names(cameras: Iterable[Quality]) -> str:
    return _listed(own.name for own in cameras)


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names)
