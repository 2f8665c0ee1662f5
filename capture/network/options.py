"""The tunables of finding and following people in one camera's pictures.

They were chosen by trial on films of the training motions, with the benchmark's takes as a check. A length "in a crop"
is in its pixels, of which each is about 9 mm of an adult.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchOptions:
    grid_sides: tuple[float, ...] = (0.9, 0.55)
    """The crops that scan a picture, as shares of its height. Each finds people from 0.5 to 1 times its side."""
    grid_step: float = 0.4
    """Between them, as a share of their side."""
    crop_over_blob: float = 1.4
    """A crop's side, over the length of the person."""
    least_face: float = 0.4
    """The detector's score at which a crop is worth reading."""
    promising: float = 0.3
    """The landmark model's score at which a crop is worth aiming again..."""
    aims: int = 2
    """...so many times..."""
    sure: float = 0.9
    """...and the score at which it then holds a person."""
    least_sharpness: float = 0.4
    """Of a newcomer's heatmaps. Drapes and strips of floor can score as surely as people, but at about 0.3."""
    least_new: float = 0.4
    """The share of a newcomer's mask that must be nobody else's."""
    least_blob: float = 0.004
    """The share of the picture that a patch of foreground must fill to be looked at."""
    least_unexplained: float = 0.04
    """The share of a crop's middle that must be such foreground for the crop to be read."""
    first_pause_s: float = 0.06
    longest_pause_s: float = 0.5
    pause_growth: float = 1.25
    """After the first picture, one crop is tried at a time, less often while they find nobody."""
    most_people: int = 16


@dataclass(frozen=True)
class FollowingOptions:
    least_score: float = 0.5
    """Below it, a reading has lost the person."""
    most_misses: int = 3
    """Readings in a row, after which they have left."""
    most_unsure: int = 5
    """The same for readings that are not `sure`: a crate or a coat can pass for a person for a while."""
    tilted_rad: float = 0.7
    righting_s: float = 0.4
    """A crop that is so far from upright is compared with an upright one this often."""
    same_person: float = 0.06
    """Two readings whose landmarks are mostly this share of a crop's side apart are of one person."""


@dataclass(frozen=True)
class DoubtOptions:
    """A person is read again when the doubt from age and that from drift add up to 1. Drifts are in a crop."""

    shortest_s: float = 0.095
    longest_s: float = 0.7
    """Between a person's readings."""
    sharp: float = 0.7
    blunt_haste: float = 20.0
    """A reading that is less sharp ages faster, by so many times what it lacks."""
    drift_a_slip: float = 2.3
    drift_a_dissent: float = 1.6
    """For the flow's two measures of a landmark's bad step, by regression on the next reading."""
    idle_drift: float = 3.0
    """In a second without either."""
    worst_landmarks: int = 4
    most_drift: float = 16.0
    """So many must have drifted so far, since the flow can lose one."""
    unseen_haste: float = 2.0
    """Drift counts so many times more where the room behind the person is unknown, and cannot mend their edge."""
    of_failure: float = 2.0
    """The doubt for each reading in a row that missed the person, or was not sure of them."""
    halving_drift: float = 14.0
    """That which halves a landmark's weight, the square of its visibility."""


@dataclass(frozen=True)
class BudgetOptions:
    usual_cameras: int = 4
    """In a larger rig each camera bears more doubt, and in a smaller one less."""
    readings_a_picture: float = 0.6
    """The most for all of a camera's people together, on average. The most doubted goes first."""
    most_saved: float = 2.0
    """Readings."""
    most_busy: float = 0.45
    """Live, the share of the time for which a camera worker may be busy before it reads less often."""
    load_memory_s: float = 0.5
    """Over which that share is taken."""
    load_gain: float = 3.0
    """In a second, the allowance's logarithm changes by this times what the share lacks..."""
    fastest_recovery: float = 0.1
    """...but rises by no more than this."""
    losing_periods: float = 1.8
    kept_after_loss: float = 0.6
    """Work that lasts so many frame periods costs a picture, and leaves this share of the allowance."""
    least_allowance: float = 0.25


@dataclass(frozen=True)
class MattingOptions:
    """Depths are in a crop, from the edge of the network's mask inwards."""

    core_depth: float = 1.5
    """From here on a pixel is the person, even if it looks like the background."""
    loose_depth: float = -22.0
    """Foreground that moves is the person as far out as this, since the network and the flow lose fast limbs."""
    fringe_depth: float = -3.0
    """Foreground that rests is the person as far out as this."""
    thing_depth: float = 0.0
    """Foreground with the colour of a thing is the person only from here on."""
    colour_say: float = 1.5
    """Where the background model cannot tell, a pixel's colour moves the edge by up to this."""
    stale_drift: float = 12.0
    """The landmarks' drift at which a carried mask is stale. The next five move the edge of such a mask by up to..."""
    same_say: float = 12.0
    """...this inwards, for a pixel that is as the background, if the person has not its colour;"""
    unclear_say: float = 10.0
    unknown_say: float = 6.0
    """this either way by its colour, for one that may be a shadow, and one with no background;"""
    moving_say: float = 11.0
    resting_say: float = 12.0
    """and this outwards, for foreground with a colour of the person's."""
    shadow_odds: float = 4.0
    """A shadow's pixel counts for so many of the person's."""
    thing_odds: float = 1.0
    """A colour is a thing's if it is so many times as frequent in foreground beyond the fringe as in the person."""
    least_samples: float = 4
    """Fewer pixels of a colour say little."""
    colour_spread: float = 0.3
    """What a colour counts for the next level of a channel."""
    memory: float = 0.9
    """The share of the colours' counts that is kept at each reading."""
    clear: float = 2.0
    """Foreground reaches beyond the network's mask only if it differs by so many times what noise may."""
    edge_share: float = 0.5
    """An edge lies where the difference from the background is this share of that just inside."""
    least_changed: float = 0.35
    """If less of a mask is foreground to the background model, the person has been learned into it."""
    least_companion: float = 0.5
    """Foreground beside a person may be somebody half hidden, if it has this share of their length."""


SEARCH, FOLLOWING, MATTING = SearchOptions(), FollowingOptions(), MattingOptions()
DOUBT, BUDGET = DoubtOptions(), BudgetOptions()
