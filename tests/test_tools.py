"""calibrate, check, the viewer, VMC and the examples."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from dataclasses import replace

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from pythonosc.osc_packet import OscPacket
from scipy.spatial.transform import Rotation

from conftest import FRAMES
from hullcap.calibration.board import Board
from hullcap.config.calibration import read_calibration
from hullcap.config.calibration.anipose import write_calibration
from hullcap.export.humanoid import NAMES, PARENTS
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.lab.simulator.board_videos import write_board_videos
from hullcap.pose.body import POINTS
from hullcap.protocol import Subscriber
from support import ANY_PORT, ROOT, assert_refused, free_endpoint, hullcap, shared, tool, wait_until


def test_calibrating_from_the_simulators_board_videos(tmp_path):
    cameras = simulator.ring(4, (1280, 720), radius_m=3)
    cameras = [
        replace(c, matrix=c.matrix + np.array([[9 * n, 0, 12 - 7 * n], [0, 9 * n, 5 * n], [0, 0, 0]]))
        for n, c in enumerate(cameras)
    ]
    write_board_videos(tmp_path, cameras, Board(), 120)
    result = hullcap("calibrate", tmp_path, "--out", tmp_path / "rig.toml")
    assert result.returncode == 0 and len(re.findall(r"cam0\d: error 0\.\d\d px", result.stdout)) == 4, result.stderr
    for found, true in zip(read_calibration(tmp_path / "rig.toml"), cameras, strict=True):
        errors = (
            np.linalg.norm(found.centre - true.centre),
            Rotation.from_matrix(found.rotation @ true.rotation.T).magnitude(),
        )
        print(f"{1e3 * errors[0]:.1f} mm, {np.degrees(errors[1]):.3f} degrees")
        assert errors[0] < 0.010 and np.degrees(errors[1]) < 0.2
    assert_refused(hullcap("calibrate", tmp_path, "--out", tmp_path / "rig.toml"), "never overwritten")


def test_the_printed_board_is_found_and_a_missing_one_is_reported(simulated, tmp_path):
    for name in ("board.png", "board.svg"):
        assert hullcap("calibrate", "--board", tmp_path / name, "--squares", "6x4", "--square", 80).returncode == 0
    assert len(Board(6, 4).find(cv2.imread(str(tmp_path / "board.png"), 0)).pixels) == 15
    assert 'width="520mm"' in (tmp_path / "board.svg").read_text()
    assert_refused(hullcap("calibrate", simulated, "--out", tmp_path / "a.toml"), "cam01", "0 frames")


@pytest.fixture(scope="module")
def sharp(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sharp") / "take"
    simulator.write_take(folder, simulator.ring(6, (1920, 1080)), [[motions.dance(time)] for time in range(4)])
    return folder


def checked(take, tmp_path, spoil=list):
    copy = shutil.copytree(take, tmp_path / "take")
    write_calibration(copy / "calibration.toml", spoil(read_calibration(copy / "calibration.toml")))
    return hullcap("check", copy, cwd=tmp_path)


def test_check_passes_a_good_take(sharp, tmp_path):
    result = checked(sharp, tmp_path)
    assert result.returncode == 0 and "problem" not in result.stdout, result.stdout + result.stderr
    assert "cam03 in calibration.toml" in result.stdout and "units: m" in result.stdout and "share" in result.stdout
    assert (cv2.imread(str(tmp_path / "hullcap-check.png")) == (120, 200, 90)).all(2).sum() > 10_000


@pytest.mark.parametrize("shift", [(10, 0), (0, -10)])
def test_check_names_a_camera_that_is_ten_pixels_off(sharp, tmp_path, shift):
    def spoil(cameras):
        cameras[3].matrix[:2, 2] += shift
        return cameras

    result = checked(sharp, tmp_path, spoil)
    found = re.findall(r"problem: (\w+) is about (\d+) pixels off", result.stdout)
    assert result.returncode == 1 and [name for name, _ in found] == ["cam04"] and 6 <= int(found[0][1]) <= 14, (
        result.stdout
    )


def test_check_names_two_cameras_that_are_swapped(sharp, tmp_path):
    other = {"cam02": "cam05", "cam05": "cam02"}
    result = checked(sharp, tmp_path, lambda cameras: [replace(c, name=other.get(c.name, c.name)) for c in cameras])
    assert result.returncode == 1 and "cam02 and cam05 seem to be swapped" in result.stdout


def test_check_passes_the_real_crane(tmp_path):
    result = hullcap("check", shared("real/crane"), cwd=tmp_path)
    assert result.returncode == 0, result.stdout


@pytest.fixture
def page():
    flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"), args=flags)
        yield browser.new_page(viewport={"width": 1000, "height": 620})
        browser.close()


def address_of(run):
    return wait_until(lambda: re.search(r"viewer: (http://127.0.0.1:\d+)", run.stderr))[1]


def orange_pixels(page):
    blue, green, red = cv2.imdecode(np.frombuffer(page.screenshot(), np.uint8), 1)[:, :650].astype(int).T
    return np.count_nonzero((red > 200) & (red > blue + 60) & (red > green + 20))


def test_the_viewer_plays_and_scrubs_a_replay_and_shows_names_as_text(take, start, page):
    name = "<b>five</b>"
    cameras = {f"cam0{n}": {"masks": f"cam0{n}"} for n in range(1, 5)} | {name: {"masks": "cam05"}}
    rig = read_calibration(take / "calibration.toml")
    write_calibration(take / "calibration.toml", [*rig[:4], replace(rig[4], name=name)])
    (take / "studio.yaml").write_text(json.dumps({"calibration": "calibration.toml", "cameras": cameras}))
    (take / "cam02" / "000003.png").write_text("lost")
    run = start("replay", take, "--view", "--publish", ANY_PORT)
    page.goto(address_of(run))
    expect(page.get_by_text(f"Frame {FRAMES - 1},")).to_be_visible(timeout=60_000)
    expect(page.get_by_text(f"{name}: ok")).to_be_visible()
    wait_until(lambda: orange_pixels(page) > 100)
    box = page.locator("input.mantine-NumberInput-input").first
    box.fill("3")
    box.press("Enter")
    expect(page.get_by_text("Frame 3,")).to_be_visible(timeout=20_000)
    expect(page.get_by_text("cam02: silent")).to_be_visible(timeout=20_000)
    wait_until(lambda: "stays open" in run.stderr)
    run.process.send_signal(signal.SIGINT)
    assert run.wait() == 0 and "Traceback" not in run.stderr, run.stderr


def test_a_viewer_joins_a_running_server_and_cannot_hold_it_up(simulated, start, page):
    endpoint = free_endpoint()
    start("replay", simulated, "--publish", endpoint, "--loop", 10**6, "--realtime")
    viewer = start("view", endpoint, "--port", free_endpoint().rpartition(":")[2])
    page.goto(address_of(viewer))
    expect(page.get_by_text("Person 0:")).to_be_visible(timeout=60_000)
    page.close()
    viewer.process.suspend()
    with Subscriber(endpoint) as poses:
        frames = [poses.receive(10).frame for _ in range(150)]
    assert frames == list(range(frames[0], frames[0] + 150))


def test_vmc_bones_give_the_joints_back_by_forward_kinematics(simulated, start):
    endpoint = free_endpoint()
    with socket.socket(type=socket.SOCK_DGRAM) as receiver, Subscriber(endpoint) as poses:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(20)
        start("vmc", endpoint, "--to", f"127.0.0.1:{receiver.getsockname()[1]}")
        start("replay", simulated, "--publish", endpoint, "--realtime", "--wait-for-subscribers", 2)
        messages = [timed.message for _ in range(2) for timed in OscPacket(receiver.recv(1500)).messages]
        (time,) = next(message.params for message in messages if message.address == "/VMC/Ext/T")
        (person,) = next(pose for pose in poses if abs(pose.time - time) < 1e-4).people
    bones, trackers = (
        {m.params[0]: m.params[1:] for m in messages if m.address == f"/VMC/Ext/{kind}/Pos"} for kind in ("Bone", "Tra")
    )
    world = {None: (np.zeros(3), Rotation.identity())}
    for bone, parent in PARENTS.items():
        values = bones[NAMES[bone]]
        world[bone] = (
            world[parent][0] + world[parent][1].apply(values[:3]),
            world[parent][1] * Rotation.from_quat(values[3:]),
        )
    for name, (x, y, z) in person.joints.items():
        assert name == "head" or np.allclose(world[POINTS[name][0]][0], [-y, z, x], atol=1e-3), name
    assert bones["LeftLowerArm"][0] < -0.2  # At rest an avatar's left arm lies along -X.
    x, y, z = person.extremities["left_foot"]
    assert len(trackers) == 6 and np.allclose(trackers["left_foot"][:3], [-y, z, x], atol=1e-4)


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
