"""What the page makes of scenes and statuses that a real run would take long to give."""

import re
import time
import zipfile
from base64 import b64decode
from dataclasses import asdict, replace

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.protocol.codec import to_json
from hullcap.protocol.messages import CameraHealth, Correction, Person, Pose, Storage, TakeInfo
from hullcap.workers.scene import viewpoint_of
from support import wait_until

RIG = simulator.ring(4, (160, 120))
COLOURS = [(255, 169, 77), (76, 201, 240), (183, 148, 255)]
WHITE = (242, 245, 250)
MARKUP = "<img src=x>"


def pixels_of(page, colour):
    """The rows and columns of the stage, as shares of its size, that have a colour."""
    address = page.locator("#stage").evaluate("canvas => canvas.toDataURL()")
    png = np.frombuffer(b64decode(address.partition(",")[2]), np.uint8)
    picture = cv2.imdecode(png, cv2.IMREAD_UNCHANGED).astype(int)
    return np.argwhere(np.abs(picture - (*colour[::-1], 255)).max(2) < 8) / picture.shape[:2]


def test_people_are_framed_coloured_by_id_and_drawn_as_doubtful(console, page):
    places = {0: (3, 4), 1: (5, 6), 100: (7, 5)}  # Far from the origin.
    people = [console.person(id, motions.dance(0.5, place=place)) for id, place in places.items()]
    right = {name: 0.4 for name in people[0].joints | people[0].extremities if name.startswith("right")}
    doubted = [replace(person, joint_confidence=right) for person in people]
    console.start(with_studio=False)
    console.history.add(console.scene(0, RIG, people))
    page.goto(console.address)
    expect(page.locator("#people li")).to_have_text([f"Person {id}90%" for id in places])
    for colour in [*COLOURS, WHITE]:
        found = pixels_of(page, colour)
        assert len(found) > 20 and found.min() > 0.02 and found.max() < 0.98
    trusted = len(pixels_of(page, WHITE))

    console.history.add(console.scene(1, RIG, [*doubted, replace(Person.untrusted(MARKUP), id=7)]))
    expect(page.locator("#people")).to_contain_text(f"Person 7doubtful{MARKUP}")
    expect(page.locator("#people")).to_contain_text("doubtful: right shoulder")
    assert len(pixels_of(page, WHITE)) < trusted / 3


def test_a_replay_plays_at_the_chosen_speed(console, page):
    console.start(with_studio=False)
    for frame in range(60):
        console.history.add(console.scene(frame, RIG))
    page.goto(console.address)
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuemax", "59")
    page.get_by_label("Playback speed").select_option("0.1")
    page.get_by_role("slider").press("Home")
    expect(page.get_by_text("Frame 0 ·")).to_be_visible()
    began = time.monotonic()
    page.keyboard.press("Space")
    frame = wait_until(lambda: re.match(r"Frame ([3-9]|\d\d) ", page.locator("#position").inner_text()))
    longest_turn_s = 0.5
    assert int(frame[1]) <= 0.1 * simulator.FPS * (time.monotonic() - began + longest_turn_s)


def test_the_page_projects_as_the_camera_model_does(console, page):
    skewed = replace(RIG[1], matrix=RIG[1].matrix + np.array([[3, 0.5, 2], [0, 0, -4], [0, 0, 0]]))
    cameras = [
        replace(skewed, distortion=np.array([-0.3, 0.1, 0.01, -0.02, -0.03, 0.02, 0.01, 0.005])),
        replace(skewed, distortion=np.array([0.1, -0.05, 0.02, -0.01, 0, 0, 0, 0]), fisheye=True),
    ]
    placement, points = (1.9, 0.2, -0.1, 0.1, 0.8, 3.0), np.random.default_rng(0).uniform(-4, 4, (200, 3))
    console.start(with_studio=False)
    page.goto(console.address)
    project = "async ([camera, points]) => points.map((await import('./lens.js')).projector(camera))"
    for camera in cameras:
        pixels = page.evaluate(project, [asdict(viewpoint_of(camera, placement)), points.tolist()])
        expected = camera.placed(placement).project(points)
        assert 10 < np.isnan(expected[:, 0]).sum() < 190
        assert np.array([at or (np.nan, np.nan) for at in pixels]) == pytest.approx(expected, abs=1e-6, nan_ok=True)


