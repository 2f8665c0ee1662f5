"""Lei, Pan, Chen and Gao: a start from one labelled silhouette, then hierarchical ICP."""

from .estimator import IcpEstimator

__all__ = ["IcpEstimator"]
