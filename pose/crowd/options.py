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
    tight_m: float = 0.16
    """Of a hull that is mostly phantom, a person gets only what is so near to them."""
    cell_m: float = 0.12
    cell_radius: float = 0.6
    """Without a fitted body, a person is a ball in each cell of their hull, of this share of its side."""
    volume_rises: float = 0.03
    volume_falls: float = 0.15
    height_rises: float = 0.05
    height_falls: float = 0.005
    """The share of the way that each moves to a frame's. They are to follow the least phantom, and standing."""
    velocity_s: float = 0.1
    """Over which a velocity is smoothed."""
    double_radii: float = 1.4
    """Two trunks whose parts are nearer than so many of their own radii are one person's."""
    most_people: int = 24
    most_strangers: int = 16
    most_newcomers: int = 8
    """Who are followed; and in one frame, whose hulls are tested, and who are taken on. Clutter makes any number."""
    brief_frames: int = 10
    most_phantoms: float = 4
    phantom_frames: int = 12
    """Somebody who leaves so soon after coming was likely a phantom. After so many, the next newcomer waits until one
    is forgotten, which takes so many frames."""
    rounds: tuple[int, ...] = (1, 1, 3, 4)
    """Frames, in which everybody has had a turn to be challenged or searched for: with one person, two and so on."""
    longest_rest: int = 5
    """Frames in a row in which tests of ghosts and furniture may take the place of turns."""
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
    cube_m: float = 0.03
    most_cubes: int = 30_000
    """A hull is shared out in cubes of about this side, or in larger ones if there would be more."""
    least_claim_m3: float = 0.002
    """A solid is a person's if so much of it lies in the middle balls of their capsules."""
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
    reach_m: float = 0.25
    """What is farther from them is a thing."""
    same_person_m: float = 0.5
    """Keypoints whose hips are so near the centroid of somebody who had none are theirs."""
    probation_s: float = 1.5
    """A hull without keypoints becomes a person after so long: twice the time in which furniture is learned."""
    ghost_check_s: float = 0.25
    """Between tests of the hulls that have no keypoints."""
    stand_in_voxel_m: float = 0.04
    stand_in_reach_m: float = 1.4
    """From the trunk."""


@dataclass(frozen=True)
class PlacingOptions:
    """Sliding bodies over the floor. A score is a share of the body's silhouette."""

    slow_s: float = 0.07
    """Between frames: from here on, people are always placed."""
    longest_s: float = 0.4
    least_reach_m: float = 0.15
    speed_m_s: float = 2.5
    """How far from the expected place they are looked for: at once, and with the time up to `longest_s`."""
    momentum: float = 0.8
    """The share of the last velocity that the expected place keeps."""
    grid: int = 11
    rounds: tuple[float, ...] = (1, 0.6, 0.25)
    """Each round tries a grid with so many places a side, over this share of the reach."""
    cells: int = 120
    """Along a picture's shorter side."""
    margin_m: float = 0.03
    """A body explains silhouette this far around it."""
    background_cost: float = 1.0
    """Silhouette that nobody else explains gains 1."""
    step_cost: float = 0.15
    """For being the whole reach from the expected place."""
    crowding_cost: float = 0.5
    apart_m: float = 0.35
    """For being in another's place; it falls to nothing at this distance."""
    slipped_m: float = 1.0
    """A newcomer so near to somebody who explains nothing is that person."""
    newcomers_share: float = 0.3
    """As `own_share`, for somebody new: among so much phantom they need more."""


@dataclass(frozen=True)
class FurnitureOptions:
    least_thing_share: float = 0.75
    most_support: float = 0.4
    """Of a solid, by the part classifier; and its parts' mean support. Furniture has over 0.83, and people 0.5."""
    places: int = 100
    """That it classifies."""
    margin_m: float = 0.035
    """So much around a piece is cut away with it, since its hull swells when somebody is near."""
    whole_share: float = 0.85
    """A solid that lies in a piece by this share is nothing else."""
    least_left: float = 0.7
    """A piece has moved when less of it is still in the hull."""
    moved_s: float = 1.0
    moved_m: float = 0.6
    """A solid so soon after that, and so near, is the same one..."""
    most_moves: int = 3
    """...and after so many moves in a row it is followed. Faulty masks also change a hull now and then."""
    still_m: float = 0.05
    """A followed person who has moved less between two checks may be furniture."""
    check_s: float = 0.5
    """Between looks at whether a piece is a person after all."""
    cell_m: float = 0.07
    """Of the balls with which a piece claims its own outlines."""
    most_pieces: int = 16


SIGHTED, PLACING, FURNITURE = SightedOptions(), PlacingOptions(), FurnitureOptions()
TRACKS, IDENTITY, SPLITTING = TrackOptions(), IdentityOptions(), SplittingOptions()
