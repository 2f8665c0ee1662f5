"""A take's frames in this process, for tools that look at its pictures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..kernels.pictures.masks import pack, unpack
from ..protocol.codec import decode
from ..protocol.messages import Silhouette
from .alignment import align
from .clips import read_clip
from .masks import Image
from .recording import Track
from .segmenter import Segmenter
from .takes import Take

Views = dict[str, Silhouette]
"""One frame's silhouettes, by camera."""


@dataclass
class Shot(Silhouette):
    picture: Image | None = None
    """In colour, if the take is."""


def _shots(take: Take, index: int) -> Iterator[Silhouette]:
    feed, clip, fps = take.studio.feeds[index], take.clips[index], take.studio.fps
    if isinstance(clip, Track):
        yield from (decode(data, Silhouette) for data in clip.messages(lambda damage: None))
        return
    segmenter, colour = Segmenter(feed, fps), feed.segmenting is not None
    if segmenter.learning:
        segmenter.learn_from_start(read_clip(clip, fps, colour))
    for frame in read_clip(clip, fps, colour):
        if frame.image is not None and (view := segmenter.segment(frame)):
            yield Shot(**vars(view), picture=frame.image if colour else None)
        else:
            yield Shot(feed.camera.name, frame.time + feed.offset, frame.period)


def frames_of(take: Take) -> Iterator[Views]:
    """The same frames that a replay has, in the same order."""
    streams = {feed.camera.name: _shots(take, index) for index, feed in enumerate(take.studio.feeds)}
    return (moment.views for moment in align(streams, {}))


def shifted(view: Silhouette, step: tuple[int, int]) -> Silhouette:
    """The view with its silhouette moved right and down by so many pixels."""
    mask = pack(np.roll(unpack(view), step[::-1], axis=(0, 1)))
    return replace(view, box=mask.box, bits=mask.bits)
