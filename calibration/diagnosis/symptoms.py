"""From what is wrong with some frames' hulls to the likeliest cause."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...config.studio import Feed, Studio
from ...kernels.hull.runs import voxels_of
from ...kernels.pictures.masks import unpack_box
from ...volume.clutter import Clutter
from ...volume.consensus import Consensus
from ...volume.reconstruction import Reconstructor, Volume
from ..correcting.floor import cameras_seem_level
from ..correcting.rig import TimedRig
from . import remedies
from .options import OPTIONS
from .scoring import Views


class _Hull(NamedTuple):
    fits: bool
    """With all views, or without those that a replay would leave out."""
    score: float = 0.0
    """With all views."""
    lowest_m: float = np.nan
    height_m: float = np.nan
    length_m: float = np.nan
    lies: bool = False


ORIGIN_OFF_FLOOR = (
    "the calibration's origin is not on the floor, or something hides the feet. If it is the origin, only the "
    "heights are out: calibrate with the board on the floor, or with --person"
)


_CLUTTER_REMEDY = "Look at them with `hullcap check`: they should hold only people"


def diagnose(studio: Studio, frames: Sequence[Views]) -> str | None:
    """What is wrong, why, and what to do; None if the frames look sound. They carry their corrections."""
    frames = sorted(frames, key=lambda views: -sum(bool(view.bits) for view in views.values()))
    shared = [views for views in frames if sum(bool(view.bits) for view in views.values()) >= min(2, len(studio.feeds))]
    if not shared:
        return _nobody(studio.feeds, frames)
    flooded = [feed for feed in studio.feeds if _filled(feed.camera.name, shared) > OPTIONS.flooded]
    if len(studio.feeds) == 1 or 2 * len(flooded) > len(studio.feeds):
        return _flooded(flooded) if flooded else None
    reconstructor = Reconstructor(studio.cameras, OPTIONS.voxel_m, min_views=studio.min_views)
    tried = shared[:: -(-len(shared) // OPTIONS.tried_frames)]
    if all(swamped := [_swamped(reconstructor, views) for views in tried]):
        return f"{_cluttered(swamped[0])}. {_CLUTTER_REMEDY}"
    hulls = [_hull_of(reconstructor, views) for views in shared]
    at_odds = np.mean([not hull.fits for hull in hulls]) >= OPTIONS.mostly
    strained = np.mean([hull.score for hull in hulls]) < OPTIONS.agreeing
    cause = remedies.likeliest(studio.cameras, shared) if at_odds or strained else None
    if cause and "mirrored" in cause and any("camera_axes" in note for note in studio.notes):
        cause = "the calibration's world is left-handed after all. Set `mirrored: true` in a studio file"
    if cause or at_odds:
        return f"the silhouettes do not fit together; {cause or _why_at_odds(studio, shared)}"
    return _misplaced(studio, shared, [hull for hull in hulls if hull.fits])


def giant(volume: Volume, voxel_size_m: float) -> str | None:
    """A warning that cannot wait for the run's end: the hull stands far taller than a person."""
    if not volume.bodies or (tall_m := np.ptp(volume.bodies[0][:, 2:]) * voxel_size_m) < OPTIONS.giant_m:
        return None
    if volume.bodies[0][:, 2].min() * voxel_size_m < -OPTIONS.off_floor_m:  # A crowd's phantom.
        return None
    return f"the hull is {tall_m:.1f} m tall, and will be slow to fit; check `units` and the masks with `hullcap check`"


def clutter(found: Clutter, views: Views, volume: Volume) -> str | None:
    """Another such warning: the masks that have just been carved hold much besides people."""
    if not (names := [name for name in views if name in found.cluttered or name in found.despeckled]):
        return None
    if not found.cluttered:
        outcome = "it is speckle, and is wiped off"
    elif found.leaves_enough(views):
        outcome = "it may be somebody near the camera, and the people on the stage are cut out of it"
    elif volume.bodies:
        outcome = "people are cut out of it, less exactly"
    else:
        outcome = "nobody can be told from it"
    return f"{_cluttered(names)}; {outcome}. {_CLUTTER_REMEDY}"


