"""Detection and tracking together: a full body in every frame. See docs/estimators.md."""

from .estimator import FusedEstimator

__all__ = ["FusedEstimator"]
