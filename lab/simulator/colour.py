"""The simulated studio in colour: a room, a clothed person, a shadow on the floor and sensor noise."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.calibration.anipose import write_calibration
from ...config.camera import Camera
from ...pose.body import CAPSULES, Posed
from .studio import FPS, fill, outlines

Picture = NDArray[np.uint8]

_SKIN, _SHIRT, _TROUSERS = (110, 140, 205), (55, 60, 190), (125, 70, 35)
_CLOTHES = [
    _SKIN if any(bare in c.bone for bare in ("head", "forearm", "hand"))
    else _TROUSERS if any(part in c.bone for part in ("pelvis", "thigh", "shin", "foot"))
    else _SHIRT
    for c in CAPSULES
]  # fmt: skip
_NOISE = 2.5  # The sensor's standard deviation, in grey levels.
_SHADOW_FROM_HEIGHT = np.array([0.5, 0.3, -1, 0])  # Where the lamp throws a point, for each metre of its height.


class ColourCamera:
    def __init__(self, camera: Camera, seed: int = 0, green_screen: bool = False) -> None:
        self.camera = camera
        self._random = np.random.default_rng(seed)
        width, height = camera.picture_size
        self._noise = np.clip(128 + self._random.normal(0, _NOISE, (height + 64, width + 64, 3)), 0, 255).astype("u1")
        light = cv2.resize(self._random.uniform(0.8, 1.1, (4, 6)), (width, height), interpolation=cv2.INTER_CUBIC)
        room = np.full((height, width, 3), (64, 177, 0) if green_screen else (165, 170, 160), np.uint8)
        for x, y in np.ndindex(0, 0) if green_screen else np.ndindex(12, 12):
            tile = np.array([[[x - 6 + a, y - 6 + b, 0]] for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]) / 2
            if np.isfinite(corners := camera.project(tile)).all():
                fill(room, np.rint(corners * 16).astype(np.int32), (135, 150, 140) if (x + y) % 2 else (115, 128, 122))
        self._room = (room * light[..., None]).astype(np.uint8)

    def render(self, people: Sequence[Posed], exposure: float = 1.0) -> Picture:
        picture, shadow = self._room.copy(), np.zeros(self._room.shape[:2], np.uint8)
        for person in people:
            cast = person.balls + person.balls[..., 2:3] * _SHADOW_FROM_HEIGHT
            for _, outline in outlines(self.camera, cast):
                fill(shadow, outline, (255,))
        x, y, width, height = cv2.boundingRect(cv2.dilate(shadow, np.ones((9, 9))))
        if width:
            part = np.s_[y : y + height, x : x + width]
            picture[part] = picture[part] * (1 - cv2.blur(shadow[part], (7, 7))[..., None] * np.float32(0.32 / 255))
        for person in people:
            for index, outline in outlines(self.camera, person.balls):
                fill(picture, outline, [level * (0.85 + 0.03 * (index % 6)) for level in _CLOTHES[index]])
        down, across = self._random.integers(64, size=2)
        noise = self._noise[down : down + picture.shape[0], across : across + picture.shape[1]]
        return np.asarray(cv2.addWeighted(picture, exposure, noise, 1, -128), np.uint8)


def write_video(path: Path, pictures: Iterable[Picture], fps: int = FPS) -> None:
    """Motion JPEG of high quality, as many webcams give."""
    import av

    with av.open(str(path), "w") as container:
        stream = container.add_stream("mjpeg", rate=fps, options={"qmin": "3", "qmax": "3"})
        assert isinstance(stream, av.VideoStream)
        stream.pix_fmt = "yuvj420p"
        for index, picture in enumerate(pictures):
            if not index:
                stream.height, stream.width = picture.shape[:2]
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "bgr24")))
        container.mux(stream.encode())


def write_colour_take(folder: Path, cameras: Sequence[Camera], frames: Sequence[Sequence[Posed]]) -> None:
    """A video and an empty-room clip for each camera, and their studio file."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["calibration: calibration.toml", "cameras:"]
    for seed, camera in enumerate(cameras):
        colour, name = ColourCamera(camera, seed), camera.name
        write_video(folder / f"{name}.avi", map(colour.render, frames))
        write_video(folder / f"{name}-empty.avi", (colour.render([]) for _ in range(10)))
        lines.append(f"  {name}: {{video: {name}.avi, background: {name}-empty.avi}}")
    write_calibration(folder / "calibration.toml", cameras)
    (folder / "studio.yaml").write_text("\n".join(lines) + "\n", encoding="utf-8")
