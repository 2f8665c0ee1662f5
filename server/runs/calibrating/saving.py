"""Where every way of calibrating ends."""

from collections.abc import Sequence
from pathlib import Path

from ....config.calibration.anipose import write_calibration
from ....config.camera import Camera
from ....config.errors import InputError
from ...console import say


def save(out: Path, cameras: Sequence[Camera]) -> None:
    try:
        write_calibration(out, cameras)
    except OSError as error:
        raise InputError(f"--out {out}: {error.strerror}") from None
    say(f"wrote {out}")
