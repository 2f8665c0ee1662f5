"""Silhouettes and keypoints from the network and a background model together.

The network says what is a person, and the background model says exactly where their edge is.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...kernels.pictures.depths import level
from ...kernels.pictures.masks import Mask
from ...kernels.pictures.matting import CELL, Backdrop
from ...kernels.pictures.segmenting import tidy
from ..background.adaptive import Colours, State
from ..background.room import Cells, Room, grown
from .blazepose import LANDMARKS, BlazePose
from .budget import Budget
from .options import MATTING, SEARCH
from .people import People
from .picture import Picture
from .search import Blob, blobs_of
from .track import Track


class _Unread(NamedTuple):
    picture: Picture
    backdrop: Backdrop
    time: float
    first: bool


class Matting:
    """Give `learn` pictures of the empty room if there are any, and then call `segment` on frames in order."""

    def __init__(self, models: Path, budget: Budget) -> None:
        self._budget = budget
        self._room, self._network = Room(), BlazePose(models)
        self._people: People | None = None
        self._unread: _Unread | None = None

    def start_again(self) -> None:
        self._room, self._people = Room(), None

    def learn(self, picture: Colours) -> None:
        self._room.learn(Picture(picture).pixels)

    def state(self) -> State:
        """That of the room. People are found again."""
        return self._room.state()

    def restore(self, state: State) -> None:
        self._room.restore(state)

    def segment(
        self, full: Colours, camera: Camera, time: float, period: float, read_later: bool = False
    ) -> tuple[Mask, Floats]:
        """The silhouette, and each person's landmarks (people, LANDMARKS, 4).

        With `read_later`, call `read` once they have been sent. The next picture then gains by it, and not this one.
        """
        source = Picture(full)
        picture = source.pixels
        room, width, first = self._room, picture.shape[1], self._people is None
        if first:
            room.begin(picture)
        people = self._people = self._people or People(self._network, source.seen_by(camera), self._budget)
        backdrop = room.backdrop(picture)
        foreground = backdrop.foreground
        people.carry(source, period)
        self._unread = _Unread(source, backdrop, time, first)
        self._survey(people, backdrop)
        if first or not read_later:
            self.read()

        silhouette, blobs = np.zeros(foreground.shape, np.uint8), self._blobs
        for track in people.tracks:
            track.cut_out(source, backdrop, silhouette)
        if blobs:
            kept = grown(np.any([blob.cells for blob in blobs], axis=0), 2) & room.known
            silhouette[:, : kept.shape[1]] |= foreground[:, : kept.shape[1]] * kept.repeat(CELL, 0)[: len(picture)]
        tidy(silhouette, width)

        room.settle(picture, backdrop, grown(self._taken), period)
        room.refresh(picture, foreground | silhouette, period)
        landmarks = [track.landmarks for track in people.tracks if not track.misses]
        return source.full_mask(silhouette), source.full_landmarks(np.array(landmarks).reshape(-1, LANDMARKS, 4))

    def read(self) -> None:
        """Runs the network on the last picture, wherever that is due."""
        unread, self._unread, people, room = self._unread, None, self._people, self._room
        if not unread or not people:
            return
        source, backdrop, time, first = unread
        if people.read_doubted(source, time):
            self._survey(people, backdrop)
        followed = len(people.tracks)
        if first:
            unexplained = ~room.known | (backdrop.filled >= CELL**2 / 2)
            people.find_all(source, time, self._blobs, unexplained, thorough=not room.restored)
        else:
            people.find_next(source, time, self._blobs)
        if len(people.tracks) > followed:
            self._survey(people, backdrop)
        for track in people.tracks:
            if track.read_at == time:
                self._unlearn(track, backdrop.filled)
                track.look_at(source, backdrop)

    def _survey(self, people: People, backdrop: Backdrop) -> None:
        self._taken = people.cells(MATTING.fringe_depth)
        self._blobs = self._strangers(backdrop.filled, self._taken, people.tracks)

    def _unlearn(self, track: Track, filled: NDArray[np.uint8]) -> None:
        """Somebody who stood still before they were found has become background."""
        inside = track.cell_depths(filled.shape) > level(0)
        missing = (1 - filled[inside & self._room.known] / CELL**2).sum()
        if missing > (1 - MATTING.least_changed) * np.count_nonzero(inside):
            self._room.forget(grown(inside))

    def _strangers(self, filled: NDArray[np.uint8], taken: Cells, tracks: list[Track]) -> list[Blob]:
        """The foreground that may be somebody whom the network has not found. What a person carries is shorter."""
        blobs = blobs_of((filled >= CELL**2 * 3 // 4) & self._room.known & ~taken)
        if not blobs or not tracks:
            return blobs
        beside = grown(taken, 2)
        return [b for b in blobs if not (b.cells & beside).any() or b.length >= _length_near(b, tracks)]


def _length_near(blob: Blob, tracks: list[Track]) -> float:
    nearest = min((track.next_crop for track in tracks), key=lambda crop: np.hypot(*(crop.centre - blob.centre)))
    return MATTING.least_companion * nearest.side / SEARCH.crop_over_blob
