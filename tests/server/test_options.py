"""Options that cannot be obeyed."""

import socket

import pytest

from support import ANY_PORT, assert_refused, hullcap, linux_only


def test_a_port_in_use_is_named(simulated):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        endpoint = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        assert_refused(hullcap("replay", simulated, "--publish", endpoint), endpoint, "in use")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--voxel", "0.0156"], ["--voxel", "millimetres"]),
        (["--voxel", "nan"], ["--voxel"]),
        (["--publish", "tcp://0.0.0.0:5570"], ["--insecure"]),
        (["--publish", "5570"], ["not an endpoint"]),
        (["--out", "missing/poses.jsonl"], ["poses.jsonl", "cannot write"]),
        (["--out", "calibration.toml"], [".jsonl"]),
        pytest.param(["--out", "/dev/full"], ["No space left"], marks=linux_only),
    ],
)
def test_bad_options_are_refused(simulated, tmp_path, options, words):
    assert_refused(hullcap("replay", simulated, "--publish", ANY_PORT, *options, cwd=tmp_path), *words)
