"""Slow motion is read at the rate that it was filmed at, with its sound."""

import numpy as np
import pytest

from hullcap.capture.clips import clip_seconds, read_clip
from hullcap.capture.slow_motion import ANDROID_TAG
from hullcap.capture.sound import RATE_HZ, read_sound
from videos import COUNT, click, numbers, paired, write

SONY = '<NonRealTimeMeta><VideoFrame videoCodec="AVC" captureFps="{}" formatFps="25p"/></NonRealTimeMeta>'


def assert_rate(path, fps, said):
    frames = list(read_clip(path, 17))
    assert paired(frames) == pytest.approx(np.arange(COUNT) / fps) and frames[0].period == pytest.approx(1 / fps)
    assert ["slow motion" in note for frame in frames for note in frame.notes] == [True] * said
    assert clip_seconds(path, 17) == pytest.approx(COUNT / fps)
    assert numbers(read_clip(path, 17, start=39.5 / fps)) == list(range(40, COUNT))


@pytest.mark.parametrize(
    ("played", "tag", "fps"),
    [(30, "240.000000", 240), (7.5, "30", 30), (120, "120", 120), (24, "30", 24)]
    + [(30, tag, 30) for tag in ("0", "-120", "nan", "inf", "fast", "2")],
)
def test_android_s_tag_gives_the_rate(tmp_path, played, tag, fps):
    assert_rate(write(tmp_path / "v.mp4", rate=played, tags={ANDROID_TAG: tag}), fps, said=fps != played)


def test_a_phone_that_slowed_down_in_dim_light_is_no_slow_motion(tmp_path):
    path = write(tmp_path / "v.mov", rate=15, tags={ANDROID_TAG: "30"}, sound=click(COUNT / 15, 1))
    assert_rate(path, 15, said=False)


def test_uneven_slow_motion_is_quickened_by_a_whole_factor(tmp_path):
    times = np.cumsum(np.r_[0, np.random.default_rng(0).uniform(0.031, 0.035, COUNT - 1)])
    path = write(tmp_path / "v.mp4", rate=30, times=times, tags={ANDROID_TAG: "120"})
    assert paired(list(read_clip(path, 17))) == pytest.approx(times / 4, abs=1e-5)


@pytest.mark.parametrize(("filmed", "fps"), [("100.00p", 100), ("25p", 25)])
def test_sony_s_side_file_gives_the_rate(tmp_path, filmed, fps):
    (tmp_path / "C0001M01.XML").write_text(SONY.format(filmed))
    assert_rate(write(tmp_path / "C0001.MP4"), fps, said=fps != 25)


def test_sony_s_copy_in_the_video_gives_the_rate(tmp_path):
    data, text = write(path := tmp_path / "C0001.MP4").read_bytes(), SONY.format("100p").encode()
    path.write_bytes(data.replace(b"ftypisom", b"ftypXAVC") + (len(text) + 8).to_bytes(4) + b"free" + text)
    assert_rate(path, 100, said=True)


@pytest.mark.parametrize("slowed", [1, 4])
def test_its_sound_is_in_true_time_whether_it_was_slowed_or_not(tmp_path, slowed):
    sound = click(slowed * COUNT / 120, slowed * 0.3)
    heard = read_sound(write(tmp_path / "v.mov", rate=30, tags={ANDROID_TAG: "120"}, sound=sound))
    assert heard.argmax() / RATE_HZ == pytest.approx(0.3, abs=0.001)
