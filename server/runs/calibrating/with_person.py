"""`hullcap calibrate --person`, from videos of one person who moves about."""

from pathlib import Path

import cv2

from ....calibration.footage import list_footage
from ....calibration.person.calibrating import calibrate
from ....calibration.person.verdict import check_height
from ....calibration.person.watching import watch
from ....calibration.sound import sound_offsets
from ....capture.listing import list_videos
from ....capture.network.files import HOW_TO_FETCH, find_models, models_folder
from ....capture.network.runtime import import_interpreter
from ....config.errors import InputError
from ...console import progress_bar, say
from .saving import save

_HULL_CAMERAS = 3


def run(videos: Path, height_m: float, out: Path, network: bool | None) -> None:
    check_height(height_m)
    feeds = list_footage(videos)
    if len(feeds) < 2:
        raise InputError(f"{videos}: holds only one camera's video; film the person with three or more at once")
    _check_network(network)
    cv2.setNumThreads(1)  # The cameras are watched side by side already.
    with progress_bar("following the person", 100) as show:
        sightings = watch(feeds, lambda share: show(round(100 * share)))
    found = calibrate(sightings, sound_offsets(list_videos(feeds)), height_m)
    for camera, offset, quality in zip(found.cameras, found.offsets, found.qualities, strict=True):
        print(
            "{}: offset {:z.3f} s, focal length {:.0f} px, at {:z.2f} {:z.2f} {:z.2f} m, give or take {:.2f}".format(
                camera.name, offset, camera.matrix[0, 0], *camera.centre, quality.deviation_m
            )
        )
    for warning in found.warnings:
        say(f"warning: {warning}")
    if len(feeds) < _HULL_CAMERAS:
        say("warning: these are two cameras, and a hull takes three")
    save(out, found.cameras)


def _check_network(network: bool | None) -> None:
    if network is False:
        raise InputError("--person needs the person network: leave out --no-network, or calibrate with a board")
    if not find_models():
        raise InputError(
            f"--person needs the person network, whose models are not in {models_folder()}; run {HOW_TO_FETCH}"
        )
    import_interpreter()
