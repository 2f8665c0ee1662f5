"""A video's pictures have the values that were stored, and the shape that was calibrated."""

from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

from hullcap.capture.chapters import Chapters
from hullcap.capture.clips import read_clip
from hullcap.capture.shrinking import full_picture, shrunk, size_of
from hullcap.capture.video_pictures import picture_of
from hullcap.config.camera import Camera
from videos import write

VALUES = np.arange(16 * 18).reshape(16, 18) % 256
GREYS = np.uint8([[255, value, value, value] for value in range(255, -1, -1)])
STORED = {
    "gray": (VALUES.astype(np.uint8), VALUES),
    "gray16le": (7 * VALUES.astype(np.uint16), 7 * VALUES),
    "gray16be": (7 * VALUES.astype(np.uint16), 7 * VALUES),
    "pal8": ((VALUES.astype(np.uint8), GREYS), 255 - VALUES),
    "rgb24": (np.dstack([VALUES.astype(np.uint8)] * 3), VALUES),
}


@pytest.mark.parametrize(
    ("codec", "pixels", "suffix"),
    [
        ("ffv1", "gray", "mkv"),
        ("ffv1", "gray16le", "mkv"),
        ("png", "gray16be", "mov"),
        ("png", "pal8", "mov"),
        ("png", "rgb24", "mov"),
        ("rawvideo", "gray", "avi"),
        ("rawvideo", "pal8", "avi"),
        ("libx264", "gray", "mp4"),
    ],
)
def test_lossless_grey_values_come_through(tmp_path, codec, pixels, suffix):
    stored, expected = STORED[pixels]
    with av.open(str(path := tmp_path / f"v.{suffix}"), "w") as container:
        stream = container.add_stream(codec, 30, {"qp": "0"} if codec == "libx264" else {})
        stream.width, stream.height, stream.pix_fmt = 18, 16, pixels
        container.mux(stream.encode(av.VideoFrame.from_ndarray(stored, pixels)) + stream.encode())
    assert np.array_equal(next(read_clip(path, 30)).image, expected)
    if "16" not in pixels:
        assert np.array_equal(next(read_clip(path, 30, colour=True)).image, np.dstack([expected] * 3))


def camera(width, height, sized=True, focals=(200, 200)):
    matrix = np.array([[focals[0], 0, width / 2 + 2], [0, focals[1], height / 2 - 1], [0, 0, 1]])
    return Camera("a", matrix, np.eye(3), np.zeros(3), size=(width, height) if sized else None)


@pytest.mark.parametrize(
    ("calibrated", "turned", "size"),
    [
        (None, False, (256, 64)),
        (Camera("a", np.eye(3), np.eye(3), np.zeros(3)), False, (256, 64)),
        (camera(256, 64), False, (256, 64)),
        (camera(512, 128), False, (256, 64)),
        (camera(256, 64, sized=False), False, (256, 64)),
        (camera(192, 64, focals=(150, 200)), False, (192, 64)),
        (camera(192, 64, sized=False, focals=(150, 200)), False, (192, 64)),
        (camera(192, 64, sized=False), False, (192, 64)),
        (camera(64, 256), True, (64, 256)),
        (camera(64, 192, focals=(200, 150)), True, (64, 192)),
    ],
)
def test_wide_pixels_are_stretched_unless_they_were_calibrated_as_stored(tmp_path, calibrated, turned, size):
    def prepare(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(4, 3)
        stream.set_display_rotation(90 * turned)

    first, second = read_clip(Chapters((write(tmp_path / "v.mp4", [12, 12], prepare=prepare),), calibrated), 30)
    assert first.image.shape[::-1] == size and np.mean(first.image > 128) == 0.25
    assert ("not square" in str(first.notes)) == (256 in size) and not second.notes


@pytest.mark.parametrize(
    ("pixels", "size", "colour_space"),
    [("yuv420p", (1920, 1080), 1), ("yuvj422p", (1080, 1920), 2), ("yuv444p", (2304, 1800), 5)],
)
def test_a_picture_that_is_shrunk_in_its_planes_has_the_colours_of_one_that_is_shrunk_later(pixels, size, colour_space):
    smooth = cv2.resize(np.random.default_rng(0).integers(20, 230, (9, 9, 3), dtype=np.uint8), size)
    frame = av.VideoFrame.from_ndarray(smooth, format="bgr24").reformat(format=pixels)
    frame.colorspace = colour_space
    quick, full = picture_of(frame, True, shrink=True), picture_of(frame, True)
    assert quick.shape[0] < size[1] and size_of(quick) == size and np.array_equal(full_picture(quick), full)
    assert cv2.absdiff(quick, shrunk(full)).mean() < 1
