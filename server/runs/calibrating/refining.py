"""`hullcap calibrate TAKE --refine`: a take's own rig, as its people correct it."""

from pathlib import Path

from ....calibration.correcting.options import VERDICT
from ....calibration.correcting.replaying import ReplayCorrector
from ....calibration.correcting.wording import WHAT_TO_FILM
from ....calibration.diagnosis.sample import Sample
from ....calibration.diagnosis.symptoms import ORIGIN_OFF_FLOOR, diagnose
from ....capture.playback import frames_of
from ....capture.takes import open_take, with_corrections, with_network
from ....config.errors import InputError, PoorCalibration
from ...console import progress_bar, say
from .saving import save


def run(path: Path, out: Path, network: bool | None) -> None:
    take = with_network(with_corrections(open_take(path), True), network)
    studio = take.studio
    if len(studio.feeds) < 2:
        raise InputError(f"{path}: --refine needs two cameras or more")
    for note in take.notes:
        say(note)
    replay, sizes, seen = ReplayCorrector(studio, say), dict[str, tuple[int, int]](), 0
    sample = Sample()
    with progress_bar(path.name, take.frames) as show:
        for count, views in enumerate(frames_of(take, replay.corrected, pictures=False), 1):
            sizes |= {name: view.size for name, view in views.items()}
            seen += sum(bool(view.bits or view.keypoints) for view in views.values()) >= 2
            sample.add(views)
            show(count)
    corrector = replay.corrector
    if seen < VERDICT.least_instants:
        raise PoorCalibration(f"{path}: two cameras see somebody in only {seen} frames. {WHAT_TO_FILM}")
    if (cause := diagnose(studio, sample.frames)) and not cause.endswith(ORIGIN_OFF_FLOOR):
        raise PoorCalibration(f"{path}: nothing is written, since {cause}")
    if corrector.strangers:
        raise PoorCalibration(f"{path}: nothing is written, since {', '.join(corrector.strangers)} cannot be placed")
    if not any(each and each.camera_from_world for each in corrector.corrections.values()):
        say("the people show no clear fault in the cameras' aim, so it is saved as it is")
    lenses = [
        c.for_pictures(sizes[c.name], path) if c.name in sizes and (c.crop != "none" or not c.size) else c
        for c in studio.cameras
    ]
    save(out, corrector.rig.cameras(lenses))
    say("it is in metres with +z up, so a studio file needs no `units`, `up`, `mirrored` or `crop` with it")
    if corrector.rig.offsets.any():
        say("it holds no times: each replay finds them again")
