"""The network's two model files: where they are kept, and whether they are the right ones."""

import errno
import hashlib
import os
import stat
from pathlib import Path
from typing import NamedTuple

from ...config.errors import InputError
from ...config.files import user_cache
from ...config.studio import Feed

FOLDER_VARIABLE = "HULLCAP_MODELS"
HOW_TO_FETCH = "`hullcap models fetch`"


class ModelFile(NamedTuple):
    name: str
    size: int
    sha256: str
    generation: int
    """Its version in Google's bucket."""

    def fault_in(self, data: bytes) -> str | None:
        if len(data) != self.size:
            amount = f"more than {self.size:,}" if len(data) > self.size else f"{len(data):,} of its {self.size:,}"
            return f"it has {amount} bytes"
        return None if hashlib.sha256(data).hexdigest() == self.sha256 else "its SHA-256 is wrong"


DETECTOR = ModelFile(
    "pose_detection.tflite",
    size=2_959_046,
    sha256="9ba9dd3d42efaaba86b4ff0122b06f29c4122e756b329d89dca1e297fd8f866c",
    generation=1678737489600422,
)
LANDMARKER = ModelFile(
    "pose_landmark_full.tflite",
    size=6_440_512,
    sha256="e9a5c5cb17f736fafd4c2ec1da3b3d331d6edbe8a0d32395855aeb2cdfd64b9f",
    generation=1661875894245786,
)
FILES = (DETECTOR, LANDMARKER)


def models_folder() -> Path:

    named = os.environ.get(FOLDER_VARIABLE)
    if not named:
        return user_cache() / "models"
    return Path(os.path.expanduser(named)).absolute()  # noqa: PTH111 (Path's raises for an unknown user)


def read_model(file: ModelFile, folder: Path) -> bytes:
    """At most one byte more than it should have. Raises OSError."""
    path = folder / file.name
    if not stat.S_ISREG(path.stat().st_mode):  # Opening a pipe would wait for ever.
        raise OSError(errno.EINVAL, "it is not a plain file")
    with path.open("rb") as opened:
        return opened.read(file.size + 1)


def fault_of(file: ModelFile, folder: Path) -> str | None:
    try:
        return file.fault_in(read_model(file, folder))
    except OSError as error:
        return str(error.strerror)


def has_model_files() -> bool:
    """Good or not."""
    return any(os.path.lexists(models_folder() / file.name) for file in FILES)


def find_models() -> Path | None:
    """The folder that holds them, or None if it has neither. Raises InputError if one is damaged or missing."""
    if not has_model_files():
        return None
    folder = models_folder()
    for file in FILES:
        if fault := fault_of(file, folder):
            raise InputError(
                f"{folder / file.name}: this model file is damaged or missing: {fault}. "
                f"Get it again with {HOW_TO_FETCH}, or do without the network with --no-network"
            )
    return folder


def require_models() -> Path:
    if not (folder := find_models()):
        raise InputError(f"the network was asked for, but its models are not in {models_folder()}; run {HOW_TO_FETCH}")
    return folder


def models_for(feed: Feed) -> Path | None:
    """The models' folder, if this camera is to use them."""
    if feed.network is False or not feed.segmenting:
        return None
    return require_models() if feed.network else find_models()
