"""Google's BlazePose on LiteRT: a detector that proposes crops, and a model that reads the person in a crop."""

from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

import cv2
import numpy as np

from ...config.camera import Floats
from ..background.adaptive import Colours
from .files import DETECTOR, LANDMARKER
from .runtime import load_model

LANDMARKS = 33
BELOW_FACE = slice(11, LANDMARKS)
CROP_SIDE = 256
_SHOULDERS, _HIPS = slice(11, 13), slice(23, 25)
WINDOW_SIDE = 224
_ANCHOR_GRIDS = ((28, 2), (14, 2), (7, 6))  # Cells a side, and anchors in each cell.
_CROP_OVER_REACH = 2.5  # A crop's side, over the distance from the hips to the point above the head.
_HEATMAP_SIDE, _HEATMAP_REACH = 64, 3  # Cells; a landmark moves to the centroid of those within reach.
_LEAST_PEAK = 0.5
_LEAST_TRUNK, _MOST_LEAN_RAD = 0.25, 0.35  # A trunk of this share of the reach, that leans by more, turns the crop.
_DEPTH_SCALE = 0.24  # A landmark's true depth over the model's, by regression on films of the training motions.


class Crop(NamedTuple):
    """A turned square of the picture, in pixels."""

    centre: Floats
    """At the hips."""
    up: Floats
    """From there to a point over the head."""

    @classmethod
    def upright(cls, x: float, y: float, side: float) -> Self:
        return cls(np.array([x, y]), np.array([0, -side / _CROP_OVER_REACH]))

    @property
    def side(self) -> float:
        return _CROP_OVER_REACH * float(np.hypot(*self.up))

    def angle_to(self, up: Floats) -> float:
        """In radians."""
        return abs(float(np.angle(complex(*up) * complex(*self.up).conjugate())))

    def turned_to(self, up: Floats) -> Self:
        return self._replace(up=up * np.hypot(*self.up) / np.hypot(*up))

    def along_trunk(self, landmarks: Floats) -> Self:
        """The model turns a crop by only a little, and so leaves it lying when somebody gets up quickly."""
        trunk = landmarks[_SHOULDERS, :2].mean(0) - landmarks[_HIPS, :2].mean(0)
        plain = np.hypot(*trunk) > _LEAST_TRUNK * np.hypot(*self.up)
        return self.turned_to(trunk) if plain and self.angle_to(trunk) > _MOST_LEAN_RAD else self

    def picture_from_crop(self, side: int = CROP_SIDE) -> Floats:
        """(2, 3): the affine map from the pixels of the square, when it has so many a side."""
        x, y = self.up * _CROP_OVER_REACH / side
        turn = np.array([[-y, -x], [x, -y]])
        return np.c_[turn, self.centre - turn.sum(1) * (side - 1) / 2]


class Reading(NamedTuple):
    """What the landmark model makes of a crop."""

    crop: Crop
    score: float
    """The probability that it holds a person."""
    landmarks: Floats
    """(LANDMARKS, 4): x, y and depth behind the hips, in the picture's pixels, and the probability of being seen."""
    mask: Floats
    """(CROP_SIDE, CROP_SIDE): the log-odds that a pixel of the crop is this person."""
    next_crop: Crop
    """The one that would have fitted them best."""
    sharpness: float
    """The mean peak of the landmarks' heatmaps. It tells a good reading from a bad one, which `score` does not."""


def _sigmoid(logits: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))


def _anchors() -> Floats:
    grids = [(np.indices((n, n))[::-1].reshape(2, -1).T.repeat(count, 0) + 0.5) / n for n, count in _ANCHOR_GRIDS]
    return np.concatenate(grids) * WINDOW_SIDE


