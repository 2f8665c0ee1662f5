"""The tunables of `silhouette`.

Unless a value cites the paper, it was chosen by trial. A weight or a precision is one over a variance, in metres or
radians. The paper's tree is another size and shape, so its node counts do not carry over.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class TreeOptions:
    """Building the tree. Cached trees do not notice a change here: delete them."""

    top_clusters: int = 48
    middle_clusters: int = 36
    """Within each top cluster."""
    top_samples: int = 8000
    """About so many silhouettes decide the top clusters."""
    middle_rounds: int = 5
    """Of k-means, for the middle clusters."""
    middle_share: float = 0.45
    """A pixel is set in a middle cluster's picture if it is in more than this share of the members'."""
    stage_height_m: float = 2.8
    """What the picture spans at the distance that shows a whole body."""
    stage_range: tuple[float, float] = (0.7, 2)
    """The nearest and the farthest that the stage may be, times that distance."""
    nearest_stage_m: float = 2.0
    pelvis_height_m: float = 0.95
    """An adult's, standing."""
    least_pitch: float = 0.1
    """The sine of the pitch below which a camera is level, and its axis does not say where the stage is."""
    camera_tolerance: float = 0.05
    """In each number of the `fingerprint`, for a tree to serve a camera."""
    posture_spread: float = 0.8
    """Of simulated postures, times the mixture's standard deviation."""
    support_falloff: float = 8
    """For each metre that a foot is higher, its share of the weight falls by e to this power."""
    mass_height: float = 0.4
    """Where the centre of mass is taken to be, as a share of the way from the pelvis to the neck."""
    lean_rad: float = 0.05
    lean_spread_rad: float = 0.04
    """Simulated bodies lean forwards by the first, and any way by the second."""


@dataclass(frozen=True)
class FilterOptions:
    """Bayesian filtering on the tree. A cost is a negative log probability."""

    noise: tuple[float, float, float] = (0.08, 0.04, 0.012)
    """The likelihood's scale at each level. A cluster's members differ from its picture."""
    kept: tuple[int, int, int] = (12, 44, 60)
    """The nodes of each level whose children, or whose future, are followed."""
    favoured_leaves: int = 10
    ancestor_bonus: float = 1.5
    """Taken from the cost of the ancestors of the last frame's best `favoured_leaves`."""
    step_m: float = 0.12
    """The motion model's spread, for a visible joint."""
    occluded_growth: float = 1.2
    occluded_spread: float = 5.0
    """An occluded limb's spread grows by the first factor each frame, up to the second: the paper's m, equation 9."""
    largest_prior_cost: float = 9.0
    """The most that the motion model may cost, so that a lost person is found again."""


@dataclass(frozen=True)
class FitOptions:
    """Fitting a leaf's pose to the outline, which the paper does not do."""

    least_area: float = 0.002
    """The share of the picture that a person fills, at least."""
    outline_reach_m: float = 1.5
    """An outline this near to an adult's pelvis is theirs."""
    outline_spacing_m: float = 0.035
    outline_weight: float = 1500
    """Of each outline point."""
    posture_precision: float = 8
    root_precision: float = 30
    """With which the angles, and the pelvis's place and heading, are held to where they start."""
    shape_stiffening: int = 5
    """Each frame adds so many times the precision of shapes among people."""
    posture_weight: float = 1.0
    """The share of the posture mixture's own precision."""
    contact_m: float = 0.03
    floor_weight: float = 300
    """Heels and toes within `contact_m` of the lowest are pulled to the floor with this weight."""
    steps: int = 6
    """Gauss-Newton steps."""
    scales_m: tuple[float, float] = (0.04, 0.02)
    """The robust loss's first and last scale."""
    lost_misfit: float = 0.3
    """From here on a pose is not valid."""


@dataclass(frozen=True)
class BeamOptions:
    """The beam search over fitted poses. Costs are added to the misfit, which runs from 0 to about 1."""

    width: int = 3
    """Hypotheses kept."""
    explored_leaves: int = 5
    """Each frame proposes the best leaf, and one of so many best in turn."""
    distinct_m: float = 0.06
    """Hypotheses whose points are on average no farther apart are the same."""
    posture_cost: float = 0.001
    """For each nat by which the posture is unlikely."""
    averted_cost: float = 0.012
    """For standing side on to the camera, and twice that for turning the back."""
    tilt_cost: float = 0.1
    """For a pelvis that lies flat."""
    discount: float = 0.9
    """The share of a parent's cost over the best one's that its child inherits."""
    free_jump_m: float = 0.04
    jump_cost_per_m: float = 0.4
    largest_jump_cost: float = 0.15
    """For the points' mean move from the parent's, beyond `free_jump_m`."""


@dataclass(frozen=True)
class LiftingOptions:
    """Using the network's keypoints. Chosen on films of the training motions."""

    pitch_share: float = 0.75
    """How much of the depth that a camera's pitch gives an upright body the network leaves out."""
    least_weight: float = 0.2
    """Of a keypoint that is said to be hidden."""
    ray_weight: float = 3.0
    ray_scale_m: float = 0.05
    """Of Cauchy's loss on a keypoint's distance from its ray."""
    step_weight: float = 300
    """Of the step from one keypoint to the next, which is about 0.1 m out in depth."""
    step_shrink: float = 0.4
    """The robust loss on steps is wider than that on targets by one over this."""
    start_weight: float = 400
    """Of each keypoint, when a body is fitted to them alone."""
    shape_stiffening: int = 30
    shape_memory: int = 30
    """Each frame, up to so many, adds `shape_stiffening` times the precision of shapes among people."""
    usual_shape: float = 5.0
    """So many times that precision pulls towards the average adult, since one view hardly tells size from distance."""
    scales: tuple[float, float] = (0.45, 1.25)
    """Over an adult's size. If the floor gives another, the person is not on it."""
    ray_cost: float = 0.3
    step_cost: float = 0.3
    """In the beam search, for a body that misses every ray, and every step."""
    lost_cost: float = 0.5
    """From this share of missed rays on, the keypoints do not make a pose valid."""


TREE, FILTER, FIT, BEAM, LIFTING = TreeOptions(), FilterOptions(), FitOptions(), BeamOptions(), LiftingOptions()
