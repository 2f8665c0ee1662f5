"""Streams files over RTSP on loopback, with GStreamer. Run by the system's Python.

Arguments: the port, then a folder for each stream. JPEG pictures play in a loop and in step. H.264 frames, a `.h264`
file each, play once for each caller. It stops when its standard input closes.
"""

import sys
import time
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtspServer  # noqa: E402

Gst.init(None)
server = GstRtspServer.RTSPServer(address="127.0.0.1", service=sys.argv[1])
auth, token = GstRtspServer.RTSPAuth(), GstRtspServer.RTSPToken()
token.set_string("media.factory.role", "user")
auth.add_basic(GstRtspServer.RTSPAuth.make_basic("user", "hunter2"), token)
server.set_auth(auth)
pictures = {Path(folder): [file.read_bytes() for file in sorted(Path(folder).iterdir())] for folder in sys.argv[2:]}
in_h264 = {folder for folder in pictures if any(folder.glob("*.h264"))}
sources = {}
JPEG = "image/jpeg,width=320,height=240,framerate=15/1 ! rtpjpegpay"
H264 = "video/x-h264,stream-format=byte-stream,alignment=au ! rtph264pay"


def connect(_, media, folder):
    sources[folder] = media.get_element().get_by_name("pictures"), iter(pictures[folder])


for folder in pictures:
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(
        "( appsrc name=pictures is-live=true do-timestamp=true format=time "
        f"caps={H264 if folder in in_h264 else JPEG} name=pay0 )"
    )
    permissions = GstRtspServer.RTSPPermissions()
    for right in ("access", "construct"):
        permissions.add_permission_for_role("user", f"media.factory.{right}", True)
    factory.set_permissions(permissions)
    factory.connect("media-configure", connect, folder)
    server.get_mount_points().add_factory(f"/{folder.name}", factory)


def push():
    """A stream stalls while a file named after it, with .stall, exists."""
    for folder, (source, _) in list(sources.items()):
        if folder not in in_h264 and not folder.with_suffix(".stall").exists():
            frame = int(time.monotonic() * 15) % len(pictures[folder])
            source.emit("push-buffer", Gst.Buffer.new_wrapped(pictures[folder][frame]))
    return True


def push_h264():
    for folder, (source, frames) in list(sources.items()):
        if folder in in_h264 and (frame := next(frames, None)):
            source.emit("push-buffer", Gst.Buffer.new_wrapped(frame))
    return True


loop = GLib.MainLoop()
server.attach(None)
GLib.timeout_add(66, push)
GLib.timeout_add(40, push_h264)
GLib.io_add_watch(0, GLib.PRIORITY_DEFAULT, GLib.IO_HUP, lambda *_: loop.quit())
print("ready", flush=True)
loop.run()
