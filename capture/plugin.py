"""The interface for a camera that FFmpeg cannot open."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..config.errors import InputError


class CameraSource(ABC):
    """Subclass this around a camera's SDK, and name it in the studio file as `video: python:MODULE:CLASS`.

    The camera's `options` are passed to the constructor, as keyword arguments with text values. A new instance is
    made whenever `pictures` raises, ends or falls silent.
    """

    @abstractmethod
    def pictures(self) -> Iterator[tuple[NDArray[np.uint8], float | None]]:
        """Opens the camera, yields each picture as it comes, and closes the camera in a `finally`.

        A picture is (rows, columns, 3) in blue, green, red order, or (rows, columns) in grey. With it comes its
        time in seconds on any steady clock, or None to use the time of its arrival. The picture is copied, so its
        buffer may be used again.
        """


def load_plugin(source: str) -> type[CameraSource]:
    module, _, name = source.removeprefix("python:").partition(":")
    try:
        found = getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"{source}: {error} (is the module installed, or on PYTHONPATH?)") from None
    if not (isinstance(found, type) and issubclass(found, CameraSource)):
        raise InputError(f"{source} is not a subclass of hullcap.capture.CameraSource")
    return found
