"""The default background model beside OpenCV's MOG2, on the simulator's 720p pictures."""

from collections.abc import Iterator
from statistics import mean

import cv2
import numpy as np
from numpy.typing import NDArray

from ...capture.background import create_background
from ...config.studio import Segmenting
from ...kernels.pictures.masks import unpack
from .. import simulator
from ..simulator import motions
from ..simulator.colour import ColourCamera
from .rows import Row, timed


def overlap(found: NDArray[np.bool_], true: NDArray[np.bool_]) -> float:
    return np.count_nonzero(found & true) / np.count_nonzero(found | true)


def _as_sent(picture: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """As a webcam sends it, and as the demo stores it: in Motion JPEG."""
    return np.asarray(cv2.imdecode(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 90])[1], cv2.IMREAD_COLOR))


def rows() -> Iterator[Row]:
    """MOG2 drops its shadows, and learns as slowly as it would after ten minutes, which is its best setting here."""
    cv2.setNumThreads(1)
    camera = ColourCamera(simulator.ring(8, (1280, 720))[2])
    ours, mog2 = create_background(Segmenting()), cv2.createBackgroundSubtractorMOG2()
    for _ in range(30):
        ours.learn(empty := _as_sent(camera.render([])))
        mog2.apply(empty)
    ours.segment(camera.render([]))  # This finishes the model.
    results = []
    for frame in range(60):
        body = motions.dance(frame / simulator.FPS)
        picture, true = _as_sent(camera.render([body])), simulator.render_mask(camera.camera, [body]) > 0
        mask, ours_ms = timed(ours.segment, picture)
        labels, mog2_ms = timed(mog2.apply, picture, None, 1 / 18000)
        results.append((ours_ms, mog2_ms, overlap(unpack(mask), true), overlap(labels == 255, true)))
    ours_ms, mog2_ms, ours_overlap, mog2_overlap = map(mean, zip(*results, strict=True))
    yield Row("background model, 720p", ours_ms, baseline="MOG2", baseline_value=mog2_ms, target=8)
    yield Row(
        "its mask's error (1 - overlap)",
        100 * (1 - ours_overlap),
        baseline="MOG2",
        baseline_value=100 * (1 - mog2_overlap),
        target=1,
        unit="%",
        at_most=True,
    )
