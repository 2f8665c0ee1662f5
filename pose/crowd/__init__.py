"""Several people: which part of the hull is whose, and their ids."""

from .tracking import Crowd

__all__ = ["Crowd"]
