"""The tunables of refining a whole take.

They were chosen by trial on takes of the training motions, with the benchmark's takes as a check. A weight is one over
a variance, in metres or radians.
"""

from dataclasses import dataclass

from ..fused.options import Schedule


@dataclass(frozen=True)
class WindowOptions:
    """The take is worked through in pieces, so that memory does not grow with its length."""

    frames: int = 480
    """That each gives out."""
    ahead: int = 60
    """Further frames that it looks at, which the next one works on again."""
    behind: int = 4
    """Finished frames that it joins on to."""
    longest_gap_s: float = 0.5
    """Somebody who is missing for no longer is filled in."""
    detail: float = 4.0
    """Times as many outline points as the first pass has."""


@dataclass(frozen=True)
class SurveyOptions:
    """Each person's size, and which ids are one person's."""

    frames: int = 40
    """At least so many of their frames are measured, spread evenly, and fewer than twice as many."""
    schedule: Schedule = Schedule(steps=3, stiffness=4, widest_m=0.03)
    rounds: int = 4
    independent_frames: float = 40
    """What they are all worth together, since frames repeat one another's errors."""
    step_m: float = 0.5
    speed_m_s: float = 3.0
    """How far somebody may have gone between two ids: at once, and with time."""
    moment_s: float = 1.0
    moment_height: float = 0.1
    """Within so short a time, the heights of one person's ids may differ by this share..."""
    height: float = 0.025
    girth: float = 0.06
    """...and after longer, height and mean girth only by these."""


@dataclass(frozen=True)
class SettlingOptions:
    """Choosing between the body that was followed forwards, and the one that is followed backwards."""

    schedule: Schedule = Schedule(steps=2, stiffness=8, widest_m=0.03)
    """Of the forward body's fit at the person's final size."""
    apart_m: float = 0.07
    """Two bodies differ if a point does by this much."""
    leap_m: float = 0.08
    """A forward body that is so far from where its neighbours in time put it has leapt."""
    sure: float = 0.9
    """Where forward confidences are all above this, and nothing leaps, there is nothing to settle."""
    doubt_cost: float = 0.02
    """In usual misfits: for each frame in which a point is moved, times the log odds that it was right."""
    leap_cost: float = 0.3
    """In usual misfits: for a change from one frame to the next, times the logarithm of its size in leaps."""
    beaten: float = 0.5
    """A backward body whose cost is so many usual misfits above the forward one's is given up."""


@dataclass(frozen=True)
class SmoothingOptions:
    """All frames are solved together: each as near to its silhouettes as they insist, with the least acceleration."""

    usual_fps: float = 30
    """The weights are for this rate, and follow the rate as those of white noise in the acceleration do."""
    stick_weight: float = 130
    point_weight: float = 70
    angle_weight: float = 1
    """Of the second differences of sticks, points and angles, in calm motion."""
    calm_m: float = 0.035
    calm_rad: float = 0.3
    """Beyond these, the weights fall as in Cauchy's loss, so that an impact stays sharp."""
    spread: int = 1
    """Frames to either side over which that is judged."""
    refit: Schedule = Schedule(steps=2, stiffness=30, widest_m=0.025)
    """Of each frame's fit from the smoothed body."""
    clean_misfit: float = 0.05
    """A frame that fits worse is believed less, by the square of the ratio, so rough masks are smoothed more."""
    keypoint_misfit: float = 0.3
    """The share of the keypoints' cost that adds to that misfit, since they jitter more than outlines do."""
    least_precision: float = 1.0
    """With which a frame holds each parameter, whatever its silhouettes say."""
    limit_weight: float = 1e4
    cut_m: float = 0.3
    """A body whose points are on average so far from where they were heading has been cut to, and starts afresh."""


@dataclass(frozen=True)
class ContactOptions:
    """A foot that stays where it is, and could bear weight, is planted."""

    calm_m_s: float = 0.35
    still_m_s: float = 0.2
    """It moves no faster than the first while it stays, and than the second at the start and the end."""
    ball_reach_m: float = 0.022
    heel_reach_m: float = 0.005
    """It stays so near to one place. The ball of a real foot seems to wander by 2 cm as the foot rolls; scaled."""
    shortest_s: float = 0.1
    long_s: float = 1.0
    """The shortest stay between two steps, and between two shuffles."""
    release_s: float = 0.25
    """In which it goes over from where it is held to where it is seen."""
    above_m: float = 0.12
    """It is no higher above the floor, or above the lowest foot; scaled."""
    weight: float = 1e7
    """Of its place."""


WINDOW, SURVEY, SETTLING = WindowOptions(), SurveyOptions(), SettlingOptions()
SMOOTHING, CONTACTS = SmoothingOptions(), ContactOptions()
