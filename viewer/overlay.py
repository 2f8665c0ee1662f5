"""Draws poses over cameras' pictures. The person's left is orange and the right is blue."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ..config.camera import Camera
from ..pose.body import STICKS
from ..pose.keypoints.rays import landmarks_of
from ..protocol.messages import Person, Point

Picture = NDArray[np.uint8]

BACKGROUND, FLOOR, BODY, TEXT = (38, 28, 24), (66, 54, 48), (104, 92, 86), (215, 205, 200)
_LEFT, _RIGHT, _MIDDLE = (60, 150, 255), (255, 190, 70), (190, 245, 200)
_KEYPOINT, _LEAST_VISIBILITY = (255, 80, 255), 0.5


def _colour(name: str) -> tuple[int, int, int]:
    return _LEFT if name.startswith("left") else _RIGHT if name.startswith("right") else _MIDDLE


def _draw_line(picture: Picture, camera: Camera, points: Sequence[Point], colour: Sequence[int], width: int) -> None:
    pixels = camera.project(points)
    if np.isfinite(pixels).all():
        cv2.polylines(picture, [np.rint(pixels * 16).astype(np.int32)], False, colour, width, cv2.LINE_AA, 4)


def silhouette_picture(camera: Camera, mask: NDArray[np.bool_]) -> Picture:
    """The mask over a floor grid of half metres."""
    picture = np.full((*mask.shape, 3), BACKGROUND, np.uint8)
    steps = np.linspace(-1.5, 1.5, 7).tolist()
    for fixed in steps:
        _draw_line(picture, camera, [(fixed, along, 0) for along in steps], FLOOR, 1)
        _draw_line(picture, camera, [(along, fixed, 0) for along in steps], FLOOR, 1)
    picture[mask] = BODY
    return picture


def draw_people(picture: Picture, camera: Camera, people: Sequence[Person]) -> None:
    width = max(2, picture.shape[0] // 220)
    for person in people:
        if tree := person.tree:
            for node, parent, part in zip(tree.nodes, tree.parents, tree.parts, strict=True):
                if parent >= 0:
                    _draw_line(picture, camera, [node, tree.nodes[parent]], _colour(part), width)
        points = person.joints | person.extremities
        for start, end in STICKS if person.joints else []:
            _draw_line(picture, camera, [points[start], points[end]], _colour(end) if person.valid else FLOOR, width)
        for name, point in person.extremities.items():
            _draw_line(picture, camera, [point, point], _colour(name), 4 * width)


def draw_keypoints(picture: Picture, keypoints: bytes) -> None:
    """Those that the network sees, as magenta dots."""
    for x, y, _, visibility in landmarks_of(keypoints).reshape(-1, 4).tolist():
        if visibility >= _LEAST_VISIBILITY:
            cv2.circle(picture, (round(x), round(y)), max(2, picture.shape[0] // 220), _KEYPOINT, cv2.FILLED)


def caption(picture: Picture, text: str) -> None:
    cv2.putText(picture, text, (10, 22), cv2.FONT_HERSHEY_SIMPLEX, 0.5, TEXT, 1, cv2.LINE_AA)
