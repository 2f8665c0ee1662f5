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
    stage_m: float = 0.01
    """And that of the stage's place, when every camera may turn."""
    dissent_rad: float = 0.01
    """The stage is then put back where most cameras had it, under Cauchy's loss on this scale."""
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
    sure_score: float = 4.0
    """With this, no more of a video is read."""
    least_shift_s: float = 0.05
    """Smaller offsets are left to the adjustment."""
    snap_s: float = 0.002
    """An offset so near a whole number of pictures is taken to be that."""


@dataclass(frozen=True)
class VerdictOptions:
    """What counts as clear evidence."""

    least_instants: int = 8
    screening_instants: int = 16
    hasty_instants: int = 24
    """Suspects are found from so few, and judged on all; or after an alarm, on so many."""
    least_turn_deg: float = 0.3
    least_delay_s: float = 0.008
    """Smaller faults are left alone..."""
    least_retouch: float = 0.4
    """...or in a camera that has been corrected already, those under this share of them."""
    least_gain: float = 0.1
    least_delay_gain: float = 0.04
    """By which a camera's cost must fall when it is turned, and when it is delayed..."""
    least_rig_gain: float = 0.15
    """...and the mean cost when all are turned."""
    spread_gain: float = 0.06
    """By which turning all must beat turning a few."""
    least_motion_m: float = 0.04
    """All are turned only if the outlines move so much, or the turns would fit the faults of one pose's masks."""
    cameras_to_blame: int = 4
    """In a smaller rig, one camera can take up most of the others' faults."""
    least_onset_gain: float = 0.25
    least_onset_loss: float = 0.5
    """A fault has a beginning if the rig did better by the first at each instant before that, and the second in all."""
    shift_gain: float = 0.08
    """By which moving a camera must beat merely turning it."""
    hull_frames: int = 5
    hull_voxel_m: float = 0.02
    least_hull_gain: float = 0.015
    least_rig_hull_gain: float = 0.005
    """In so many frames, the hull must explain so much more of the silhouettes: for turning a few, and all."""
    least_coverage: float = 0.75
    most_rig_turn_deg: float = 3.0
    """A rig is not merely badly aimed if the hull then explains less, or the median camera must turn more."""
    misfit: float = 0.25
    """A camera is not changed if its cost would stay this much above the median camera's."""
    far_out_m: tuple[float, float] = (0.008, 0.03)
    """A large offset is sought if a camera's median residual, of tangents or of keypoints, is above these."""
    unrelated_m: tuple[float, float] = (0.008, 0.03)
    unrelated_share: float = 0.25
    """A camera with less than this share of its tangents and of its keypoints within these shows another scene..."""
    related_coverage: float = 0.8
    """...unless the hull explains this share of the silhouettes."""


@dataclass(frozen=True)
class WatchOptions:
    replay_probe_s: float = 1.0
    live_probe_s: float = 0.2
    """Between looks at single instants."""
    usual_probes: int = 40
    usual_quantile: float = 0.7
    alarm_ratio: float = 1.7
    """A level is alarming at so many times that quantile of so many probes, unless it is clean."""
    confirming_s: float = 0.2
    """In a replay, an alarm must last about so long."""
    replay_window_s: float = 8.0
    """The time that is examined in a replay; half as much after an alarm."""
    least_alarms: int = 4
    alarm_window_s: float = 1.0
    live_window_s: float = 5.0
    """The time that is examined live: once alarms lead calm probes by so many, and otherwise."""
    floor_window_s: float = 2.0
    """Live, the floor is sought when somebody has been seen for so long."""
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
    """Of a camera's picture from level, unless the cameras show that they are set with more or less care."""
    lean_deg: float = 6.0
    """Of a standing person's mean axis."""
    tops_deg: float = 30.0
    enough_deg: float = 2.5
    """Of the mean of the pictures' tops, which stands in while nobody stands if the result is within the second."""
    sole_m: float = 0.025
    footprints: float = 4
    """Of a sole's height; and what all soles together count as."""
    least_tilt_deg: float = 3.0
    tilt_sigmas: float = 3.0
    """A world is tilted if by more than both."""
    warning_tilt_deg: float = 10.0
    """An `up` that was given is contradicted beyond this."""
    leaning_deg: float = 25.0
    on_floor_m: float = 0.08
    """People who lean more than the first, with their lowest points within the second of z = 0, are not standing."""
    least_drop_m: float = 0.3
    least_rise_m: float = 0.6
    """A world on its side has its floor moved if the feet are so far below its origin, or above: tables hide legs."""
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
    welt_m: float = 0.012
    """Cameras look down, so a tangent touches a shoe about so far above the floor."""
    phantom_m: tuple[float, float] = (0.11, 0.04)
    many_cameras: int = 6
    """A hull may reach so far under the feet: with fewer cameras than this, and with more."""
    stride_m: float = 1.0
    """A sole is within this of some hull's lowest point."""


EVIDENCE, ADJUSTMENT, TIMING = EvidenceOptions(), AdjustmentOptions(), TimingOptions()
VERDICT, WATCH, FLOOR = VerdictOptions(), WatchOptions(), FloorOptions()
