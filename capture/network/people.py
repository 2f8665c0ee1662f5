"""Everybody in one camera's pictures: finding them, deciding whom the network reads next, and letting go."""

import cv2
import numpy as np

from ...config.camera import Camera
from ...kernels.pictures.depths import level
from ...kernels.pictures.matting import CELL
from ..background.adaptive import Colours
from ..background.room import Cells, grown
from .blazepose import CROP_SIDE, WINDOW_SIDE, BlazePose, Crop, Reading
from .budget import Budget
from .options import FOLLOWING, SEARCH
from .picture import Picture
from .search import Blob, Proposal, Search, blobs_of
from .track import Track

_FAINT_GREY = np.array([128, 128, 128, 1], np.float32) / 1000  # What a smear fades to, far from any clear pixel.


class People:
    def __init__(self, network: BlazePose, camera: Camera, budget: Budget) -> None:
        self.tracks: list[Track] = []
        self._network, self._search, self._size = network, Search(camera), camera.picture_size
        self._budget = budget
        self._tries, self._pause_s, self._searched = 0, SEARCH.first_pause_s, -np.inf

    def carry(self, picture: Picture, period: float) -> None:
        for track in self.tracks:
            track.carry(picture, period)
        self._budget.next_picture()

    def read_doubted(self, picture: Picture, time: float) -> bool:
        """Whether it has read anybody."""
        read = False
        for track in sorted(self.tracks, key=lambda track: -track.doubt(time)):
            if self._budget.allows(track.doubt(time)):
                self._read_again(track, picture, time)
                self._right(track, picture, time)
                read = True
        self.tracks = [
            track
            for track in self.tracks
            if track.misses < FOLLOWING.most_misses and track.unsure < FOLLOWING.most_unsure
        ]
        return read

    def find_all(self, picture: Picture, time: float, blobs: list[Blob], unexplained: Cells, thorough: bool) -> None:
        """Tries every proposal, or if not `thorough`, only while enough is unexplained to be a part of somebody."""
        for proposal in self._search.proposals(blobs, unexplained):
            if not thorough and not blobs_of(unexplained):
                return
            if self._try(proposal, picture, time):
                unexplained &= ~grown(self.cells(0))

    def find_next(self, picture: Picture, time: float, blobs: list[Blob]) -> None:
        """Tries one proposal, if there is cause and it is time."""
        if not blobs:
            self._tries, self._pause_s = 0, max(SEARCH.first_pause_s, self._pause_s / SEARCH.pause_growth)
        elif (time - self._searched) * self._budget.allowance >= self._pause_s:
            proposals = list(self._search.proposals(blobs, np.any([blob.cells for blob in blobs], axis=0)))
            # A blob's own crop is the likeliest, and gets every other turn.
            chosen = self._tries // 2 % (len(proposals) if self._tries % 2 else len(blobs))
            found = self._try(proposals[(chosen + len(blobs) * (self._tries % 2)) % len(proposals)], picture, time)
            self._tries, self._searched = 0 if found else self._tries + 1, time
            longer = min(SEARCH.pause_growth * self._pause_s, SEARCH.longest_pause_s)
            self._pause_s = SEARCH.first_pause_s if found else longer

    def cells(self, depth: float) -> Cells:
        """Those whose middle lies so deep in somebody's mask."""
        cells = np.zeros((-(-self._size[1] // CELL), -(-self._size[0] // CELL)), bool)
        for track in self.tracks:
            cells |= track.cell_depths(cells.shape) > int(level(depth))
        return cells

    def _read_again(self, track: Track, picture: Picture, time: float) -> None:
        """The network is drawn to the plainest person in a crop. If that is another, they are painted out."""
        others = [other for other in self.tracks if other is not track and not other.misses]
        crop = track.next_crop
        square = picture.sample(crop.picture_from_crop(), CROP_SIDE)
        for hidden in ([], others) if others else ([],):
            self._budget.spend()
            reading = self._network.read(_without(hidden, square, crop), crop)
            if _is_of(track, reading, others) and _is_new(reading, hidden):
                return track.renew(reading, time)
        track.misses += 1

    def _right(self, track: Track, picture: Picture, time: float) -> None:
        """A crop that lies on its side or its head can stay so, with a bad reading that bears it out."""
        if time - track.righted_at < FOLLOWING.righting_s:
            return
        crop = track.next_crop
        upright = self._search.upright(crop.centre, crop.side)
        if upright.angle_to(track.reading.crop.up) < FOLLOWING.tilted_rad:
            return
        self._budget.spend()
        track.righted_at = time
        square = picture.sample(upright.picture_from_crop(), CROP_SIDE)
        reading = self._network.read(square, upright)
        others = [other for other in self.tracks if other is not track]
        if (track.misses or reading.sharpness > track.reading.sharpness) and _is_of(track, reading, others):
            track.renew(reading, time)

    def _try(self, proposal: Proposal, picture: Picture, time: float) -> bool:
        count = len(self.tracks)
        crops = [proposal.crop]
        if proposal.is_window:
            square = picture.sample(proposal.crop.picture_from_crop(WINDOW_SIDE), WINDOW_SIDE)
            crops = self._network.detect(square, proposal.crop, SEARCH.least_face)
        for crop in crops[: SEARCH.most_people]:
            taken = (track.reading.crop for track in self.tracks)
            followed = any(np.hypot(*(crop.centre - other.centre)) < other.side / 16 for other in taken)
            if len(self.tracks) < SEARCH.most_people and not followed and (found := self._pull_in(crop, picture)):
                self.tracks.append(Track(found, time))
        return len(self.tracks) > count

    def _pull_in(self, crop: Crop, picture: Picture) -> Reading | None:
        """Aims a crop again and again, until it holds somebody new or nobody."""
        for aim in range(SEARCH.aims + 1):
            if not CROP_SIDE / 8 < crop.side < 4 * max(self._size):
                return None
            square = picture.sample(crop.picture_from_crop(), CROP_SIDE)
            reading = self._network.read(_without(self.tracks, square, crop), crop)
            if reading.score < SEARCH.promising or not _is_new(reading, self.tracks):
                return None
            if aim == SEARCH.aims and reading.score >= SEARCH.sure and reading.sharpness >= SEARCH.least_sharpness:
                return reading
            crop = reading.next_crop
        return None


def _is_of(track: Track, reading: Reading, others: list[Track]) -> bool:
    own_gap = max(track.gap_to(reading.landmarks), FOLLOWING.same_person)
    return reading.score >= FOLLOWING.least_score and all(o.gap_to(reading.landmarks) > own_gap for o in others)


def _is_new(reading: Reading, painted_out: list[Track]) -> bool:
    """The network can take the smear itself for a person."""
    own = reading.mask > 0
    return bool(
        np.count_nonzero(own & ~_covered(painted_out, reading.crop, 0)) > SEARCH.least_new * np.count_nonzero(own)
    )


def _covered(tracks: list[Track], crop: Crop, depth: float) -> Cells:
    covered = np.zeros((CROP_SIDE, CROP_SIDE), bool)
    for track in tracks:
        covered |= track.depths_in(crop) > level(depth)
    return covered


def _without(tracks: list[Track], square: Colours, crop: Crop) -> Colours:
    """The crop with these people smeared over by what surrounds them."""
    if not tracks or not (covered := _covered(tracks, crop, -2)).any():
        return square
    clear = np.dstack([square, np.ones(covered.shape, np.uint8)]) * ~covered[..., None]
    coarse = cv2.resize(clear.astype(np.float32), None, fx=1 / 8, fy=1 / 8, interpolation=cv2.INTER_AREA)
    coarse = cv2.GaussianBlur(coarse, (0, 0), 2) + _FAINT_GREY
    smeared = cv2.resize(cv2.convertScaleAbs(coarse[..., :3] / coarse[..., 3:]), covered.shape)
    return np.where(covered[..., None], smeared, square)
