"""From the volume worker's messages to poses."""

from collections.abc import Callable

from ..config.camera import Camera
from ..protocol.messages import Pose, Skeletons
from .estimators import Estimator
from .observation import Frame, FrameReader


class PoseFinder:
    """Follows one run. When its world is levelled, people are found afresh, and get new ids."""

    def __init__(self, cameras: list[Camera], new_estimator: Callable[[], Estimator], first_id: int = 0) -> None:
        self.reader, self.estimator = FrameReader(cameras), new_estimator()
        self.first_id = self.next_id = first_id
        """The estimator's own ids count from the first."""
        self._new_estimator, self._levelled, self._used = new_estimator, False, False

    def pose_of(self, message: Skeletons, frame: Frame) -> Pose:
        """`frame` is what `reader` has made of the message. The latency is left at 0."""
        if not self._levelled and any(each.levelled for each in (message.corrections or {}).values()):
            self.estimator = self._new_estimator() if self._used else self.estimator
            self._levelled, self.first_id = True, self.next_id
        people, self._used = self.estimator.estimate(frame), True
        for person in people:
            person.id += self.first_id
            self.next_id = max(self.next_id, person.id + 1)
        return Pose(message.frame, round(message.time, 6), 0.0, message.cameras, people, None, message.corrections)
