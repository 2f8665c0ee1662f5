"""Masks whose values are labels, and picture files that are turned, huge or damaged."""

import io
import os
import struct
import zlib

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageOps

from hullcap.capture.masks import MaskReader, looks_like_mask, read_colour_picture, read_mask_picture
from hullcap.config.labels import parse_labels
from hullcap.kernels.pictures.masks import unpack
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.lab.simulator.colour import write_colour_take
from support import FRAMES, assert_refused, hullcap, posix_only, replay

PERSON = simulator.render_mask(simulator.ring(5, (640, 480))[0], [motions.dance(0.4)]) > 0
RED, BLUE = (200, 0, 0), (0, 0, 90)


def parts_of(mask):
    """1 to 4, from the head down."""
    rows = np.flatnonzero(mask.any(1))
    return (1 + np.digitize((np.arange(len(mask)) - rows[0]) / np.ptp(rows), [0.13, 0.5, 0.9]))[:, None] * (mask > 0)


def painted(values, dtype=np.uint8, mask=PERSON):
    return Image.fromarray(np.array(values, dtype)[parts_of(mask)])


def with_palette(indices, colours, mask=PERSON):
    picture = painted(indices, mask=mask).convert("P")
    palette = np.zeros((256, 3), np.uint8)
    palette[indices] = colours
    picture.putpalette(palette.tobytes())
    return picture


COLOURS = [(0, 0, 0), (255, 0, 0), (255, 85, 0), (0, 85, 85), (255, 255, 0)]
LABELLED = {
    "a class": (painted([0, 15, 15, 15, 15]), "png"),
    "parts": (painted([0, 1, 2, 14, 24]), "png"),
    "people and a border": (painted([0, 255, 1, 2, 1]), "png"),
    "16 bits": (painted([0, 1, 1000, 26001, 7], np.uint16), "png"),
    "floats": (painted([0, 1, 2, 3, 9], np.float32), "tif"),
    "colours": (painted(COLOURS), "png"),
    "dark colours": (painted([(0, 0, 0), (1, 0, 0), (0, 0, 2), (4, 0, 0), (0, 1, 0)]), "bmp"),
    "on white": (painted([(255, 255, 255), *COLOURS[1:]]), "png"),
    "on purple": (painted([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)]), "png"),
    "a palette": (with_palette([7, 0, 15, 3, 200], COLOURS), "png"),
    "compressed colours": (painted(COLOURS), "jpg"),
    "a compressed class": (painted([0, 15, 15, 15, 15]), "jpg"),
}


def read(picture, file, labels=None, **options):
    picture.save(file, **options)
    reader = MaskReader(labels and parse_labels(labels))
    return unpack(reader.read(read_mask_picture(file))), " ".join(reader.news())


@pytest.mark.parametrize("name", LABELLED)
def test_every_label_but_the_background_counts(tmp_path, name):
    picture, suffix = LABELLED[name]
    mask, note = (
        read(picture, file := tmp_path / f"mask.{suffix}", quality=90)
        if suffix == "jpg"
        else read(picture, file := tmp_path / f"mask.{suffix}")
    )
    assert (mask != PERSON).sum() <= 0.06 * PERSON.sum() * (suffix == "jpg") and "labels" in note
    assert looks_like_mask(read_mask_picture(file))


@given(st.sampled_from([0.6, 1, 2, 6, "2x", "4x"]), st.sampled_from([None, 30, 75, 95, 100]), st.booleans())
def test_soft_edges_and_noise_are_cut_at_half(tmp_path_factory, blur, quality, inverted):
    white = PERSON * np.uint8(255)
    if isinstance(blur, str):
        soft = cv2.resize(white, None, fx=1 / int(blur[0]), fy=1 / int(blur[0]), interpolation=cv2.INTER_AREA)
    else:
        soft = cv2.GaussianBlur(white, (0, 0), blur)
    file = tmp_path_factory.getbasetemp() / ("soft.jpg" if quality else "soft.png")
    mask, note = read(Image.fromarray(255 - soft if inverted else soft), file, quality=quality or 0)
    assert (mask != ((cv2.imread(str(file), 0) > 127) != inverted)).sum() < 0.02 * mask.sum() and "labels" not in note


def test_opencvs_shadows_do_not_count(tmp_path):
    mask, note = read(painted([0, 255, 255, 255, 127]), tmp_path / "mask.png")
    assert np.array_equal(mask, PERSON & (parts_of(PERSON) < 4)) and "shadow" in note


@pytest.mark.parametrize(
    ("picture", "labels"),
    [
        (painted([9, 1, 15, 16, 200]), "15 - 16"),
        (painted([(9, 0, 0), (1, 0, 0), (15, 0, 0), (16, 16, 16), (15, 9, 9)]), ["15", "16"]),
        (painted([(9, 9, 9), (201, 0, 0), RED, BLUE, (0, 0, 0)]), [["200", "0", "0"], "#00005a"]),
        (with_palette([0, 1, 15, 16, 2], COLOURS), ["15", ["0", "85", "85"]]),
    ],
)
def test_labels_choose_the_values_that_count(tmp_path, picture, labels):
    assert np.array_equal(read(picture, tmp_path / "mask.png", labels)[0], np.isin(parts_of(PERSON), (2, 3)))


