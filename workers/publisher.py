"""The pose endpoint."""

from dataclasses import replace

import zmq

from ..protocol import sockets
from ..protocol.codec import encode
from ..protocol.messages import Pose, Scene
from .context import WorkerContext
from .jobs import Wiring
from .links import WAIT_MS, send_patiently

_LOSSLESS_LINGER_MS = 600_000
_LINGER_MS = 500


class Publisher:
    """With `lossless`, a slow subscriber holds the publisher back; without, it misses poses."""

    def __init__(self, context: WorkerContext, wiring: Wiring, lossless: bool) -> None:
        self._context, self._lossless = context, lossless
        self._network = sockets.Network(wiring.keys, wiring.insecure)  # Its own, so that closing can be waited for.
        self._socket = self._network.listen(sockets.POSES, wiring.poses)
        self._socket.set(zmq.XPUB_VERBOSER, 1)
        self._socket.set(zmq.XPUB_NODROP, int(lossless))
        self._socket.sndtimeo = WAIT_MS
        self._topics = {b"": 0, sockets.TREE_TOPIC: 0, sockets.SCENE_TOPIC: 0}
        self._scenes: sockets.Socket | None = None
        self._scene_endpoint, self._viewers = wiring.scenes, 0
        self.endpoint = sockets.bound_endpoint(self._socket, wiring.poses)

    @property
    def subscribers(self) -> int:
        """Not counting viewers."""
        return self._topics[b""] - self._topics[sockets.SCENE_TOPIC]

    @property
    def trees_wanted(self) -> bool:
        return self._topics[sockets.TREE_TOPIC] > 0 or self.watched

    @property
    def watched(self) -> bool:
        return self._viewers > 0

    def greet(self, wait_ms: int = 0) -> None:
        """Takes note of subscribers who have come and gone."""
        while sockets.has_message(self._socket, wait_ms):
            self._context.check()
            event, wait_ms = self._socket.recv(), 0
            if event[:1] in (b"\0", b"\1") and event[1:] in self._topics:
                self._topics[event[1:]] = max(0, self._topics[event[1:]] + (1 if event[0] else -1))
        if not self._scene_endpoint and self._topics[sockets.SCENE_TOPIC]:
            tcp = self.endpoint.startswith("tcp:")
            self._scene_endpoint = self.endpoint.rpartition(":")[0] + ":*" if tcp else self.endpoint + "-scenes"
        self._greet_viewers()

    def wait_for(self, count: int, viewer: bool) -> None:
        while self.subscribers < count or (viewer and not self.watched):
            self._context.check()
            self.greet(WAIT_MS)
        if count:
            self.greet(WAIT_MS // 4)  # A request for trees may come just after its subscription.

    def send(self, pose: Pose) -> None:
        asked = self._scenes and self._topics[sockets.SCENE_TOPIC]
        announced = replace(pose, scenes=self._scene_endpoint) if asked else pose
        send_patiently(self._context, self._socket, encode(announced))

    def show(self, scene: Scene) -> None:
        """A viewer that is behind misses it."""
        assert self._scenes
        self._scenes.send(encode(scene))

    def _greet_viewers(self) -> None:
        """Scenes are large, so they have a socket of their own, which is opened when somebody asks."""
        if not self._scenes and self._scene_endpoint:
            self._scenes = self._network.listen(sockets.SCENES, self._scene_endpoint)
            self._scene_endpoint = sockets.bound_endpoint(self._scenes, self._scene_endpoint)
            self._scenes.set(zmq.XPUB_VERBOSER, 1)
        while self._scenes and sockets.has_message(self._scenes):
            self._viewers = max(0, self._viewers + {b"\1": 1, b"\0": -1}.get(self._scenes.recv(), 0))

    def close(self, flush: bool) -> None:
        """With `flush`, returns once the subscribers' queues have been handed to the network."""
        self._socket.close(linger=0 if not flush else _LOSSLESS_LINGER_MS if self._lossless else _LINGER_MS)
        if self._scenes:
            self._scenes.close(linger=4 * _LINGER_MS * flush)
        self._network.close()
