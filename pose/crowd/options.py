"""The tunables of telling people apart.

Sizes of people are rounded from ordinary bodies. The rest were chosen by trial on simulated crowds and the real ones.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrackOptions:
    """Which part of the hull is whose."""

    reach_m: float = 0.45
    """A person's hull is looked for this far from where their centroid was..."""
    least_overlap: float = 0.1
    """...and must have this share of their volume there."""
    least_room: float = 0.65
    """Several people fit in a hull that has this share of their volumes together."""
    joined: float = 1.45
    """A hull that has grown so many times may have taken somebody in."""
    bare_m: float = 0.06
    """A voxel this far from everybody may be a lost limb, and goes to all who are within `limb_m`."""
    limb_m: float = 0.45
    cell_m: float = 0.12
    cell_radius: float = 0.6
    """Without a fitted body, a person is a ball in each cell of their hull, of this share of its side."""
    volume_rate: float = 0.1
    height_rises: float = 0.05
    height_falls: float = 0.005
    """The share of the way that each moves to a frame's. The height is to follow the standing one."""
    ghost_check_s: float = 1.0
    """Between tests of a followed person."""
    own_share: float = 0.12
    """Of its own silhouette, that a person alone explains in at least two views. A ghost explains less."""


@dataclass(frozen=True)
class IdentityOptions:
    """Whether a newcomer is somebody who left. Each difference is divided by its scale here, and they are added."""

    height_m: float = 0.15
    growth: float = 0.3
    shrinkage: float = 1.5
    """Of the volume's logarithm. Somebody who is coming in is not all in view yet, so less counts for little."""
    step_m: float = 0.5
    speed_m_s: float = 3.0
    """How far they may have gone: at once, and with time."""
    largest_difference: float = 1.5
    moment_s: float = 0.5
    """Somebody who has been missing for less is taken to be whoever appears."""
    remembered: int = 32
    """People who have left."""


@dataclass(frozen=True)
class SplittingOptions:
    """What a part of the hull must be like to be a person, and a half of one to be a person of its own."""

    least_person_m3: float = 0.012
    least_person_m: float = 0.6
    """A child of one or two years."""
    cell_m: float = 0.07
    rounds: int = 5
    """Of two-means on the floor."""
    layers: int = 6
    least_layer_m3: float = 0.002
    """Each half has so much in every layer but the top one."""
    least_half_m3: float = 0.035
    trunk_layer: int = 3
    """From the floor, counting from 0."""
    head_m: float = 0.2
    head_m3: float = 0.008
    heads_share: float = 0.05
    """The most volume in a half's top `head_m`: one head, and a share of the half for more people."""
    centres_apart_m: float = 0.3
    trunks_apart_m: float = 0.28
    heads_apart_m: float = 0.25


@dataclass(frozen=True)
class SightedOptions:
    """Where the network has looked, its keypoints say which part of the hull is a person, and whose."""

    trunk_radius_m: float = 0.14
    limb_radius_m: float = 0.06
    """Of the stick figure on a person's keypoints."""
    least_support: float = 0.15
    """Of both its ends, for a bone to be in it."""
    cell_m: float = 0.07
    least_claim_m3: float = 0.003
    """A solid is a person's if so much of it lies within them."""
    reach_m: float = 0.25
    """What is farther from them is a thing."""
    same_person_m: float = 0.5
    """Keypoints whose hips are so near the centroid of somebody who had none are theirs."""
    probation_s: float = 1.5
    """A hull without keypoints becomes a person after so long: twice the time in which furniture is learned."""
    stand_in_voxel_m: float = 0.04
    stand_in_reach_m: float = 1.4
    """From the trunk."""


SIGHTED = SightedOptions()
TRACKS, IDENTITY, SPLITTING = TrackOptions(), IdentityOptions(), SplittingOptions()
