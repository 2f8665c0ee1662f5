"""The two ends of the links between workers."""

import selectors
from collections.abc import Iterator, Sequence
from typing import Generic

import zmq

from ..protocol import sockets
from ..protocol.codec import MalformedMessage, Message, decode, encode
from ..protocol.messages import End
from .context import WorkerContext

WAIT_MS = 100
"""No call blocks for longer, so that a worker notices when it is to stop."""
_MAX_DRAINED = 256


class Inbox(Generic[Message]):
    """Yields messages of one kind, and Ends. Anything else is dropped and counted."""

    def __init__(self, context: WorkerContext, channel: sockets.Channel, endpoint: str, kind: type[Message]) -> None:
        self._context, self._kind, self._endpoint = context, kind, endpoint
        self.socket = context.network.listen(channel, endpoint)
        self.socket.rcvtimeo = WAIT_MS
        self.drained = False
        """Whether `waiting` has left nothing behind."""

    def receive(self) -> Message | End:
        while True:
            self._context.check()
            try:
                if message := self._take():
                    return message
            except zmq.Again:
                continue

    def waiting(self) -> list[Message]:
        """What has arrived, without waiting for more."""
        found = []
        for _ in range(_MAX_DRAINED):
            self.drained = not sockets.has_message(self.socket)
            if self.drained:
                break
            if isinstance(message := self._take(), self._kind):
                found.append(message)
        return found

    def reject(self, cause: object) -> None:
        report_malformed(self._context, cause, self._endpoint)

    def acknowledge_end(self) -> None:
        """Hanging up tells the sender that everything has arrived."""
        self.socket.close()

    def _take(self) -> Message | End | None:
        frame = self.socket.recv(copy=False)
        try:
            if frame.more:
                raise MalformedMessage(f"it has {1 + len(self.socket.recv_multipart())} parts")
            return decode(frame.buffer, self._kind, End)
        except MalformedMessage as error:
            return self.reject(error)


class Inboxes(Generic[Message]):
    """Waits for any of many. ZeroMQ's own poller asks every socket at every call; this asks those that were signalled.

    A socket's descriptor signals only what comes after the socket was last found empty.
    """

    def __init__(self, inboxes: Sequence[Inbox[Message]]) -> None:
        self._inboxes, self._undrained = inboxes, list(range(len(inboxes)))
        self._selector = selectors.DefaultSelector()
        for index, inbox in enumerate(inboxes):
            self._selector.register(inbox.socket.fileno(), selectors.EVENT_READ, index)

    def waiting(self, wait_s: float) -> Iterator[tuple[int, Message]]:
        """What has arrived, each with the index of its inbox. If nothing has, it waits for up to so long."""
        indices, self._undrained = self._undrained, []
        signalled = self._selector.select(0 if indices else wait_s)
        for index in indices + [key.data for key, _ in signalled if key.data not in indices]:
            inbox = self._inboxes[index]
            for message in inbox.waiting():
                yield index, message
            if not inbox.drained:
                self._undrained.append(index)


class Outbox:
    """When the receiver is behind, or not there, a replay waits for it, and a live sender drops and counts."""

    def __init__(self, context: WorkerContext, channel: sockets.Channel, endpoint: str, live: bool) -> None:
        self._context, self._live = context, live
        options = {zmq.SNDTIMEO: 0 if live else WAIT_MS, zmq.IMMEDIATE: int(live)}
        self.socket = context.network.call(channel, sockets.from_this_host(endpoint), options, live)

    def send(self, data: bytes | memoryview) -> None:
        if not self._live:
            return send_patiently(self._context, self.socket, data)
        if not sockets.send_or_drop(self.socket, data):
            self._context.counts["unsent"] += 1

    def finish(self) -> None:
        """Sends the End, and waits for the receiver to hang up. Closing sooner can lose the last messages."""
        monitor = self.socket.get_monitor_socket(zmq.EVENT_DISCONNECTED)
        self.send(encode(End()))
        while not monitor.poll(WAIT_MS):
            self._context.check()
        self.socket.disable_monitor()
        monitor.close(linger=0)


def report_malformed(context: WorkerContext, cause: object, source: str) -> None:
    context.warn("malformed", f"dropped a malformed message: {cause}", source)


def send_patiently(context: WorkerContext, socket: sockets.Socket, data: bytes | memoryview) -> None:
    while True:
        context.check()
        try:
            socket.send(data)
            return
        except zmq.Again:
            continue
