"""Trained models: plain arrays in .npz files that name their kind and version. The shipped ones lie here."""

import math
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...config.errors import InputError
from ...config.files import replacing

VERSION = 1
_LATER_VERSIONS = {"parts": 2}
"""Version 2 of `parts` has a class for things."""
MAX_BYTES = 1 << 30
_DAMAGE = (OSError, KeyError, ValueError, TypeError, EOFError, OverflowError, RuntimeError, SyntaxError)
SHIPPED = Path(__file__).parent

Arrays = dict[str, NDArray[Any]]


def save_model(path: Path, kind: str, arrays: Mapping[str, Any]) -> None:
    with replacing(path, "the model") as file:
        np.savez_compressed(file, kind=kind, version=_LATER_VERSIONS.get(kind, VERSION), **arrays)


def load_model(path: Path, kind: str, needed: Iterable[str]) -> Arrays:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path}: a model may be at most {MAX_BYTES >> 20} MB unpacked")
            for entry in archive.infolist():
                with archive.open(entry) as member:
                    if _claimed_bytes(member) > entry.file_size:
                        raise damaged(path)
        with np.load(path, allow_pickle=False) as file:
            if str(file["kind"]) != kind:
                raise InputError(f"{path}: this is a model for `{file['kind']}`, not for `{kind}`")
            if int(file["version"]) > _LATER_VERSIONS.get(kind, VERSION):
                raise InputError(f"{path}: this is a version {file['version']} model, which needs a newer hullcap")
            arrays = dict(file)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: cannot read this model: {error.strerror}") from None
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, TokenError):
        raise damaged(path) from None
    if set(needed) - set(arrays) or not all(np.isfinite(a).all() for a in arrays.values() if a.dtype.kind == "f"):
        raise damaged(path)
    return arrays


def _claimed_bytes(member: IO[bytes]) -> int:
    """By an array's header. NumPy would allocate so much before it reads any."""
    readers = {1: np.lib.format.read_array_header_1_0, 2: np.lib.format.read_array_header_2_0}
    shape, _, dtype = readers[np.lib.format.read_magic(member)[0]](member)
    return math.prod(shape) * max(dtype.itemsize, 1)


def damaged(path: Path) -> InputError:
    return InputError(f"{path}: this model is damaged, or is not one of hullcap's")
