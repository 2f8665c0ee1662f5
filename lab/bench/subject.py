"""The take that is measured: the user's, or a simulated one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ...capture.recording import is_recording
from ...capture.takes import open_studio
from ...protocol.messages import Report
from .. import simulator
from ..simulator import motions
from . import stages


@dataclass
class Subject:
    given: Path | None
    voxel_size_m: float
    frames: int
    soak_s: float
    scratch: Path
    replay: Callable[..., dict[str, Report]]
    """Replays a take quietly, with the server's settings as keywords, and returns each worker's last report.

    It uses the network only if it is told to. A function given as `tell` gets what the user would be told.
    """
    against: Path | None = None
    """Another take to compare it with."""
    _recordings: dict[Path, Path] = field(default_factory=dict, init=False)

    @property
    def voxel_mm(self) -> float:
        return 1e3 * self.voxel_size_m

    def recording_of(self, take: Path) -> Path:
        """It is made once, and without the network."""
        if take not in self._recordings and not is_recording(take):
            recording = self.scratch / f"take-{len(self._recordings)}.hullcap"
            self.replay(take, record=recording, estimator="tree")
            self._recordings[take] = recording
        return self._recordings.get(take, take)

    @cached_property
    def take(self) -> Path:
        if self.given:
            return self.given
        bodies = [[motions.dance(frame / simulator.FPS)] for frame in range(120)]
        simulator.write_take(self.scratch / "take", simulator.ring(8, (1920, 1080)), bodies)
        return self.scratch / "take"

    @cached_property
    def is_colour(self) -> bool:
        if not self.given or is_recording(self.given):
            return False
        return all(feed.segmenting for feed in open_studio(self.given).feeds)

    @cached_property
    def has_empty_room(self) -> bool:
        """Whether every camera has a clip of it."""
        return all(feed.background for feed in open_studio(self.take).feeds)

    @cached_property
    def sample(self) -> stages.Sample:
        return stages.sample_of(open_studio(self.take), self.frames)

    @cached_property
    def run(self) -> stages.Sample:
        """Consecutive frames, for what depends on the frame before."""
        return stages.sample_of(open_studio(self.take), 7 * self.frames, spread=False)

    @cached_property
    def stage_times(self) -> dict[str, stages.Times]:
        return stages.stage_times(self.sample, self.voxel_size_m)

    @property
    def baseline_ms(self) -> float:
        return sum(self.stage_times["baseline"].values())
