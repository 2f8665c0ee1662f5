"""A recording that its camera cut into files plays as one video, and separate recordings do not."""

import time
from contextlib import closing

import av
import cv2
import numpy as np
import pytest

from hullcap.capture.clips import clip_seconds, read_clip
from hullcap.capture.listing import Pictures, list_alone, list_take, list_videos
from hullcap.capture.live import LiveSource, Playback
from hullcap.capture.sound import RATE_HZ, read_sound
from hullcap.capture.source_names import has_video
from hullcap.config.camera import Camera
from hullcap.config.errors import InputError
from hullcap.config.studio import Feed, Studio
from videos import B_FRAMES, COUNT, RATE, bar, click, numbers, paired, write

THIRDS = (range(15), range(15, 31), range(31, COUNT))


def feed(folder, source, name="a"):
    return Feed(Camera(name, np.eye(3), np.eye(3), np.zeros(3)), folder, source)


def clip(folder, source):
    return list_alone(feed(folder, source), source, 17)


def write_all(folder, names, shown=THIRDS):
    for name, part in zip(names.split(), shown, strict=False):
        write(folder / name, part, options=B_FRAMES)


def assert_whole(found):
    frames = list(read_clip(found, 17))
    assert numbers(frames) == list(range(COUNT)) and paired(frames) == pytest.approx(np.arange(COUNT) / RATE)
    assert clip_seconds(found, 17) == pytest.approx(COUNT / RATE)
    later = list(read_clip(found, 17, start=28.5 / RATE))
    assert numbers(later) == list(range(29, COUNT)) and later[0].time == pytest.approx(29 / RATE)


@pytest.mark.parametrize(
    ("names", "by_first"),
    [
        ("GX010042.MP4 GX020042.MP4 GX030042.MP4", True),
        ("left_gh010042.mp4 left_gh020042.mp4 left_gh030042.mp4", True),
        ("GOPR0042.MP4 GP010042.MP4 GP020042.MP4", True),
        ("GHAA0009.MP4 GHAA0010.MP4 GHAA0011.MP4", True),
        ("DJI_0007_001.MP4 DJI_0007_002.MP4 DJI_0007_003.MP4", True),
        ("DJI_0007.MP4 DJI_0008.MP4 DJI_0009.MP4", True),
        ("DJI_20240101120000_0007_D.MP4 DJI_20240101120001_0008_D.MP4 DJI_20240101120002_0009_D.MP4", True),
        ("00000.MTS 00001.MTS 00002.MTS", True),
        ("take1_part9.mkv take1_part10.mkv take1_part11.mkv", True),
        ("walk_000.mp4 walk_001.mp4 walk_002.mp4", False),
    ],
)
def test_chapters_play_as_one_video(tmp_path, names, by_first):
    write_all(tmp_path / "a", names)
    first = names.split()[0]
    for other in ("GL010042.LRV", "GX010042.THM", "._GX010042.MP4", "background.png", "board.mp4"):
        (tmp_path / "a" / other).write_text("")
    assert_whole(found := clip(tmp_path, "a"))
    assert clip(tmp_path, f"a/*{first[-4:]}").files == found.files
    assert clip(tmp_path, f"a/{first}").files == found.files[: 3 if by_first else 1]
    assert clip(tmp_path, f"a/{names.split()[1]}").files == found.files[1:2]
    assert has_video(feed(tmp_path, "a")) and list_videos([feed(tmp_path, "a")])["a"].files == found.files
    assert " + ".join(names.split()) in list_take(Studio((feed(tmp_path, "a"),))).notes[0]


def test_a_transport_stream_that_was_cut_between_key_frames_loses_nothing(tmp_path):
    whole = write(tmp_path / "whole.ts", options=B_FRAMES)
    with av.open(str(whole)) as container:
        cut = [packet.pos for packet in container.demux() if packet.is_keyframe][1] - 3 * 188  # Its tables lead it.
    (tmp_path / "a").mkdir()
    (tmp_path / "a/00003.MTS").write_bytes(whole.read_bytes()[:cut])
    (tmp_path / "a/00004.MTS").write_bytes(whole.read_bytes()[cut:])
    assert_whole(clip(tmp_path, "a"))


