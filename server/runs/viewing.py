"""Connects the viewer to a server's scenes. It is a subscriber, so it never slows capture."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import zmq

from ...protocol import Pose, sockets
from ...protocol.codec import MalformedMessage, decode
from ...viewer.player import Player
from ...viewer.window import Window


@contextmanager
def viewer(
    poses: str | None,
    scenes: str | None,
    keys: Path | None,
    port: int,
    tell: Callable[[str], None],
    control: str | None = None,
) -> Iterator[None]:
    """Shows a server, given where its scenes are, or its pose endpoint at which to ask."""
    with closing(sockets.Network(keys)) as network:
        asking = network.call(sockets.POSES, poses) if poses else None
        with closing(Window(port)) as window:
            tell(f"viewer: {window.address}")
            player, stop = Player(window), threading.Event()
            threads = [
                threading.Thread(target=_receive, args=[network, asking, poses or "", scenes, player, stop]),
                threading.Thread(target=_play, args=[player, stop]),
            ]
            for thread in threads:
                thread.start()
            try:
                yield
            finally:
                stop.set()
                for thread in threads:
                    thread.join()


def _play(player: Player, stop: threading.Event) -> None:
    while not stop.is_set():
        player.step()


def _receive(
    network: sockets.Network,
    asking: sockets.Socket | None,
    poses: str,
    endpoint: str | None,
    player: Player,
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
                    player.add(socket.recv())
                elif announced := decode(socket.recv(), Pose).scenes:
                    port = re.search(r":\d{1,5}$", announced)  # Only the port is taken on trust, not the host.
                    endpoint = (
                        poses.rpartition(":")[0] + port[0] if port and poses.startswith("tcp:") else f"{poses}-scenes"
                    )
