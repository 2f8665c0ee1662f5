"""Carves with the views that agree, so that one bad camera or one bad mask does not erase the person.

A sound hull explains nearly all of every silhouette. When it explains a little less, the masks have holes and
specks, and the hull is mended. When it explains much less, a view is at odds with the rest, and is left out.
Where one view lacks the same region again and again, that region is behind furniture, and carves no more.
"""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from functools import partial
from statistics import median

from ..config.camera import Placement
from ..kernels.hull.runs import voxel_count
from .clutter import Clutter, Masks, suspects_among
from .occluders import Occluders
from .reconstruction import Reconstructor, Volume


@dataclass(frozen=True)
class ConsensusOptions:
    """Coverage is the share of the median view's silhouette that the hull explains.

    The shares were chosen by trial, on clean and spoilt simulated takes and on the real recordings.
    """

    clean: float = 0.985
    """The least coverage with clean masks. Below it, the hull is mended."""
    sound: float = 0.90
    """The least with masks that are merely noisy. Below it, outliers are looked for."""
    least_mendable: float = 0.5
    """Below this, the fault is more than holes."""
    least_support: float = 0.8
    """A view is suspected only if less than this share of the others' hull lies on its silhouette."""
    least_explained: float = 0.6
    """The coverage that the remaining views must reach for any to be left out."""
    gain: float = 0.5
    """Over the number of views: the coverage that leaving one out must bring, since a looser hull covers more."""
    min_views: int = 3
    """So many are always kept, since two views always agree."""
    max_outliers: int = 3
    """Not counting views that see nobody. Each costs two more carvings."""
    sampled_views: int = 3
    """About so many are measured for the coverage."""
    check_every: int = 12
    """Frames; sooner if a view goes blank, or the hull shrinks..."""
    shrunk: float = 0.88
    """...to this share of its volume at the last check."""
    under_floor: float = 0.002
    """What lies well under the floor is no longer carved if it adds less to the coverage of clean masks."""
    eager_lessons: int = 6
    lesson_every: int = 5
    """While a hull needs repair, occluders are learned from so many frames in a row, and then from one in so many."""
    least_inside: float = 0.9
    """The coverage of a view that furniture hinders. One that is knocked or frozen has silhouette where nobody is."""


OPTIONS = ConsensusOptions()
Placements = Mapping[str, Placement | None]


