"""From the arrays that a program pushes to silhouettes."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..capture.background.adaptive import LEARNING_S
from ..capture.clips import Frame
from ..capture.masks import Image, looks_like_mask
from ..capture.network.choice import choose_network
from ..capture.segmenter import Segmenter
from ..config.errors import InputError
from ..config.studio import Feed, Segmenting, Studio
from ..protocol.messages import Silhouette

KINDS = ("masks", "bgr", "rgb")
Images = Mapping[str, ArrayLike | None]
"""By camera."""


def for_kind(studio: Studio, kind: str, network: bool | None) -> Studio:
    """The studio with cameras that all give this kind of picture, whatever its own files hold."""

    def changed(feed: Feed) -> Feed:
        feed = replace(feed, offset=0.0, maybe_colour=False)
        if kind == "masks":
            return replace(feed, segmenting=None, background=None, network=False)
        return feed if feed.segmenting else replace(feed, segmenting=Segmenting(), network=None, labels=None)

    notes = studio.notes
    if any(feed.offset for feed in studio.feeds):
        notes += ("warning: the cameras' time offsets are not used; the pictures of one push are taken as one instant",)
    return choose_network(replace(studio, feeds=tuple(map(changed, studio.feeds)), notes=notes), network)


class Cameras:
    """Does for all of a rig's cameras what each one's worker would."""

    def __init__(self, studio: Studio, kind: str, tell: Callable[[str], None]) -> None:
        self.segmenters = {feed.camera.name: Segmenter(feed, studio.fps) for feed in studio.feeds}
        self._cameras = {camera.name: camera for camera in studio.cameras}
        self._kind, self._period, self._tell = kind, 1 / studio.fps, tell
        self._taught: set[str] = set()
        self._warned_of_learning = False

    def checked(self, images: Images, time: float, source: str) -> dict[str, Frame]:
        """In the rig's order. If it raises InputError, nothing has changed."""
        if not isinstance(images, Mapping):
            raise InputError(f"{source}: give a dict of arrays by camera, not a {type(images).__name__}")
        for name in images:
            if name not in self._cameras:
                raise InputError(f"{source}: there is no camera {name!r:.60}; the rig has {', '.join(self._cameras)}")
        frames = {}
        for name, segmenter in self.segmenters.items():
            if (given := images.get(name)) is not None:
                frames[name] = Frame(time, self._period, image := self._image(given, name, source), source)
                if segmenter.camera:
                    segmenter.fitted(frames[name])
                else:
                    self._cameras[name].for_pictures((image.shape[1], image.shape[0]), source)
        return frames

    def learn(self, frames: Mapping[str, Frame]) -> None:
        """These pictures of the empty room take the place of any `background` in the studio file."""
        for name, frame in frames.items():
            segmenter = self.segmenters[name]
            if name not in self._taught:
                self._taught.add(name)
                segmenter.learn_again()
            segmenter.learn_from([segmenter.fitted(frame)])

    def views(self, frames: Mapping[str, Frame]) -> dict[str, Silhouette]:
        """A camera that is still learning its background gives none."""
        views = {name: view for name, frame in frames.items() if (view := self.segmenters[name].segment(frame))}
        for name in frames:
            for note in self.segmenters[name].masks.news():
                self._tell(note)
        if len(views) < len(frames) and not self._warned_of_learning:
            self._warned_of_learning = True
            self._tell(f"the first {LEARNING_S:g} seconds are taken for the empty room, since `learn` was given none")
        return views

    def _image(self, given: ArrayLike, name: str, source: str) -> Image:
        try:
            image = np.asarray(given)
        except (TypeError, ValueError, RuntimeError) as error:  # The last is from a tensor that has gradients.
            raise InputError(f"{source}: camera {name}'s picture is not an array: {error}") from None
        try:
            if self._kind != "masks":
                return _colours(image, self._kind)
            image = _mask(image)
            if not self.segmenters[name].camera and image.ndim == 3 and not looks_like_mask(image):
                raise ValueError('is not a mask; for colour pictures, give pictures="bgr" or "rgb"')
        except ValueError as error:
            raise InputError(f"{source}: camera {name}'s picture {error}") from None
        return image


def _mask(image: Image) -> Image:
    """As a mask's file would be read."""
    if image.ndim == 3 and 1 in (image.shape[0], image.shape[2]):
        image = image[0] if image.shape[0] == 1 else image[..., 0]
    if image.dtype.kind not in "buif" or image.ndim < 2 or image.shape[2:] not in ((), (3,)) or not image.size:
        raise ValueError(f"is {image.dtype} of shape {image.shape}; a mask is numbers or bools (rows, columns)")
    if image.dtype.kind in "if" and not 0 <= image.min() <= image.max() < np.inf:
        raise ValueError("has values that are negative or not finite; for logits, push `logits > 0`")
    if image.dtype.kind == "b":
        return image.astype(np.uint8)
    return np.ascontiguousarray(image, None if image.dtype in (np.uint8, np.uint16) else np.float32)


def _colours(image: Image, kind: str) -> Image:
    """A copy in blue, green, red order, since the program may use its buffer again."""
    if image.dtype != np.uint8 or image.ndim < 2 or image.shape[2:] not in ((), (3,)):
        raise ValueError(f"is {image.dtype} of shape {image.shape}; a colour picture is uint8 (rows, columns, 3)")
    if image.ndim == 2:
        return np.repeat(image[..., None], 3, axis=2)
    return np.array(image[..., ::-1] if kind == "rgb" else image, order="C")
