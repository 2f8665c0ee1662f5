"""The client: poses from a running hullcap, by iteration, one at a time, or under asyncio."""

import math
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Self

import zmq

from ..system.clocks import monotonic
from ..system.sockets import readable
from ..system.terminal import SIGNAL_WAIT_S
from .codec import MalformedMessage, decode
from .messages import Pose
from .sockets import DEFAULT_POSE_ENDPOINT, POSES, TREE_TOPIC, Network, has_message


class Subscriber:
    """Receives poses. It may be made before the server starts, and it outlasts the server's restarts.

        with Subscriber() as poses:
            for pose in poses:  # or `async for`
                print(pose.frame, [person.extremities for person in pose.people])

    With `newest_only`, a slow reader gets the latest pose and skips the rest. With `tree`, people carry their
    labelled skeletons. Iteration ends after `timeout` seconds without a pose, if that is given.
    `keys` is a client's folder from `hullcap keys`. Use a Subscriber from one thread.
    """

    def __init__(
        self,
        endpoint: str = DEFAULT_POSE_ENDPOINT,
        *,
        newest_only: bool = False,
        tree: bool = False,
        timeout: float | None = None,
        keys: str | Path | None = None,
    ) -> None:
        self.malformed = 0
        """The number of messages that were not poses of a known version, and were skipped."""
        self._tree, self._timeout = tree, timeout
        self._network = Network(Path(keys) if keys else None)
        self._socket = self._network.call(POSES, endpoint, {zmq.CONFLATE: 1} if newest_only else {}, live=newest_only)
        if tree:  # CONFLATE also keeps only the last of two subscriptions, so then the request takes its own socket.
            self._tree_socket = self._network.call(POSES, endpoint) if newest_only else self._socket
            self._tree_socket.subscribe(TREE_TOPIC)
        self._socket.subscribe(b"")

    def receive(self, timeout: float | None = None) -> Pose | None:
        """The next pose, or None after `timeout` seconds."""
        for wait_s in _waits(timeout):
            self._socket.set(zmq.RCVTIMEO, round(1e3 * wait_s))
            with suppress(zmq.Again):
                if pose := self._take():
                    return pose
        return None

    async def receive_async(self, timeout: float | None = None) -> Pose | None:
        """The same without blocking the event loop. Cancelling it loses no pose."""
        for wait_s in _waits(timeout):
            if not has_message(self._socket):  # The descriptor signals only what comes after this.
                await readable(self._socket.fileno(), wait_s)
            if has_message(self._socket) and (pose := self._take()):
                return pose
        return None

    def close(self) -> None:
        self._network.close()

    def __iter__(self) -> Iterator[Pose]:
        while pose := self.receive(self._timeout):
            yield pose

    async def __aiter__(self) -> AsyncIterator[Pose]:
        while pose := await self.receive_async(self._timeout):
            yield pose

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.close()

    def _take(self) -> Pose | None:
        try:
            pose = decode(self._socket.recv(), Pose)
        except MalformedMessage:
            self.malformed += 1
            return None
        if not self._tree:
            for person in pose.people:
                person.tree = None
        return pose


def _waits(timeout: float | None) -> Iterator[float]:
    """The seconds for each try."""
    deadline = math.inf if timeout is None else monotonic() + timeout
    while True:
        yield min(max(0.0, deadline - monotonic()), SIGNAL_WAIT_S)
        if monotonic() >= deadline:
            return
