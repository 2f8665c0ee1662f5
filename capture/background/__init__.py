"""Silhouettes from colour: three background models and a chroma key."""

from ...config.studio import Segmenting
from .adaptive import Background
from .models import ChromaKey, Distortion, Gaussian, KernelDensity

__all__ = ["Background", "create_background"]


def create_background(settings: Segmenting) -> Background:
    models = {"distortion": Distortion, "gaussian": Gaussian, "kde": KernelDensity, "chroma": ChromaKey}
    return models[settings.method](settings)
