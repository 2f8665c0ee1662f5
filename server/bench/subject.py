"""The take that is measured: the user's, or a simulated one."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ...capture.takes import open_studio
from ...lab import bench, motions, simulator


@dataclass
class Subject:
    given: Path | None
    voxel_size_m: float
    frames: int
    soak_s: float
    scratch: Path

    @cached_property
    def take(self) -> Path:
        if self.given:
            return self.given
        bodies = [[motions.dance(frame / simulator.FPS)] for frame in range(120)]
        simulator.write_take(self.scratch / "take", simulator.ring(8, (1920, 1080)), bodies)
        return self.scratch / "take"

    @cached_property
    def sample(self) -> bench.Sample:
        return bench.sample_of(open_studio(self.take), self.frames)

    @cached_property
    def run(self) -> bench.Sample:
        """Consecutive frames, for what depends on the frame before."""
        return bench.sample_of(open_studio(self.take), 7 * self.frames, spread=False)

    @cached_property
    def stage_times(self) -> dict[str, bench.Times]:
        return bench.stage_times(self.sample, self.voxel_size_m)

    @property
    def baseline_ms(self) -> float:
        return sum(self.stage_times["baseline"].values())
