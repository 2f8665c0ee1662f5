"""`hullcap cameras`: what is plugged in, and a first studio file for it."""

import os
from pathlib import Path

from ...capture.webcams.backend import Backend, Webcam, WebcamError
from ...capture.webcams.finding import NAMESAKE_OPTION, plain_name, stable_source, system_backend
from ...capture.webcams.modes import choose_mode, sizes_by_rates
from ...config.errors import InputError
from ...config.space import MAX_CAMERAS
from ...config.studio_writing import NewCamera, in_yaml, write_first_studio
from ...system.terminal import quoted
from ..console import say

_NONE = "no webcam was found. Is one plugged in? A network camera goes into the studio file by its URL"
_HULL_CAMERAS = 3


def run(out: Path | None) -> None:
    if out and (os.path.lexists(out) or not out.absolute().parent.is_dir()):
        raise InputError(f"--out {out}: give a new file in a folder that exists; a studio file is never overwritten")
    backend = system_backend()
    try:
        webcams = backend.webcams()
    except WebcamError as error:
        raise InputError(str(error)) from None
    cameras = [camera for webcam in webcams if (camera := _listed(backend, webcam, webcams))]
    if any(NAMESAKE_OPTION in camera.options for camera in cameras):
        say(
            "warning: cameras of one name can be told apart here only by their order, which may change when one is "
            "plugged in or the computer starts. On macOS, av 19.1 or later gives them ids; on Linux, /dev/v4l does"
        )
    if out:
        _write(out, cameras, any_found=bool(webcams))
    else:
        say("to write a studio file for them: hullcap cameras --out studio.yaml" if webcams else _NONE)


def _listed(backend: Backend, webcam: Webcam, webcams: list[Webcam]) -> NewCamera | None:
    """Prints it. None if it has no mode to choose."""
    (video, finding), name = stable_source(webcam, webcams), plain_name(webcam.name)
    print(f"{webcam.number}: {name}\n  video: {in_yaml(video)}")
    for key, value in finding.items():
        print(f"  options: {{{key}: {value}}}")
    try:
        modes, problem = backend.modes(webcam), "it tells of no mode that FFmpeg reads"
    except WebcamError as error:
        modes, problem = [], str(error)
    for line in sizes_by_rates(modes) or [problem]:
        print(f"  {line}")
    mode = choose_mode(modes, {})
    return NewCamera(video, mode.as_options() | finding, name) if mode else None


def _write(out: Path, cameras: list[NewCamera], any_found: bool) -> None:
    if not cameras:
        raise InputError("no camera has a mode to use; see above" if any_found else _NONE)
    write_first_studio(out, cameras[:MAX_CAMERAS])
    say(f"wrote {out} with {min(len(cameras), MAX_CAMERAS)} of them; take out any that does not look at the stage")
    if len(cameras) < _HULL_CAMERAS:
        say("warning: a hull takes three cameras")
    say("next, film a board, or a person who walks about, to calibrate from:")
    say(f"  hullcap capture {quoted(out)} {quoted(out.parent / 'board')} --seconds 90")
