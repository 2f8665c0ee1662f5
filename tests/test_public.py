"""What docs/architecture.md calls public. Entries may be added here, and never taken away."""

import inspect
import json
import re
import subprocess
import sys
from importlib.metadata import version

import pytest
import typer
from typer.testing import CliRunner

import hullcap
import hullcap.capture
import hullcap.protocol
from hullcap.export.pose_files import read_poses
from hullcap.protocol.codec import to_json
from hullcap.server.cli import app
from hullcap.server.commands.options import EstimatorName
from support import DATA, HULLCAP

_RUN = "--out --estimator --model --voxel --backend --gpus --publish --wait-for-subscribers --record --view"
_RUN += " --keys --insecure --network --no-network --correct --no-correct"
COMMANDS = {
    "demo": "--animation --frames --estimator",
    "replay": f"{_RUN} --realtime --loop --follow --refine",
    "serve": f"{_RUN} --control --silhouettes --metrics --takes --keep-video",
    "record start": "--control --keys",
    "record stop": "--control --keys",
    "record list": "--control --keys --json",
    "batch": "--out --scheduler --workers --estimator --model --voxel --backend --network --no-network "
    "--correct --no-correct --refine",
    "subscribe": "--count --timeout --newest-only --tree --keys",
    "bench": "--voxel --frames --soak --only --against --json",
    "doctor": "--gpus",
    "status": "--keys --json",
    "learn": "--camera --keys",
    "keys": "--client",
    "cameras": "--out",
    "capture": "--seconds",
    "calibrate": "--out --board --squares --square --person --refine --network --no-network",
    "models fetch": "--from",
    "check": "--out --network --no-network --correct --no-correct",
    "export": "--take --exact --skeleton --markers --rigid --network --no-network",
    "view": "--port --keys --control",
    "vmc": "--avatar --to --person --keys",
    "worker camera": "--camera --silhouettes --control --live --replay --loop --keys --network --no-network",
    "worker volume": "--silhouettes --skeletons --voxel --backend --gpus --record --live --replay --keys --insecure "
    "--correct --no-correct",
    "worker pose": "--skeletons --publish --estimator --model --out --wait-for-subscribers --realtime --live --replay "
    "--keys --insecure",
    "train parts": "--out --motions --bodies --hulls --test-motions",
    "train silhouette": "--out --motions --height --build --poses",
    "train postures": "--motions --out --bodies",
    "train bodies": "--out --count --seed",
    "train confidence": "--motions --bodies --out --takes",
    "train skeletons": "--motions --out --bodies",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_the_options_that_are_listed_and_no_others(name):
    command = typer.main.get_command(app)
    for word in name.split():
        command = command.commands[word]
    flags = {flag for option in command.params for flag in option.opts + option.secondary_opts if flag[0] == "-"}
    assert flags == set(COMMANDS[name].split())


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_is_whole_and_has_an_example(name):
    text = CliRunner().invoke(app, [*name.split(), "--help"]).output
    assert f"hullcap {name}" in text and "<list" not in text and not re.search(r"\w\.\.\.$", text, re.MULTILINE)
    assert "--estimator" not in text or all(f"\n  {estimator}  " in text for estimator in EstimatorName)


def test_both_ways_in_give_the_version():
    for command in ([HULLCAP], [sys.executable, "-m", "hullcap.server"]):
        assert subprocess.check_output([*command, "--version"], text=True) == f"hullcap {version('hullcap')}\n"


def test_the_python_names():
    names = "DEFAULT_POSE_ENDPOINT EndpointError LabelledTree Person Pose Subscriber"
    assert hullcap.protocol.__all__ == names.split() and hullcap.capture.__all__ == ["CameraSource"]
    arguments = inspect.signature(hullcap.protocol.Subscriber).parameters
    assert list(arguments) == ["endpoint", "newest_only", "tree", "timeout", "keys"]


def test_the_top_level_names():
    def parameters(function):
        return " ".join(inspect.signature(function).parameters).removeprefix("self").strip()

    def members(kind):
        return " ".join(name for name in dir(kind) if name[0] != "_")

    assert hullcap.__all__ == ["InputError", "Motion", "Track", "Tracker", "load", "process"]
    assert all(getattr(hullcap, name).__name__ == name and name in dir(hullcap) for name in hullcap.__all__)
    assert parameters(hullcap.process) == "take refine estimator model network correct voxel_mm backend gpus"
    tracker = "rig pictures fps units up keep refine estimator model network voxel_mm backend gpus"
    assert parameters(hullcap.Tracker) == tracker and parameters(hullcap.Tracker.push) == "images time"
    assert parameters(hullcap.Motion.export) == "path exact rigid skeleton markers take network"
    motion = hullcap.load(DATA / "version-1.jsonl")
    assert members(motion) == "export frames notes people poses times"
    assert members(motion.people[0]) == "bones confidences contacts filled id joint joints names rotations times valid"
    assert members(hullcap.Tracker) == "close finish learn push"


def test_the_order_of_points_and_bones():
    def sided(names):
        return [f"{side}_{name}" for side in ("left", "right") for name in names.split()]

    joints = ["head", "neck", "pelvis", *sided("shoulder elbow wrist hip knee ankle"), *sided("hand"), *sided("foot")]
    bones = ["pelvis", "spine", "chest", "head", *sided("collar upper_arm forearm hand thigh shin foot")]
    assert list(hullcap.Track.names) == joints and list(hullcap.Track.bones) == bones


def test_a_client_imports_no_numpy():
    code = "import sys, hullcap, hullcap.protocol; print(*{name.split('.')[0] for name in sys.modules})"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_a_version_1_pose_file_opens_whole():
    file = DATA / "version-1.jsonl"
    stored = [json.loads(line) for line in file.read_text().splitlines()]
    assert stored[0]["people"][0]["rotations"] and [json.loads(to_json(pose)) for pose in read_poses(file)] == stored
