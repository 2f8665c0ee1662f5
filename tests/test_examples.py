"""The programs in examples/."""

import json
import os
import re
import shutil
import subprocess
import sys

import cv2
import numpy as np
import pytest

from hullcap.lab.simulator import FPS, motions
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


def test_the_knee_angle_is_plotted_by_a_script_without_a_main_guard(simulated, tmp_path):
    command = [sys.executable, ROOT / "examples" / "knee_angle.py", simulated]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0 and not result.stdout.count("nan"), result.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["knee_angle.png"]
    assert cv2.imread(str(tmp_path / "knee_angle.png")).std() > 10
    points = [motions.dance(frame / FPS).points for frame in range(FRAMES)]
    for side in ("left", "right"):
        hip, knee, ankle = (
            np.array([each[f"{side}_{joint}"] for each in points]) for joint in ("hip", "knee", "ankle")
        )
        thigh, shin = (bone / np.linalg.norm(bone, axis=1, keepdims=True) for bone in (knee - hip, ankle - knee))
        truth = np.degrees(np.arccos((thigh * shin).sum(1).clip(-1, 1)))
        printed = re.search(rf"{side} knee: (\d+) to (\d+)", result.stdout).groups()
        assert np.allclose(np.array(printed, float), [truth.min(), truth.max()], atol=8)
