"""Reads a recording: a rig and its silhouettes, in an MCAP file that is only ever appended to. See docs/takes.md.

Each chunk holds half a second of one camera, and is followed by the index that names its channel. So a reader
decompresses only its own camera, a file that was cut short is whole up to the cut, and damage costs only its chunks.
"""

import io
import json
import struct
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError

from ..config.calibration.values import camera_from_parts
from ..config.errors import InputError
from ..config.space import MAX_CAMERAS
from ..config.studio import Feed, Studio
from ..protocol.codec import encode
from ..protocol.messages import Silhouette
from . import chunks
from .chunks import MAGIC, Chunk
from .recorder import VERSION

_UNREADABLE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    OverflowError,
    RecursionError,
    McapError,
    struct.error,
)
_GAP_STEPS = 1.5  # Frames so many steps apart have lost one between them.
_TOLD_DAMAGES = 10


@dataclass(frozen=True)
class Track:
    """One camera's part of a recording."""

    path: Path
    camera: str
    chunks: Sequence[Chunk]
    period: float
    span: tuple[float, float]
    """The times of the recording's first and last frames, which this camera may have lost."""

    @property
    def frames(self) -> int:
        return sum(chunk.frames for chunk in self.chunks)

    def messages(self, on_damage: Callable[[str], None]) -> Iterator[bytes | memoryview]:
        """Its encoded silhouettes. Lost ones stand at a damaged start or end, so that the other cameras keep theirs."""
        last = None
        with self.path.open("rb") as file:
            for chunk in self.chunks:
                if not (messages := chunks.unpacked(file, chunk.place)):
                    on_damage(_loss(self.path, chunk.place, {self.camera: (chunk.first_s, chunk.last_s)}))
                    continue
                if not last and chunk.first_s > self.span[0]:
                    yield self._lost(self.span[0])
                yield from (data for _, data in messages)
                last = chunk
        if not last:
            yield self._lost(self.span[0])
        if not last or last.last_s < self.span[1]:
            yield self._lost(self.span[1])

    def _lost(self, time: float) -> bytes:
        return encode(Silhouette(self.camera, time, self.period))


def is_recording(path: Path) -> bool:
    if path.suffix.lower() == ".hullcap":
        return True
    try:
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


def open_recording(path: Path) -> tuple[Studio, list[Track], list[str]]:
    """The rig, each camera's track, and what is missing from the file."""
    try:
        with path.open("rb") as file:
            studio, contents = _first_sound_rig(file, path), chunks.scan(file)
    except OSError as error:
        raise InputError(f"{path}: cannot read this recording: {error.strerror}") from None
    own: list[list[Chunk]] = [[] for _ in studio.feeds]
    for chunk in contents.chunks:
        if chunk.channel < len(own):
            own[chunk.channel].append(chunk)
        else:
            contents.damage.append(chunk.place)
    if not any(own) or not (all(own) or contents.damage):
        raise InputError(f"{path}: this recording holds no frames")
    # A file that was cut short ends with the last frames that every camera has.
    ends = [kept[-1].last_s for kept in own if kept]
    span = min(kept[0].first_s for kept in own if kept), max(ends) if contents.closed else min(ends)
    steps = sorted((c.last_s - c.first_s) / (c.frames - 1) for c in contents.chunks[:100] if c.frames > 1)
    period = min(max(steps[len(steps) // 2], 1e-3), 10) if steps else 1 / studio.fps
    tracks = [Track(path, camera.name, kept, period, span) for camera, kept in zip(studio.cameras, own, strict=True)]
    notes = [f"warning: {_damage(path, tracks, place)}" for place in contents.damage[:_TOLD_DAMAGES]]
    if len(contents.damage) > _TOLD_DAMAGES:
        notes.append(f"warning: {path} is damaged in {len(contents.damage) - _TOLD_DAMAGES} more places")
    return studio, tracks, notes + [f"{path} was cut short; replaying all that it holds"] * (not contents.closed)


def _damage(path: Path, tracks: Sequence[Track], place: int) -> str:
    gaps = _gaps(tracks, place)
    if all(chunk.place < place for track in tracks for chunk in track.chunks[-1:]):  # Nothing tells when it ended.
        later = f"any frames after {tracks[0].span[1]:.2f} s"
        return f"{_loss(path, place, gaps)}, and {later}" if gaps else f"{_near(path, place)}; lost {later}"
    return _loss(path, place, gaps)


def _gaps(tracks: Sequence[Track], place: int) -> dict[str, tuple[float, float]]:
    """The first and last time that each camera lacks around a place in the file."""
    gaps = {}
    for track in tracks:
        after, period = bisect(track.chunks, place, key=lambda chunk: chunk.place), track.period
        start = track.chunks[after - 1].last_s if after else -period
        end = track.chunks[after].first_s if after < len(track.chunks) else track.span[1] + period
        if end - start > _GAP_STEPS * period:
            gaps[track.camera] = start + period, end - period
    return gaps


def _loss(path: Path, place: int, gaps: dict[str, tuple[float, float]]) -> str:
    cameras: dict[str, list[str]] = {}
    for name, (start, end) in gaps.items():
        cameras.setdefault(f"from {start:.2f} to {max(start, end):.2f} s", []).append(name)
    lost = "; ".join(f"{', '.join(names)} {when}" for when, names in cameras.items())
    return f"{_near(path, place)}; " + (f"lost the views of {lost}" if lost else "no view is missing there")


def _near(path: Path, place: int) -> str:
    return f"{path} is damaged near byte {place}"


def _first_sound_rig(file: BinaryIO, path: Path) -> Studio:
    for record in chunks.metadata_records(file):
        try:
            return _studio_of(record, path)
        except _UNREADABLE:
            continue
    raise InputError(f"{path}: this is not a hullcap recording, or its head is damaged")


def _studio_of(record: bytes, path: Path) -> Studio:
    head = records.Metadata.read(ReadDataStream(io.BytesIO(record[chunks.HEAD.size :]))).metadata
    if int(head["version"]) > VERSION:
        raise InputError(f"{path}: this is a version {head['version']} recording, which needs a newer hullcap")
    rig = json.loads(head["rig"])
    _check_rig(rig)
    return Studio(
        tuple(Feed(camera_from_parts(**parts), path.parent, path.name) for parts in rig["cameras"]),
        float(rig["fps"]),
        rig["min_views"],
        up_from="studio" if rig.get("up_given") else "cameras",
        corrections="recorded" if rig.get("corrections") == "recorded" else "on",
    )


def _check_rig(rig: dict[str, Any]) -> None:
    """Raises ValueError unless it is within a studio file's limits."""
    names, least = [parts["name"] for parts in rig["cameras"][: MAX_CAMERAS + 1]], rig["min_views"]
    named = all(isinstance(name, str) and name for name in names) and 0 < len(set(names)) == len(names) <= MAX_CAMERAS
    if not (
        named and 0.1 <= rig["fps"] <= 1000 and (least is None or (isinstance(least, int) and 2 <= least <= len(names)))
    ):
        raise ValueError("the rig is out of range")
