"""A run's poses in memory: whole and compressed, and as rows of numbers for each person."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain, pairwise
from math import nan, prod

import msgpack
import numpy as np
import zstandard

from ..config.camera import Floats
from ..pose.body import BONES
from ..protocol.codec import encode, from_map
from ..protocol.messages import FEET, POINT_NAMES, Person, Pose

BONE_NAMES = tuple(bone.name for bone in BONES)
_SHAPES = {
    "joints": (len(POINT_NAMES), 3),
    "confidences": (len(POINT_NAMES),),
    "rotations": (len(BONE_NAMES), 4),
    "contacts": (len(FEET),),
    "filled": (),
}
"""The fields of a row, in order."""
_EDGES = [0, *accumulate(map(prod, _SHAPES.values()))]
_COLUMNS = {field: slice(*edges) for field, edges in zip(_SHAPES, pairwise(_EDGES), strict=True)}
_BLOCK_BYTES = 1 << 20  # Of poses that are compressed together.


class Rows:
    """One for each frame in which a person is valid."""

    def __init__(self) -> None:
        self.indices = array("q")
        """Of those frames, among all."""
        self.have_contacts = False
        self._numbers = array("d")

    def add(self, index: int, person: Person) -> None:
        confidences, contacts = person.joint_confidence or {}, person.contacts or ()
        self._numbers.fromlist(
            [
                *_flat(person.joints | person.extremities, POINT_NAMES, 3),
                *(confidences.get(name, nan) for name in POINT_NAMES),
                *_flat(person.rotations or {}, BONE_NAMES, 4),
                *(foot in contacts for foot in FEET),
                bool(person.filled),
            ]
        )
        self.indices.append(index)
        self.have_contacts |= person.contacts is not None

    def field(self, name: str) -> Floats:
        """(rows, ...)."""
        return np.frombuffer(self._numbers).reshape(-1, _EDGES[-1])[:, _COLUMNS[name]].reshape(-1, *_SHAPES[name])


class PoseStore:
    def __init__(self) -> None:
        self.frames, self.times = array("q"), array("d")
        self.people: defaultdict[int, Rows] = defaultdict(Rows)
        """By id, those who are ever valid."""
        self._blocks: list[bytes] = []
        self._open_block = bytearray()

    def add(self, pose: Pose) -> None:
        for person in pose.people:
            if person.valid:
                self.people[person.id].add(len(self.times), person)
        self.frames.append(pose.frame)
        self.times.append(pose.time)
        self._open_block += encode(pose)
        if len(self._open_block) >= _BLOCK_BYTES:
            packed = zstandard.compress(bytes(self._open_block))
            self._blocks.append(bytes(memoryview(packed)))  # A copy, without the compressor's spare room.
            self._open_block.clear()

    def poses(self) -> Iterator[Pose]:
        for block in chain(map(zstandard.decompress, self._blocks), [self._open_block]):
            unpacker = msgpack.Unpacker()
            unpacker.feed(block)
            yield from (from_map(fields, Pose) for fields in unpacker)


def _flat(values: Mapping[str, Sequence[float]], names: Sequence[str], width: int) -> list[float]:
    unknown = (nan,) * width
    return [number for name in names for number in values.get(name, unknown)]
