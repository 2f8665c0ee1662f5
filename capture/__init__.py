"""Sources of pictures, their silhouettes, their synchronisation and their recording."""

from .plugin import CameraSource

__all__ = ["CameraSource"]
