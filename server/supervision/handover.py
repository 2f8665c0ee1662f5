"""What a worker that is started again takes over from the one before it."""

import math
from dataclasses import replace

from ...protocol.messages import Report
from ...workers.jobs import Job, PoseJob, VolumeJob

# More than a worker can have got through since its last report.
_UNREPORTED_FRAMES, _UNREPORTED_IDS = 500, 50
_ID_BLOCK = 100  # Ids go on from a round number, by which a restart can be seen.


class Handover:
    def __init__(self) -> None:
        self._volume: Report | None = None
        self._next_id = 0

    def take(self, report: Report) -> None:
        if report.worker == VolumeJob.name and "origin" in report.gauges:
            self._volume = report
        if report.worker == PoseJob.name:
            self._next_id = int(report.gauges.get("next_id", self._next_id))

    def resumed(self, job: Job) -> Job:
        """Times run on, frames jump ahead, corrections stay, and people get ids that nobody has had."""
        if isinstance(job, PoseJob):
            unused = max(self._next_id, job.first_id) + _UNREPORTED_IDS
            return replace(job, subscribers=0, first_id=_ID_BLOCK * math.ceil(unused / _ID_BLOCK))
        if isinstance(job, VolumeJob) and (last := self._volume):
            first_frame = max(int(last.gauges["next_frame"]), job.first_frame) + _UNREPORTED_FRAMES
            corrections = {camera: health.correction for camera, health in last.cameras.items()}
            return replace(job, origin=last.gauges["origin"], first_frame=first_frame, corrections=corrections)
        return job
