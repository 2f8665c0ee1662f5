"""Turns one camera's pictures into silhouettes, by a threshold or by a background model."""

from collections.abc import Iterable
from itertools import islice, takewhile

from ..config.camera import Camera
from ..config.errors import InputError
from ..config.studio import Feed
from ..kernels.pictures.masks import Mask
from .background import create_background
from .background.adaptive import LEARNING_S
from .clips import Frame, read_clip
from .listing import list_alone
from .masks import threshold

MAX_LEARNED_PICTURES = 120


class Segmenter:
    def __init__(self, feed: Feed, fps: float) -> None:
        self._feed = feed
        self.camera: Camera | None = None
        """The feed's camera as it applies to these pictures, once one has been seen."""
        self._background = feed.segmenting and create_background(feed.segmenting)
        self._learning_until: float | None = None
        if self._background and self._background.needs_learning and feed.background:
            self.learn_from(islice(read_clip(list_alone(feed, feed.background, fps), fps, True), MAX_LEARNED_PICTURES))

    @property
    def learning(self) -> bool:
        background = self._background
        unlearned = background is not None and background.needs_learning and not background.learned
        return unlearned or self._learning_until is not None

    def learn_from(self, frames: Iterable[Frame]) -> None:
        assert self._background
        problem = "it has no frames"
        for frame in frames:
            problem = frame.source
            if frame.image is not None:
                self._check_size(frame)
                self._background.learn(frame.image)
        if not self._background.learned:
            raise InputError(f"camera {self._feed.camera.name} has nothing to learn its background from: {problem}")

    def learn_from_start(self, frames: Iterable[Frame]) -> None:
        """For a replay without an empty-room clip."""
        self.learn_from(takewhile(lambda frame: frame.time < LEARNING_S, frames))

    def learn_again(self) -> None:
        """Forgets the background, and takes the next pictures for the empty room."""
        self._background = self._feed.segmenting and create_background(self._feed.segmenting)
        self._learning_until = None

    def segment(self, frame: Frame) -> Mask | None:
        """None while the background is being learned."""
        assert frame.image is not None
        self._check_size(frame)
        if not self._background:
            return threshold(frame.image)
        if not self.learning:
            return self._background.segment(frame.image, frame.period)
        self._background.learn(frame.image)
        until = frame.time + LEARNING_S if self._learning_until is None else self._learning_until
        self._learning_until = until if frame.time < until else None
        return None

    def _check_size(self, frame: Frame) -> None:
        assert frame.image is not None
        size = (frame.image.shape[1], frame.image.shape[0])
        if self.camera and size != self.camera.size:
            width, height = self.camera.picture_size
            raise InputError(
                f"{frame.source}: camera {self.camera.name}'s picture is {size[0]}x{size[1]}, "
                f"but its others are {width}x{height}"
            )
        self.camera = self.camera or self._feed.camera.for_pictures(size, frame.source)
