"""A batch's record in its output folder: for each pose file, which take and settings made it."""

import glob
import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...capture.chapters import Chapters
from ...capture.listing import Pictures, list_alone
from ...capture.network.choice import wish_of
from ...capture.takes import open_take
from ...config.errors import InputError
from ...config.files import replacing
from .settings import Settings

FOLDER = ".hullcap-batch"


def outputs(takes: Sequence[Path], folder: Path) -> dict[Path, Path]:
    """Each take keeps the file that it had. A new one is named after it, and after its parents if that is taken."""
    owners = {note.stem: _read(note).get("take") for note in (folder / FOLDER).glob("*.json")}
    names = {Path(take): name for name, take in owners.items() if isinstance(take, str)}
    parts = {take: _name_parts(take) for take in takes if take not in names}
    used = {name.casefold() for name in owners} | {file.stem.casefold() for file in folder.glob("*.jsonl")}
    wanted = Counter(words[-1].casefold() for words in parts.values())
    for take, words in parts.items():
        least = 1 + (wanted[words[-1].casefold()] > 1)
        choices = ["-".join(words[-count:]) for count in range(least, least + 2)]
        choices += [f"{words[-1]}-{number}" for number in range(2, len(used) + 3)]
        names[take] = next(name for name in choices if name.casefold() not in used)
        used.add(names[take].casefold())
    return {take: folder / f"{names[take]}.jsonl" for take in takes}


def _name_parts(take: Path) -> list[str]:
    named = take.parent if take.name == "studio.yaml" else take if take.is_dir() else take.with_suffix("")
    return list(named.parts[1:]) or ["take"]


def is_finished(take: Path, out: Path, settings: Settings) -> bool:
    """Whether `out` holds the poses of this take as it is now. A take that has been taken away stays finished."""
    note = _read(_note_of(out))
    made_from = note.pop("inputs", None)
    if not out.is_file() or note != _origin(take, settings) | {"finished": True}:
        return False
    return made_from is None or _fingerprint(take, settings) in (made_from, None)


@contextmanager
def making(take: Path, out: Path, settings: Settings) -> Iterator[None]:
    """Notes that `out` is being made, and then that it is finished."""
    note = _note_of(out)
    if _read(note).get("finished") is False:  # What a dead worker left of this take.
        for partial in out.parent.glob(f"{glob.escape(out.stem)}.partial*.jsonl"):
            if not _note_of(partial).exists():
                partial.unlink()
    origin = _origin(take, settings) | {"inputs": _fingerprint(take, settings)}
    _write(note, origin | {"finished": False})
    yield
    _write(note, origin | {"finished": True})


def _origin(take: Path, settings: Settings) -> dict[str, Any]:
    chosen = {
        "estimator": settings.estimator,
        "voxel_mm": settings.voxel_mm,
        "model": settings.model and str(settings.model),
    }
    return {"version": 1, "take": str(take), **chosen} | ({"refine": True} if settings.refine else {})


def _fingerprint(path: Path, settings: Settings) -> str | None:
    """Of the studio, its use of the network, and each file's size and date. None if the take cannot be opened."""
    try:
        take = open_take(path)
        studio = take.studio
        files: list[str | Path | None] = [settings.model]
        facts: list[object] = [studio.fps, studio.min_views]
        clips = [*take.clips, *(list_alone(f, f.background, studio.fps) for f in studio.feeds if f.background)]
        if (corrections := studio.with_corrections(settings.correct).corrections) != "on":  # As for the network.
            facts.append(corrections)
        for clip in clips:
            files += clip.files if isinstance(clip, Pictures | Chapters) else [clip.path]
        for feed in studio.feeds:
            camera = feed.camera
            facts += camera.name, camera.size, camera.fisheye, feed.offset, feed.segmenting
            facts += filter(None, (feed.labels, feed.frame_times, camera.crop != "none" and camera.crop))
            wish = wish_of(feed, settings.network)
            if settings.network_by_default if wish is None else wish:  # Else nothing, as in the records that exist.
                facts += "network", feed.own_segmenting
            for numbers in (camera.matrix, camera.rotation, camera.translation, camera.distortion):
                facts.append((numbers.round(6) + 0.0).tolist())  # The last bits differ from machine to machine.
        facts += [(found.st_size, found.st_mtime_ns) for found in map(os.stat, filter(None, files))]
    except (InputError, OSError):
        return None
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


def _note_of(out: Path) -> Path:
    return out.parent / FOLDER / f"{out.stem}.json"


def _read(note: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        if isinstance(found := json.loads(note.read_bytes()), dict):
            return found
    return {}


def _write(note: Path, content: dict[str, Any]) -> None:
    with replacing(note, "the batch's record") as file:
        file.write(json.dumps(content).encode())
