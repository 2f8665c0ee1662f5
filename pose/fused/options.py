"""The tunables of `fused`.

Unless a value says otherwise, it was chosen by trial on takes of the training motions, with the benchmark's takes as a
check. A misfit or a cost runs from 0 for no error to about 1. A weight or a precision is one over a variance, in
metres or radians. Lengths are for an adult, and shrink with the person where it says "scaled".
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Schedule:
    """How one fit to the outlines runs."""

    steps: int
    """Gauss-Newton steps."""
    stiffness: float
    """The precision with which the angles are held to where they start."""
    widest_m: float
    """The robust loss's first scale: about how far an outline can pull."""
    target_weight: float = 0.0
    """The share of their weight that a hypothesis's targets keep beside the outlines."""


@dataclass(frozen=True)
class ObjectiveOptions:
    """What a body is fitted to, and how fits are compared."""

    outline_points: int = 800
    """In all views together, roughly. The fit's time grows with it."""
    outline_length_m: float = 8.0
    """Of an adult's outline in one view."""
    least_spacing_m: float = 0.03
    """Between outline points; scaled."""
    most_outline_points: int = 1600
    most_cells: int = 900
    """Clutter makes far more of both than a person does. Beyond these, an even sample is taken."""
    outline_reach_m: float = 0.18
    """An outline this near to the person's hull is theirs; scaled."""
    outline_weight: float = 3e5
    """Of all outline points together."""
    least_points: int = 100
    """Fewer points than this share less than the whole weight."""
    cell_m: float = 0.085
    """The side of the cells that stand for the hull; scaled."""
    cell_weight: float = 25
    """It is low, since few cameras leave phantom volume and clothes hang loose."""
    posture_weight: float = 0.25
    """The share of the posture mixture's own precision."""
    finest_m: float = 0.02
    """The robust loss's last scale: about how far capsules are from a true body."""
    bare_hull_cost: float = 0.15
    """What hull that the body leaves bare adds to the misfit, at most."""
    posture_cost: float = 1e-3
    """For each nat by which the posture is unlikely."""
    collision_cost: float = 0.003
    """For each pair of capsules that overlap deeply."""


@dataclass(frozen=True)
class TrackingOptions:
    """Step 1: following the last pose."""

    schedule: Schedule = Schedule(steps=4, stiffness=8, widest_m=0.04)
    """Its stiffness is for `usual_fps`, and grows with the rate."""
    swing_s: float = 0.07
    slow_schedule: Schedule = Schedule(steps=7, stiffness=8, widest_m=0.08)
    """A limb keeps its velocity for no longer; and the fit between frames that are farther apart."""
    usual_fps: float = 30
    stiffest: float = 3
    """The most times that a high rate multiplies the stiffness."""
    momentum: float = 0.8
    """The share of the last velocity that the prediction keeps."""
    longest_gap_s: float = 0.3
    """After a longer one, the last pose says nothing."""
    largest_step: float = 1.0
    """Radians or metres. A parameter that moves more in a frame has jumped, and gets no velocity."""
    largest_correction: float = 0.3
    """The same for a parameter that a hypothesis has moved."""
    same_step_m: float = 0.08
    """A person who was placed farther than this from the prediction is moved there."""
    usual_falls: float = 0.2
    usual_rises: float = 0.03
    """The share of the way that the person's usual misfit moves to a frame's: quickly down, and slowly up."""


@dataclass(frozen=True)
class ChallengeOptions:
    """Step 2: hypotheses for single limbs."""

    every: int = 8
    """Frames between runs of the classifier while all is well."""
    calm_risk: float = 0.03
    calm_factor: int = 2
    """While no point has this risk of being wrong, it is so many times as long."""
    places: int = 200
    """Of the hull, that it classifies."""
    worrying_ratio: float = 1.2
    worrying_margin: float = 0.003
    """A misfit over the usual times the ratio, plus the margin, brings a challenge at once."""
    longest_wait: int = 8
    """Each challenge that comes to nothing makes the next wait a frame more, up to so many..."""
    worrying_risk: float = 0.15
    worried_wait: int = 4
    """...or so many, while a point has this risk..."""
    urgent_risk: float = 0.4
    urgent_doubt: float = 0.4
    urgent_wait: int = 2
    """...or so many, with this risk, a part that is disputed by this much, or a misfit that has since grown."""
    overturned_m: float = 0.06
    encouragement: int = 4
    """One that moves a point so far takes so many frames off that wait. One with nothing to propose halves it."""
    proposing_doubt: float = 0.2
    """The classifier's parts become a hypothesis when it disputes one by more than this."""
    drag: Schedule = Schedule(steps=5, stiffness=2, widest_m=0.2, target_weight=10)
    """A hypothesis is first dragged to its targets alone..."""
    company_drag_steps: int = 3
    """...but not all the way in company without keypoints, where phantom volume misleads the classifier..."""
    drag_finest_m: float = 0.1
    drag_posture_weight: float = 0.3
    settle: Schedule = Schedule(steps=4, stiffness=2, widest_m=0.04, target_weight=0.6)
    """...and then settles on the outlines."""
    mirror_every: int = 2
    mirror: Schedule = Schedule(steps=6, stiffness=2, widest_m=0.06)
    """One in so many challenges in a row also fits each arm from the mirror image of the other."""
    mirror_room_m: float = 0.05
    """It is tried only if there is hull so near to each point that it moves; scaled."""
    bare_m: float = 0.03
    thin_m: float = 0.035
    """Skeleton that lies `bare_m` outside the body, in hull no deeper than `thin_m`, is a lost hand or foot."""
    arm_m: float = 0.72
    leg_m: float = 1.05
    """How far each can reach from its root: the model's limbs, and a tenth more; scaled."""
    hand_travel_m: float = 0.8
    foot_travel_m: float = 0.4
    """How far a hand or a foot may be sent to such a place."""
    confirming: float = 0.5
    confirmed_travel_m: float = 0.15
    """One that the detector has where it is, with this support, is sent no farther."""
    held_weight: float = 300
    sent_weight: float = 3000
    """Of the parts that stay, and of the one that is sent."""
    disputed_m: float = 0.12
    """A part this far from the classifier's is half disputed."""


