"""Markerless motion capture from several cameras. `process` a take, `load` a pose file, or push frames to a `Tracker`.

The names are imported when they are first used, so that a client of `hullcap.protocol` does not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .config.errors import InputError
    from .motion.loading import load
    from .motion.motion import Motion
    from .motion.processing import process
    from .motion.track import Track
    from .motion.tracker import Tracker

__all__ = ["InputError", "Motion", "Track", "Tracker", "load", "process"]

_MODULES = {
    "InputError": ".config.errors",
    "Motion": ".motion.motion",
    "Track": ".motion.track",
    "Tracker": ".motion.tracker",
    "load": ".motion.loading",
    "process": ".motion.processing",
}

if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
