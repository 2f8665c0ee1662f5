"""The console of real runs, clicked through in a real browser."""

import json
import re
from dataclasses import replace

import cv2
import numpy as np
from playwright.sync_api import expect

from hullcap.config.calibration import read_calibration
from hullcap.config.calibration.anipose import write_calibration
from hullcap.protocol import Subscriber
from support import ANY_PORT, FRAMES, free_endpoint, wait_until


def address_of(run):
    return wait_until(lambda: re.search(r"viewer: (http://127.0.0.1:\d+/#\w+)\n", run.stderr), 60)[1]


def stage_picture(page):
    return cv2.imdecode(np.frombuffer(page.locator("#stage").screenshot(), np.uint8), 1).astype(int)


def orange_pixels(page):
    blue, green, red = stage_picture(page).T
    return np.count_nonzero((red > 200) & (red > blue + 60) & (red > green + 20))


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_a_replay_is_played_and_scrubbed_and_names_are_text(take, start, page):
    name = "<b>five</b>"
    cameras = {f"cam0{n}": {"masks": f"cam0{n}"} for n in range(1, 5)} | {name: {"masks": "cam05"}}
    rig = read_calibration(take / "calibration.toml")
    write_calibration(take / "calibration.toml", [*rig[:4], replace(rig[4], name=name)])
    (take / "studio.yaml").write_text(json.dumps({"calibration": "calibration.toml", "cameras": cameras}))
    (take / "cam02" / "000003.png").write_text("lost")
    run = start("replay", take, "--view", "--publish", ANY_PORT)
    page.goto(address_of(run))
    expect(page.get_by_text(f"Frame {FRAMES - 1} ·")).to_be_visible()
    expect(page.get_by_label(f"{name}: ok")).to_contain_text(name)
    expect(button(page, "Record")).to_be_hidden()

    with_skeleton = orange_pixels(page)
    page.get_by_label("Skeleton").uncheck()
    wait_until(lambda: orange_pixels(page) < with_skeleton - 100)
    before = stage_picture(page)
    page.mouse.move(200, 300)
    page.mouse.down()
    page.mouse.move(260, 320)
    page.mouse.up()
    wait_until(lambda: (stage_picture(page) != before).any())

    timeline = page.get_by_role("slider")
    timeline.click(position={"x": timeline.bounding_box()["width"] * 2.5 / FRAMES, "y": 30})
    expect(page.get_by_text("Frame 2 ·")).to_be_visible()
    page.keyboard.press("ArrowRight")
    expect(page.get_by_text("Frame 3 ·")).to_be_visible()
    expect(page.get_by_label("cam02: silent")).to_be_visible()
    button(page, "Play").click()
    expect(page.get_by_text(f"Frame {FRAMES - 1} ·")).to_be_visible()

    wait_until(lambda: "stays open" in run.stderr)
    run.interrupt()
    assert run.wait() == 0 and "Traceback" not in run.stderr, run.stderr


def test_an_operator_records_a_take_and_downloads_it(studio, page, tmp_path):
    folder, name = tmp_path / "takes", "Tänzerin #1"
    studio.serve("--view", "--takes", folder)
    page.goto(address_of(studio.run))
    expect(page.locator("#people")).to_contain_text("Person 0")
    page.get_by_label("Take name").fill("../out")
    button(page, "Record").click()
    expect(page.get_by_role("status")).to_contain_text("cannot name a take")
    page.get_by_label("Take name").fill(name)
    page.keyboard.press("Enter")
    expect(page.locator("#recording")).to_contain_text(name)
    expect(page.locator("#take-time")).not_to_have_text("0:00")

    button(page, "Pause").click()
    button(page, "Back to live").click()
    expect(button(page, "Live")).to_have_attribute("aria-pressed", "true")
    button(page, "Stop").click()
    expect(page.locator("#takes")).to_contain_text(name)
    button(page, "Relearn background").click()
    expect(page.get_by_role("status")).to_contain_text("Learning the background of every camera")

    page.get_by_label("Download format").select_option(".hullcap")
    with page.expect_download() as download:
        button(page, "Download").click()
    assert download.value.suggested_filename == f"{name}.hullcap"
    assert download.value.path().read_bytes() == (folder / f"{name}.hullcap").read_bytes()
    studio.stop()
    expect(page.get_by_role("alert")).to_contain_text("The server is gone")


def test_a_viewer_joins_a_running_server_and_cannot_hold_it_up(simulated, start, page):
    endpoint = free_endpoint()
    start("replay", simulated, "--estimator", "tree", "--publish", endpoint, "--loop", 10**6, "--realtime")
    viewer = start("view", endpoint, "--port", free_endpoint().rpartition(":")[2], "--control", free_endpoint())
    page.goto(address_of(viewer))
    expect(page.locator("#people")).to_contain_text("Person 0")
    expect(button(page, "Record")).to_be_hidden()
    page.close()
    viewer.process.suspend()
    with Subscriber(endpoint) as poses:
        frames = [poses.receive(10).frame for _ in range(150)]
    assert frames == list(range(frames[0], frames[0] + 150))
    viewer.process.terminate()
    viewer.process.resume()
    assert viewer.wait() == 0
