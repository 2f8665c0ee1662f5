"""The principal components of people's proportions, learned by `hullcap train skeletons`."""

from functools import cache

from ...config.camera import Floats
from .. import body
from ..models import SHIPPED, load_model

PROPORTIONS = slice(1, body.GIRTHS.start - body.SHAPE.start)
"""Within a shape: the lengths, without the overall size and the girths."""


@cache
def _components() -> tuple[Floats, Floats]:
    arrays = load_model(SHIPPED / "skeletons.npz", "skeletons", ("mean", "axes"))
    return arrays["mean"].astype(float), arrays["axes"].astype(float)


def plausible(shape: Floats) -> Floats:
    """The shape, with its proportions projected on the components and back."""
    (mean, axes), shape = _components(), shape.copy()
    shape[PROPORTIONS] = mean + (shape[PROPORTIONS] - mean) @ axes.T @ axes
    return shape
