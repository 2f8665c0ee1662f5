"""What a program's layout says about one recording."""

from collections.abc import Callable
from dataclasses import dataclass

from .folders import Folder
from .rigs import Rig


@dataclass(frozen=True)
class Project:
    kind: str
    """For the user, such as "a Pose2Sim trial"."""
    root: Folder
    """The recording's folder."""
    footage: list[Folder]
    """Those that may hold a video or a subfolder for each camera, best first."""
    find_rig: Callable[[], Rig]
    """Not called if a studio file names the calibration."""
    in_order: bool = False
    """The program pairs videos with cameras by their order, so the names need not agree."""
    fps: float | None = None
