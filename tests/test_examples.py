"""The subscribers in examples/."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from hullcap.lab.simulator import motions
from support import FRAMES, ROOT, free_endpoint, tool


@pytest.mark.parametrize("language", ["python", "javascript"])
def test_the_examples_print_heads(simulated, start, tmp_path, language):
    folder, endpoint = shutil.copytree(ROOT / "examples", tmp_path / "examples"), free_endpoint()
    if language == "javascript":
        subprocess.run([tool("npm"), "install", "--no-audit", "--no-fund"], cwd=folder, check=True, capture_output=True)
    command = [sys.executable, "subscriber.py"] if language == "python" else [tool("node"), "subscriber.mjs"]
    start("replay", simulated, "--publish", endpoint, "--wait-for-subscribers", 1)
    with subprocess.Popen(
        [*command, endpoint], cwd=folder, stdout=subprocess.PIPE, env=os.environ | {"NO_COLOR": "1"}
    ) as example:
        lines = [example.stdout.readline().decode().partition(" ") for _ in range(FRAMES)]
        example.kill()
    assert [int(frame) for frame, _, _ in lines] == list(range(FRAMES))
    assert np.allclose(json.loads(lines[0][2]), [motions.dance(0).points["head"]], atol=0.05)
