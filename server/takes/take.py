"""One take that is being written: a recording and its poses, both counted from the take's first frame."""

import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...capture.alignment import Moment
from ...capture.pose_writer import PoseWriter
from ...capture.recorder import Recorder, start_recording
from ...config.errors import InputError
from ...config.studio import Studio
from ...protocol.messages import Pose, TakeInfo, Views
from .folder import POSES, RECORDING

_MAX_EARLY = 256


class OpenTake:
    def __init__(self, folder: Path, name: str, studio: Studio) -> None:
        recording, poses = folder / (name + RECORDING), folder / (name + POSES)
        start_recording(recording, studio)
        try:
            poses.touch(exist_ok=False)
        except OSError as error:
            recording.unlink()
            raise InputError(f"{poses}: cannot write there: {error.strerror}") from None
        self.name, self._began = name, time.time()
        self._recorder, self._poses = self.files = Recorder(recording, studio.cameras), PoseWriter(poses)
        self._first: Views | None = None
        self._last_frame, self._last_posed, self._seconds = -1, -1, 0.0
        self._early: list[Pose] = []  # Those that have come before their frames' views.

    @property
    def empty(self) -> bool:
        return self._first is None

    @property
    def awaits_poses(self) -> bool:
        return self._last_posed < self._last_frame

    @property
    def write_error(self) -> str | None:
        return next((f"{file.path}: cannot write: {file.error}" for file in self.files if file.error), None)

    @property
    def deleted(self) -> list[str]:
        """The names of its files that are gone for good."""
        return [file.path.name for file in self.files if file.deleted]

    @property
    def unwritten(self) -> int:
        return max(file.lost for file in self.files)

    def add_views(self, frame: Views) -> None:
        first = self._first = self._first or frame
        if frame.frame <= self._last_frame:
            return
        self._last_frame, self._seconds = frame.frame, round(frame.time - first.time, 6)
        views = {view.camera: view for view in frame.views}
        self._recorder.add(frame.frame - first.frame, Moment(self._seconds, frame.period, views))
        early, self._early = self._early, []
        for pose in early:
            self.add_pose(pose)

    def add_pose(self, pose: Pose) -> None:
        self._last_posed = pose.frame
        if not self._first or pose.frame > self._last_frame:
            self._early = [*self._early[-_MAX_EARLY:], pose]
        elif pose.frame >= self._first.frame:
            seconds = max(0.0, round(pose.time - self._first.time, 6))
            self._poses.add(replace(pose, frame=pose.frame - self._first.frame, time=seconds))

    def flush(self) -> None:
        """For when no frames come."""
        self._recorder.end_chunks()
        self._poses.flush()

    def end(self) -> None:
        """No frame follows, though the disk may not have taken all yet."""
        self._recorder.end()
        for file in self.files:
            file.flush(at_once=True)

    def close(self) -> None:
        for file in self.files:
            file.close()
            if self.empty:
                with suppress(OSError):
                    file.path.unlink()

    def info(self) -> TakeInfo:
        size = 0
        with suppress(OSError):
            size = sum(file.path.stat().st_size for file in self.files)
        return TakeInfo(self.name, self._began, self._seconds, size, self.unwritten)