class Consensus:
    """Follows one rig from frame to frame. Each check starts from all the views, so a mended camera comes back."""

    def __init__(self, reconstructor: Reconstructor) -> None:
        self._reconstructor = reconstructor
        self.left_out: dict[str, str] = {}
        """The cameras that are not used, and why."""
        self.clutter = Clutter(reconstructor)
        self._mending = False
        self._unchecked = OPTIONS.check_every
        self._checked_voxels = 0
        self._person: list[int] | None = None
        self._blank: list[str] = []
        self._seen: Masks = {}  # This frame's silhouettes, without hidden regions or cluttered views.
        self._occluders, self._since_news = Occluders(), 0
        self._placements: dict[str, Placement | None] = {}

    def place(self, placements: Placements) -> None:
        """Where the next frame's cameras stand. One that has moved gets a fresh hearing."""
        if moved := self._moved(placements):
            self._placements |= placements
            self._reconstructor.place(placements)
            self._unchecked, self._reconstructor.floored = OPTIONS.check_every, False
        for name in moved:
            self._occluders.forget(name)

    def _moved(self, placements: Placements) -> list[str]:
        return [name for name, placement in placements.items() if placement != self._placements.get(name)]

    def plan(self, masks: Masks, placements: Placements | None = None) -> Callable[[], Volume] | None:
        """Work for another thread, whose result `carve` will most likely want for these masks."""
        if not self._is_plain(masks) or len(masks) < 2 or self._moved(placements or {}) or suspects_among(masks):
            return None
        return partial(self._reconstructor.carve_scene, self._reconstructor.scene(masks))

    def carve(self, masks: Masks, planned: Volume | None = None) -> tuple[Volume, list[str]]:
        """The bodies, and the cameras that they were carved with. `planned` changes nothing but the time."""
        start, clutter = self._reconstructor.backend.clock(), self.clutter
        masks = clutter.sift(masks)
        if planned and planned.floored == self._reconstructor.floored and not (clutter.cluttered or clutter.despeckled):
            start -= sum(planned.stage_ms.values()) / 1e3
        else:
            planned = None
        if clutter.leaves_enough(masks):
            volume = self._carve_agreeing(masks, planned)
        else:
            volume, self.left_out = clutter.carve(self._reconstructor.in_order(masks)), {}
        used = _without(masks, self.left_out)
        clutter.cut_out(used, volume)
        spent_ms = 1e3 * (self._reconstructor.backend.clock() - start)
        volume.stage_ms["agree"] = max(0.0, spent_ms - sum(volume.stage_ms.values()))
        return volume, list(used)

    def _carve_agreeing(self, masks: Masks, planned: Volume | None) -> Volume:
        if len(masks) <= OPTIONS.min_views:
            self.left_out = {}
            return planned or self._reconstructor.carve(masks)
        seen = self._reconstructor.in_order(masks)
        hidden, filled = self._occluders.hidden(seen), self._occluders.filled(seen)
        self._seen = seen = _without(seen, self.clutter.cluttered)
        volume = planned if planned and self._is_plain(masks) else self._carve(filled)
        self._unchecked += 1
        blank = [name for name, mask in seen.items() if not mask.bits]
        if (
            self._unchecked >= OPTIONS.check_every
            or _voxels(volume) <= OPTIONS.shrunk * self._checked_voxels
            or blank != self._blank
        ):
            self._blank = blank
            volume = self._check(filled, volume)
            self._unchecked, self._checked_voxels = 0, _voxels(volume)
        if not self._is_plain(masks):
            self._person = volume.person or self._person
            self._learn_occluders(seen, filled, volume)
        volume.hidden = {name: region for name, region in hidden.items() if name not in self.left_out}
        return volume

    def _is_plain(self, masks: Masks) -> bool:
        return not (self._mending or self.left_out or self._occluders.hidden(masks))

    def _learn_occluders(self, seen: Masks, filled: Masks, volume: Volume) -> None:
        self._since_news += 1
        if self._since_news > OPTIONS.eager_lessons and self._since_news % OPTIONS.lesson_every:
            return
        reconstructor = self._reconstructor
        showing = {name: filled[name] for name, mask in seen.items() if mask.bits}
        doubted = {name: seen[name] for name in self.left_out if name in showing}
        shares = reconstructor.coverage(doubted, volume) if doubted else {}
        sound = _without(showing, [name for name, share in shares.items() if share < OPTIONS.least_inside])
        if len(sound) > OPTIONS.min_views:
            seen = {name: seen[name] for name in sound}
            if volume.restored is not None and sound.keys() == showing.keys() - self.left_out.keys():
                cut_away = volume.restored
            else:
                cut_away = reconstructor.cut_away(sound, seen, volume)
            if self._occluders.learn(seen, reconstructor.scene(seen), cut_away):
                self._since_news = OPTIONS.eager_lessons // 2

    def _carve(self, masks: Masks) -> Volume:
        used = _without(masks, self.left_out)
        mend = self._mending and len(_without(used, self.clutter.cluttered)) > OPTIONS.min_views
        seen = _without(self._seen, self.left_out) if self._occluders.hidden(used) or self.clutter.cluttered else None
        return self._reconstructor.carve_mended(used, self._person, seen) if mend else self._reconstructor.carve(used)

    def _coverage(self, masks: Masks, volume: Volume) -> float:
        showing = [name for name, mask in masks.items() if mask.bits and name in self._seen]
        sample = {name: self._seen[name] for name in showing[:: max(1, len(showing) // OPTIONS.sampled_views)]}
        return median(self._reconstructor.coverage(sample, volume).values()) if sample else 1.0

    def _check(self, masks: Masks, volume: Volume) -> Volume:
        before = (self._mending, self.left_out.keys())
        strict = self._reconstructor.carve(masks) if self._mending or self.left_out else volume
        self._person = strict.person or self._person
        coverage, outliers = self._coverage(masks, strict), []
        if self._reconstructor.floored and coverage < OPTIONS.clean:
            self._reconstructor.floored = False
            return self._check(masks, self._carve(masks))
        if coverage >= OPTIONS.clean and (upper := self._reconstructor.above_floor(strict)):
            self._reconstructor.floored = self._coverage(masks, upper) > coverage - OPTIONS.under_floor
        if coverage < OPTIONS.sound:
            outliers, coverage = self._find_outliers(masks, coverage)
        self.left_out = {
            name: "its silhouette does not fit the others'" if masks[name].bits else "it sees nobody"
            for name in outliers
        }
        self._mending = OPTIONS.least_mendable < coverage < OPTIONS.clean
        if (self._mending, self.left_out.keys()) == before:
            return volume
        return self._carve(masks) if self._mending or outliers else strict

    def _find_outliers(self, masks: Masks, coverage: float) -> tuple[list[str], float]:
        """The views to leave out, and the coverage without them.

        The suspects are those that see nobody where the rest see someone, and then those that most oppose the
        hull which tolerates one, two or three outliers.
        """
        reconstructor = self._reconstructor
        spare = min(len(masks) - OPTIONS.min_views, (len(masks) - 1) // 2)
        blank = self._blank if len(self._blank) <= spare else []
        rest, best = _without(masks, blank), []
        for count in range(0 if blank else 1, min(spare - len(blank), OPTIONS.max_outliers) + 1):
            support = reconstructor.support(masks, reconstructor.carve(rest, max_misses=count))
            opposed = sorted((name for name in masks if support[name] < OPTIONS.least_support), key=support.__getitem__)
            suspects = [name for name in opposed if name in blank] + [name for name in opposed if name in rest][:count]
            if len(suspects) > len(best):
                others = _without(masks, suspects)
                explained = self._coverage(others, reconstructor.carve(others))
                if explained > max(
                    coverage + OPTIONS.gain * (len(suspects) - len(best)) / len(masks), OPTIONS.least_explained
                ):
                    best, coverage = suspects, explained
            if coverage >= OPTIONS.sound:
                break
        return best, coverage


def _without(masks: Masks, names: Container[str]) -> Masks:
    return {name: mask for name, mask in masks.items() if name not in names}


def _voxels(volume: Volume) -> int:
    return sum(map(voxel_count, volume.bodies))
