"""A take's frames in this process, for tools that look at its pictures."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..kernels.pictures.masks import pack, unpack
from ..protocol.codec import MalformedMessage, decode
from ..protocol.messages import Silhouette
from .alignment import align
from .clips import read_clip, read_feed
from .masks import Image
from .recording import Track
from .segmenter import Segmenter
from .shrinking import full_picture
from .takes import Take

Views = dict[str, Silhouette]
"""One frame's silhouettes, by camera."""


@dataclass
class Shot(Silhouette):
    picture: Image | None = None
    """In colour, if the take is."""


Correct = Callable[[Mapping[str, Iterator[Silhouette]]], Mapping[str, Iterator[Silhouette]]]
"""Gives the cameras' streams their corrections."""


def _shots(take: Take, index: int, pictures: bool, tell: Callable[[str], None]) -> Iterator[Silhouette]:
    feed, clip, fps = take.studio.feeds[index], take.clips[index], take.studio.fps
    if isinstance(clip, Track):
        for data in clip.messages(tell):
            with suppress(MalformedMessage):
                if (view := decode(data, Silhouette)).camera == feed.camera.name:
                    yield view
        return
    segmenter = Segmenter(feed, fps)
    if segmenter.learning:
        segmenter.learn_from_start(read_feed(feed, clip, fps))
    for frame in map(segmenter.fitted, read_feed(feed, clip, fps)):
        for note in frame.notes:
            tell(note)
        if frame.image is not None and (view := segmenter.segment(frame)):
            for note in segmenter.masks.news():
                tell(f"{view.camera}: {note}")
            yield Shot(**vars(view), picture=full_picture(frame.image) if feed.segmenting and pictures else None)
        else:
            yield Shot(feed.camera.name, frame.time + feed.offset, frame.period)


def frames_of(
    take: Take,
    correct: Correct = lambda streams: streams,
    pictures: bool = True,
    tell: Callable[[str], None] = lambda note: None,
) -> Iterator[Views]:
    """The same frames that a replay has with these corrections, in the same order."""
    streams = {feed.camera.name: _shots(take, index, pictures, tell) for index, feed in enumerate(take.studio.feeds)}
    return (moment.views for moment in align(correct(streams), {}))


def with_pictures(take: Take, views: Views) -> Views:
    """The views of a frame that was read without its pictures, with those that are in colour."""
    shots = dict(views)
    for feed, clip in zip(take.studio.feeds, take.clips, strict=True):
        if feed.segmenting and not isinstance(clip, Track) and isinstance(view := views.get(feed.camera.name), Shot):
            time = view.time - feed.offset - (view.correction.offset_s if view.correction else 0) - view.period / 2
            fps = take.studio.fps
            frames = read_feed(feed, clip, fps) if feed.frame_times else read_clip(clip, fps, True, max(time, 0))
            picture = next((frame.image for frame in frames if frame.time >= time), None)
            picture = None if picture is None else full_picture(picture)
            shown = picture is None or picture.shape[1::-1] == view.size
            shots[view.camera] = replace(view, picture=picture if shown else getattr(picture, "stored", None))
    return shots


def shifted(view: Silhouette, step: tuple[int, int]) -> Silhouette:
    """The view with its silhouette moved right and down by so many pixels."""
    mask = pack(np.roll(unpack(view), step[::-1], axis=(0, 1)))
    return replace(view, box=mask.box, bits=mask.bits)
