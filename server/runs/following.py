"""`replay --follow`: a recording is replayed on just the frames that had a pose live, which gives the same poses."""

from collections.abc import Callable, Mapping
from pathlib import Path

from ...capture.recording import is_recording
from ...config.errors import InputError
from ...export.pose_files import read_poses
from ...protocol.messages import Report
from ...workers.following import fingerprint


def followed_frames(poses: Path, take: Path, loops: int, tell: Callable[[str], None]) -> dict[int, int]:
    """Each with its live pose's fingerprint."""
    if not is_recording(take) or loops > 1:
        raise InputError("--follow takes a .hullcap recording, played once; other replays skip no frame")
    if not (followed := {pose.frame: fingerprint(pose) for pose in read_poses(poses, tell)}):
        raise InputError(f"--follow {poses}: it holds no poses")
    return followed


def verdict(poses: Path, followed: Mapping[int, int], report: Report) -> str:
    """`report` is the pose worker's last."""
    frames, unlike = report.counts.get("frames", 0), report.counts.get("unlike", 0)
    missing = f"; the recording lacks the frames of its other {len(followed) - frames}" * (frames < len(followed))
    if not unlike:
        return f"all {frames} poses are the same as in {poses}{missing}"
    return (
        f"warning: {unlike} of {frames} poses differ from those in {poses}, first in frame "
        f"{report.gauges['first_unlike']:.0f}{missing}. They are the same only with the same options and hullcap, "
        "for a recording that began with the run, and until a worker is restarted"
    )
