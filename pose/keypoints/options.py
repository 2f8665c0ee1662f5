"""The tunables of using keypoints. They were chosen by trial on films of the training motions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TriangulationOptions:
    rounds: int = 3
    reweighting_m: float = 0.08
    kept_m: float = 0.05
    """The scales of Cauchy's loss: in the rounds after the first, and for the weight that a ray keeps in the end."""
    least_weight: float = 0.05
    """A keypoint that is said to be hidden is still a guess. A ray's weight is otherwise its visibility squared."""
    full_support: float = 2.5
    """The weight of agreeing rays from which a point is as sure as it gets. One ray alone gives no support."""
    near_m: float = 0.06
    """A ray that passes so far from another, or from a point, half disagrees with it."""
    swap_cost: float = 0.5
    """In disagreeing keypoints: for believing that a view has left and right the wrong way round."""
    body_say: float = 0.2
    """The same for differing from the followed body. Under half of `swap_cost`, it only breaks ties."""


@dataclass(frozen=True)
class AssociationOptions:
    """Distances are the mean over the points on a person's middle line, which no swap of sides moves."""

    gate_m: float = 0.25
    speed_m_s: float = 3.0
    """A view is a followed person's if it passes within the gate, and as far as they may have gone."""
    agreement_m: float = 0.12
    """A view that passes farther from where the others meet shows somebody else."""
    apart_m: float = 0.22
    """Two people are no nearer."""
    trunk_m: tuple[float, float] = (0.15, 0.85)
    """From hips to shoulders, in the smallest child and the tallest adult."""
    sure_views: int = 3
    """So many make a person. Two do only where there is a hull, since they also show bystanders."""
    most_unmatched: int = 64
    """Of the views that are nobody's, so many are tried in pairs."""


TRIANGULATION, ASSOCIATION = TriangulationOptions(), AssociationOptions()
