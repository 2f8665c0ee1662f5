"""`hullcap capture`: a video from each of a studio's cameras, in a folder that is a take."""

import math
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from ...capture.camera_film import CameraFilm
from ...capture.live import WAITING_FOR_KEY_FRAME
from ...capture.webcams.finding import system_backend
from ...capture.webcams.modes import rate_in
from ...config.camera import Camera
from ...config.errors import InputError
from ...config.files import with_slashes
from ...config.layouts.names import EMPTY_ROOM
from ...config.loading import source_of, studio_file_of
from ...config.schema import StudioFile, read_studio_file
from ...config.studio import Feed, Segmenting
from ...config.studio_writing import CALIBRATION, write_take_studio
from ...system.clocks import monotonic
from ...system.terminal import quoted
from ..console import say
from ..errors import FramesLost, Interrupted
from ..supervision.supervisor import catching_signals

_POLL_S = 0.02
_LONGEST_WAIT_S = 70.0  # For every camera's first key frame.
_NO_FILE_NAME = re.compile(r'(?i)[<>:"/\\|?*\x00-\x1f]|^\.|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)')  # On any system.
_MOST_NAME_BYTES = 200
_LOW_RATE = 0.8  # A share of the rate that was asked for.

Films = dict[str, CameraFilm]


def run(studio: Path, take: Path, seconds: float | None) -> None:
    path = studio_file_of(studio)
    if path.is_dir():
        raise InputError(f"{path}: holds no studio.yaml; `hullcap cameras --out studio.yaml` writes one")
    settings = read_studio_file(path)
    feeds = _live_feeds(settings, path)
    with catching_signals() as signals, _new_folder(take), ExitStack() as stack:
        films = {
            feed.camera.name: stack.enter_context(closing(CameraFilm(feed, settings.fps, take / feed.camera.name)))
            for feed in feeds
        }
        _wait_for(films, signals)
        for film in films.values():
            film.start()
        write_take_studio(take, settings, path.parent, _videos(films))
        say(f"recording {len(films)} cameras " + (f"for {seconds:g} s" if seconds else "until Ctrl-C"))
        failed = _record(films, seconds or math.inf, signals)
        for film in films.values():
            film.stop()
    _conclude(films, failed, take)
    _warn_of_low_rates(films, feeds)
    _say_next(settings, path, take)


def _live_feeds(settings: StudioFile, path: Path) -> list[Feed]:
    """Their cameras have only names."""
    feeds, left_out = [], []
    for name, section in (settings.cameras or {}).items():
        camera = Camera(name, np.eye(3), np.eye(3), np.zeros(3))
        feed = Feed(camera, path.parent, source_of(section, path.parent), Segmenting(), options=section.options)
        if feed.live and not section.remote:
            _check_name(name, feeds, path)
            feeds.append(feed)
        else:
            left_out.append(f"camera {name}, which " + ("is remote" if section.remote else "plays files"))
    if not feeds:
        raise InputError(f"{path}: has no webcam, stream or plug-in on this host; see `hullcap cameras`")
    for camera in left_out:
        say(f"warning: leaving out {camera}")
    return feeds


def _check_name(name: str, others: list[Feed], path: Path) -> None:
    """A calibration names each camera as its video is, so no other name will do."""
    twice = any(other.camera.name.casefold() == name.casefold() for other in others)
    if twice or _NO_FILE_NAME.search(name) or EMPTY_ROOM.search(name) or len(name.encode()) > _MOST_NAME_BYTES:
        raise InputError(f"{path}: camera {name}: its video cannot bear this name; call it something like cam1")


@contextmanager
def _new_folder(take: Path) -> Iterator[None]:
    """One that is made here is removed again if it stays empty."""
    try:
        if (existed := take.exists()) and (not take.is_dir() or any(take.iterdir())):
            raise InputError(f"{take}: give a new or empty folder; a capture is never overwritten")
        take.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{take}: cannot make this folder: {error.strerror}") from None
    try:
        yield
    finally:
        if not existed:
            with suppress(OSError):
                take.rmdir()