@dataclass(frozen=True)
class SearchOptions:
    """Step 3: hypotheses for the whole body."""

    every_alone: int = 240
    every_in_company: int = 90
    """Frames, so that a wrong body does not last. Company confuses limbs more."""
    starting_s: float = 0.08
    """For so long after a start, every frame is searched, unless there is company."""
    longest_lost_wait: int = 15
    """Frames. While starting afresh does not help, the wait for the next start doubles, up to this."""
    hopeless_wait: int = 3
    """From this wait on, a body that fits nothing is only followed in between."""
    restart_ratio: float = 2.0
    restart_margin: float = 0.05
    """A misfit over the usual times the ratio, plus the margin, is a cut, and a new start."""
    schedule: Schedule = Schedule(steps=7, stiffness=2, widest_m=0.06, target_weight=0.05)
    first_steps: int = 12
    """In place of the schedule's, while the person's size is unknown."""
    first_challenges: int = 2
    """Of the first body, which has no earlier frame to lean on."""
    swap_weight: float = 2000
    """Of each part's target in a body with swapped limbs."""
    least_upright: float = 0.4
    """The cosine of the lean beyond which the hull is stood up for the classifier, which knows upright people."""
    same_head_m: float = 0.2
    """The skeleton tree's tips are used if its head is this near to the classifier's."""


@dataclass(frozen=True)
class ChoiceOptions:
    """Step 4: which hypothesis wins, and whether it is valid."""

    classifier_cost: float = 0.15
    """What its disagreement about every part adds to a cost."""
    tip_emphasis: float = 4
    """How many other parts a hand or a foot counts as in that."""
    uncertainty_cost: float = 0.05
    """In a search, for a classifier that is wholly unsure in that heading."""
    incumbent_discount: float = 0.95
    """Multiplies the cost of the followed body in a search."""
    leap_m: float = 0.4
    """Farther than a limb moves in a frame."""
    leap_penalty: float = 0.25
    """The share of the usual misfit that a hypothesis must gain to leap so far, until the worry persists."""
    lost_misfit: float = 0.45
    """From here on a pose is not valid."""
    mostly_bare: float = 0.5
    """Nor if it leaves this share of the hull bare. A swirling skirt leaves up to 0.4."""


@dataclass(frozen=True)
class ThingOptions:
    """What the classifier takes for a thing claims its own outlines, and pulls on nothing."""

    least_share: float = 0.02
    memory: float = 0.8
    every: int = 4
    """While things have lately been this share of the hull, of which so much is kept from frame to frame, it looks
    for them once in so many frames."""
    places: int = 320
    margin_m: float = 0.015
    """Hull so near to them is theirs; scaled."""
    sure_risk: float = 0.3
    clearance_m: float = 0.05
    """No thing is believed so near to a part that had less than this risk of being wrong."""
    nobody: float = 0.85
    """A hull of which this share is things is no valid person."""


@dataclass(frozen=True)
class HabitOptions:
    """People mostly walk forwards and stay upright. Each cost is a share of the usual misfit, so it decides only
    where the outlines cannot."""

    backwards_cost: float = 0.5
    walking_m_s: float = 0.6
    """For walking backwards at this speed or more."""
    pace_s: float = 0.1
    """Over which the walking velocity is smoothed."""
    inverted_cost: float = 0.5
    """For being upside down."""
    unsure_misfit: float = 0.1
    """With a usual misfit under this, outlines tell front from back by themselves."""
    retry_s: float = 0.15
    """Between tries of the turned body."""
    sideways: float = 0.5
    """The cosine between facing and walking, under which a body that is turned to walk forwards competes."""


