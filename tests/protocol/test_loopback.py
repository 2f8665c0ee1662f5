"""`ipc://` where there are no Unix sockets."""

import asyncio
import os
from contextlib import ExitStack, closing

import pytest
import zmq

from hullcap.protocol import EndpointError, Pose, Subscriber, loopback, sockets
from hullcap.protocol.codec import encode
from hullcap.protocol.keys import create_keys
from support import ANY_PORT


@pytest.fixture
def network(monkeypatch):
    monkeypatch.setattr(loopback, "is_needed", lambda: True)
    with ExitStack() as stack:
        yield lambda keys=None: stack.enter_context(closing(sockets.Network(keys)))


@pytest.mark.parametrize("with_keys", [False, True])
def test_only_those_who_can_read_the_file_get_in(network, tmp_path, with_keys):
    keys = tmp_path / "keys" if with_keys else None
    guest = keys and create_keys(keys, ["guest"])[0]
    endpoint = f"ipc://{tmp_path}/socket"
    listener = network(keys).listen(sockets.SKELETONS, endpoint)
    address, secret = listener.last_endpoint.decode(), (tmp_path / "socket").read_bytes().split()[-1]
    assert address.startswith("tcp://127.0.0.1:")
    assert os.name == "nt" or not (tmp_path / "socket").stat().st_mode & 0o077
    own_public, own_secret = zmq.curve_keypair()
    knowing = {zmq.CURVE_SERVERKEY: zmq.curve_public(secret)}
    own_pair = {zmq.CURVE_PUBLICKEY: own_public, zmq.CURVE_SECRETKEY: own_secret}
    strangers = [network(guest).call(sockets.SKELETONS, address, given) for given in ({}, knowing | own_pair)]
    for stranger in strangers:
        stranger.send(b"a stranger's")
    assert not listener.poll(500)
    caller = network(keys).call(sockets.SKELETONS, endpoint)
    caller.send(b"ours")
    assert listener.poll(10_000) and listener.recv() == b"ours" and not listener.poll(100)


def test_a_caller_may_come_first_and_outlasts_a_restart(network, tmp_path):
    endpoint = f"ipc://{tmp_path}/socket"
    caller = network().call(sockets.SKELETONS, endpoint)
    for _ in range(2):
        with closing(network()) as server:
            listener = server.listen(sockets.SKELETONS, endpoint)
            assert any(sockets.send_or_drop(caller, b"hello") and listener.poll(200) for _ in range(50))


def test_callers_that_wait_never_share_a_port(network, tmp_path, monkeypatch):
    monkeypatch.setattr(loopback, "_PORTS", range(19000, 19000 + loopback._PORTS_TRIED))
    callers = [network().call(sockets.SKELETONS, f"ipc://{tmp_path}/{number}") for number in range(64)]
    assert len({caller.last_endpoint for caller in callers}) == 64


def test_neither_a_file_nor_a_live_socket_is_replaced(network, tmp_path):
    (tmp_path / "notes").write_text("mine")
    listener = network().listen(sockets.POSES, f"ipc://{tmp_path}/live")
    for name in ("notes", "live", "."):
        with pytest.raises(EndpointError, match="already in use"):
            network().listen(sockets.POSES, f"ipc://{tmp_path}/{name}")
    assert (tmp_path / "notes").read_text() == "mine" and not listener.closed


def test_an_event_loop_that_watches_no_descriptors_gets_poses(network):
    class Loop(asyncio.SelectorEventLoop):
        add_reader = asyncio.AbstractEventLoop.add_reader  # As in Windows' usual one.

    async def exchange():
        with Subscriber(publisher.last_endpoint.decode()) as subscriber:
            assert await subscriber.receive_async(0.05) is None and publisher.poll(10_000)
            asyncio.get_running_loop().call_later(0.05, publisher.send, encode(Pose(7, 0.0, 0.0, [], [])))
            return await subscriber.receive_async(10)

    publisher = network().listen(sockets.POSES, ANY_PORT)
    with asyncio.Runner(loop_factory=Loop) as runner:
        assert runner.run(exchange()).frame == 7
