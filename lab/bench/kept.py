"""The share of a colour take's frames that get a pose when it is played live, with the network."""

from collections.abc import Iterator
from contextlib import closing

from ...capture.clips import read_clip
from ...capture.listing import list_take
from ...protocol.messages import Pose
from ...system.clocks import monotonic
from .network import studio_and_models
from .rows import LeftOut, Row
from .serving import Served
from .subject import Subject

_TARGET_PERCENT = 95
_PATIENCE_S = 60  # Start-up ends with the first valid pose, or after so long.
_SETTLING_S = 5  # In which the last cameras start, and the studio loads its spare worker.


def rows(subject: Subject) -> Iterator[Row]:
    studio, _ = studio_and_models(subject)
    if not (first := next(read_clip(list_take(studio).clips[0], studio.fps), None)):
        raise LeftOut("its first camera has no pictures")
    (folder := subject.scratch / "kept").mkdir()
    with closing(Served(subject.take, folder, subject.voxel_size_m, "--network")) as served:
        served.wait_until_running()
        next(filter(_has_valid_person, _poses(served, _PATIENCE_S)), None)
        list(_poses(served, _SETTLING_S))
        poses = list(_poses(served, subject.soak_s))
    offered = subject.soak_s / first.period
    frames = len({round((pose.time - poses[0].time) / first.period) for pose in poses})  # A late view is no new frame.
    views = sum(len(pose.cameras) for pose in poses) / len(studio.feeds)
    valid = sum(map(_has_valid_person, poses))
    name = f"live colour at {1 / first.period:.3g} fps: frames kept"
    yield Row(name, min(100, 100 * frames / offered), target=_TARGET_PERCENT, unit="%", wall_clock=True)
    yield Row("  views kept", min(100, 100 * views / offered), unit="%", wall_clock=True)
    yield Row("  frames with a valid person", min(100, 100 * valid / offered), unit="%", wall_clock=True)


def _has_valid_person(pose: Pose) -> bool:
    return any(person.valid for person in pose.people)


def _poses(served: Served, seconds: float) -> Iterator[Pose]:
    end = monotonic() + seconds
    while (left_s := end - monotonic()) > 0:
        if pose := served.subscriber.receive(left_s):
            yield pose