def test_a_take_of_labels_says_so_once_and_a_studio_file_leaves_a_class_out(take, expected):
    files = list(take.glob("cam*/*.png"))
    for file in files:
        painted([0, 2, 5, 9, 18], mask=cv2.imread(str(file), 0)).save(file)
    poses, told = replay(take)
    assert poses == expected and told.count("the masks hold labels (") == 1
    for file in files:
        scene = cv2.imread(str(file), 0)
        cv2.imwrite(str(file), np.where((scene == 0) & (np.arange(len(scene)) > 200)[:, None], np.uint8(30), scene))
    (take / "studio.yaml").write_text("labels: 2, 5, 9-18\n")
    assert replay(take)[0] == expected
    (take / "studio.yaml").write_text("labels: [person]\n")
    assert_refused(hullcap("replay", take), "labels", "give numbers")


def saved(picture, kind, orientation):
    exif, data = Image.Exif(), io.BytesIO()
    exif[274] = orientation
    picture.save(data, kind, exif=exif)
    return data.getvalue()


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
def test_pictures_are_turned_as_a_viewer_shows_them(tmp_path, kind):
    picture, file = painted([0, 255, 255, 255, 255]), tmp_path / "picture"
    for orientation in range(1, 9):
        file.write_bytes(saved(picture, kind, orientation))
        shown = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(saved(picture, "PNG", orientation))))) > 127
        assert np.array_equal(unpack(MaskReader().read(read_mask_picture(file))), shown), orientation
        assert np.array_equal(read_colour_picture(file)[..., 1] > 127, shown), orientation


def test_a_camera_may_be_calibrated_as_its_pictures_are_shown_or_as_they_are_stored(take, expected):
    for name, turns in (("cam01", 1), ("cam02", 0)):
        for file in (take / name).iterdir():
            file.write_bytes(saved(Image.fromarray(np.rot90(cv2.imread(str(file), 0), turns)), "PNG", 6))
    assert replay(take)[0] == expected


def test_a_background_may_be_a_few_columns_wider_than_its_video(tmp_path):
    write_colour_take(tmp_path, simulator.ring(4, (240, 180)), [[motions.dance(0.3)]] * 2)
    (tmp_path / "studio.yaml").unlink()
    for clip, change in zip(sorted(tmp_path.glob("*-empty.avi")), ((8, 1), (-4, 1), (0, 2), (0, 1)), strict=True):
        room = cv2.VideoCapture(str(clip)).read()[1]
        room = np.pad(room, ((0, 0), (0, 8), (0, 0)), "edge")[:, : 240 + change[0]]
        cv2.imwrite(str(clip.with_suffix(".png")), room.repeat(change[1], 0).repeat(change[1], 1))
        clip.unlink()
    assert [len(pose["people"]) for pose in replay(tmp_path)[0]] == [1, 1]


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def test_a_huge_picture_costs_one_view_and_is_not_decoded(take):
    head = png_chunk(b"IHDR", struct.pack(">IIBBBBB", 30000, 30000, 8, 0, 0, 0, 0))
    body = png_chunk(b"IDAT", zlib.compress(bytes(30001 * 100)))
    min((take / "cam01").iterdir()).write_bytes(b"\x89PNG\r\n\x1a\n" + head + body + png_chunk(b"IEND", b""))
    poses, told = replay(take)
    assert len(poses) == FRAMES and "it is 30000x30000" in told and "views lost: 1" in told


def mended_checksums(data):
    """So that damage reaches the code behind them."""
    at, parts = 8, [data[:8]]
    while at + 12 <= len(data):
        size = int.from_bytes(data[at : at + 4])
        parts.append(png_chunk(data[at + 4 : at + 8], data[at + 8 : at + 8 + size]))
        at += size + 12
    return b"".join(parts)


@settings(max_examples=400)
@given(st.integers(0, 2**32), st.sampled_from(["PNG", "PNG", "PNG", "JPEG", "BMP", "TIFF", "PPM"]))
def test_a_damaged_picture_gives_a_mask_or_one_error(tmp_path_factory, seed, kind):
    random, file = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "damaged"
    modes = ["L", "RGB", "1", "P", "RGBA", "LA"][: {"JPEG": 2, "PPM": 3, "BMP": 5}.get(kind, 6)]
    picture = painted(COLOURS).resize((41, 30), Image.Resampling.NEAREST).convert(random.choice(modes))
    data = bytearray(saved(picture, kind, int(random.integers(9))) if seed % 3 == 0 else b"")
    if not data:
        picture.save(stream := io.BytesIO(), kind)
        data = bytearray(stream.getvalue())
    for place in random.integers(0, random.choice([min(60, len(data)), len(data)]), random.integers(1, 5)):
        data[place] = random.choice([0, 1, 255, random.integers(256)])
    file.write_bytes(
        mended_checksums(bytes(data)) if kind == "PNG" else data[: len(data) - seed % 2 * random.integers(40)]
    )
    for reader in (read_mask_picture, read_colour_picture):
        try:
            image = reader(file)
        except OSError as error:
            assert str(error).startswith("it ")
        else:
            assert MaskReader().read(image).size == image.shape[1::-1] and max(image.shape) <= 8192


@posix_only
def test_names_that_the_locale_cannot_print_are_escaped(take, tmp_path):
    (take / "cam01").rename(take / "caméra")
    (take / "calibration.toml").write_text((take / "calibration.toml").read_text().replace("cam01", "caméra"), "utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    result = hullcap("check", take, cwd=tmp_path, env=os.environ | ascii_only)
    assert result.returncode == 0 and "cam\\xe9ra: the hull explains" in result.stdout, result.stderr
    assert "caméra" in replay(take, "--record", tmp_path / "a.hullcap", env=os.environ | ascii_only)[0][0]["cameras"]
