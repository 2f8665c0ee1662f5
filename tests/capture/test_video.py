"""Every frame that a video decodes to is read, once, in order and at its own time."""

from fractions import Fraction

import av
import numpy as np
import pytest

from hullcap.capture.clips import clip_seconds, read_clip
from hullcap.capture.video import Video
from hullcap.config.errors import InputError
from support import shared
from videos import B_FRAMES, COUNT, RATE, bar, decoded, numbers, paired, write

NTSC = Fraction(30000, 1001)
HIDDEN_FRAMES = {"auto-alt-ref": "1", "lag-in-frames": "16", "cpu-used": "8"}
CODECS = {
    "libx264": (B_FRAMES, "avi mp4 mov mkv ts mts flv mpg wmv h264"),
    "libx265": ({"x265-params": "bframes=3:b-adapt=0:keyint=20:log-level=none:pools=none"}, "mp4 mkv ts hevc"),
    "mpeg4": ({"bf": "2"}, "avi mp4 mov mkv ts"),
    "mpeg2video": ({"bf": "2"}, "avi mov mkv ts mpg vob m2v mxf"),
    "libvpx-vp9": (HIDDEN_FRAMES, "webm mp4"),
    "libvpx": (HIDDEN_FRAMES, "webm"),
    "libsvtav1": ({"preset": "12"}, "mkv"),
    "mjpeg": ({}, "avi mov"),
    "prores": ({}, "mov"),
    "ffv1": ({}, "mkv"),
    "wmv2": ({}, "wmv"),
    "flv": ({}, "flv"),
}
KINDS = [(codec, suffix) for codec, (_, suffixes) in CODECS.items() for suffix in suffixes.split()]


def assert_read(path, times, shown=range(COUNT), within=1e-6):
    frames = list(read_clip(path, 17))
    assert numbers(frames) == list(shown)
    assert paired(frames) == pytest.approx(times, abs=within)
    return frames


@pytest.mark.parametrize(
    ("codec", "suffix", "rate"),
    [(*kind, NTSC) for kind in KINDS] + [("libx264", end, 2 * NTSC) for end in ("mkv", "flv", "wmv", "mpg", "h264")],
)
def test_as_many_frames_are_read_as_are_decoded(tmp_path, codec, suffix, rate):
    if codec not in av.codecs_available:
        pytest.skip(f"PyAV has no {codec}")
    path = write(tmp_path / f"count.{suffix}", codec=codec, rate=rate, options=CODECS[codec][0])
    kinds, period = decoded(path), float(1 / rate)
    assert len(kinds) == COUNT and (av.video.frame.PictureType.B in kinds or not codec.startswith(("libx", "mpeg")))
    frames = assert_read(path, np.arange(COUNT) * period)
    assert [(frame.period, frame.notes) for frame in frames] == [(pytest.approx(period), ())] * COUNT
    assert clip_seconds(path, 17) == pytest.approx(COUNT * period, abs=0.002)
    for first in (1, 33, 39, 46):
        later = list(read_clip(path, 17, start=(first - 0.5) * period))
        assert numbers(later) == list(range(first, COUNT)) and later[0].time == pytest.approx(first * period)


@pytest.mark.parametrize("camera", ["cam1", "cam4"])
def test_a_real_avi_with_b_frames_loses_none(camera):
    """The encoder of cam4 held back one more frame after a third of a second."""
    path = shared(f"real/seated/{camera}/video.avi")
    assert len(decoded(path)) == 426 and clip_seconds(path, 30) == pytest.approx(426 / 50)
    assert [frame.time for frame in read_clip(path, 30)] == pytest.approx(np.arange(426) / 50)
    assert [frame.time for frame in read_clip(path, 30, start=7.99)] == pytest.approx(np.arange(400, 426) / 50)


@pytest.mark.parametrize("suffix", ["mts", "mp4"])
def test_an_interlaced_frame_is_one_picture(tmp_path, suffix):
    path = write(tmp_path / f"v.{suffix}", options={"x264-params": "bframes=2:interlaced=1:tff=1"})
    assert assert_read(path, np.arange(COUNT) / RATE)[0].period == 1 / RATE


UNEVEN = {
    "jitter": np.arange(COUNT) / 30 + np.r_[0, np.random.default_rng(0).uniform(-0.014, 0.014, COUNT - 1)],
    "quickening": np.cumsum([0] + [1 / 15] * 26 + [1 / 120] * 20),
    "slowing": np.cumsum([0] + [1 / 60] * 26 + [1 / 10] * 20),
    "gaps": np.delete(np.arange(COUNT + 4), [5, 20, 21, 22]) / 30,
    "twice the header's rate": np.arange(COUNT) / 60,
    "a third of the header's rate": np.arange(COUNT) / 10,
}


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
@pytest.mark.parametrize("kind", UNEVEN)
def test_timestamps_are_believed_before_the_header(tmp_path, kind, suffix):
    path = write(tmp_path / f"v.{suffix}", rate=30, options=B_FRAMES, times=UNEVEN[kind])
    frames = assert_read(path, UNEVEN[kind], within=0.001)
    assert frames[-1].period == pytest.approx(np.median(np.diff(UNEVEN[kind])[-20:]), rel=0.25)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi"])
