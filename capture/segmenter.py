"""Turns one camera's pictures into silhouettes: by a threshold, by a background model, or with the network."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, takewhile
from typing import TYPE_CHECKING

import numpy as np

from ..config.camera import Camera
from ..config.errors import InputError
from ..config.studio import Feed
from ..protocol.messages import Silhouette
from .background import Background, create_background
from .background.adaptive import LEARNING_S, State
from .background.sizing import resized_room
from .background.stirring import Stirring
from .clips import Frame, read_clip
from .listing import list_alone
from .masks import MaskReader
from .network.budget import Budget
from .network.files import models_for
from .shrinking import size_of

if TYPE_CHECKING:
    from .network.matting import Matting

MAX_LEARNED_PICTURES = 120


class Segmenter:
    def __init__(self, feed: Feed, fps: float, state: State | None = None) -> None:
        """`state` is that of an earlier one for the same feed. It is dropped if the pictures' size has changed."""
        self._feed = feed
        self.camera: Camera | None = None
        """The feed's camera as it applies to these pictures, once one has been seen."""
        self.masks = MaskReader(feed.labels)
        self._fps, self._room_size = fps, None
        self.budget = Budget(feed.rig_size)
        self._matting = None
        if models := models_for(feed):
            from .network.matting import Matting

            self._matting = Matting(models, self.budget)
        self._background = self._new_background()
        self._learning_until: float | None = None
        self.searching = self._matting is not None
        """Whether the network is to search all of the next picture, which takes far longer than the others."""
        self._stirring = Stirring()
        self.stirred: bool | None = None
        """Whether somebody moved while the background was learned. None unless that was from the stage itself."""
        self.restored = False
        """Whether its models are those of the `state` that it was given."""
        if state:
            self._restore(state)
        else:
            self._learn_room()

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
                for model in self._models().values():
                    model.learn(frame.image)
                learned = True
                if stirring:
                    stirring.add(frame.image, frame.time)
        if not learned:
            raise InputError(f"camera {self._feed.camera.name} has nothing to learn its background from: {problem}")

    def learn_from_start(self, frames: Iterable[Frame]) -> None:
        """For a replay without an empty-room clip."""
        self.learn_from(map(self.fitted, takewhile(lambda frame: frame.time < LEARNING_S, frames)), self._stirring)
        self.stirred = self._stirring.shows_somebody()

    def learn_again(self) -> None:
        """Forgets the background, and learns it from the next pictures."""
        self._background, self._learning_until, self._room_size = self._new_background(), None, None
        self._stirring, self.stirred, self.restored = Stirring(), None, False
        if self._matting:
            self._matting.start_again()
            self.searching = True

    def state(self) -> State | None:
        """What it has learned, if it learns. Call it when `segment` has given a silhouette."""
        if not self.camera or not (models := self._models()):
            return None
        state = {f"{role}.{name}": array for role, model in models.items() for name, array in model.state().items()}
        stirred = {} if self.stirred is None else {"stirred": np.array(self.stirred)}
        return state | stirred | {"size": np.array(self.camera.size)}

    def segment(self, frame: Frame, read_later: bool = False) -> Silhouette | None:
        """None while the background is being learned. With `read_later`, call `read` once it has been sent."""
        frame, mask, keypoints = self.fitted(frame), None, None
        assert frame.image is not None and self.camera
        camera = self.camera
        if self._room_size not in (None, camera.size):
            self.learn_again()
            self._learn_room()
        if self._background and self.learning:
            self._background.learn(frame.image)
            self._stirring.add(frame.image, frame.time)
            until = frame.time + LEARNING_S if self._learning_until is None else self._learning_until
            self._learning_until = until if frame.time < until else None
            if not self.learning:
                self.stirred = self._stirring.shows_somebody()
            return None
        if self._matting:
            mask, landmarks = self._matting.segment(frame.image, camera, frame.time, frame.period, read_later)
            keypoints, self.searching = landmarks.astype("<f4").tobytes(), False
        mask = self._background.segment(frame.image, frame.period) if self._background else mask
        mask = mask or self.masks.read(frame.image)
        time = frame.time + self._feed.offset
        return Silhouette(camera.name, time, frame.period, mask.size, mask.box, mask.bits, keypoints=keypoints)

    def read(self) -> None:
        """Lets the network read the last picture, in the time before the next."""
        if self._matting:
            self._matting.read()

    def fitted(self, frame: Frame) -> Frame:
        """As the camera was calibrated: turned as its file says, or else as it is stored. Raises InputError."""
        if frame.image is None:
            return frame
        if (stored := getattr(frame.image, "stored", None)) is not None:
            try:
                self._feed.camera.for_pictures(size_of(frame.image), frame.source)
            except InputError:
                frame = replace(frame, image=stored)
        self._check_size(frame)
        return frame

    def _restore(self, state: State) -> None:
        for role, model in self._models().items():
            model.restore({key.partition(".")[2]: array for key, array in state.items() if key.startswith(role)})
        self._room_size, self.restored = tuple(state["size"].tolist()), True
        self.stirred = bool(state["stirred"]) if "stirred" in state else None

    def _learn_room(self) -> None:
        """From the empty room's clip, at its own size until that of the camera's pictures is known."""
        feed = self._feed
        if feed.background and self._models():
            frames = read_clip(list_alone(feed, feed.background, self._fps), self._fps, True)
            self.learn_from(map(self._fitted_room, islice(frames, MAX_LEARNED_PICTURES)))

    def _fitted_room(self, frame: Frame) -> Frame:
        if frame.image is None:
            return frame
        self._room_size = self._room_size or (self.camera and self.camera.size) or size_of(frame.image)
        return replace(frame, image=resized_room(frame.image, self._room_size, frame.source))

    def _new_background(self) -> Background | None:
        """The model that makes the masks, unless the network does."""
        feed = self._feed
        return (
            None
            if self._matting and not feed.own_segmenting
            else feed.segmenting and create_background(feed.segmenting)
        )

    def _models(self) -> "dict[str, Background | Matting]":
        """Those that learn."""
        background = self._background if self._background and self._background.needs_learning else None
        return {role: model for role, model in (("background", background), ("room", self._matting)) if model}

    def _check_size(self, frame: Frame) -> Camera:
        assert frame.image is not None
        size = size_of(frame.image)
        if self.camera and size != self.camera.size:
            width, height = self.camera.picture_size
            raise InputError(
                f"{frame.source}: camera {self.camera.name}'s picture is {size[0]}x{size[1]}, "
                f"but its others are {width}x{height}"
            )
        self.camera = self.camera or self._feed.camera.for_pictures(size, frame.source)
        return self.camera