def test_all_of_64_cameras_are_in_sight_with_their_troubles_and_corrections(console, page):
    rig = simulator.ring(64, (160, 120))
    troubled, corrected = rig[9].name, rig[20].name
    corrections = {corrected: Correction(turned_deg=1.5, levelled=True)}
    console.start(with_studio=False)
    console.history.add(console.scene(0, rig, left_out={troubled: MARKUP}, corrections=corrections))
    page.goto(console.address)
    rows = [f"{troubled}left out{MARKUP}", f"{corrected}correctedre-aimed by 1.50 degrees", "Worldlevelled"]
    expect(page.locator("#rig li")).to_have_text(rows)
    tiles = page.locator(".tile:visible")
    expect(tiles).to_have_count(64)
    for tile in (tiles.first, tiles.last):
        expect(tile).to_be_in_viewport(ratio=1)
    page.get_by_label(f"{troubled}: left out").click()
    expect(tiles).to_have_text([f"{troubled}left out{MARKUP}"])
    page.get_by_role("button", name="Show all").click()
    expect(tiles).to_have_count(64)


def test_without_frames_the_page_shows_health_and_errors_and_outlasts_its_server(console, page):
    status = console.status
    status.cameras = {name: CameraHealth("silent", "rtsp://me:secret@cam/1 is down", 0, 0, 0, 0, 0) for name in "ab"}
    status.storage = Storage("/takes", TakeInfo(MARKUP, 0, 65, 1), 1_500_000, "No space left on device", 12)
    alerts, stop = page.get_by_role("alert"), page.get_by_role("button", name="Stop")
    console.start()
    page.goto(console.address)
    expect(alerts).to_contain_text("Write error: No space left on device. 12 frames could not be written.")
    expect(page.locator("header")).to_contain_text(f"Free space1.5 MB {MARKUP}1:05")
    page.get_by_label("b: silent; rtsp://***@cam/1 is down").click()
    page.get_by_role("button", name="Relearn this background").click()
    wait_until(lambda: ["b"] in [request.learn for request in console.requests])

    console.status = None
    expect(alerts).to_contain_text("no studio answers")
    console.stop()
    expect(alerts).to_contain_text("The server is gone")
    console.status = status
    console.start()
    console.history.add(console.scene(5, RIG, live=True))
    expect(page.get_by_text("Frame 5 ·")).to_be_visible()
    expect(alerts).to_contain_text("Watching only")  # The token is a new one.
    expect(stop).to_be_disabled()
    page.goto(console.address)
    stop.dblclick(delay=100)
    assert wait_until(lambda: sum(request.stop_take for request in console.requests)) == 1


def test_an_export_of_two_people_is_a_zip_and_its_warnings_and_errors_are_shown(console, page, tmp_path):
    people = [console.person(id, motions.dance(0, place=(id, 0))) for id in (0, 1)]
    lines = [to_json(Pose(frame, frame / 30, 1.0, [], people)) for frame in range(4)]
    (tmp_path / "duet.jsonl").write_text("\n".join([lines[0], lines[1][:50], *lines[2:], ""]))
    (tmp_path / "spoilt.jsonl").write_text("nonsense\n")
    console.status.storage = Storage(str(tmp_path))
    console.status.takes = [TakeInfo(name, 0, 1, 1) for name in ("duet", "spoilt")]
    console.start()
    page.goto(console.address)
    page.get_by_label("Download format").select_option(".trc")
    duet, spoilt = (page.locator("#takes li", has_text=name) for name in ("duet", "spoilt"))
    with page.expect_download() as download:
        duet.get_by_role("button").click()
        spoilt.get_by_role("button").click()
    assert zipfile.ZipFile(download.value.path()).namelist() == ["duet.person0.trc", "duet.person1.trc"]
    expect(duet).to_contain_text("frame 1 is lost")
    expect(spoilt).to_contain_text("line 1 is not a pose")