@pytest.mark.parametrize(
    ("names", "shown", "listed"),
    [
        ("GX010042.MP4 GX020042.MP4 GX010043.MP4", THIRDS, r"2 separate recordings: GX010042.MP4 \+ GX020042.MP4, GX"),
        ("take1.mp4 take2.mp4", THIRDS, "2 separate recordings: take1.mp4, take2.mp4"),
        ("jump.mp4 walk.mp4", THIRDS, "2 separate recordings: jump.mp4, walk.mp4"),
        ("DJI_0001.MP4 DJI_0002.MP4", THIRDS[::2], "2 separate recordings"),
        ("00000.MTS 00001.MTS", [[3] * 9] * 2, "2 separate recordings"),
        ("GX010042.MP4 GX030042.MP4", THIRDS, "lacks the chapter between GX010042.MP4 and GX030042.MP4"),
    ],
)
def test_separate_recordings_are_listed(tmp_path, names, shown, listed):
    write_all(tmp_path / "a", names, shown)
    with pytest.raises(InputError, match=listed):
        clip(tmp_path, "a")


@pytest.mark.parametrize(("second", "files"), [("12:00:01", 2), ("12:05:00", 1)])
def test_creation_times_tell_chapters_from_recordings(tmp_path, second, files):
    for name, made in (("DJI_0001.MP4", "12:00:00"), ("DJI_0002.MP4", second)):
        write(tmp_path / name, [3] * RATE, tags={"creation_time": f"2024-01-01T{made}Z"})
    assert len(clip(tmp_path, "DJI_0001.MP4").files) == files


def test_another_camera_s_file_is_no_chapter(tmp_path):
    write_all(tmp_path, "part1.mp4 part2.mp4")
    listing = list_take(Studio((feed(tmp_path, "part1.mp4"), feed(tmp_path, "part2.mp4", "b"))))
    assert [len(found.files) for found in listing.clips] == [1, 1]


def test_pictures_are_the_take_where_a_video_lies_among_them(tmp_path):
    write(tmp_path / "a/preview.mp4", range(2))
    for number in range(2):
        cv2.imwrite(str(tmp_path / f"a/{number}.png"), bar(number))
    assert isinstance(clip(tmp_path, "a"), Pictures) and not has_video(feed(tmp_path, "a"))


def test_a_chapter_that_was_never_closed_ends_the_video_and_is_named(tmp_path):
    write(tmp_path / "GX010042.MP4", THIRDS[0])
    (tmp_path / "GX020042.MP4").write_bytes(bytes(100))
    *frames, last = read_clip(found := clip(tmp_path, "GX010042.MP4"), 17)
    assert numbers(frames) == list(THIRDS[0]) and last.image is None and "GX020042.MP4" in last.source
    assert clip_seconds(found, 17) == pytest.approx(15 / RATE)


def test_the_sound_runs_on_through_the_chapters(tmp_path):
    write(tmp_path / "part1.mov", range(RATE), sound=0 * click(0.9, 0))
    write(tmp_path / "part2.mov", range(RATE), sound=click(1, 0.25))
    assert read_sound(clip(tmp_path, "part1.mov")).argmax() / RATE_HZ == pytest.approx(1.25, abs=0.001)


def test_a_live_loop_has_all_the_chapters(tmp_path):
    write_all(tmp_path / "a", "part1.mp4 part2.mp4", (range(3), range(3, 6)))
    began, seen = time.monotonic(), set()
    with closing(LiveSource(feed(tmp_path, "a"), 17, Playback(), lambda: time.monotonic() - began)) as source:
        while len(seen) < 6 and time.monotonic() < began + 20:
            seen.update(numbers(filter(None, [source.newest(0.1)])))
    assert seen == set(range(6))
