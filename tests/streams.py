"""Cameras on loopback that stream H.264, or another codec, whose pictures show their own numbers."""

import io
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import av
import numpy as np

from support import ROOT, free_endpoint, require

RATE, SIZE, BITS = 25, (320, 240), 10
_STRIPE = SIZE[0] // BITS
_DATAGRAM = 7 * 188


def numbered(number):
    picture = np.full((SIZE[1], SIZE[0], 3), 128, np.uint8)
    picture[:32] = np.repeat(number >> np.arange(BITS) & 1, _STRIPE)[:, None] * 255
    return picture


def number_of(picture):
    return int((picture[16, _STRIPE // 2 :: _STRIPE, 1] > 128) @ (1 << np.arange(BITS)))


def numbers_in(path):
    with av.open(str(path)) as container:
        return [number_of(frame.to_ndarray(format="bgr24")) for frame in container.decode(video=0)]


@cache
def encoded(count, key_every=250, codec="libx264", container="mpegts"):
    """The bytes that are sent for each frame, in decoding order. x264 reorders frames, as it does by default."""
    file, pieces = io.BytesIO(), []
    options = {"x264-params": "scenecut=0", "x265-params": "scenecut=0:log-level=none", "sc_threshold": "1000000000"}
    with av.open(file, "w", format=container, options={"flush_packets": "1"}) as output:
        stream = output.add_stream(codec, rate=RATE, options=options | {"g": str(key_every)})
        (stream.width, stream.height), stream.pix_fmt, stream.thread_count = SIZE, "yuv420p", 1
        if container == "h264":  # The RTSP server stamps frames as it sends them.
            stream.codec_context.max_b_frames = 0
        for number in [*range(count), None]:
            frame = None if number is None else av.VideoFrame.from_ndarray(numbered(number), "bgr24")
            for packet in stream.encode(frame):
                before = file.tell()
                output.mux(packet)
                pieces.append(file.getvalue()[before:])
    return pieces


class StreamingCamera:
    """Sends the pieces at their pace to each caller, from the first on. Over UDP it sends them once, unasked."""

    def __init__(self, scheme, pieces):
        self._scheme, self._pieces, self._closed = scheme, pieces, threading.Event()
        self.port, self.calls, self.sent, self.hang_up = int(free_endpoint().rpartition(":")[2]), 0, [], False
        self.url = f"{scheme}://127.0.0.1:{self.port}"
        kind = socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM
        self._socket = socket.socket(type=kind)
        self._thread = threading.Thread(target=self._broadcast if scheme == "udp" else self._answer)

    def __enter__(self):
        if self._scheme != "udp":
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self._socket.bind(("127.0.0.1", self.port))
            self._socket.listen()
            self._socket.settimeout(0.05)
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._closed.set()
        self._thread.join()
        self._socket.close()

    def _answer(self):
        while not self._closed.is_set():
            with suppress(OSError), self._socket.accept()[0] as caller:
                caller.settimeout(5)
                caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if self._scheme == "http":
                    caller.recv(4096)
                    caller.sendall(b"HTTP/1.0 200 OK\r\nContent-Type: video/mp2t\r\n\r\n")
                self._play(caller.sendall)

    def _broadcast(self):
        def send(piece):
            for start in range(0, len(piece), _DATAGRAM):
                self._socket.sendto(piece[start : start + _DATAGRAM], ("127.0.0.1", self.port))

        self._socket.connect(("127.0.0.1", self.port))
        while not self._closed.wait(0.02):
            with suppress(ConnectionRefusedError):  # Until somebody listens. The second tells of the first.
                self._socket.send(b"")
                self._socket.send(b"")
                return self._play(send)

    def _play(self, send):
        began, self.calls, self.sent, self.hang_up = time.monotonic(), self.calls + 1, [], False
        for index, piece in enumerate(self._pieces):
            if self._closed.wait(max(0, began + index / RATE - time.monotonic())) or self.hang_up:
                return
            send(piece)
            self.sent.append(time.monotonic())


@contextmanager
def rtsp_cameras(folder, **streams):
    """Yields the address of each stream, which is given as `encoded` bare H.264."""
    python, port = "/usr/bin/python3", free_endpoint().rpartition(":")[2]
    probe = [python, "-c", "import gi; gi.require_version('GstRtspServer', '1.0')"]
    require(Path(python).exists() and not subprocess.run(probe).returncode, "GStreamer's RTSP server")
    for name, pieces in streams.items():
        (folder / name).mkdir()
        for index, piece in enumerate(pieces):
            (folder / name / f"{index:04}.h264").write_bytes(piece)
    command = [python, ROOT / "tests/server/rtsp_server.py", port, *(folder / name for name in streams)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        server.stdout.readline()
        yield {name: f"rtsp://user:hunter2@127.0.0.1:{port}/{name}" for name in streams}
