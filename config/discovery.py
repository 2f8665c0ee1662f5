"""Works out the cameras of a bare folder."""

import os
import re
from itertools import islice
from pathlib import Path

from .calibration import is_first_of_its_kind, read_calibration
from .camera import Camera
from .errors import InputError
from .pairing import pair, pair_by_name
from .schema import CameraSection
from .studio import PICTURE_SUFFIXES, VIDEO_SUFFIXES
from .text import loose_name, natural_key

_PICTURES = tuple(PICTURE_SUFFIXES)
_MEDIA = (*_PICTURES, *VIDEO_SUFFIXES)
_EMPTY_ROOM = re.compile(r"(?i)(^|[-_ .])(background|empty|bg)$")
_BOARD = re.compile("(?i)board|calib")


def _names_in(folder: Path) -> list[str]:
    """A camera's folder can hold very many files, and a Path is slow to make."""
    try:
        return [name for name in os.listdir(folder) if not name.startswith((".", "__MACOSX"))]  # noqa: PTH208
    except OSError as error:
        raise InputError(f"{folder}: cannot list this folder: {error.strerror}") from None


def entries(folder: Path) -> list[Path]:
    return [folder / name for name in sorted(_names_in(folder), key=natural_key)]


def discover_cameras(folder: Path, rig: Path | None) -> tuple[dict[str, CameraSection], Path | None]:
    """The subfolders and videos that a calibration names, or that have their own; and the rig's file."""
    listed = entries(folder)
    sources = {
        entry.name if entry.is_dir() else entry.stem: entry
        for entry in listed
        if (entry.is_dir() or entry.suffix.lower() in VIDEO_SUFFIXES) and not _EMPTY_ROOM.search(entry.stem)
    }
    files = list(filter(is_first_of_its_kind, listed))
    own = {
        name: file for name, source in sources.items() if not rig and (file := _own_calibration(name, source, files))
    }
    if len(own) >= 2:
        return {name: _section(sources[name], str(file.absolute())) for name, file in own.items()}, None

    folders = [source for name, source in sources.items() if source.is_dir() and "calib" in name.lower()]
    rig, cameras = (rig, read_calibration(rig)) if rig else _rig_among(files, folders, folder)
    filled = [name for name, source in sources.items() if source not in folders and _has_frames(source)]
    paired = pair(filled, cameras) | {name: None for name in pair_by_name(list(sources), cameras) if name not in filled}
    strays = [name for name in filled if name not in paired and _letters(name) in map(_letters, paired)]
    if strays or not paired:
        raise InputError(
            f"{rig}: has no camera named {', '.join(strays) or 'like any subfolder or video beside it'}; "
            f"its cameras are {', '.join(camera.name for camera in cameras[:20])}"
        )
    return {name: _section(source, None) for name, source in sources.items() if name in paired}, rig


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, name.casefold()))


def _media_in(folder: Path) -> list[str]:
    return [name for name in _names_in(folder) if name.lower().endswith(_MEDIA)]


def _has_frames(source: Path) -> bool:
    return source.is_file() or bool(_media_in(source))


def _own_calibration(name: str, source: Path, files: list[Path]) -> Path | None:
    beside = [file for file in files if loose_name(file.name.split(".")[0]) == loose_name(name)]
    names = _names_in(source) if source.is_dir() else []
    within = [source / name for name in names if not name.lower().endswith((*_PICTURES, ".txt"))]
    found = beside or list(filter(is_first_of_its_kind, within))
    return found[0] if len(found) == 1 and _has_frames(source) else None


def _section(source: Path, calibration: str | None) -> CameraSection:
    """Whether the pictures are masks or colour is left for their content to tell."""
    own = source.is_dir()
    folder = source if own else source.parent
    stems = {name: name.rpartition(".")[0] for name in _media_in(folder)}
    empty = [
        name
        for name, stem in stems.items()
        if _EMPTY_ROOM.search(stem) and (own or _EMPTY_ROOM.sub("", stem) == source.stem)
    ]
    clips = list(islice((name for name, stem in stems.items() if name not in empty and not _BOARD.search(stem)), 2))
    chosen = folder / clips[0] if own and len(clips) == 1 else source
    background = str((folder / min(empty, key=natural_key)).relative_to(source.parent)) if empty else None
    return CameraSection.model_construct(
        masks=str(chosen.relative_to(source.parent)), background=background, calibration=calibration
    )


def _rig_among(files: list[Path], folders: list[Path], take: Path) -> tuple[Path, list[Camera]]:
    """The one file that calibrates a rig. Notes and settings may lie beside it."""
    rigs, errors = {}, []
    for file in sorted(files, key=lambda file: "calib" not in file.name.lower()):
        try:
            rigs[file] = read_calibration(file)
        except InputError as error:
            if len(files) == 1 or "calib" in file.name.lower() or file.suffix.lower() in (".toml", ".cal"):
                errors.append(error)
    if len(rigs) > 1 and all(len(cameras) == 1 for cameras in rigs.values()):
        return take, [camera for cameras in rigs.values() for camera in cameras]
    if len(rigs) > 1:
        raise InputError(
            f"{take}: holds several calibrations ({', '.join(file.name for file in rigs)}); "
            "name one in a studio.yaml, as `calibration: FILE`"
        )
    if not rigs and len(folders) == 1 and not errors:
        return folders[0], read_calibration(folders[0])
    if not rigs:
        missing = InputError(
            f"{take}: no calibration found. A take needs a studio.yaml, or a calibration file "
            "(such as calibration.toml) beside a subfolder or video for each camera"
        )
        raise errors[0] if errors else missing
    return rigs.popitem()
