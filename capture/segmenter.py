"""Turns one camera's pictures into silhouettes: by a threshold, by a background model, or with the network."""

from collections.abc import Callable, Iterable
from itertools import islice, takewhile

from ..config.camera import Camera
from ..config.errors import InputError
from ..config.studio import Feed
from ..protocol.messages import Silhouette
from .background import Background, create_background
from .background.adaptive import LEARNING_S, Colours
from .background.stirring import Stirring
from .clips import Frame, read_clip
from .listing import list_alone
from .masks import threshold
from .network.files import models_for

MAX_LEARNED_PICTURES = 120


class Segmenter:
    def __init__(self, feed: Feed, fps: float) -> None:
        self._feed = feed
        self.camera: Camera | None = None
        """The feed's camera as it applies to these pictures, once one has been seen."""
        self._matting = None
        if models := models_for(feed):
            from .network.matting import Matting

            self._matting = Matting(models)
        self._background = self._new_background()
        self._learning_until: float | None = None
        self.searching = self._matting is not None
        """Whether the network is to search all of the next picture, which takes far longer than the others."""
        self._stirring = Stirring()
        self.stirred: bool | None = None
        """Whether somebody moved while the background was learned. None unless that was from the stage itself."""
        if feed.background and self._learners():
            self.learn_from(islice(read_clip(list_alone(feed, feed.background, fps), fps, True), MAX_LEARNED_PICTURES))

    @property
    def learning(self) -> bool:
        """Whether it needs an empty stage. With the network it never does."""
        background = self._background
        unlearned = background is not None and background.needs_learning and not background.learned
        return unlearned or self._learning_until is not None

    def learn_from(self, frames: Iterable[Frame], stirring: Stirring | None = None) -> None:
        problem, learned = "it has no frames", False
        for frame in frames:
            problem = frame.source
            if frame.image is not None:
                self._check_size(frame)
                for learn in self._learners():
                    learn(frame.image)
                learned = True
                if stirring:
                    stirring.add(frame.image, frame.time)
        if not learned:
            raise InputError(f"camera {self._feed.camera.name} has nothing to learn its background from: {problem}")

    def learn_from_start(self, frames: Iterable[Frame]) -> None:
        """For a replay without an empty-room clip."""
        self.learn_from(takewhile(lambda frame: frame.time < LEARNING_S, frames), self._stirring)
        self.stirred = self._stirring.shows_somebody()

    def learn_again(self) -> None:
        """Forgets the background, and learns it from the next pictures."""
        self._background, self._learning_until = self._new_background(), None
        self._stirring, self.stirred = Stirring(), None
        if self._matting:
            self._matting.start_again()
            self.searching = True

    def segment(self, frame: Frame) -> Silhouette | None:
        """None while the background is being learned."""
        assert frame.image is not None
        camera, mask, keypoints = self._check_size(frame), None, None
        if self._background and self.learning:
            self._background.learn(frame.image)
            self._stirring.add(frame.image, frame.time)
            until = frame.time + LEARNING_S if self._learning_until is None else self._learning_until
            self._learning_until = until if frame.time < until else None
            if not self.learning:
                self.stirred = self._stirring.shows_somebody()
            return None
        if self._matting:
            mask, landmarks = self._matting.segment(frame.image, camera, frame.time, frame.period)
            keypoints, self.searching = landmarks.astype("<f4").tobytes(), False
        mask = (
            self._background.segment(frame.image, frame.period) if self._background else mask or threshold(frame.image)
        )
        time = frame.time + self._feed.offset
        return Silhouette(camera.name, time, frame.period, mask.size, mask.box, mask.bits, keypoints=keypoints)

    def _new_background(self) -> Background | None:
        """The model that makes the masks, unless the network does."""
        feed = self._feed
        return (
            None
            if self._matting and not feed.own_segmenting
            else feed.segmenting and create_background(feed.segmenting)
        )

    def _learners(self) -> list[Callable[[Colours], None]]:
        background = self._background if self._background and self._background.needs_learning else None
        return [model.learn for model in (background, self._matting) if model]

    def _check_size(self, frame: Frame) -> Camera:
        assert frame.image is not None
        size = (frame.image.shape[1], frame.image.shape[0])
        if self.camera and size != self.camera.size:
            width, height = self.camera.picture_size
            raise InputError(
                f"{frame.source}: camera {self.camera.name}'s picture is {size[0]}x{size[1]}, "
                f"but its others are {width}x{height}"
            )
        self.camera = self.camera or self._feed.camera.for_pictures(size, frame.source)
        return self.camera
