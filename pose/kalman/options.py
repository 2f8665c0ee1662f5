"""The tunables of `kalman`.

All but the anatomy were chosen by trial, and are not the paper's. A spread is a standard deviation, and a weight is
one over a variance. The templates' lengths are an adult's, and shrink with the person.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ..templates import Cylinder


@dataclass(frozen=True)
class FilterOptions:
    """The iterated extended Kalman filter."""

    cell_m: float = 0.032
    """The side of the cells that stand for the voxels."""
    iterations: int = 5
    first_iterations: int = 8
    """Of labelling and updating: in a frame, and when the model is first adjusted."""
    first_position_m: float = 0.05
    first_angle_rad: float = 0.3
    first_shape_share: float = 0.3
    """The first state's spreads. The shape's is a share of that among people."""
    position_noise_m: float = 0.03
    limb_noise_rad: float = 0.2
    trunk_noise_rad: float = 0.06
    shape_noise: float = 2e-4
    usual_fps: int = 30
    longest_gap_frames: int = 10
    """The process noise's spreads are for a frame at `usual_fps`, and add up over no more frames than this."""
    momentum: float = 0.7
    longest_prediction_s: float = 0.1
    """The share of the last velocity that the prediction keeps, and for how long."""
    posture_weight: float = 0.3
    """The share of the posture mixture's own precision."""
    shape_limits: tuple[float, float] = (-0.6, 0.9)
    """Of each relative change."""
    swelling_m: float = 0.025
    """The prediction's spread, which is added to each part's in labelling."""
    gate: int = 5
    """The Mahalanobis distance beyond which a cell belongs to no part."""
    measurement_noise_m: float = 0.012
    full_half_m3: float = 2e-4
    """The spread of a half-part's centroid, once it holds this volume."""
    shape_gain: float = 0.3
    """Multiplies the centroids' slopes by the lengths and girths."""
    outlier_m: float = 0.06
    """The scale of the Cauchy loss on the innovations."""


class Anatomy(NamedTuple):
    """The templates: about the body model's adult."""

    crust_m: tuple[float, float] = (0.065, 0.125)
    """The smallest and largest radius of a head."""
    head_to_neck_m: float = 0.145
    neck_to_pelvis_m: float = 0.58
    torso: Cylinder = Cylinder(length_m=0.6, radius_m=0.17)
    chest: Cylinder = Cylinder(length_m=0.3, radius_m=0.27)
    """Wide enough to hold the shoulders."""
    hip_out_m: float = 0.1
    shoulder_out_m: float = 0.175
    shoulder_down_m: float = 0.1
    thigh: Cylinder = Cylinder(length_m=0.415, radius_m=0.07)
    shin: Cylinder = Cylinder(length_m=0.425, radius_m=0.05)
    foot: Cylinder = Cylinder(length_m=0.16, radius_m=0.04)
    upper_arm: Cylinder = Cylinder(length_m=0.255, radius_m=0.045)
    forearm: Cylinder = Cylinder(length_m=0.33, radius_m=0.035)
    """With half of the hand."""
    wrist_share: float = 0.73
    """Of the way along that."""
    arm_m: float = 0.58


@dataclass(frozen=True)
class GrowingOptions:
    """The initialisation."""

    head_from_centroid_m: float = 0.35
    least_cells: int = 50
    """The head is looked for farther out than that, if the hull has more cells than this."""
    head_shifts: int = 2
    """Steps of mean shift for each candidate."""
    beyond_crust: float = 1.3
    beyond_cost: float = 0.7
    """The hull out to so many of the crust's radii counts against a head, with this weight."""
    height_bonus: float = 0.3
    """For the highest candidate over the lowest. A full inner sphere scores 1."""
    head_claim_m: float = 0.15
    """No limb holds what is nearer to the head."""
    neck_ring_m: tuple[float, float] = (0.11, 0.18)
    """The hull between these distances from the head shows the way to the neck."""
    torso_iterations: int = 8
    torso_start_m: float = 0.05
    chest_start_m: float = 0.03
    """Below the neck."""
    torso_margin_m: float = 0.02
    """Added to the half-depth that the torso claims; not scaled."""
    held_span: tuple[float, float] = (0.35, 1.05)
    held_share: float = 0.7
    claimed_share: float = 0.95
    """Of a bone's length: the span that scores for a direction, that span's length, and what is then claimed."""
    widening: float = 1.5
    """Of a bone's radius, for both."""
    backward_weight: float = 0.4
    """Of a direction opposite to the likely one."""
    other_side_weight: float = 0.6
    """Of hull across the midline from a leg."""
    leg_splay: float = 0.3
    hidden_arm_splay: float = 0.15
    """Outwards over downwards, in a likely direction."""
    least_fullness: float = 0.3
    """An arm whose cylinders are emptier is hidden."""
    head_lead: int = 2
    """The head's say in which way is forward, where a toe or a knee has 1."""
    found_weight: float = 1e4
    guessed_weight: float = 150
    """Of the target for a part that was found, and for one that is hidden."""


FILTER, ANATOMY, GROWING = FilterOptions(), Anatomy(), GrowingOptions()