def _cluttered(names: Sequence[str]) -> str:
    return f"the masks of {', '.join(names)} are full of clutter"


def _filled(name: str, frames: Sequence[Views]) -> float:
    shown = [views[name] for views in frames if name in views and views[name].bits]
    return float(np.median([np.count_nonzero(unpack_box(view)) / np.prod(view.size) for view in shown] or [0]))


def _swamped(reconstructor: Reconstructor, views: Views) -> list[str]:
    """The cluttered views, if the others are too few to do without them."""
    reconstructor.place({name: view.placement for name, view in views.items()})
    found = Clutter(reconstructor)
    return [] if found.leaves_enough(found.sift(views)) else found.cluttered


def _hull_of(reconstructor: Reconstructor, views: Views) -> _Hull:
    def score(names: Iterable[str]) -> float:
        showing = {name: masks[name] for name in names if masks[name].bits}
        return float(np.mean(list(reconstructor.coverage(showing, reconstructor.carve(showing)).values())))

    reconstructor.place({name: view.placement for name, view in views.items()})
    volume, used = (consensus := Consensus(reconstructor)).carve(views)
    masks = {name: volume.redrawn.get(name, views[name]) for name in views if name not in consensus.clutter.cluttered}
    if not volume.bodies:
        return _Hull(False)
    points = voxels_of(volume.bodies[0]) * OPTIONS.voxel_m
    variances, axes = np.linalg.eigh(np.cov(points.T))
    leans = abs(axes[2, 2]) < np.cos(np.radians(OPTIONS.lying_deg))
    bottoms = [int(body[:, 2].min()) * OPTIONS.voxel_m for body in volume.bodies]
    return _Hull(
        (whole := score(masks)) > OPTIONS.fitting or score(used) > OPTIONS.mended,
        whole,
        min(bottoms[0], max(0, min(bottoms))),  # What lies deeper than the largest body is a phantom.
        float(np.ptp(points[:, 2])),
        float(np.ptp(points @ axes[:, 2])),
        bool(leans and variances[2] > OPTIONS.slenderness**2 * variances[1]),
    )


def _names(feeds: Sequence[Feed]) -> str:
    return ", ".join(feed.camera.name for feed in feeds)


def _learned_from_stage(feeds: Sequence[Feed]) -> str | None:
    from ...capture.background import advice  # It brings OpenCV, which a volume worker otherwise starts without.

    return f"{advice.TAKEN_FOR_EMPTY}. {advice.remedies(feeds)}" if any(map(advice.learns_from_stage, feeds)) else None


def _nobody(feeds: Sequence[Feed], frames: Sequence[Views]) -> str:
    blank = [feed for feed in feeds if not _filled(feed.camera.name, frames)]
    if not blank:
        return "no two cameras show somebody at the same time. Check that they are of one take, and their `offset`"
    problem = "no camera shows anybody" if len(blank) == len(feeds) else f"nobody shows in {_names(blank)}"
    if learned := _learned_from_stage(blank):
        return f"{problem}. {learned}"
    if blank[0].network_makes_masks:
        return f"{problem}; the network finds no person. If these are masks, give them as `masks` in a studio file"
    if blank[0].segmenting:
        return f"{problem}; nothing differs from the `background`. It must show the empty room; or lower `threshold`"
    if blank[0].labels:
        return f"{problem}; no pixel has one of the `labels`. Without that key, `hullcap check` lists the values"
    return f"{problem}; the masks are blank. Look at one, and if people have a faint value there, set `labels`"


def _flooded(feeds: Sequence[Feed]) -> str:
    problem = f"the silhouettes fill most of the picture in {_names(feeds)}"
    if feeds[0].segmenting:
        return f"{problem}; the light or the camera has changed since its `background`. Film it anew, or use --network"
    return f"{problem}; the masks hold more than people. Set `labels` to their values, or give photographs as `video`"


