"""Says once for all cameras that their backgrounds were learned with somebody on stage."""

from collections.abc import Callable

from ...capture.background import advice
from ...config.studio import Studio
from ...protocol.messages import Report
from ...workers.jobs import STIRRED, PoseJob


class StageWatch:
    def __init__(self, studio: Studio, tell: Callable[[str], None]) -> None:
        self._feeds, self._tell = studio.feeds, tell
        self._stirred: dict[str, bool] = {}  # For each camera that has learned from its own pictures.
        # What few of the views show is off the stage: a screen, a curtain or a passer-by.
        learners = sum(map(advice.learns_from_stage, studio.feeds))
        self._quorum = max(1, min(learners, 2), learners / 2)
        self._said = self._any_pose = self._anybody = False

    def take(self, report: Report) -> None:
        if report.worker == PoseJob.name:
            self._any_pose |= bool(report.counts.get("frames"))
            self._anybody |= bool(report.counts.get("valid"))
        self._stirred.pop(report.worker, None)
        if STIRRED in report.gauges:
            self._stirred[report.worker] = bool(report.gauges[STIRRED])
        seen = sum(self._stirred.values()) >= self._quorum
        if seen and not self._said:
            self._warn(advice.SOMEBODY_ON_STAGE)
        self._said = seen or (self._said and any(self._stirred.values()))  # Until all of them learn afresh.

    def conclude(self) -> bool:
        """Somebody who keeps quite still does not show in the first seconds. Returns whether that is likely."""
        suspect = bool(self._stirred) and self._any_pose and not self._anybody
        if suspect and not self._said:
            self._warn(f"nobody was found. {advice.TAKEN_FOR_EMPTY}")
        return suspect

    def _warn(self, problem: str) -> None:
        self._tell(f"warning: {problem}. {advice.remedies(self._feeds)}")
