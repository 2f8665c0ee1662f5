"""The package as users get it, outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from collections import Counter
from pathlib import Path, PurePosixPath

import cv2
import pytest

from hullcap.protocol import Subscriber
from studios import next_pose
from support import ANY_PORT, FRAMES, ROOT, free_endpoint, linux_only, tool

WINDOWS_REFUSES = re.compile(r'[<>:"\\|?*\x00-\x1f]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def project_files():
    listed = run(tool("git"), "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    return [PurePosixPath(name) for name in listed.split("\0") if (ROOT / name).is_file()]


def test_every_path_can_be_checked_out_on_windows_and_macos():
    paths = {path for file in project_files() for path in (file, *file.parents)}
    assert not [path for path in paths if WINDOWS_REFUSES.search(path.name) or (ROOT / path).is_symlink()]
    assert not [path for path, count in Counter(str(path).casefold() for path in paths).items() if count > 1]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """As Git for Windows would make it."""
    git, source, clone = tool("git"), tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("clone")
    for name in project_files():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    for command in (["init"], ["add", "."], ["-c", "user.name=t", "-c", "user.email=t@invalid", "commit", "-m", "t"]):
        run(git, *command, cwd=source)
    run(git, "clone", "--config", "core.autocrlf=true", source, clone)
    return clone


def test_a_checkout_on_windows_has_the_same_bytes(checkout):
    assert not [name for name in project_files() if (checkout / name).read_bytes() != (ROOT / name).read_bytes()]


@pytest.fixture(scope="module")
def wheel(checkout, tmp_path_factory):
    """Built from the source archive, and repaired, as the workflow does it."""
    built, repaired = tmp_path_factory.mktemp("built"), tmp_path_factory.mktemp("repaired")
    run(sys.executable, "-m", "build", "--outdir", built, checkout)
    with_patchelf = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    run("auditwheel", "repair", "--wheel-dir", repaired, *built.glob("*.whl"), env=with_patchelf)
    (package,) = repaired.glob("hullcap-*manylinux*.whl")
    return package


def with_includes(file):
    names = re.findall(r'#include "(.*)"', file.read_text())
    return {file.resolve()}.union(*(with_includes(file.parent / name) for name in names))


@linux_only
@pytest.mark.slow
def test_the_wheel_holds_what_runs_and_no_more(wheel):
    packages = {file.parent.name for file in ROOT.glob("*/__init__.py")}
    for_nvrtc = set().union(*map(with_includes, ROOT.glob("kernels/cuda/*.cu")))
    expected = {"hullcap/__init__.py", "hullcap/py.typed"} | {
        f"hullcap/{name}"
        for name in project_files()
        if name.parts[0] in packages
        and (name.suffix not in (".cmake", ".cpp", ".hpp") or (ROOT / name).resolve() in for_nvrtc)
    }
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if not name.endswith("/") and ".dist-info/" not in name}
    (native,) = (name for name in held if re.fullmatch(r"hullcap/kernels/_native\..*\.so", name))
    assert held - {native} == expected
    assert ("abi3" in native) == ("cp312-abi3" in wheel.name) == (sys.version_info >= (3, 12))


class Host:
    """A new environment, with no compiler on its PATH."""

    def __init__(self, folder):
        venv.create(folder / "env")
        self.folder, self.bin = folder, folder / "env/bin"
        self.settings = {"cwd": folder, "env": os.environ | {"PATH": str(self.bin)}}

    def install(self, *arguments):
        pinned = ("--no-compile", "--only-binary", ":all:", "--constraint", ROOT / "constraints.txt")
        self.run(sys.executable, "-m", "pip", "--python", self.bin / "python", "install", *pinned, *arguments)

    def install_small(self, heading, wheel):
        """By the commands under that heading of the manual."""
        block = (ROOT / "docs/install.md").read_text().split(f"### {heading}\n")[1].split("```")[1]
        for arguments in re.findall(r"^pip install (.*)", block, re.MULTILINE):
            self.install(*(wheel if word == "." else word for word in arguments.split()))

    def run(self, *command):
        return run(*command, **self.settings)


@linux_only
@pytest.mark.slow
def test_a_host_grows_from_a_subscriber_to_a_camera_host_to_the_whole(wheel, studio, simulated, tmp_path):
    host, silhouettes = Host(tmp_path), ("--silhouettes", free_endpoint(5))
    studio.write(cam05={"masks": "cam05", "remote": True})
    studio.serve(*silhouettes)

    host.install_small("Subscriber", wheel)
    assert not list(tmp_path.glob("env/lib/*/site-packages/numpy"))
    assert "people" in json.loads(host.run("hullcap", "subscribe", studio.publish, "--count", 1, "--timeout", 60))
    assert "cam01" in host.run("hullcap", "status", studio.control)

    refusal = subprocess.run(["hullcap", "check", simulated], capture_output=True, text=True, **host.settings)
    assert refusal.returncode == 2 and "which is not installed" in refusal.stderr

    host.install_small("Camera host", wheel)
    assert not list(tmp_path.glob("env/lib/*/site-packages/ai_edge_litert"))
    camera = ["hullcap", "worker", "camera", studio.folder, "--camera", "cam05", "--control", studio.control]
    with subprocess.Popen([*camera, *silhouettes], **host.settings) as worker, Subscriber(studio.publish) as poses:
        try:
            next_pose(poses)  # From all five cameras.
        finally:
            worker.terminate()
    studio.stop()

    host.install(wheel)
    (tmp_path / "config.py").write_text("raise SystemExit('the user\\'s own module was imported')")
    assert "16 poses received" in host.run("hullcap", "demo", "--frames", 16)
    assert len(cv2.imreadanimation(str(tmp_path / "hullcap-demo.gif"))[1].frames) > 1
    assert f"{FRAMES} frames" in host.run("hullcap", "replay", simulated, "--publish", ANY_PORT)
    script = "import hullcap, sys; print(hullcap.process(sys.argv[1]))"
    assert f"{FRAMES} frames" in host.run("python", "-P", "-c", script, simulated)
