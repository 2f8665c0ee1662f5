"""The first pass's frames, kept on disk for the later ones."""

import pickle
import struct
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import zstandard

from ...config.camera import Camera
from ...config.errors import InputError
from ...kernels.hull.rig import Rig
from ...protocol.messages import Pose
from ..fused.objective import Findings
from ..observation import Frame
from ..views import hidden_scene, seen_by

_LENGTH = struct.Struct("<I")
_LEFT_OUT = dict.fromkeys(("rig", "scene", "hidden", "masks", "solid"))
"""Of an observation. The frame gives the views back, and cells stand for the solid."""


class Spooled(NamedTuple):
    pose: Pose
    findings: dict[int, Findings]
    """By id. They can be fitted only until the next frame is read, which may move the cameras."""
    luggage: Any


class Spool:
    """A temporary file, which only this process writes and reads."""

    def __init__(self, cameras: Sequence[Camera]) -> None:
        self._file, self._end = tempfile.TemporaryFile(buffering=0), 0  # noqa: SIM115 (closed by `close`)
        self._rig, self._compressor = Rig(cameras), zstandard.ZstdCompressor(level=1)

    def add(self, pose: Pose, frame: Frame, findings: dict[int, Findings], luggage: object) -> int:
        """Returns its place."""
        bare = {id_: _with(found, **_LEFT_OUT) for id_, found in findings.items()}
        packed = self._compressor.compress(pickle.dumps((pose, replace(frame, solids=()), bare, luggage)))
        place, data = self._file.seek(self._end), _LENGTH.pack(len(packed)) + packed
        try:
            while self._end < place + len(data):
                self._end += self._file.write(data[self._end - place :])
        except OSError as error:
            raise InputError(f"--refine cannot keep the take in {tempfile.gettempdir()}: {error.strerror}") from None
        return place

    def read(self, place: int) -> Spooled:
        return self._read(place)[0]

    def __iter__(self) -> Iterator[Spooled]:
        place = 0
        while place < self._end:
            spooled, place = self._read(place)
            yield spooled

    def close(self) -> None:
        self._file.close()

    def _read(self, place: int) -> tuple[Spooled, int]:
        self._file.seek(place)
        (length,) = _LENGTH.unpack(self._file.read(_LENGTH.size))
        pose, frame, bare, luggage = pickle.loads(zstandard.decompress(self._file.read(length)))
        frame = seen_by(self._rig, frame)
        scene, hidden = cache(lambda: self._rig.scene(frame.masks)), hidden_scene(self._rig, frame)
        views = {"rig": self._rig, "scene": scene, "hidden": hidden, "masks": frame.masks}
        findings = {id_: _with(found, **views) for id_, found in bare.items()}
        return Spooled(pose, findings, luggage), place + _LENGTH.size + length


def _with(findings: Findings, **fields: object) -> Findings:
    observation = replace(findings.gathered.observation, **fields)
    return findings._replace(gathered=findings.gathered._replace(observation=observation))
