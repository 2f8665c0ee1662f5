"""The two ends of the links between workers."""

from typing import Any, Generic

import zmq

from ..protocol import sockets
from ..protocol.codec import MalformedMessage, Message, decode, encode
from ..protocol.messages import End
from .life import Life

WAIT_MS = 100
"""No call blocks for longer, so that a worker notices when it is to stop."""


class Inbox(Generic[Message]):
    """Yields messages of one kind, and Ends. Anything else is dropped and counted."""

    def __init__(
        self, life: Life, channel: sockets.Channel, endpoint: str, kind: type[Message], insecure: bool
    ) -> None:
        self._life, self._kind = life, kind
        self.socket = sockets.listen(life.context, channel, endpoint, insecure)
        self.socket.rcvtimeo = WAIT_MS

    def receive(self) -> Message | End:
        while True:
            self._life.check()
            if message := self.try_receive():
                return message

    def try_receive(self, flags: int = 0) -> Message | End | None:
        try:
            parts = self.socket.recv_multipart(flags)
            if len(parts) > 1:
                raise MalformedMessage(f"it has {len(parts)} parts")
            return decode(parts[0], self._kind, End)
        except zmq.Again:
            return None
        except MalformedMessage as error:
            return self.reject(error)

    def reject(self, cause: object) -> None:
        self._life.warn("malformed", f"dropped a malformed message: {cause}")

    def acknowledge_end(self) -> None:
        """Hanging up tells the sender that everything has arrived."""
        self.socket.close()


class Outbox:
    """Sends without loss: when the receiver is behind, or not there yet, it waits."""

    def __init__(self, life: Life, channel: sockets.Channel, endpoint: str) -> None:
        self._life = life
        self.socket = sockets.call(life.context, channel, endpoint, {zmq.SNDTIMEO: WAIT_MS})

    def send(self, message: Any) -> None:
        send_patiently(self._life, self.socket, encode(message))

    def finish(self) -> None:
        """Sends the End, and waits for the receiver to hang up. Closing sooner can lose the last messages."""
        monitor = self.socket.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        self.send(End())
        while not monitor.poll(WAIT_MS):
            self._life.check()
        self.socket.disable_monitor()
        monitor.close(linger=0)


def send_patiently(life: Life, socket: sockets.Socket, data: bytes) -> None:
    while True:
        life.check()
        try:
            socket.send(data)
            return
        except zmq.Again:
            continue