def _pause() -> None:
    system_backend().refresh()
    time.sleep(_POLL_S)


def _wait_for(films: Films, signals: list[int]) -> None:
    """Nobody should perform for a camera that does not work, so its first failure ends the command."""
    deadline, told = monotonic() + _LONGEST_WAIT_S, set()
    while waiting := {name: film.problem for name, film in films.items() if not film.ready}:
        for name, problem in waiting.items():
            if (problem and WAITING_FOR_KEY_FRAME not in problem) or monotonic() > deadline:
                raise InputError(f"camera {name}: {problem or 'it gives no key frame'}")
            if problem and name not in told:
                told.add(name)
                say(f"camera {name}: {WAITING_FOR_KEY_FRAME}")
        if signals:
            raise Interrupted(signals[0])
        _pause()


def _videos(films: Films) -> dict[str, tuple[str, float]]:
    """Each camera's file, and the seconds from the earliest first frame to its own."""
    firsts = {name: film.first_s if film.frames else monotonic() for name, film in films.items()}
    return {name: (f"{name}.mkv", first_s - min(firsts.values())) for name, first_s in firsts.items()}


def _record(films: Films, seconds: float, signals: list[int]) -> set[str]:
    """Returns the cameras that failed at some time. A disk that fails ends it for all."""
    deadline, failed, problems = monotonic() + seconds, set(), dict.fromkeys(films)
    while not signals and monotonic() < deadline and not any(film.write_error for film in films.values()):
        for name, film in films.items():
            if (problem := film.problem) != problems[name]:
                problems[name] = problem
                failed.add(name)
                say(f"warning: camera {name}: {problem}" if problem else f"camera {name} is back")
        _pause()
    return failed


def _conclude(films: Films, failed: set[str], take: Path) -> None:
    for name, film in films.items():
        if film.kind and not film.write_error:
            (codec, width, height), seconds = film.kind, film.last_s - film.first_s
            size = f"{width}x{height}"
            print(f"{take / name}.mkv: {size} {codec}, {film.frames} frames in {seconds:.1f} s, {film.fps:.1f} fps")
    for name, film in films.items():
        if film.write_error:
            raise FramesLost(f"camera {name}: {film.write_error}; what was written until then is in {take}")
    if lacking := [name for name, film in films.items() if name in failed or film.has_gaps]:
        raise FramesLost(f"frames of {', '.join(lacking)} are missing; all the rest is in {take}")


def _warn_of_low_rates(films: Films, feeds: list[Feed]) -> None:
    slow = [
        feed.camera.name for feed in feeds if 0 < films[feed.camera.name].fps < _LOW_RATE * (rate_in(feed.options) or 0)
    ]
    if slow:
        say(
            f"warning: {', '.join(slow)} gave fewer frames than `framerate` asks for. "
            "Is there too little light, or is the USB bus or the processor overloaded?"
        )


def _say_next(settings: StudioFile, path: Path, take: Path) -> None:
    rig = path.parent / with_slashes(settings.calibration or CALIBRATION)
    if rig.exists() or any(section.calibration for section in (settings.cameras or {}).values()):
        say(f"to find the poses:\n  hullcap replay {quoted(take)} --out poses.bvh")
        return
    out = "" if rig.absolute() == Path(CALIBRATION).absolute() else f" --out {quoted(rig)}"
    say("next, calibrate with your board's square in millimetres, or the person's height in metres:")
    say(f"  hullcap calibrate {quoted(take)} --squares 7x5 --square 110{out}")
    say(f"  hullcap calibrate {quoted(take)} --person 1.75{out}")
    if not settings.calibration:
        say(f"and add `calibration: {CALIBRATION}` to {path}")
    say(f"then:\n  hullcap serve {quoted(path)} --view")
