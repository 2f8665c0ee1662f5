"""Takes as people have them, good and bad."""

import shutil
from dataclasses import replace
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from hullcap.capture.listing import list_take
from hullcap.config.calibration import read_calibration
from hullcap.config.calibration.anipose import write_calibration
from hullcap.config.loading import load_studio
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.lab.simulator.colour import write_colour_take
from support import ANY_PORT, FRAMES, assert_refused, hullcap, replay


def pictures(take, camera):
    return sorted((take / camera).iterdir())


def to_video(folder, rate=30, repeat=1, turned=False):
    with av.open(str(folder.with_suffix(".mov" if turned else ".mkv")), "w") as container:
        stream = container.add_stream("png" if turned else "ffv1", rate=rate)
        stream.width, stream.height, stream.pix_fmt = *((360, 480) if turned else (480, 360)), "gray"
        if turned:
            stream.set_display_rotation(-90)
        for file in sorted(folder.iterdir()):
            picture = np.ascontiguousarray(np.rot90(cv2.imread(str(file), 0), turned))
            for _ in range(repeat):
                container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        container.mux(stream.encode())
    shutil.rmtree(folder)


def rewrite(take, camera, change):
    for file in pictures(take, camera):
        cv2.imwrite(str(file), change(cv2.imread(str(file), 0)))


def rename_cameras(take, folders, calibrated):
    cameras = read_calibration(take / "calibration.toml")
    for camera, name in zip(cameras, folders, strict=True):
        (take / camera.name).rename(take / name)
    renamed = [replace(camera, name=name) for camera, name in zip([*cameras, cameras[0]], calibrated, strict=False)]
    write_calibration(take / "calibration.toml", sorted(renamed, key=lambda camera: camera.name))


def with_strays(take):
    (take / "__MACOSX").mkdir()
    (take / "notes.txt").write_text("take 3, the good one")
    (take / "cam01" / "._000001.png").write_bytes(b"\0\5")
    cv2.imwrite(str(take / "cam02" / "preview.png"), np.zeros((20, 20), np.uint8))


NUMBERS = (1, 2, 3, 10, 11)
QUIRKS = {
    "cam10": lambda take: rename_cameras(take, [f"cam{n}" for n in NUMBERS], [f"cam_{n:02}" for n in (*NUMBERS, 12)]),
    "01": lambda take: rename_cameras(take, [f"{n:02}" for n in NUMBERS], [f"int_cam{n}_img" for n in NUMBERS]),
    "polarity, alpha and strays": lambda take: (
        rewrite(take, "cam01", lambda mask: 255 - mask),
        rewrite(take, "cam03", lambda mask: np.dstack([np.full((*mask.shape, 3), 90, np.uint8), mask])),
        with_strays(take),
    ),
    "sizes": lambda take: (
        rewrite(take, "cam02", lambda mask: np.kron(mask, np.ones((2, 2), np.uint8))),
        rewrite(take, "cam04", lambda mask: mask[:, :-6]),
    ),
    "videos": lambda take: (to_video(take / "cam01", turned=True), to_video(take / "cam02", rate=60, repeat=2)),
}


@pytest.mark.parametrize("quirk", QUIRKS)
def test_takes_as_they_come_give_the_same_poses(take, expected, quirk):
    QUIRKS[quirk](take)
    assert [pose["people"] for pose in replay(take)[0]] == [pose["people"] for pose in expected]


def test_a_bare_folder_of_colour_videos_is_segmented(tmp_path):
    write_colour_take(tmp_path, simulator.ring(4, (240, 180)), [[motions.dance(0.3)]] * 2)
    (tmp_path / "studio.yaml").unlink()
    poses, told = replay(tmp_path)
    assert [len(pose["people"]) for pose in poses] == [1, 1] and "not masks" in told and "guessed `units: m`" in told


