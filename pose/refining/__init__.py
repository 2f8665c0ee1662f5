"""`--refine`: what only the whole take can tell. docs/refining.md has the method."""

from .refiner import Refiner

__all__ = ["Refiner"]
