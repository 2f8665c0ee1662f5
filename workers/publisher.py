"""The pose endpoint."""

import zmq

from ..protocol import sockets
from ..protocol.codec import encode
from ..protocol.messages import Pose
from .jobs import Wiring
from .life import Life
from .links import WAIT_MS, send_patiently

_LOSSLESS_LINGER_MS = 600_000
_LINGER_MS = 500


class Publisher:
    """With `lossless`, a slow subscriber holds the publisher back; without, it misses poses."""

    def __init__(self, life: Life, wiring: Wiring, lossless: bool) -> None:
        self._life, self._lossless = life, lossless
        self._network = sockets.Network(wiring.keys, wiring.insecure)  # Its own, so that closing can be waited for.
        self._socket = self._network.listen(sockets.POSES, wiring.poses)
        self._socket.set(zmq.XPUB_VERBOSER, 1)
        self._socket.set(zmq.XPUB_NODROP, int(lossless))
        self._socket.sndtimeo = WAIT_MS
        self._topics = {b"": 0, sockets.TREE_TOPIC: 0}
        self.endpoint = self._socket.get_string(zmq.LAST_ENDPOINT)

    @property
    def subscribers(self) -> int:
        return self._topics[b""]

    @property
    def trees_wanted(self) -> bool:
        return self._topics[sockets.TREE_TOPIC] > 0

    def greet(self, wait_ms: int = 0) -> None:
        """Takes note of subscribers who have come and gone."""
        while self._socket.poll(wait_ms):
            self._life.check()
            event, wait_ms = self._socket.recv(), 0
            if event[:1] in (b"\0", b"\1") and event[1:] in self._topics:
                self._topics[event[1:]] = max(0, self._topics[event[1:]] + (1 if event[0] else -1))

    def wait_for(self, count: int) -> None:
        while self.subscribers < count:
            self._life.check()
            self.greet(WAIT_MS)
        if count:
            self.greet(WAIT_MS // 2)  # A wish for trees may come just after its subscription.

    def send(self, pose: Pose) -> None:
        send_patiently(self._life, self._socket, encode(pose))

    def close(self, flush: bool) -> None:
        """With `flush`, returns once the subscribers' queues have been handed to the network."""
        self._socket.close(linger=0 if not flush else _LOSSLESS_LINGER_MS if self._lossless else _LINGER_MS)
        self._network.close()
