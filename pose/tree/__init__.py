"""Bakken and Hilton's pose tree: head, hands and feet from a curve skeleton. See docs/estimators.md."""

from .estimator import TreeEstimator

__all__ = ["TreeEstimator"]
