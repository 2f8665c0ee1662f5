"""Small videos whose pictures show their own numbers."""

from fractions import Fraction

import av
import numpy as np

from hullcap.capture.alignment import align
from hullcap.protocol.messages import Silhouette

COUNT, RATE, STEP = 47, 25, 4
SOUND_HZ = 16000
B_FRAMES = {"x264-params": "bframes=3:b-adapt=0:b-pyramid=normal:keyint=20:scenecut=0:open-gop=1"}
_PIXELS = {"mjpeg": "yuvj420p", "prores": "yuv422p10le"}


def bar(number):
    """It grows by STEP columns in each frame."""
    picture = np.zeros((64, 192), np.uint8)
    picture[:, : STEP * number] = 255
    return picture


def numbers(frames):
    return [None if f.image is None else round(np.count_nonzero(f.image[32] > 128) / STEP) for f in frames]


def write(path, shown=range(COUNT), codec="libx264", rate=RATE, options=None, **more):
    """`more` may have the frames' `times`, `tags`, a `sound`, a `prepare` for the stream, an `edit` for packets,
    and the number of frames that are `unreordered` at the start.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    muxing = {"movflags": "use_metadata_tags"} if "tags" in more else {}
    with av.open(str(path), "w", format=more.get("format"), options=muxing) as container:
        container.metadata.update(more.get("tags", {}))
        stream = container.add_stream(codec, rate=Fraction(rate), options=dict(options or {}))
        stream.width, stream.height, stream.pix_fmt = 192, 64, _PIXELS.get(codec, "yuv420p")
        stream.thread_count = 1
        more.get("prepare", id)(stream)
        frames = [av.VideoFrame.from_ndarray(bar(number), "gray") for number in shown]
        for frame in frames[1 : more.get("unreordered", 0)]:
            frame.pict_type = av.video.frame.PictureType.P
        if "times" in more:
            stream.codec_context.time_base = Fraction(1, 60000)
            for frame, time in zip(frames, more["times"], strict=True):
                frame.pts, frame.time_base = round(60000 * time), Fraction(1, 60000)
        sound = container.add_stream("pcm_s16le", SOUND_HZ, layout="mono") if "sound" in more else None
        for index, packet in enumerate([packet for frame in [*frames, None] for packet in stream.encode(frame)]):
            more.get("edit", lambda index, packet: None)(index, packet)
            container.mux(packet)
        if sound:
            samples = av.AudioFrame.from_ndarray(np.int16(30000 * more["sound"])[None], "s16", "mono")
            samples.sample_rate, samples.pts = SOUND_HZ, 0
            container.mux(sound.encode(samples) + sound.encode())
    return path


def click(seconds, at):
    return np.exp(-(((np.arange(round(seconds * SOUND_HZ)) / SOUND_HZ - at) / 0.002) ** 2))


def decoded(path):
    with av.open(str(path)) as container:
        return [frame.pict_type for frame in container.decode(video=0)]


def paired(frames):
    """The times of the take's frames, if three cameras have these. Wrong times lose some here."""
    streams = {name: iter([Silhouette(name, f.time, f.period, (16, 16)) for f in frames]) for name in "abc"}
    left_over, skipped = {}, {}
    times = [moment.time for moment in align(streams, left_over, skipped) if len(moment.views) == 3]
    assert not left_over and not skipped
    return times
