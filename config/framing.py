"""Which part of a calibrated picture a smaller or differently shaped one shows."""

from typing import Literal

import numpy as np

Size = tuple[int, int]
Crop = Literal["none", "centre", "window", "width", "height"]
"""How pictures of another size came from the calibrated ones. All but the first keep the middle.

`none` is the whole picture, scaled. `window` is not scaled. `width` and `height` span that side, whatever the other.
`centre` is the largest part of its shape, scaled; or a window if it has the calibrated shape, which would fit whole.
"""

_SHAPE_TOLERANCE_PX = 2
_CENTRE_TOLERANCE = 0.03  # How far a principal point lies from its picture's centre, as a share of the longer side.
_SHAPES = (4 / 3, 16 / 9, 3 / 2, 16 / 10, 5 / 4, 1)
_USUAL_SIZES = (
    *((640, 360), (640, 480), (800, 600), (960, 540), (1024, 768), (1024, 1024), (1280, 720), (1280, 960)),
    *((1280, 1024), (1440, 1080), (1600, 1200), (1920, 1080), (1920, 1200), (1920, 1440), (2048, 1536)),
    *((2048, 2048), (2448, 2048), (2560, 1440), (2592, 1944), (2704, 1520), (2704, 2028), (3264, 2448)),
    *((3840, 2160), (4000, 3000), (4032, 3024), (4096, 2160), (4096, 3072), (6000, 4000)),
)


def same_shape(calibrated: Size, size: Size) -> bool:
    return abs(size[0] / calibrated[0] * calibrated[1] - size[1]) <= _SHAPE_TOLERANCE_PX


def crop_scale(crop: Crop, calibrated: Size, size: Size) -> float | None:
    """A picture's pixels to each calibrated one, or None if it is not cropped in this way."""
    across, down = size[0] / calibrated[0], size[1] / calibrated[1]
    if crop in ("width", "height"):
        return across if crop == "width" else down
    if crop == "centre" and not same_shape(calibrated, size):
        return max(across, down)
    return 1.0 if crop != "none" and max(across, down) <= 1 else None


def likely_size(principal_point: tuple[float, float], cropped: Size) -> Size:
    """The size that a lens was calibrated for, when all that is known is a crop of it.

    Twice the principal point is some pixels out, so a usual size near it is preferred: first one that shares a side
    with the crop, as most do.
    """
    doubled = 2 * np.array(principal_point)
    if np.allclose(doubled, doubled.round(), rtol=0, atol=1e-6):  # It was fixed at the centre, not estimated.
        width, height = np.maximum(2 * np.ceil(doubled.round() / 2), 1)
        return int(width), int(height)
    shapes = (*_SHAPES, *(1 / shape for shape in _SHAPES))
    sharing = [cropped]
    sharing += [(cropped[0], round(cropped[0] / shape)) for shape in shapes]
    sharing += [(round(cropped[1] * shape), cropped[1]) for shape in shapes]
    for sizes in (sharing, [*_USUAL_SIZES, *((height, width) for width, height in _USUAL_SIZES)]):
        misses = np.abs(np.array(sizes) - 1 - doubled) / 2
        nearest = int(np.linalg.norm(misses, axis=1).argmin())
        if misses[nearest].max() <= _CENTRE_TOLERANCE * max(sizes[nearest]):
            return sizes[nearest]
    width, height = np.maximum((doubled + 1).round(), 1)
    return int(width), int(height)
