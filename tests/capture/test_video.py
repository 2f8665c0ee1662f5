"""Every frame that a video decodes to is read, once, in order and at its own time."""

import av
import numpy as np
import pytest

from hullcap.capture.alignment import align
from hullcap.capture.clips import clip_seconds, read_clip
from hullcap.protocol.messages import Silhouette
from support import shared

COUNT, RATE, STEP = 47, 25, 4
CODECS = {
    "libx264": ({"x264-params": "bframes=3:b-adapt=0:b-pyramid=normal:keyint=20"}, "avi mp4 mov mkv ts"),
    "libx265": ({"x265-params": "bframes=3:b-adapt=0:keyint=20:log-level=none"}, "mp4 mov mkv ts"),
    "mpeg4": ({"bf": "2"}, "avi mp4 mov mkv ts"),
    "mpeg2video": ({"bf": "2"}, "avi mov mkv ts"),
    "libvpx-vp9": ({"auto-alt-ref": "1", "lag-in-frames": "16"}, "webm mkv mp4"),  # It has hidden frames instead.
    "libvpx": ({"auto-alt-ref": "1", "lag-in-frames": "16"}, "webm"),
}


def write_counting_video(path, codec):
    """A bar grows by STEP columns in each frame."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=RATE, options=CODECS[codec][0])
        stream.width, stream.height, stream.pix_fmt = 192, 64, "yuv420p"
        for frame in range(COUNT):
            picture = np.zeros((64, 192), np.uint8)
            picture[:, : STEP * frame] = 255
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        container.mux(stream.encode())


def decoded(path):
    with av.open(str(path)) as container:
        return [frame.pict_type for frame in container.decode(video=0)]


def paired(frames):
    """How many frames of a take they become. Wrong times lose some here."""
    return sum(bool(m.views) for m in align({"a": (Silhouette("a", f.time, f.period, (16, 16)) for f in frames)}, {}))


@pytest.mark.parametrize(("codec", "suffix"), [(c, s) for c, (_, suffixes) in CODECS.items() for s in suffixes.split()])
def test_as_many_frames_are_read_as_are_decoded(tmp_path, codec, suffix):
    write_counting_video(path := tmp_path / f"count.{suffix}", codec)
    kinds, frames = decoded(path), list(read_clip(path, 30))
    assert len(kinds) == COUNT and ("vpx" in codec or av.video.frame.PictureType.B in kinds)
    assert [round(np.count_nonzero(frame.image[32] > 128) / STEP) for frame in frames] == list(range(COUNT))
    assert [frame.time for frame in frames] == pytest.approx(np.arange(COUNT) / RATE, abs=1e-3)
    assert paired(frames) == COUNT and clip_seconds(path, 30) == pytest.approx(COUNT / RATE, abs=1.01 / RATE)


def test_a_real_avi_with_b_frames_loses_none():
    path = shared("real/seated/cam1/video.avi")
    assert paired(read_clip(path, 30)) == len(decoded(path)) == 426
