"""The cost of masks that are full of clutter, beside that of the same masks without it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...kernels.pictures.masks import unpack
from ..simulator.clutter import cluttered
from ..simulator.studio import write_masks
from .costs import cost_ms, in_turns
from .rows import YES_OR_NO, Row
from .stages import Sample
from .subject import Subject

_SHARE = 0.4
_TARGET = 5
_LONGER = 3  # Than --frames.
_CAUSE = "clutter"


def rows(subject: Subject) -> Iterator[Row]:
    sample = replace(subject.run, frames=subject.run.frames[: _LONGER * subject.frames])
    spoilt, clean = _write(subject.scratch / "spoilt", sample, _SHARE), _write(subject.scratch / "clean", sample, 0)
    told: dict[Path, list[str]] = {}

    def replay_ms(take: Path) -> float:
        return cost_ms(subject.replay(take, voxel_mm=subject.voxel_mm, tell=told.setdefault(take, []).append))

    def names_cause(take: Path) -> bool:
        return any(_CAUSE in text.replace(str(subject.scratch), "").lower() for text in told[take])

    for source, takes in (("files", (spoilt, clean)), ("a recording", map(subject.recording_of, (spoilt, clean)))):
        spoilt_ms, clean_ms = in_turns(*(partial(replay_ms, take) for take in takes))
        yield Row(f"{_SHARE:.0%} clutter, from {source}", spoilt_ms, "clean masks", clean_ms, _TARGET, at_most=True)
    named = names_cause(spoilt) and not names_cause(clean)
    yield Row("clutter is named as the cause", float(named), target=1, unit=YES_OR_NO)


def _write(folder: Path, sample: Sample, share: float) -> Path:
    """Each picture has clutter of its own, so none can be learned as furniture."""

    def mask(camera: int, frame: int) -> np.ndarray:
        clean = np.where(unpack(sample.frames[frame][sample.cameras[camera].name]), np.uint8(255), np.uint8(0))
        return cluttered(clean, share, (camera, frame)) if share else clean

    write_masks(folder, sample.cameras, len(sample.frames), mask)
    (folder / "studio.yaml").write_text(f"fps: {1 / sample.period:.5f}\n")
    return folder
