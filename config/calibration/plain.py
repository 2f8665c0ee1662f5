"""Files of bare numbers: a 3x4 projection matrix by rows, or HumanEva's list."""

import re

from ..camera import Camera
from .values import camera_from_parts, camera_from_projection


def read(text: str, name: str) -> Camera:
    text = re.sub(r"#.*|^\s*CONTOUR\b", "", text).replace("\N{MINUS SIGN}", "-")
    values = []
    for word in re.findall(r"[^\s,;\[\]\"]+", text):
        try:
            values.append(float(word))
        except ValueError:
            raise ValueError(
                f"{word[:30]!r} is not a number. hullcap reads Anipose or Pose2Sim TOML, OpenCV XML, "
                "3x4 matrices and HumanEva files"
            ) from None
    if re.search(r"\d,\d", text) and "." not in text and re.search(r"\d[ \t;]+-?\d", text):
        raise ValueError("its numbers seem to have decimal commas; write them with points")
    if len(values) == 12:
        return camera_from_projection(name, values)
    if len(values) in (22, 25):  # Some files add the rotation again, as a vector.
        fx, fy, cx, cy, alpha = values[:5]
        matrix = [[fx, alpha * fx, cx], [0, fy, cy], [0, 0, 1]]
        return camera_from_parts(name, matrix, values[10:19], values[19:22], values[5:10])
    raise ValueError(f"it holds {len(values)} numbers; a 3x4 matrix has 12, and a HumanEva file 22")
