"""Live streams with key frames far apart, over real sockets."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

from streams import RATE, SIZE, StreamingCamera, encoded, number_of, rtsp_cameras

from hullcap.capture.live import LiveSource, Playback
from hullcap.config.studio import Feed, Segmenting
from hullcap.lab import simulator
from support import linux_only

CAMERA = simulator.ring(4, SIZE)[0]
KEY_EVERY, COUNT = 250, 400
JOINED_AT = 25  # Nine seconds before the next key frame, which is longer than a silent source is given.


def watch(url, folder):
    """The numbers of the first pictures, and the problems that came before them."""
    feed, numbers, problems = Feed(CAMERA, folder, url, Segmenting()), [], set()
    deadline = time.monotonic() + 25
    with closing(LiveSource(feed, RATE, Playback(), time.monotonic)) as source:
        while len(numbers) < 5 and time.monotonic() < deadline:
            if frame := source.newest(0.1):
                numbers.append(number_of(frame.image))
            elif source.problem and not numbers:
                problems.add(source.problem.rpartition(": ")[2])
        assert numbers and source.problem is None, (url, problems)
    return numbers, problems


@linux_only
def test_a_stream_gives_pictures_from_its_first_key_frame_wherever_it_is_joined(tmp_path):
    with ExitStack() as stack:
        bare = encoded(COUNT, container="h264")
        urls = stack.enter_context(rtsp_cameras(tmp_path, start=bare, middle=bare[JOINED_AT:]))
        urls, cameras = {("rtsp", where): url for where, url in urls.items()}, {}
        for scheme in ("tcp", "http", "udp"):
            cameras[scheme, "start"] = StreamingCamera(scheme, encoded(COUNT))
            cameras[scheme, "middle"] = StreamingCamera(scheme, encoded(COUNT)[JOINED_AT:])
        # This decoder would paint the frames before a key frame on grey.
        cameras["mpeg4", "middle"] = StreamingCamera("tcp", encoded(COUNT, codec="mpeg4")[JOINED_AT:])
        urls |= {case: stack.enter_context(camera).url for case, camera in cameras.items()}
        with ThreadPoolExecutor(len(urls)) as pool:
            seen = dict(zip(urls, pool.map(watch, urls.values(), [tmp_path] * len(urls)), strict=True))
    for case, (numbers, problems) in seen.items():
        assert numbers == sorted(set(numbers)), case
        if case[1] == "start":
            assert numbers[-1] < KEY_EVERY, case
        else:
            assert numbers[0] >= KEY_EVERY and problems == {"waiting for a key frame"}, case
    assert all(camera.calls == 1 for camera in cameras.values())
