"""Gets the model files from Google, a mirror, a folder or Google's wheel. Nothing else in hullcap downloads."""

import http.client
import lzma
import os
import urllib.error
import urllib.request
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from ...config.errors import InputError
from ...config.files import replacing
from ...system.clocks import monotonic
from .files import FILES, ModelFile, fault_of, read_model

GOOGLE = "https://storage.googleapis.com/mediapipe-assets"
WHEEL = "mediapipe 0.10.21"
"""Later ones hold no models."""
SILENCE_S = 20.0
LONGEST_DOWNLOAD_S = 600.0  # For one file, which is 11 kB a second.
_PIECE_BYTES = 1 << 16
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError)

Reader = Callable[[ModelFile], tuple[str, bytes]]
"""Gives where it found a file, and at most one byte more of it than it should have."""


def fetch_models(source: str | None, folder: Path, tell: Callable[[str], None]) -> None:
    """Leaves the good files alone. Nothing is written until all the others have come and have been checked."""
    read, fetched = _reader(source), {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder for the models: {error.strerror}") from None
    for file in FILES:
        if not (old_fault := fault_of(file, folder)):
            tell(f"{file.name} is there already")
            continue
        repair = f" again, since {old_fault}" if (folder / file.name).is_file() else ""
        tell(f"getting {file.name} ({file.size / 1e6:.1f} MB) from {source or GOOGLE}{repair}")
        place, fetched[file] = read(file)
        if fault := file.fault_in(fetched[file]):
            raise InputError(f"{place}: this is not the model that hullcap needs: {fault}")
    for file, data in fetched.items():
        with replacing(folder / file.name, "this model") as new:
            new.write(data)
            new.flush()
            os.fsync(new.fileno())


def address_of(file: ModelFile, mirror: str | None) -> str:
    if mirror is None:
        return f"{GOOGLE}/{file.name}?generation={file.generation}"
    parts = urlsplit(mirror)
    return parts._replace(path=f"{parts.path.rstrip('/')}/{file.name}", fragment="").geturl()


def _reader(source: str | None) -> Reader:
    if source is None:
        return partial(_download, None)
    if "://" in source:
        _check_mirror(source)
        return partial(_download, source)
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's raises for an unknown user)
    if not source or not os.path.exists(path):  # noqa: PTH110 (Path's raises for a name that is too long)
        raise InputError(f"--from {source}: no such file or folder")
    if path.is_dir():
        return partial(_from_folder, path)
    # A model is a ZIP file too, by the metadata at its end.
    if not path.is_file() or path.suffix == ".tflite" or not zipfile.is_zipfile(path):
        raise InputError(f"--from {source}: this is not a whole wheel; give {WHEEL}'s, or the folder of both models")
    return partial(_from_wheel, path)


def _check_mirror(mirror: str) -> None:
    try:
        parts = urlsplit(mirror)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError as error:
        raise InputError(f"--from {mirror}: this is not a URL: {error}") from None
    if not usable or "@" in parts.netloc:
        raise InputError(f"--from {mirror}: give an http or https URL, with a host and without a user or password")
    if parts.path.endswith((".whl", ".tflite")):
        raise InputError(f"--from {mirror}: give the URL of the folder that holds both models, or a wheel on this disk")


def _from_folder(folder: Path, file: ModelFile) -> tuple[str, bytes]:
    try:
        return str(folder / file.name), read_model(file, folder)
    except OSError as error:
        raise InputError(f"{folder / file.name}: cannot read this model: {error.strerror}") from None


def _from_wheel(wheel: Path, file: ModelFile) -> tuple[str, bytes]:
    try:
        with zipfile.ZipFile(wheel) as archive:
            for name in archive.namelist():
                if PurePosixPath(name).name == file.name:
                    with archive.open(name) as member:
                        return f"{name} in {wheel}", member.read(file.size + 1)
    except _ARCHIVE_ERRORS as error:
        raise InputError(f"{wheel}: cannot unpack this wheel: {error}") from None
    raise InputError(f"{wheel}: it holds no {file.name}; the wheel of {WHEEL} does")


def _download(mirror: str | None, file: ModelFile) -> tuple[str, bytes]:
    address, data, deadline = address_of(file, mirror), bytearray(), monotonic() + LONGEST_DOWNLOAD_S
    try:
        with urllib.request.urlopen(address, timeout=SILENCE_S) as response:
            while len(data) <= file.size and (piece := response.read1(min(_PIECE_BYTES, file.size + 1 - len(data)))):
                data += piece
                if monotonic() > deadline:
                    raise OSError(f"it takes more than {LONGEST_DOWNLOAD_S:g} seconds")
            if len(data) < file.size and response.length:
                raise OSError(f"the connection was closed after {len(data):,} bytes")
    except (OSError, ValueError, http.client.HTTPException) as error:
        hint = "" if mirror else f". Without a way to Google, give --from a mirror, a folder or the wheel of {WHEEL}"
        raise InputError(f"{address}: cannot download it: {_cause(error)}{hint}") from None
    return address, bytes(data)


def _cause(error: object) -> str:
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answers {error.code} {str(error.reason).partition(chr(10))[0]}"
    if isinstance(error, urllib.error.URLError):
        return _cause(error.reason)
    if isinstance(error, TimeoutError):
        return f"the server was silent for {SILENCE_S:g} seconds"
    if isinstance(error, http.client.BadStatusLine | http.client.IncompleteRead):
        return "the server's answer is broken off, or is not HTTP"
    return getattr(error, "strerror", None) or str(error)