class _Model:
    def __init__(self, path: Path) -> None:
        self._interpreter = load_model(path)
        self._input = self._interpreter.get_input_details()[0]["index"]
        self._outputs = {output["name"]: output["index"] for output in self._interpreter.get_output_details()}

    def run(self, square: Colours, low: float, *outputs: str) -> list[Floats]:
        """The model takes red, green and blue from `low` to 1."""
        values = cv2.cvtColor(square, cv2.COLOR_BGR2RGB) * np.float32((1 - low) / 255) + np.float32(low)
        self._interpreter.set_tensor(self._input, values[None])
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(self._outputs[name])[0] for name in outputs]


class BlazePose:
    def __init__(self, folder: Path) -> None:
        """The folder's files must have been checked."""
        self._folder, self._landmarker = folder, _Model(folder / LANDMARKER.name)
        self._anchors = _anchors()

    @cached_property
    def _detector(self) -> _Model:
        """It is slow to load, and a restarted worker's first picture seldom needs it."""
        return _Model(self._folder / DETECTOR.name)

    def detect(self, square: Colours, window: Crop, least_score: float) -> list[Crop]:
        """A crop for each face in the `sample` of a window, the surest first."""
        to_picture = window.picture_from_crop(WINDOW_SIDE)
        boxes, logits = self._detector.run(square, -1, "Identity", "Identity_1")
        scores = _sigmoid(logits[:, 0])
        left, crops = np.flatnonzero(scores > least_score), []
        while len(left):
            faces, best = boxes[left, :2] + self._anchors[left], scores[left].argmax()
            same = np.abs(faces - faces[best]).max(1) <= max(boxes[left[best], 2] / 2, 1)
            points = boxes[left[same], 4:8].reshape(-1, 2, 2) + self._anchors[left[same], None]
            hips, top = _mapped(np.average(points, 0, scores[left[same]]), to_picture)
            crops.append(Crop(hips, top - hips))
            left = left[~same]
        return crops

    def read(self, square: Colours, crop: Crop) -> Reading:
        """`square` is the crop's `sample`."""
        outputs = ("Identity", "Identity_1", "Identity_2", "Identity_3")
        values, score, mask, heatmaps = self._landmarker.run(square, 0, *outputs)
        values = values.reshape(-1, 5)
        refined, peaks = _refined(values[:, :2], heatmaps)
        points = _mapped(refined, crop.picture_from_crop())
        depths = values[:, 2] * _DEPTH_SCALE * crop.side / CROP_SIDE
        landmarks = np.c_[points, depths, _sigmoid(values[:, 3:].min(1))][:LANDMARKS]
        hips, top = points[LANDMARKS : LANDMARKS + 2]
        next_crop = Crop(hips, top - hips).along_trunk(landmarks)
        return Reading(crop, float(score[0]), landmarks, mask[..., 0], next_crop, float(peaks[BELOW_FACE].mean()))


def _mapped(points: Floats, affine: Floats) -> Floats:
    """The models put a pixel's centre at half coordinates."""
    return (points - 0.5) @ affine[:, :2].T + affine[:, 2]


def _refined(points: Floats, heatmaps: Floats) -> tuple[Floats, Floats]:
    """The points, and the peak of each one's heatmap."""
    cell = CROP_SIDE / _HEATMAP_SIDE
    steps = np.indices((2 * _HEATMAP_REACH + 1,) * 2).reshape(2, -1).T - _HEATMAP_REACH
    cells = np.floor(points / cell).astype(int)[:, None] + steps
    x, y = np.clip(cells, 0, _HEATMAP_SIDE - 1).transpose(2, 0, 1)
    heat = _sigmoid(heatmaps[y, x, np.arange(len(points))[:, None]]) * ((cells >= 0) & (cells < _HEATMAP_SIDE)).all(2)
    centroids = (heat[..., None] * cells).sum(1) / (heat.sum(1, keepdims=True) + 1e-9) * cell
    peaks = heat.max(1)
    return np.where(peaks[:, None] > _LEAST_PEAK, centroids, points), peaks
