"""The viewer, in a real browser."""

import json
import re
import signal
from dataclasses import replace

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from hullcap.config.calibration import read_calibration
from hullcap.config.calibration.anipose import write_calibration
from hullcap.protocol import Subscriber
from support import ANY_PORT, FRAMES, free_endpoint, tool, wait_until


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
