"""The console's server, without a browser."""

import json
import socket
from contextlib import closing
from http.client import HTTPConnection

import msgpack
import pytest

from hullcap.lab import simulator
from hullcap.protocol.codec import MalformedMessage
from hullcap.protocol.messages import Storage, TakeInfo
from hullcap.viewer.history import History
from support import wait_until

RIG = simulator.ring(4, (160, 120))
FOREIGN = [
    {"Host": "studio.example"},
    {"Host": "localhost.example:8080"},
    {"Host": "127.0.0.1:8080@studio.example"},
    {"Origin": "http://studio.example"},
    {"Origin": "null"},
    {"Origin": "http://127.0.0.1:1"},
    {"Origin": "http://studio.example", "Connection": "Upgrade", "Upgrade": "websocket"},
    {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"},
    {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "script"},
]


def send(console, path, fields=None, headers=None, token=None):
    body = fields if fields is None or isinstance(fields, bytes) else json.dumps(fields).encode()
    headers = {"Authorization": f"Bearer {console.token if token is None else token}"} | (headers or {})
    with closing(HTTPConnection("127.0.0.1", console.port, timeout=30)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        response.body = response.read()
        return response


def test_other_origins_and_hosts_are_refused_but_a_tunnel_and_a_link_are_not(console):
    console.start()
    for headers in FOREIGN:
        for path, fields in [("/", None), ("/main.js", None), ("/scene/0", None), ("/status", None), ("/stop", {})]:
            assert send(console, path, fields, headers).status == 403, (path, headers)
    assert not console.requests
    for host in ("localhost:9000", "127.0.0.1:9000", "[::1]:9000", "localhost"):
        assert send(console, "/stop", {}, {"Host": host, "Origin": f"http://{host}"}).status == 200
    page = send(console, "/", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"})
    assert page.status == 200 and "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


def test_commands_need_the_token_and_sense(console):
    console.start()
    for token in ("", console.token[:-1], console.token + "0", "é"):
        for path in ("/record", "/stop", "/learn", "/export", "/progress"):
            assert send(console, path, {"name": "", "cameras": []}, token=token).status == 403
    for fields in (b"{", b"[]", b"[" * 5000, b'{"name": "\\ud800"}', {}, {"name": 1}):
        assert send(console, "/record", fields).status == 400
    assert send(console, "/learn", {"cameras": [1]}).status == 400
    for path in ("/stop", "/../web.py", "/scene/-1", "/marks/" + "9" * 5000, "/download/none"):
        assert send(console, path).status == 404
    assert not console.requests


def test_only_listed_takes_are_served_and_a_ticket_serves_once(console, tmp_path):
    for name in ("kept.jsonl", "kept.cam1.mkv", "unlisted.jsonl"):
        (tmp_path / name).write_text(name)
    console.status.storage, console.status.takes = Storage(str(tmp_path)), [TakeInfo("kept", 0, 1, 1)]
    console.start()
    for take, suffix in [("unlisted", ".jsonl"), ("./kept", ".jsonl"), ("kept", "/../unlisted.jsonl")]:
        assert send(console, "/export", {"take": take, "format": suffix}).status == 409
    for suffix, name in [(".jsonl", "kept.jsonl"), (".mkv", "kept.cam1.mkv")]:
        ticket = json.loads(send(console, "/export", {"take": "kept", "format": suffix}).body)
        wait_until(lambda ticket=ticket: json.loads(send(console, "/progress", ticket).body)["file"])
        assert send(console, f"/download/{ticket['ticket']}").body == name.encode()
        wait_until(lambda ticket=ticket: send(console, f"/download/{ticket['ticket']}").status == 404)
        assert (tmp_path / name).exists()


def test_a_taken_port_is_passed_over_and_a_stalled_browser_holds_up_nobody(console):
    with socket.create_server(("127.0.0.1", console.port)):
        console.start()
    taken, console.port = console.port, int(console.address.split(":")[2].partition("/")[0])
    assert console.port > taken
    with socket.create_connection(("127.0.0.1", console.port)) as stalled:
        stalled.sendall(b"GET /newest/0 HTTP/1.1\r\n")
        console.history.add(console.scene(7, RIG))
        assert msgpack.unpackb(send(console, "/newest/0").body)[2]["pose"]["frame"] == 7
        console.stop()


def test_history_forgets_its_oldest_scenes_and_takes_only_scenes(console):
    history = History(limit_bytes=10_000)
    for frame in range(100):
        history.add(console.scene(frame, RIG))
    for data in (b"", b"\xc1", msgpack.packb([]), msgpack.packb({"pose": {"people": [1]}, "live": True})):
        with pytest.raises(MalformedMessage):
            history.add(data)
    (first, start, end, _), marks = msgpack.unpackb(history.marks(0))
    assert 80 < first == start < end == 100 and [mark[0] for mark in marks] == list(range(first, 100))
    assert msgpack.unpackb(history.scene(0))[0] == first and history.newest(100, 0) is None