def _why_at_odds(studio: Studio, frames: Sequence[Views]) -> str:
    blank = [feed for feed in studio.feeds if not _filled(feed.camera.name, frames)]
    if 2 * len(blank) >= len(studio.feeds) - 1 and blank:
        return _nobody(studio.feeds, frames)
    if cause := _other_pictures(studio, frames[0]):
        return cause
    if learned := _learned_from_stage(studio.feeds):
        return f"the masks may be in pieces. {learned}"
    if studio.corrections != "on" or any(feed.own_offset for feed in studio.feeds):
        return "the cameras may be out of step, or knocked. Try --correct, with no `offset` in the studio file"
    return (
        "the calibration is likely of another set-up, or the cameras have moved. Look at `hullcap check`'s picture, "
        "and calibrate again; `hullcap calibrate --person` can do that from this take's videos"
    )


def _other_pictures(studio: Studio, views: Views) -> str | None:
    """A calibration that gives no size still tells where the middle of its pictures was."""
    odd = []
    for camera in (camera for camera in studio.cameras if not camera.size and camera.crop == "none"):
        if camera.name not in views:
            continue
        size = views[camera.name].size
        ratios = np.divide(camera.for_pictures(size, camera.name).matrix[:2, 2] * 2, size)
        odd += [(camera, size, ratios)] if np.abs(ratios - 1).max() > 2 * OPTIONS.off_centre else []
    if len(odd) < OPTIONS.mostly * len(studio.feeds):
        return None
    camera, (width, height), ratios = odd[0]
    found = "the pictures are {}x{}, but the calibration, which gives no size, is centred as for about {}x{}".format(
        width, height, *camera.picture_size
    )
    if np.ptp(ratios) < 2 * OPTIONS.off_centre:
        return f"{found}: they seem to be scaled. Give each camera that `size` in a studio file"
    return f"{found}: they seem to be cropped. Set `crop: centre` in a studio file, or use the whole pictures"


def _misplaced(studio: Studio, frames: Sequence[Views], hulls: Sequence[_Hull]) -> str | None:
    _, scores, lowest, heights, lengths, lies = map(np.array, zip(*hulls, strict=True))
    floor_m, (least_m, most_m) = float(np.median(lowest)), OPTIONS.heights_m
    sunk = (lowest < -OPTIONS.off_floor_m) & (lowest + heights < OPTIONS.sunk_head_m)
    off_floor = max(sunk.mean(), np.mean(lowest > OPTIONS.off_floor_m)) >= OPTIONS.mostly
    levelled = any(view.correction and view.correction.levelled for view in frames[0].values())
    level = levelled or cameras_seem_level(TimedRig.of(studio.cameras))
    if studio.up_from == "studio":
        up = f"`up: {studio.up}` seems to be wrong. Take it out of the studio file"
    else:
        up = "the calibration's world is not upright. Set `up` in a studio file, or use --correct"
    if lies.mean() >= OPTIONS.mostly and not level and (off_floor or studio.up_from == "studio"):
        return f"the people lie on their side; {up}"
    if lengths.max() < least_m or np.mean(heights > most_m) >= OPTIONS.mostly:
        tall_m = lengths.max() if lengths.max() < least_m else np.median(heights)
        return (
            f"the people are {tall_m:.1f} m tall; the calibration's scale is wrong. Set `units`, or scale it to metres"
        )
    other_pictures = _other_pictures(studio, frames[0])
    if not off_floor:
        placed = any(view.correction and view.correction.turned_deg for view in frames[0].values())
        amiss = placed or abs(floor_m) > OPTIONS.slightly_off_m or scores.mean() < OPTIONS.clean
        return f"the people are not quite where they should be; {other_pictures}" if amiss and other_pictures else None
    where = f"float {floor_m:.2f} m above" if floor_m > 0 else f"reach {-floor_m:.2f} m under"
    below = np.mean([camera.centre[2] < 0 for camera in studio.cameras]) > 0.5 and not levelled
    return f"the people {where} z = 0; {other_pictures or (up if below else ORIGIN_OFF_FLOOR)}"
