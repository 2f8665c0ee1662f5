"""Connects the console to a server's scenes. It is a subscriber, so it never slows capture."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import zmq

from ...protocol import Pose, sockets
from ...protocol.codec import MalformedMessage, decode
from ...protocol.control import ask
from ...viewer.history import History
from ...viewer.routes import Routes
from ...viewer.web import serving
from .downloads import TakeDownloads


@contextmanager
def viewer(
    poses: str | None,
    scenes: str | None,
    keys: Path | None,
    port: int,
    tell: Callable[[str], None],
    control: str | None = None,
) -> Iterator[None]:
    """Shows a server, given where its scenes are, or its pose endpoint at which to ask.

    With a live studio's `control` endpoint the page also has its health, its takes and the buttons.
    """
    control = control and sockets.from_this_host(control)
    with ExitStack() as stack:
        network = stack.enter_context(closing(sockets.Network(keys)))
        asking = network.call(sockets.POSES, poses) if poses else None
        downloads = stack.enter_context(closing(TakeDownloads())) if control and sockets.is_local(control) else None
        history, stop = History(), threading.Event()
        routes = Routes(history, partial(ask, control, keys) if control else None, downloads)
        tell(f"viewer: {stack.enter_context(serving(routes, port))}")
        receiver = threading.Thread(target=_receive, args=[network, asking, poses or "", scenes, history, stop])
        receiver.start()
        try:
            yield
        finally:
            stop.set()
            receiver.join()


def _receive(
    network: sockets.Network,
    asking: sockets.Socket | None,
    poses: str,
    endpoint: str | None,
    history: History,
    stop: threading.Event,
) -> None:
    poller, scenes, connected = zmq.Poller(), None, None
    if asking:
        asking.subscribe(sockets.SCENE_TOPIC)
        asking.subscribe(b"")
        poller.register(asking, zmq.POLLIN)
    while not stop.is_set():
        if endpoint and endpoint != connected:  # A server that starts again has another port.
            if scenes:
                poller.unregister(scenes)
                scenes.close()
            scenes, connected = network.call(sockets.SCENES, endpoint), endpoint
            scenes.subscribe(b"")
            poller.register(scenes, zmq.POLLIN)
        for socket, _ in poller.poll(100):
            with suppress(MalformedMessage):
                if socket is scenes:
                    history.add(socket.recv())
                elif announced := decode(socket.recv(), Pose).scenes:
                    port = re.search(r":\d{1,5}$", announced)  # Only the port is taken on trust, not the host.
                    endpoint = (
                        poses.rpartition(":")[0] + port[0] if port and poses.startswith("tcp:") else f"{poses}-scenes"
                    )
