"""Mikić, Trivedi, Hunter and Cosman: templates grown in the voxels, then an extended Kalman filter."""

from .estimator import KalmanEstimator

__all__ = ["KalmanEstimator"]
