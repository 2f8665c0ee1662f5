"""A simulated studio: cameras, motions, and the masks and videos that they give."""

from .studio import FPS, camera_at, render_mask, ring, write_take

__all__ = ["FPS", "camera_at", "render_mask", "ring", "write_take"]
