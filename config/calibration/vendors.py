"""The XML of Qualisys (.qca.txt), Vicon (.xcp) and Tsai's model (as in PETS 2009). All are in millimetres."""

from collections.abc import Callable
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from ..camera import Camera, Floats
from ..rotations import rotation_from_quaternion, rotation_matrices
from .values import camera_from_parts, numbers, pinhole

_LARGEST_TERM = 1e100  # LAPACK's squares of larger ones overflow.


def _values(parent: Element, tag: str, names: str) -> Floats:
    node = parent.find(tag)
    if node is None:
        raise ValueError(f"a camera has no <{tag}>")
    return numbers([node.attrib[name] for name in names.split()], f"<{tag}>", len(names.split()))


def _with_inverse_of(camera: Camera, stretch: Callable[[Floats], Floats]) -> Camera:
    """Fits OpenCV's radial terms to a model that runs the other way, from distorted radius to ideal over distorted."""
    corner = np.maximum(camera.matrix[:2, 2], camera.picture_size - camera.matrix[:2, 2]) / camera.matrix.diagonal()[:2]
    distorted = np.linspace(0, np.linalg.norm(corner), 200)
    ideal = distorted * stretch(distorted)
    powers = ideal[:, None] ** [2, 4, 6]
    # distorted (1 + k4 r^2 + ...) = ideal (1 + k1 r^2 + ...) is linear in the k. The ridge keeps the quotient tame.
    rows = np.r_[np.c_[powers * ideal[:, None], -powers * distorted[:, None]], 1e-5 * np.eye(6)]
    if not (np.abs(rows) < _LARGEST_TERM).all():
        raise ValueError(f"{camera.name}'s distortion is out of all proportion to its focal length")
    k = np.linalg.lstsq(rows, np.r_[distorted - ideal, np.zeros(6)])[0]
    return replace(camera, distortion=np.r_[k[:2], 0, 0, k[2:]])


def read_qualisys(root: Element) -> list[Camera]:
    cameras = []
    for node in root.iterfind("cameras/camera"):
        if node.get("active", "1") == "0":
            continue
        left, top, right, bottom = _values(node, "fov_video", "left top right bottom")
        fx, fy, cx, cy = _values(node, "intrinsic", "focalLengthU focalLengthV centerPointU centerPointV") / 64
        names = "radialDistortion1 radialDistortion2 tangentalDistortion1 tangentalDistortion2 radialDistortion3"
        rows = _values(node, "transform", "r11 r12 r13 r21 r22 r23 r31 r32 r33")
        rotation = np.diag([1, -1, -1]) @ rows.reshape(3, 3)
        translation, size = -rotation @ _values(node, "transform", "x y z"), (right - left + 1, bottom - top + 1)
        parts = (pinhole(fx, fy, cx - left, cy - top), rotation, translation, _values(node, "intrinsic", names), size)
        cameras.append(camera_from_parts(node.attrib["serial"], *parts))
    return cameras


def read_vicon(root: Element) -> list[Camera]:
    cameras = []
    for node in root.iterfind("Camera"):
        if (key := node.find("KeyFrames/KeyFrame")) is None:
            continue
        name, focal = node.get("NAME") or node.attrib["DEVICEID"], float(key.attrib["FOCAL_LENGTH"])
        centre = numbers(key.attrib["PRINCIPAL_POINT"].split(), "PRINCIPAL_POINT", 2)
        matrix = pinhole(focal, focal / (float(node.get("PIXEL_ASPECT_RATIO", 1)) or 1), *centre)
        rotation = rotation_from_quaternion(numbers(key.attrib["ORIENTATION"].split(), "ORIENTATION", 4))
        translation = -rotation @ numbers(key.attrib["POSITION"].split(), "POSITION", 3)
        sensor = node.attrib["SENSOR_SIZE"].split()
        camera = camera_from_parts(name, matrix, rotation, translation, size=sensor, crop="window")
        radial = numbers(
            key.get("VICON_RADIAL2", "").split()[3:6] or key.get("VICON_RADIAL", "0").split(), "VICON_RADIAL", 1, 2, 3
        )
        terms = np.r_[1, radial][::-1]  # In pixels.
        cameras.append(
            _with_inverse_of(camera, lambda r, terms=terms, focal=focal: np.polyval(terms, (r * focal) ** 2))
        )
    return cameras


def read_tsai(root: Element) -> list[Camera]:
    *size, across, down = _values(root, "Geometry", "width height dpx dpy")
    focal, kappa, cx, cy, sx = _values(root, "Intrinsic", "focal kappa1 cx cy sx")
    if min(across, down, sx) <= 0:
        raise ValueError("dpx, dpy and sx must be positive")
    x, y, z = rotation_matrices(np.diag(_values(root, "Extrinsic", "rx ry rz")))
    matrix = pinhole(focal * sx / across, focal / down, cx, cy)
    camera = camera_from_parts(
        root.attrib["name"], matrix, z @ y @ x, _values(root, "Extrinsic", "tx ty tz"), size=size
    )
    return [_with_inverse_of(camera, lambda r: 1 + kappa * (r * focal) ** 2)]


READERS: dict[str, Callable[[Element], list[Camera]]] = {
    "calibration": read_qualisys,
    "Cameras": read_vicon,
    "Camera": read_tsai,
}
"""By the root's tag."""
