"""The frames of a recording keep the numbers that they had, so that they match the poses of that run."""

from collections.abc import Mapping

from ..protocol.messages import Silhouette


def recorded_number(views: Mapping[str, Silhouette]) -> int | None:
    """Of the frame that these views were recorded in."""
    return min([view.frame for view in views.values() if view.frame is not None], default=None)
