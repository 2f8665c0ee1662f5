"""The tunables of calibrating from a person.

They were chosen by trial on films of the training motions, with the benchmark's `phones` and `beam` as checks.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class WatchingOptions:
    picture_fps: float = 30.0
    """The rate of folders of pictures, which carry no times."""
    most_fps: float = 40.0
    """Of a faster video, only every second or third picture is looked at."""
    most_seen_s: float = 90.0
    """A video is read until it has shown somebody for so long, which leaves 30 s beyond the greatest offset..."""
    most_read_s: float = 300.0
    """...and no further than this."""
    most_threads: int = 4
    """Each holds a network, a decoder and a background."""
    part_share: float = 0.02
    """A piece of the mask is a person's if it comes within this share of their length of one of their keypoints."""


@dataclass(frozen=True)
class PerformerOptions:
    step: float = 0.25
    """Somebody is the same person if their keypoints have mostly moved by less than this share of their length..."""
    gap_s: float = 0.5
    """...since they were last seen, at most so long ago."""
    shortest_s: float = 0.3
    """Whoever is seen for less is a false alarm."""
    motion_s: float = 0.4
    """Motion is measured over this time, which is longer than that between the network's readings."""
    lively: float = 0.9
    """The quantile of it that counts, since people stand about before they begin."""
    least_motion: float = 0.02
    """In their own lengths, over that time: the keypoints of somebody who stands still wander by less."""
    most_rivalry: float = 0.4
    """If others move this share as much in most cameras, it is unclear whose height was given."""
    blur_frames: float = 0.7
    """The Gaussian with which a track is read between its frames. Unlike a straight line, it favours no instant."""


@dataclass(frozen=True)
class TimingOptions:
    rate_hz: float = 30.0
    """Of the signals that are correlated."""
    smooth_s: float = 0.06
    trend_s: float = 1.0
    """They keep what is slower than the first of these Gaussians, and faster than the second."""
    least_overlap_s: float = 1.0
    """For which two cameras must both see the person."""
    great_rise: float = 0.03
    """In the person's lengths: a keypoint that rises by much more counts no more for it."""
    candidates: int = 6
    least_peak: float = 0.4
    """So many of a pair's correlation peaks, of at least this share of the highest, are put to the epipolar test..."""
    moments: int = 50
    """...at so many moments."""
    inlier: float = 0.015
    """A keypoint that is this share of the person's length from its epipolar line has half the weight."""
    peak_s: float = 0.1
    """How far a pair's best offset may be from the true one."""
    sound_say: float = 2.0
    """An offset that was heard counts as a peak of so many times the highest."""
    beam: int = 16
    """So many sets of offsets are kept while the cameras join."""
    most_rivals: int = 4
    least_rival: float = 0.6
    """So many sets, with at least this share of the best one's score, are each given a rig."""
    rank_cost: float = 0.1
    """A later one must fit this share better than the likeliest."""


@dataclass(frozen=True)
class AdjustmentOptions:
    most_moments: int = 240
    """Time and memory grow with them."""
    least_moments: int = 10
    """Fewer are not worth a rig."""
    most_rate_hz: float = 20.0
    """Moments that are closer tell nothing new."""
    rough_moments: int = 80
    """For the first steps, which only have to come near."""
    rough_steps: int = 6
    fine_steps: int = 12
    """Of Gauss-Newton, at most, in each stage."""
    keypoint_reach_m: float = 0.3
    tangent_reach_m: float = 0.04
    """An error comes back whenever its point does. All that are seen within this distance count once."""
    bone_weight: float = 6.0
    """Of the bones' lengths, against what their scatter alone would give them."""
    least_bones: int = 10
    """A kind of bone that is seen less often has no usual length."""
    least_stretch: float = 0.02
    """No bone's length is trusted to a smaller share than this."""
    cauchy: float = 1.6
    """The scale of Cauchy's loss, in standard deviations."""
    least_tangent_error_m: float = 0.0015
    """No outline is trusted more than this."""
    least_epipole_rad: float = 0.05
    """An outline that comes nearer to the other camera's image has no outer tangents to speak of."""
    swap_m: float = 0.06
    """Rays that pass so far apart half disagree..."""
    swap_cost: float = 0.5
    """...and so many must, before a view's left and right are swapped."""


