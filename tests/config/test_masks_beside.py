"""Masks that lie beside pictures."""

import shutil

import pytest

from hullcap.capture.takes import open_take

from .project_files import RATE, assert_opens, calibrate, lay


@pytest.mark.parametrize(
    ("pictures", "masks"),
    [
        ("{c}/{f}.jpg", "!{c}/{f}_mask.png"),
        ("{c}/{f}.png", "!{c}/mask_{f}.png"),
        ("{c}/{f}.png", "!{c}/{f}.mask.png"),
        ("{c}/rgb_{f}.png", "!{c}/frameMask{f}.png"),
        ("{c}/{f}.png", "!{c}/{f}_seg.png"),
        ("{c}/{f}.jpg", "!{c}/{f}.png"),
        ("{c}/{f}.jpg", "!{c}/{f}.jpg.png"),
        ("{c}/{f}.jpg", "!{c}/masks/{f}.png"),
        ("{c}/images/{f}.jpg", "!{c}/Masks/{f}.png"),
        ("{c}/{f}.jpg", "!{c}_masks/{f}.png"),
        ("{c}/{f}.jpg", "!masks/{c}/{f}.png"),
        ("{c}/{f}.jpg", "!silhouettes/{n}/{f}.png"),
        ("{c}/{f}.jpg", "!masks/{c}_{f}.png"),
        ("{c}.mp4", "!{c}_mask.mp4"),
        ("{c}_rgb.mp4", "!mask-{c}.mp4"),
        ("{c}.mp4", "!masks/{c}.mp4"),
        ("{c}/video.mp4", "!{c}/mask.mp4"),
        ("{c}/video.mp4", "!{c}/alpha.mp4"),
        ("{c}/video.mp4", "!{c}/mask_{f}.png"),
        ("videos/{c}.mp4", "!videos/{c}_mask.mp4"),
        ("videos/{c}.mp4", "!mask_videos/{c}.mp4"),
        ("images/{c}/{f}.jpg", "!masks/{c}/{f}.png"),
        ("images/{c}/{f}.jpg", "!images/{c}/{f}_mask.png"),
    ],
)
def test_masks_beside_pictures_are_used(tmp_path, pictures, masks):
    take = tmp_path / "take [1]"
    lay(take, pictures, masks)
    calibrate(take / "calibration.toml")
    assert_opens(take, take, masks, "using the masks")
    (take / "studio.yaml").write_text("segmenting: gaussian")
    assert_opens(take, take, pictures)


@pytest.mark.parametrize(
    ("used", "other"),
    [
        ("{c}/{f}.jpg", "!{c}/mask.png"),
        ("{c}/video.mp4", "!{c}/mask.png"),
        ("{c}/{f}.jpg", "!masks/{c}.png"),
        ("{c}/{f}.jpg", "{c}/{f}_foreground.png"),
        ("{c}/{f}.jpg", "masked/{c}/{f}.png"),
        ("{c}/{f}.jpg", "mask_vis/{c}/{f}.png"),
        ("!{c}/{f}.png", "!masks_old/{c}/{f}.png"),
        ("!{c}/{f}.png", "videos/{c}.mp4"),
        ("!{c}_mask.mp4", "notes.json"),
    ],
)
def test_what_is_not_a_take_s_masks_is_left(tmp_path, used, other):
    lay(tmp_path, used, other)
    calibrate(tmp_path / "calibration.toml")
    take = assert_opens(tmp_path, tmp_path, used)
    assert len(take.notes) == 1 and take.studio.fps == 30


def test_masks_have_the_rate_of_their_video_unless_one_is_given(tmp_path):
    lay(tmp_path, "videos/{c}.mp4", "!masks/{c}/{f}.png")
    calibrate(tmp_path / "calibration.toml")
    assert assert_opens(tmp_path, tmp_path, "!masks/{c}/{f}.png", "`fps: 50`").clips[0].period == 1 / RATE
    (tmp_path / "studio.yaml").write_text("fps: 25")
    assert open_take(tmp_path).studio.fps == 25


def test_a_camera_without_masks_is_named_and_keeps_its_colour(tmp_path):
    lay(tmp_path, "{c}/{f}.jpg", "!masks/{c}/{f}.png")
    shutil.rmtree(tmp_path / "masks" / "cam01")
    calibrate(tmp_path / "calibration.toml")
    take = open_take(tmp_path)
    assert [feed.segmenting is None for feed in take.studio.feeds] == [False, True, True]
    assert "none for cam01" in take.notes[0]
