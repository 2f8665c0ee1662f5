"""The tunables of correcting a rig.

They were chosen by trial, on films of the training motions with known faults and on the real recordings. A residual is
a ray's distance, at the stage, from where it should pass. A cost runs from 0 for no residual to 1.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class EvidenceOptions:
    border_px: int = 2
    """An outline's corner so near the picture's edge is where the picture ends, and not the person."""
    most_corners: int = 48
    """Of a convex outline. The flattest go first."""
    most_people: int = 4
    """Of each view, the largest so many give keypoints."""
    least_weight: float = 0.2
    """A keypoint is used if two views give it this, which is about its visibility squared."""
    most_partners: int = 6
    """In a large rig, each camera is paired with about so many others."""
    anchor_pairs: int = 8
    same_person_m: float = 0.15
    gate_m: float = 0.8
    """So many pairs of cameras propose a person. Views count for one on the first scale, and join within the second."""
    longest_step_s: float = 0.35
    """Pictures that are farther apart do not tell a velocity."""
    jump_m: float = 0.1
    """A keypoint whose steps into and out of a picture differ by more has jumped, and takes the shorter."""


@dataclass(frozen=True)
class AdjustmentOptions:
    instants: int = 60
    """At most, spread over the time that is looked at."""
    independent_instants: float = 10
    """What they count as, since the errors of masks and keypoints last."""
    quorum: float = 0.8
    """The share of the cameras that see somebody at each of them, if so many ever do."""
    keypoint_share: float = 0.25
    """What a keypoint counts as, since those of one view err together."""
    counted_weight: float = 0.1
    """A keypoint with less pulls, but has no say in a cost."""
    tangent_m: float = 0.004
    keypoint_m: float = 0.012
    """The least noise that is assumed of each kind; otherwise it is measured."""
    outlier_sigmas: float = 2.0
    """The scale of Cauchy's loss, in units of that noise..."""
    widest_m: tuple[float, ...] = (0.4, 0.2, 0.1, 0.05, 0.025, 0.012, 0, 0)
    """...but no less than this in each Gauss-Newton step."""
    turn_rad: float = 0.03
    shift_m: float = 0.05
    delay_s: float = 0.1
    """The priors' standard deviations."""
    steady_rad: float = 0.002
    """While culprits are sought, the prior on turns is Cauchy's on this scale, so that most cameras keep still."""
    longest_delay_step_s: float = 0.04


@dataclass(frozen=True)
class TimingOptions:
    rate_hz: float = 30
    """Of the signals that are correlated."""
    span: int = 2
    """A velocity is taken from so many samples before to so many after."""
    brisk_m_s: float = 0.5
    """Velocities are squashed on this scale, so that a jump in a mask counts no more than a gesture."""
    keypoint_share: float = 0.5
    """The size of a keypoint's signal, beside a tangent's."""
    least_lever: float = 0.3
    """Two cameras are compared if the stage is this share of their distance away from the line between them."""
    least_overlap_s: float = 0.7
    independent_s: float = 0.13
    """Samples so far apart count as independent."""
    least_score: float = 2.0
    """Of a camera, for each partner: Fisher's z of the correlation, in standard errors."""


@dataclass(frozen=True)
class VerdictOptions:
    """What counts as clear evidence."""

    least_instants: int = 8
    least_turn_deg: float = 0.3
    least_delay_s: float = 0.008
    """Smaller faults are left alone..."""
    least_retouch: float = 0.4
    """...or in a camera that has been corrected already, those under this share of them."""
    least_gain: float = 0.1
    """By which a camera's cost must fall, in both halves of the time."""
    shift_gain: float = 0.04
    """By which moving a camera must beat merely turning it."""
    hull_frames: int = 5
    hull_voxel_m: float = 0.02
    least_hull_gain: float = 0.005
    """In so many frames, the share of the silhouettes that the hull explains must rise by this."""
    unrelated_m: float = 0.07
    """A camera whose median residual stays above this does not show the same scene at the same time."""


@dataclass(frozen=True)
class WatchOptions:
    probe_s: float = 0.5
    """Between looks at single instants."""
    clean_m: float = 0.004
    alarm_ratio: float = 2.0
    """A camera's residual over the first, and so many times its usual one, has the rig examined."""
    replay_window_s: float = 8.0
    live_window_s: tuple[float, float] = (1.5, 5.0)
    """The time that is examined: live, after an alarm and at most."""
    reach_s: float = 1.0
    """The largest change in a camera's delay that is found while a run goes on."""
    first_pause_s: float = 4.0
    longest_pause_s: float = 60.0
    """A rig that is not clean is examined again after pauses that double."""
    opening_s: tuple[float, ...] = (2, 8, 16, 32, 64, 90)
    """So much of each video is read ahead, in turn, until its offset is clear."""


@dataclass(frozen=True)
class FloorOptions:
    """Each cue to the vertical has a standard deviation."""

    roll_deg: float = 2.0
    """Of a camera's picture from level."""
    lean_deg: float = 2.5
    """Of a standing person's mean axis."""
    sole_m: float = 0.015
    footprints: float = 6
    """Of a sole's height; and what all soles together count as."""
    least_tilt_deg: float = 3.0
    tilt_sigmas: float = 3.0
    """A world is tilted if by more than both."""
    warning_tilt_deg: float = 10.0
    """An `up` that was given is contradicted beyond this."""
    least_drop_m: float = 0.3
    """A world on its side has its floor moved if that is farther from its origin."""
    frames: int = 16
    least_frames: int = 4
    voxel_m: float = 0.03
    window_s: float = 4.0
    """So many frames are carved, from so long after somebody has come; and so many must show somebody standing."""
    least_height_m: float = 0.8
    slenderness: float = 2.0
    """Somebody stands if their hull is so long, and so many times as long as it is wide, in standard deviations."""
    sole_quantile: float = 0.25
    """Of the lowest point in each frame, the one that is taken for the floor."""
    crossing: float = 0.5
    """The least sine between two rays that place a sole."""


EVIDENCE, ADJUSTMENT, TIMING = EvidenceOptions(), AdjustmentOptions(), TimingOptions()
VERDICT, WATCH, FLOOR = VerdictOptions(), WatchOptions(), FloorOptions()