def test_numeric_order_patterns_videos_and_awkward_paths(take, expected):
    for index, file in enumerate(pictures(take, "cam01")):
        file.rename(take / f"view1_{index}.png")
    (take / "cam02" / ".DS_Store").write_bytes(b"\0\1")
    (take / "cam02" / "Thumbs.db").write_bytes(b"\0\1")
    to_video(take / "cam03")
    text = "calibration: calibration.toml\ncameras:\n  cam01: {masks: 'view1_*.png'}\n  cam03: {masks: cam03.mkv}\n"
    text = (
        text.replace("  cam03", "  cam02: {masks: .\\cam02}\n  cam03")
        + "  cam04: {masks: cam04}\n  cam05: {masks: cam05}\n"
    )
    (take / "studio.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    poses = replay(take.rename(take.with_name("prise [été] 1")))[0]
    assert [pose["people"] for pose in poses] == [pose["people"] for pose in expected]


def test_an_unreadable_or_missing_picture_costs_only_that_view(take, expected):
    pictures(take, "cam02")[0].write_bytes(b"")
    file = pictures(take, "cam03")[9]
    file.write_bytes(file.read_bytes()[:200])
    pictures(take, "cam04")[5].unlink()
    poses, told = replay(take)
    lost = {pose["frame"]: set(expected[0]["cameras"]) - set(pose["cameras"]) for pose in poses}
    assert {frame: names for frame, names in lost.items() if names} == {0: {"cam02"}, 5: {"cam04"}, 9: {"cam03"}}
    assert len(poses) == FRAMES and all(pose["people"] for pose in poses)
    assert "000009.png" in told and "views lost: 3" in told


@pytest.mark.parametrize("as_video", [False, True])
def test_unequal_counts_give_the_overlap(take, expected, as_video):
    for file in pictures(take, "cam05")[-3:]:
        file.unlink()
    if as_video:
        to_video(take / "cam05")
    poses, told = replay(take, "--loop", 2)
    assert len(poses) == 2 * (FRAMES - 3) and told.count("3 of cam01") == 1
    assert [pose["people"] for pose in poses[: FRAMES - 3]] == [pose["people"] for pose in expected[:-3]]


def test_cameras_that_count_from_different_numbers_start_together(take):
    for file in reversed(pictures(take, "cam02")):
        file.rename(file.with_stem(f"{int(file.stem) + 1:06}"))
    listing = list_take(load_studio(take))
    assert listing.frames == FRAMES and Path(listing.clips[1].files[0]).stem == "000001" and not listing.notes


def test_an_empty_stage_has_no_people(tmp_path):
    simulator.write_take(tmp_path, simulator.ring(3, (160, 120)), [[], []])
    assert [pose["people"] for pose in replay(tmp_path)[0]] == [[], []]


def _outward(take):
    cameras = read_calibration(take / "calibration.toml")
    turned = [simulator.camera_at(c.name, c.centre, c.size, target=2 * c.centre - [0, 0, c.centre[2]]) for c in cameras]
    write_calibration(take / "calibration.toml", turned)


SPOILERS = {
    "no calibration": (lambda take: (take / "calibration.toml").unlink(), ["take", "no calibration"]),
    "malformed": (
        lambda take: (take / "calibration.toml").write_text("[a]\nmatrix = [1"),
        ["calibration.toml", "malformed"],
    ),
    "no frames": (lambda take: [file.unlink() for file in pictures(take, "cam02")], ["cam02", "no frames"]),
    "all damaged": (lambda take: [f.write_text("x") for f in pictures(take, "cam02")], ["cam02", "no readable"]),
    "not a video": (lambda t: [shutil.rmtree(t / "cam02"), (t / "cam02.mp4").write_text("x")], ["cam02.mp4", "video"]),
    "uncalibrated": (lambda take: shutil.copytree(take / "cam01", take / "cam06"), ["cam06", "calibration.toml"]),
    "wrong size": (
        lambda take: cv2.imwrite(str(pictures(take, "cam03")[7]), np.zeros((300, 300), np.uint8)),
        ["000007.png", "cam03", "300x300", "480x360"],
    ),
    "no shared space": (_outward, ["cam01", "share no space"]),
    "wrong units": (lambda take: (take / "studio.yaml").write_text("units: mm"), ["apart", "units"]),
    "unknown key": (lambda take: (take / "studio.yaml").write_text("fsp: 25"), ["studio.yaml", "`fsp`", "`fps`"]),
}


@pytest.mark.parametrize("case", SPOILERS)
def test_bad_input_gets_one_message_and_spares_the_earlier_file(take, tmp_path, case):
    spoil, words = SPOILERS[case]
    spoil(take)
    out = tmp_path / "poses.jsonl"
    out.write_text("earlier")
    assert_refused(hullcap("replay", take, "--publish", ANY_PORT, "--out", out), *words)
    assert out.read_text() == "earlier" and list(tmp_path.glob("*.jsonl")) == [out]