@dataclass(frozen=True)
class RivalOptions:
    """The best body that lost is followed too. A lead is in usual misfits, summed over frames."""

    apart_m: float = 0.1
    """It must have a point this far from the winner's; scaled."""
    memory: float = 0.85
    """The share of the lead that is kept from frame to frame."""
    beaten: float = 0.6
    """It is dropped when the winner leads by this..."""
    overtaking: float = 0.15
    """...and takes over when it leads by this."""
    overturning: float = 0.1
    """The leap of a winner, from 0 to 1, after which an earlier rival is dropped."""
    longest: int = 20
    """Frames."""
    close: float = 0.2
    """In company the classifier's word soon goes stale, so it looks whenever a frame's lead is less."""
    least_misfit: float = 0.04
    """The least unit of a lead."""


@dataclass(frozen=True)
class KeypointOptions:
    """Where the network has seen the person."""

    weight: float = 1.0
    """The share of a ray's own precision that it gets. Outlines outweigh it wherever they show a limb."""
    scale_m: float = 0.04
    """Of Cauchy's loss on a ray; scaled."""
    cost: float = 0.2
    """What missing every ray adds to a hypothesis's cost."""
    least_support: float = 0.15
    """The keypoints' mean support from which they take the part classifier's place."""
    lost_cost: float = 0.55
    """A body that misses the rays by less is valid, however spoilt the outlines are."""
    least_target_weight: float = 10
    """Of a keypoint without support, in a fresh body."""
    scales: tuple[float, float] = (0.4, 1.3)
    """The least and the greatest size that keypoints are believed to show, over an adult's."""


@dataclass(frozen=True)
class SizingOptions:
    settling_s: float = 3.0
    """Of good fits, after which lengths and girths hold still."""
    eager_s: float = 0.5
    every: int = 3
    """After so long, one in so many frames is measured."""
    new_information: float = 0.15
    """The share of a frame's information that is new, at the usual rate: frames repeat one another's errors."""
    longest_frame_s: float = 0.1
    """A frame counts for no longer."""
    pose_precision: float = 5
    """What is known of each angle without outlines."""
    clothes_m: float = 0.012
    garment_m: float = 0.003
    swelling_m: float = 0.003
    """Standard deviations of what is added to radii: by all clothes alike, by each garment, and by generous masks."""
    size_variance: float = 1.5
    own_variance: float = 0.5
    """Times the variance among people: for the overall size, and for what stoutness leaves of the rest."""


@dataclass(frozen=True)
class ConfidenceOptions:
    """The shipped network has learned with the first four, so a change of those needs a new one."""

    pose_precision: float = 20
    """What is known of each angle without outlines."""
    typical_m: float = 0.04
    """The unit of the lengths that it is given."""
    probe_m: float = 0.08
    """Within about this of a point, it is told of hull, things and other people."""
    forgetting: float = 0.25
    """The share of the way that the recent past moves to each frame."""
    within_m: float = 0.1
    """A confidence is the probability of an error under this."""
    near_equal: float = 0.7
    """A rival's nearness to winning, from which the points that it has elsewhere are doubted."""
    most_risk: float = 0.15
    """So is a point that is more likely than this to be farther out: a pose has 19, and one wrong point spoils it."""
    most_lasting_risk: float = 0.05
    unusual: float = 1.5
    rates: tuple[float, float] = (0.3, 0.015)
    """So is one whose recent mean risk is over this, and so many times its own mean for long. Each of the two means
    moves this share of the way to a frame's."""
    most_if_doubted: float = 0.49
    """Clients trust a half."""


@dataclass(frozen=True)
class RiskOptions:
    """With keypoints: the log-odds that a point is over 100 mm out, as a sum of these terms.

    They are a logistic regression on seven colour films of the training motions, with props, furniture and company.
    """

    base: float = -1.35
    misfit: float = 10.1
    """Times the outline cost of the capsules on either side."""
    distance: float = 0.71
    least_distance_m: float = 0.02
    """Times the logarithm of its distance from the triangulated point, plus that."""
    inliers: float = -1.83
    most_inliers: float = 4
    """Times the weight of the rays that pass near it, up to that."""
    inlier_share: float = -1.15
    unseen_weight: float = 0.3
    """Times their share of all its rays' weight, plus that."""
    touching: float = 0.28
    touching_m: float = 0.06
    """For a hand or wrist on the trunk or a thigh; it falls by e with each `touching_m` of distance."""
    speed: float = 0.093
    fastest_m_s: float = 9
    """Times its speed, up to that."""
    hand: float = 1.39
    wrist: float = 0.59
    foot: float = 0.58
    most: float = 0.075
    """A point with more risk is doubted. It is less than without keypoints, whose errors last and go together."""


RISK, THINGS, HABITS, RIVAL = RiskOptions(), ThingOptions(), HabitOptions(), RivalOptions()
OBJECTIVE, TRACKING, CHALLENGE, SEARCH = ObjectiveOptions(), TrackingOptions(), ChallengeOptions(), SearchOptions()
CHOICE, KEYPOINTS, SIZING, CONFIDENCE = ChoiceOptions(), KeypointOptions(), SizingOptions(), ConfidenceOptions()
