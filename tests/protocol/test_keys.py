"""Keys that are admitted and revoked while sockets are open."""

import time
from contextlib import ExitStack, closing

import pytest
import zmq

from hullcap.protocol import gate, loopback, sockets
from hullcap.protocol.keys import create_keys
from support import ANY_PORT, posix_only, wait_until

CHANNELS = [sockets.SILHOUETTES, sockets.POSES, sockets.CONTROL]


class Link:
    """A caller with one client's keys, and the events of its connections."""

    def __init__(self, network, channel, listener):
        self.socket = network.call(channel, listener.last_endpoint.decode())
        self._monitor, self._cuts = self.socket.get_monitor_socket(zmq.EVENT_DISCONNECTED), 0
        if channel is sockets.POSES:
            self.socket.subscribe(b"")

    @property
    def cuts(self):
        while self._monitor.poll(0):
            self._monitor.recv_multipart()
            self._cuts += 1
        return self._cuts


class Studio:
    """A listener of every kind, on TCP and on a Unix socket. Numbers flow between them and each client."""

    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        create_keys(folder, ["guest", "staff"])
        server = stack.enter_context(closing(sockets.Network(folder)))
        self.listeners = [
            (channel, server.listen(channel, endpoint))
            for index, channel in enumerate(CHANNELS)
            for endpoint in ([ANY_PORT] if loopback.is_needed() else [ANY_PORT, f"ipc://{folder}/{index}"])
        ]
        for channel, listener in self.listeners:
            if channel is sockets.POSES:
                listener.set(zmq.XPUB_VERBOSER, 1)
        self.links, self.carried, self.sent = {}, {}, 0

    def connect(self, name):
        network = self._stack.enter_context(closing(sockets.Network(self.folder / "clients" / name)))
        self.links[name] = [Link(network, *listener) for listener in self.listeners]
        self.carried[name] = [[] for _ in self.listeners]

    def step(self):
        self.sent += 1
        for index, (channel, listener) in enumerate(self.listeners):
            while listener.poll(0):
                name, _, number = listener.recv_multipart()[-1].decode().partition(" ")
                if number:
                    self.carried[name][index].append(int(number))
            if channel is sockets.POSES:
                listener.send(b"%d" % self.sent)
            for name, links in self.links.items():
                if channel is not sockets.POSES:
                    sockets.send_or_drop(links[index].socket, f"{name} {self.sent}".encode())
                while channel is sockets.POSES and links[index].socket.poll(0):
                    self.carried[name][index].append(int(links[index].socket.recv()))

    def until(self, condition):
        wait_until(lambda: self.step() or condition(), 15)

    def until_heard(self, name):
        since = self.sent
        self.until(lambda: all(numbers and numbers[-1] > since for numbers in self.carried[name]))


@pytest.fixture
def keyed(tmp_path_factory):
    with ExitStack() as stack:
        yield Studio(tmp_path_factory.mktemp("keys"), stack)


def test_a_refused_client_keeps_knocking_slowly_and_gets_in_once_admitted(keyed):
    key, began = keyed.folder / "authorized/guest.key", time.monotonic()
    aside = key.rename(keyed.folder / "aside")
    keyed.connect("guest")
    keyed.until(lambda: time.monotonic() > began + 1)
    assert not any(keyed.carried["guest"])
    aside.rename(key)
    keyed.until_heard("guest")
    assert all(link.cuts <= 1 + time.monotonic() - began for link in keyed.links["guest"])


@posix_only
def test_a_revoked_key_loses_its_connections_and_nobody_else_loses_anything(keyed):
    for name in ("guest", "staff"):
        keyed.connect(name)
        keyed.until_heard(name)
    steady = keyed.sent
    (keyed.folder / "authorized/guest.key").unlink()
    keyed.until(lambda: all(link.cuts for link in keyed.links["guest"]))
    revoked = keyed.sent
    keyed.until(lambda: keyed.sent > revoked + 10)
    assert all(numbers[-1] <= revoked for numbers in keyed.carried["guest"])
    for link, numbers in zip(keyed.links["staff"], keyed.carried["staff"], strict=True):
        assert not link.cuts and [n for n in numbers if n > steady] == list(range(steady + 1, numbers[-1] + 1))


@posix_only
def test_a_connection_that_kept_quiet_until_its_key_was_revoked_is_not_heard(keyed):
    keyed.connect("guest")
    keyed.connect("staff")
    guests = keyed.links.pop("guest")
    keyed.until_heard("staff")
    (keyed.folder / "authorized/guest.key").unlink()
    poses = [link for link, (channel, _) in zip(guests, keyed.listeners, strict=True) if channel is sockets.POSES]
    keyed.until(lambda: all(link.cuts for link in poses))
    keyed.links["guest"] = guests
    keyed.until(lambda: all(link.cuts for link in guests))
    assert [bool(numbers) for numbers in keyed.carried["guest"]] == [link in poses for link in guests]


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr(gate, "CAN_HANG_UP", False)
    monkeypatch.setattr(loopback, "is_needed", lambda: True)


def test_where_no_connection_can_be_shut_down_a_revoked_key_is_left_out_all_the_same(as_on_windows, keyed):
    for name in ("guest", "staff"):
        keyed.connect(name)
        keyed.until_heard(name)
    (keyed.folder / "authorized/guest.key").unlink()
    poses = CHANNELS.index(sockets.POSES)
    keyed.until(lambda: keyed.links["guest"][poses].cuts)
    revoked = keyed.sent
    keyed.until(lambda: keyed.sent > revoked + 50)
    keyed.until_heard("staff")
    assert all(numbers[-1] <= revoked for numbers in keyed.carried["guest"])
    assert [link.cuts for link in keyed.links["staff"]] == [channel is sockets.POSES for channel in CHANNELS]
