"""The binary glTF container: a JSON document, and one buffer that waits in a file until the document is complete."""

import json
import shutil
import struct
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .tracks import ExportError

VERTICES, INDICES = 34962, 34963
"""What a buffer view is bound as."""

_MAX_BYTES = 2**32 - 1
_COMPONENTS = {"u1": 5121, "u2": 5123, "f4": 5126}
_TYPES = {(): "SCALAR", (3,): "VEC3", (4,): "VEC4", (4, 4): "MAT4"}


class Document:
    def __init__(self, buffer: IO[bytes]) -> None:
        self.fields: dict[str, Any] = {"asset": {"version": "2.0", "generator": "hullcap"}}
        self._buffer = buffer

    def add(self, kind: str, **item: Any) -> int:
        """Appends to one of the document's lists, and returns the index."""
        self.fields.setdefault(kind, []).append(item)
        return len(self.fields[kind]) - 1

    def accessor(self, values: NDArray[Any], component: str = "f4", target: int = 0, bounded: bool = False) -> int:
        stored = np.ascontiguousarray(values, f"<{component}")
        place = {"byteOffset": self._buffer.tell(), "byteLength": stored.nbytes} | (
            {"target": target} if target else {}
        )
        self._buffer.writelines([stored.data, bytes(-stored.nbytes % 4)])
        rows = stored.reshape(len(stored), -1)
        return self.add(
            "accessors",
            bufferView=self.add("bufferViews", buffer=0, **place),
            componentType=_COMPONENTS[component],
            type=_TYPES[stored.shape[1:]],
            count=len(stored),
            **({"min": rows.min(0).tolist(), "max": rows.max(0).tolist()} if bounded else {}),
        )

    def check_room(self, more_bytes: int) -> None:
        if self._buffer.tell() + more_bytes > _MAX_BYTES:
            raise ExportError("it would be over 4 GiB, which is the most that binary glTF holds; export a shorter take")

    def write(self, path: Path) -> None:
        size = self._buffer.tell()
        text = json.dumps(self.fields | {"buffers": [{"byteLength": size}]}, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        chunks = [struct.pack("<I4s", len(text), b"JSON"), text, struct.pack("<I4s", size & _MAX_BYTES, b"BIN")]
        before = 12 + sum(map(len, chunks))
        self.check_room(before)
        self._buffer.seek(0)
        with path.open("wb") as file:
            file.writelines([struct.pack("<4sII", b"glTF", 2, before + size), *chunks])
            shutil.copyfileobj(self._buffer, file)
