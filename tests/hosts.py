"""Two hosts for tests, as network namespaces."""

import os
import subprocess
import sys

import pytest

from support import require, tool


@pytest.fixture
def other_host():
    """A network namespace on a cable of its own, and our address on that cable."""
    if sys.platform != "linux":
        pytest.skip("needs Linux")
    ip, name = tool("ip"), f"hc{os.getpid()}"
    require(not subprocess.run([ip, "netns", "add", name]).returncode, "the right to make a network namespace")
    server = f"{name}s"
    try:
        for command in (
            f"netns add {server}",
            f"-n {server} link add cable type veth peer name cable netns {name}",
            f"-n {server} addr add 10.77.0.1/30 dev cable",
            f"-n {name} addr add 10.77.0.2/30 dev cable",
            *(f"-n {host} link set {link} up" for host in (name, server) for link in ("cable", "lo")),
        ):
            subprocess.run([ip, *command.split()], check=True)
        yield [ip, "netns", "exec", server], [ip, "netns", "exec", name]
    finally:
        for host in (name, server):
            subprocess.run([ip, "netns", "delete", host])
