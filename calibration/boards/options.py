"""The tunables of calibrating from a board. Spreads are standard deviations.

Pixels are those of a picture whose longer side is at most `USUAL_SIDE_PX`. A larger one is allowed more in proportion.
"""

from dataclasses import dataclass

USUAL_SIDE_PX = 1920


@dataclass(frozen=True)
class DetectionOptions:
    least_corners: int = 6
    """For a picture to count."""
    chessboard_side_px: int = 1280
    """A chessboard is looked for in a picture reduced to this, and its corners are refined in the whole one."""
    window: float = 0.3
    """The half-width in which they are refined, as a share of the distance between corners."""
    most_frames: int = 900
    """Of a longer video, only every second, third... picture is looked at..."""
    longest_step_s: float = 0.2
    """...but one in so long, so that the board's motion can be followed."""
    lost_stride: int = 4
    """A chessboard is slow to miss. After so many misses in a video, one in so many of those pictures is looked at."""
    most_threads: int = 8
    """Each holds a decoder and a detector."""


@dataclass(frozen=True)
class RecognitionOptions:
    pictures: int = 32
    """So many of each camera's are tried before giving up."""
    enough_pictures: int = 5
    """The search ends when so many show a board."""
    least_pairs: int = 4
    """Of neighbouring markers, for a picture to show a ChArUco board."""
    marker_shares: tuple[float, float] = (0.4, 0.98)
    """A marker's side over a square's lies between these."""
    skew: float = 0.3
    """By this share a marker may seem farther from its diagonal neighbour one way than the other."""
    agreement: float = 0.9
    """The given squares must explain this share of the pairs that the best layout does."""
    whole_share: float = 0.25
    """A chessboard must have the given squares in this share of the pictures that show one."""


@dataclass(frozen=True)
class TrackOptions:
    least_sightings: int = 8
    """Of the board, by each camera."""
    same_place: float = 0.1
    """Poses that differ by less than this share of the board's diagonal count as one..."""
    least_places: float = 3.0
    """...and each camera must see so many."""
    gap: float = 1.6
    """The board is followed between sightings that are at most so many steps apart."""


@dataclass(frozen=True)
class LensOptions:
    """What is believed of a lens beforehand. It decides only what the board leaves open."""

    first_focals: tuple[float, ...] = (0.4, 0.8, 1.6, 3.2)
    """Over the picture's longer side. The search starts from the best."""
    focal: float = 0.8
    focal_spread: float = 1.0
    """Over the picture's longer side, and the spread of its logarithm."""
    aspect_spread: float = 0.005
    """Of the logarithm of fy / fx."""
    centre_spread: float = 0.02
    """Of the principal point about the picture's middle, over the longer side."""
    radial_spreads: tuple[float, float, float] = (0.3, 0.2, 0.1)
    """Of k1, k2 and k3."""
    corner_slope_spread: float = 0.3
    """Of the radial magnification in the picture's corners, about 1. Without it, the polynomial folds back where the
    board has not been."""
    views: int = 40
    """For the first guess, which each camera makes alone."""


@dataclass(frozen=True)
class LinkOptions:
    candidates: int = 6
    """So many peaks of a pair's correlation are tried."""
    most_matches: int = 150
    """Moments at which a time offset is tried."""
    hypotheses: int = 16
    """So many of them each propose a pose for the second camera."""
    least_matches: int = 3
    """Moments at which two cameras both see the board, to link them."""
    noise: float = 0.005
    """One camera places the board no better than this share of its distance..."""
    tolerance: float = 0.05
    """...and two that agree are mostly within this share."""
    chance: float = 3.0
    """Two unrelated motions can be fitted to each other to about their extent over this."""
    least_evidence: float = 4.0
    """In nats, for an offset that the motion alone proposes."""
    sound_evidence: float = 8.0
    """In nats: what it is worth that the sound proposes an offset..."""
    in_step_evidence: float = 2.0
    """...and that it is zero."""


@dataclass(frozen=True)
class MomentOptions:
    per_camera: int = 40
    per_pair: int = 40
    """So many moments are chosen for each camera, and for each pair that see the board together."""
    reach: float = 0.75
    """A sighting serves for moments within so many steps of it."""
    roughness: float = 0.3
    """Carried a whole step, a corner errs by this share of the last difference that is known of its path."""
    corner_px: float = 0.3
    """The usual spread of a corner, against which that error is weighed."""


@dataclass(frozen=True)
class AdjustmentOptions:
    rounds: int = 4
    """Of choosing moments by the latest offsets, and adjusting. There are two at least, and no more..."""
    settled: float = 0.1
    """...once no offset moves by this share of a step."""
    iterations: int = 25
    """Of Levenberg-Marquardt in a round..."""
    converged: float = 1e-4
    """...which ends when the cost falls by less than this share."""
    first_damping: float = 1e-4
    damping_factor: float = 8.0
    """It falls by this after a good step, and rises after a bad one."""
    cauchy: float = 3.0
    """The scale of Cauchy's loss, in spreads."""
    least_spread_px: float = 0.05
    """No corner is trusted more than this."""
    most_jitter_s: float = 0.03
    """The greatest spread of a camera's exposures about their timestamps that is believed."""
    warp: float = 0.2
    """The share of the error of carrying a view's corners that they do not have in common."""
    offset_spread_s: float = 0.2
    first_offset_spread_s: float = 0.02
    """Of a time offset about its value before the round. Holding the first camera's would bias the others."""
    readout_spread_s: float = 0.015
    """Of the time that a rolling shutter takes to cross the picture."""
    shape_spreads: tuple[float, ...] = (0.005, 0.005, 0.02, 0.02, 0.02)
    """Of the metres between the faces of a board that is printed on both, of the share by which a print is stretched
    one way, and of the terms in x^2, xy and y^2 of a board that is bowed, in 1/m."""


@dataclass(frozen=True)
class FloorOptions:
    still_px: float = 0.7
    """A board at rest stays within this..."""
    still_s: float = 1.0
    """...for so long, or..."""
    last_sightings: int = 3
    """...for so many sightings if they are the last."""
    lowest_camera_m: float = 0.1
    """Every camera is so far above a floor..."""
    deepest_m: float = 0.08
    strays: float = 0.02
    """...and the board no farther beneath it than the first, but for this share of its poses."""
    least_upright: float = 0.4
    """The mean upward part of the direction to the top of a camera's picture..."""
    most_roll_rad: float = 0.25
    """...and the median slope of their rows."""


@dataclass(frozen=True)
class VerdictOptions:
    outliers: float = 0.05
    """This share of a camera's corners, the worst, is left out of its error."""
    high_px: float = 1.5
    poor_px: float = 3.0
    """A greater error gets a warning, and a refusal."""
    doubtful_focal: float = 0.02
    useless_focal: float = 0.08
    """So does a focal length whose spread is a greater share of it."""
    known_offset_s: float = 0.02
    """An offset with a greater spread is not one that the board's motion has told."""


DETECTION, RECOGNITION, TRACK, LENS = DetectionOptions(), RecognitionOptions(), TrackOptions(), LensOptions()
LINK, MOMENT, ADJUSTMENT = LinkOptions(), MomentOptions(), AdjustmentOptions()
FLOOR, VERDICT = FloorOptions(), VerdictOptions()


def pixel_scale(size: tuple[int, int]) -> float:
    return max(max(size) / USUAL_SIDE_PX, 1.0)
