"""A frame's views, made ready for fitting."""

from dataclasses import replace

from ..kernels.hull.rig import Rig
from ..kernels.hull.views import Scene
from ..kernels.pictures.masks import Mask
from .observation import Frame


def seen_by(rig: Rig, frame: Frame) -> Frame:
    """Puts the rig's cameras where the frame has them, and the frame's views in the rig's order."""
    rig.meet(frame.masks)
    rig.place(frame.placements)
    return replace(frame, masks=rig.in_order(frame.masks), keypoints=rig.in_order(frame.keypoints))


def hidden_scene(rig: Rig, frame: Frame) -> Scene | None:
    """The regions that furniture hides, in place of the silhouettes."""
    blank = {name: Mask(mask.size, (0, 0, 0, 0), b"") for name, mask in frame.masks.items() if frame.hidden}
    return rig.scene({**blank, **frame.hidden}) if frame.hidden else None