@dataclass(frozen=True)
class LensOptions:
    """What is believed of a lens beforehand. Spreads are standard deviations."""

    focal: float = 0.8
    focal_spread: float = 0.25
    """Over the picture's longer side, and the spread of its logarithm."""
    k1_spread: float = 0.07
    centre_spread: float = 0.006
    """Of the principal point about the picture's middle, over the longer side."""
    kin_spread: float = 0.1
    """Of the logarithms of the focal lengths of cameras with one picture size, about their mean."""
    twin_focal: float = 0.005
    twin_k1: float = 0.01
    """Cameras of one picture size often have one lens, and then differ by so much."""
    twin_odds: float = 2.0
    but_one_odds: float = 0.3
    """That they all have, and that all but one have, against lenses of their own."""
    margin_px: float = 0.7
    """By how much all of a camera's silhouettes may be too fat or too thin."""


@dataclass(frozen=True)
class StandingOptions:
    """Lengths are shares of the stature."""

    near: float = 0.13
    """A frontier point so near to a foot's keypoints is on a sole, and one so near to the ears is on the head."""
    overhead: float = 0.85
    """It is on the crown if the cosine of its angle from straight above the ears is greater."""
    least_trust: float = 0.4
    """Of a frontier point, by how well its two views agree, for it to be measured."""
    sole: float = 0.007
    """How far a sole that bears weight seems to be from the floor."""
    rim: float = 0.004
    """By how much a frontier point lies over the sole, whose edge is rounded."""
    lifted: float = 0.03
    """A foot that is so much higher than the other bears about a third as much."""
    sole_reach: float = 0.15
    """The soles within this distance of each other count as one."""
    lean_rad: float = 0.025
    """How far the mean line from a person's feet to their centre of mass is from the vertical."""
    roll_rad: float = 0.015
    """How far a camera's horizon is from level, unless it is far."""
    upright_share: float = 0.25
    """The stature is taken from this share of the moments, in which the person stands straightest."""
    stoop: float = 0.014
    """What the chain of keypoints lacks, since a back and a neck in motion are never at full stretch."""
    crown: float = 0.072
    ankle: float = 0.06
    """The crown over the ears, and the ankles' keypoints over the soles, where the silhouettes do not tell."""
    least_points: int = 5
    """It takes so many moments to measure anything."""


@dataclass(frozen=True)
class VerdictOptions:
    heights_m: tuple[float, float] = (0.5, 2.6)
    """Of anybody who can walk about."""
    least_shared_s: float = 1.0
    """For which each camera must see the person together with another."""
    least_angle_rad: float = 0.45
    """Between some two cameras' lines of sight. Those that face each other, or stand together, give no depth."""
    near_m: float = 0.06
    """A keypoint whose ray misses by more is an outlier."""
    most_outliers: float = 0.4
    most_tangent_error_m: float = 0.02
    """A camera is refused if its share of outliers and its outlines' error, each over its limit, add up to one..."""
    doubtful_misfit: float = 0.75
    """...and gets a warning from this sum on."""
    doubtful: float = 0.04
    """A camera gets a warning if its place has a standard deviation of this share of its distance from the person..."""
    useless: float = 0.15
    """...and is refused from this share on."""


WATCHING, PERFORMER, TIMING = WatchingOptions(), PerformerOptions(), TimingOptions()
ADJUSTMENT, LENS, STANDING, VERDICT = AdjustmentOptions(), LensOptions(), StandingOptions(), VerdictOptions()
