"""What the name of a file or folder says about its content."""

import re

from ..text import loose_name

SYNCHRONIZED_VIDEOS = "synchronized_videos"
"""FreeMoCap's folder of a recording's cameras."""
EMPTY_ROOM = re.compile(r"(?i)(^|[-_ .])(background|empty|bg)$")
BOARD = re.compile("(?i)board|calib")
CAMERA = re.compile(r"(?i)(?<![a-z])(?:cam(?:era)?|port|view)[-_ /]?(\d+)")
SHORT_NUMBER = re.compile(r"\d{1,2}")

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_MASK = re.compile(r"[a-z]*masks?|msks?|silhouettes?|mattes?|schp|cihp")
_PERHAPS_MASK = re.compile(r"seg[ms]?|segmentations?|alphas?|pha|fg|foregrounds?|labels?|parsing|sils?")
_NOT_OF_PEOPLE = re.compile(r"vis|viz|overlays?|previews?|bg|bkgd|backgrounds?")
_PICTURES = re.compile(r"images?|imgs?|frames?|pictures?|rgb|colou?r|videos?")


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)]


def says_masks(name: str) -> bool:
    """Whether it leaves no doubt, as `mask_cihp` and `000012_silhouette.png` do."""
    return may_say_masks(name) and any(map(_MASK.fullmatch, _words(name)))


def may_say_masks(name: str) -> bool:
    """Also true of names such as `foreground`, which colour pictures bear as well."""
    words = _words(name)
    named = any(_MASK.fullmatch(word) or _PERHAPS_MASK.fullmatch(word) for word in words)
    return named and not any(map(_NOT_OF_PEOPLE.fullmatch, words))


def says_pictures(name: str) -> bool:
    """Whether it is only a word such as `images` or `videos`."""
    return bool(_PICTURES.fullmatch(name.lower()))


def is_studio_file(name: str) -> bool:
    return name.lower() in ("studio.yaml", "studio.yml")


def is_camera_name(name: str) -> bool:
    return bool(CAMERA.search(name) or SHORT_NUMBER.fullmatch(name))


def without_kind(name: str) -> str:
    """What `cam01`, `cam_1_rgb` and `mask-cam01` have in common."""
    kinds = (_MASK, _PERHAPS_MASK, _PICTURES)
    return loose_name(
        _WORD.sub(lambda word: " " if any(k.fullmatch(word[0].lower()) for k in kinds) else word[0], name)
    )


def numbers_in(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", name)]