def test_b_frames_that_were_muxed_without_their_order_keep_their_gaps(tmp_path, suffix):
    def unordered(index, packet):
        packet.pts = packet.dts = index + 2 * (index >= 22)

    path = write(tmp_path / f"v.{suffix}", options=B_FRAMES, edit=unordered)
    frames = assert_read(path, np.delete(np.arange(COUNT + 2), [22, 23]) / RATE)
    assert "lacks 2 of its frames before 0.96 s" in frames[22].notes[0]


def test_b_frames_may_begin_late(tmp_path):
    options, shown = {"x264-params": "bframes=3:b-adapt=0:scenecut=0"}, [n // 2 for n in range(90)]
    path = write(tmp_path / "v.mp4", shown, options=options, unreordered=60)
    assert decoded(path).index(av.video.frame.PictureType.B) >= 60
    assert_read(path, np.arange(90) / RATE, shown)


def test_a_repeated_timestamp_shifts_nothing(tmp_path):
    def repeat(index, packet):
        packet.pts = packet.dts = index - (index in (9, 30))

    assert_read(write(tmp_path / "v.mkv", codec="ffv1", edit=repeat), np.arange(COUNT) / RATE)


def test_an_edit_list_hides_the_frames_that_were_trimmed(tmp_path):
    path = write(tmp_path / "v.mp4", options=B_FRAMES, times=(np.arange(COUNT) - 7) / RATE)
    assert_read(path, np.arange(COUNT - 7) / RATE, range(7, COUNT))
    assert clip_seconds(path, 17) == pytest.approx((COUNT - 7) / RATE)


def test_a_transport_stream_s_clock_may_wrap(tmp_path):
    path = write(tmp_path / "v.ts", options=B_FRAMES, times=2**33 // 90000 + np.arange(COUNT) / RATE)
    assert_read(path, np.arange(COUNT) / RATE)


@pytest.mark.parametrize("restart_s", [0, 3600])
def test_a_clock_that_is_reset_is_said_and_leaves_no_gap(tmp_path, restart_s):
    first = write(tmp_path / "a.ts", range(20), options=B_FRAMES, times=5 + np.arange(20) / RATE)
    second = write(tmp_path / "b.ts", range(20, COUNT), options=B_FRAMES, times=restart_s + np.arange(27) / RATE)
    (path := tmp_path / "v.ts").write_bytes(first.read_bytes() + second.read_bytes())
    frames = assert_read(path, np.arange(COUNT) / RATE)
    assert [index for index, frame in enumerate(frames) if "timestamps jump" in str(frame.notes)] == [20]
    assert clip_seconds(path, 17) == pytest.approx(COUNT / RATE)


def test_a_frame_that_cannot_be_decoded_keeps_its_place(tmp_path):
    path = write(tmp_path / "v.mp4", options={"x264-params": "bframes=3:b-adapt=0:b-pyramid=none"})
    with av.open(str(path)) as container:
        place = sorted((packet.pts, packet.pos) for packet in container.demux() if packet.size)[7][1]
    data = path.read_bytes()
    path.write_bytes(data[:place] + b"\0\0\xff\xff" + data[place + 4 :])
    frames = list(read_clip(path, 17))
    assert numbers(frames) == [None if number == 7 else number for number in range(COUNT)]
    assert [f.time for f in frames] == pytest.approx(np.arange(COUNT) / RATE) and "cannot decode" in frames[7].source


def test_a_stream_with_no_rate_has_the_studio_s(tmp_path):
    frames = assert_read(write(tmp_path / "v.mjpeg", codec="mjpeg"), np.arange(COUNT) / 17)
    assert "assumed 17 frames a second" in frames[0].notes[0]


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
def test_a_cover_picture_is_not_the_video(tmp_path, suffix):
    with av.open(str(path := tmp_path / f"v.{suffix}"), "w") as container:
        cover, video = container.add_stream("mjpeg", RATE), container.add_stream("mpeg4", RATE)
        cover.pix_fmt = "yuvj420p"
        for stream in (cover, video):
            stream.width, stream.height = 192, 64
        for stream, shown in ((cover, [40]), (video, range(COUNT))):
            for number in shown:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(bar(number), "gray")))
            container.mux(stream.encode())
    assert_read(path, np.arange(COUNT) / RATE)


def test_pictures_beyond_the_limit_are_refused_unread(tmp_path):
    path = write(tmp_path / "v.avi", [0], "mjpeg", prepare=lambda stream: setattr(stream, "width", 8200))
    with pytest.raises(InputError, match="8200x64; a side may have at most 8192"):
        clip_seconds(path, 17)


@pytest.mark.parametrize("suffix", ["ts", "mjpeg"])
def test_a_live_stream_has_times_unless_it_is_bare(tmp_path, suffix):
    path = write(tmp_path / f"v.{suffix}", codec="mjpeg" if suffix == "mjpeg" else "libx264")
    with Video(str(path), "a", live=True, options={"fflags": "0"}) as video:
        times = [time for time, _ in video.live_frames(17)]
    assert times == ([None] * COUNT if suffix == "mjpeg" else pytest.approx(np.arange(COUNT) / RATE))
