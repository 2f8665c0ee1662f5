"""Which webcam a studio file means, and what it should call one."""

import sys
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...config.studio import DEVICE_PREFIX, WEBCAM_PREFIX
from .avfoundation import AVFoundation
from .backend import Backend, Webcam, WebcamError
from .directshow import DirectShow
from .v4l2 import V4l2

NAMESAKE_OPTION = "video_device_number"
"""Which of the cameras of one name, from 0. It is DirectShow's, and works on every system."""

_MOST_DIGITS = 4


class _Found(NamedTuple):
    webcam: Webcam
    namesakes: list[Webcam]


_first_found: dict[tuple[str, str | None], _Found] = {}


def system_backend() -> Backend:
    return {"win32": DirectShow, "darwin": AVFoundation}.get(sys.platform, V4l2)()


def number_in(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) <= _MOST_DIGITS else None


def find_webcam(webcams: Sequence[Webcam], wanted: str, namesake: str | None) -> Webcam:
    """By id, number or name. Raises WebcamError.

    The same words find the same camera for as long as the process runs, though others move up when it is unplugged.
    """
    if found := next((webcam for webcam in webcams if webcam.id and webcam.id.casefold() == wanted.casefold()), None):
        return found
    if earlier := _first_found.get((wanted, namesake)):
        return _again(earlier, webcams)
    number = number_in(wanted)
    matches = _named(wanted, webcams) if number is None else [each for each in webcams if each.number == number]
    if not matches:
        names = ", ".join(dict.fromkeys(plain_name(webcam.name) for webcam in webcams)) or "no camera"
        raise WebcamError(f"there is no such camera (is it plugged in? `hullcap cameras` finds {names})")
    if len(matches) > 1 and namesake is None:
        raise WebcamError(f"{len(matches)} cameras have this name; `hullcap cameras` shows what to call each")
    place = number_in(namesake or "0")
    if place is None or place >= len(matches):
        raise WebcamError(
            f"`{NAMESAKE_OPTION}` must be from 0 to {len(matches) - 1} (are all its namesakes plugged in?)"
        )
    _first_found[wanted, namesake] = _Found(matches[place], _named(matches[place].name, webcams))
    return matches[place]


def stable_source(webcam: Webcam, webcams: Sequence[Webcam]) -> tuple[str, dict[str, str]]:
    """Its `video`, and any `options` that finding it takes. A name goes first: it outlasts a change of port."""
    name, namesakes = plain_name(webcam.name), _named(webcam.name, webcams)
    if name.isdecimal() or not name:
        return _by_id(webcam.id or str(webcam.number)), {}
    if len(namesakes) == 1:
        return WEBCAM_PREFIX + name, {}
    if webcam.id:
        return _by_id(webcam.id), {}
    return WEBCAM_PREFIX + name, {NAMESAKE_OPTION: str(namesakes.index(webcam))}


def plain_name(name: str) -> str:
    """As it is once it has been typed into a studio file. macOS puts curly quotes and hard spaces in names."""
    name = unicodedata.normalize("NFC", name).translate(str.maketrans("“”‘’", "\"\"''"))
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())


def _by_id(text: str) -> str:
    return text if text.startswith(DEVICE_PREFIX) else WEBCAM_PREFIX + text


def _named(name: str, webcams: Sequence[Webcam]) -> list[Webcam]:
    return [webcam for webcam in webcams if plain_name(webcam.name).casefold() == plain_name(name).casefold()]


def _again(earlier: _Found, webcams: Sequence[Webcam]) -> Webcam:
    """Without ids, namesakes are told apart by their order, which means nothing unless all of them are there."""
    namesakes = _named(earlier.webcam.name, webcams)
    if same := next((webcam for webcam in namesakes if webcam.id and webcam.id == earlier.webcam.id), None):
        return same
    if len(namesakes) == len(earlier.namesakes) and (len(namesakes) == 1 or not earlier.webcam.id):
        return namesakes[earlier.namesakes.index(earlier.webcam)]
    raise WebcamError(f"{plain_name(earlier.webcam.name)} is gone, or has a namesake more or fewer (is it plugged in?)")
