"""A useless replay ends with the likeliest cause, and `check` gives the same."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest

from hullcap.calibration.diagnosis import PREFIX
from hullcap.calibration.diagnosis.symptoms import diagnose
from hullcap.config.studio import Feed, Studio
from hullcap.config.world import WORLD_FROM_FILE
from hullcap.kernels.pictures.masks import pack, unpack
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from rigs import in_world, performer, turned, view_of
from support import hullcap, replay

CAMERAS = simulator.ring(5, (480, 360))
NAMES = [camera.name for camera in CAMERAS]
FRAMES = [{camera.name: view_of(camera, [performer(time)], time) for camera in CAMERAS} for time in range(5)]


def diagnosis(cameras=CAMERAS, change=lambda name, mask: mask, frames=FRAMES, **keys):
    def changed(name, view):
        mask = pack(np.ascontiguousarray(change(name, unpack(view))))
        return replace(view, size=mask.size, box=mask.box, bits=mask.bits)

    studio = Studio(tuple(Feed(camera, None, "") for camera in cameras), **keys)
    return diagnose(studio, [{name: changed(name, view) for name, view in views.items()} for views in frames])


def each(**changes):
    return [replace(camera, **{key: change(camera) for key, change in changes.items()}) for camera in CAMERAS]


SIZELESS = each(size=lambda camera: None)
CASES = {
    "masks are blank": {"change": lambda name, mask: mask & False},
    "nobody shows in cam01, cam02, cam03": {"change": lambda name, mask: mask & (name > "cam03")},
    "Set `labels`": {"change": lambda name, mask: mask | (np.arange(360) > 150)[:, None]},
    "pictures seem to be mirrored": {"change": lambda name, mask: mask[:, ::-1]},
    "pictures seem to be upside down": {"change": lambda name, mask: mask[::-1, ::-1]},
    "Set `crop: centre`": {"cameras": SIZELESS, "change": lambda name, mask: mask[45:315]},
    "not quite where they should be": {"cameras": SIZELESS, "change": lambda name, mask: mask[20:340]},
    "seem to be scaled": {
        "cameras": SIZELESS,
        "change": lambda name, mask: cv2.resize(mask.astype(np.uint8), (384, 288)) > 0,
    },
    "Name cam01 as cam02, cam02 as cam03": {
        "cameras": [replace(camera, name=name) for camera, name in zip(CAMERAS[-1:] + CAMERAS[:-1], NAMES, strict=True)]
    },
    "translations seem to be the cameras' places": {"cameras": each(translation=lambda camera: camera.centre)},
    "from camera to world": {"cameras": each(rotation=lambda c: c.rotation.T, translation=lambda c: c.centre)},
    "m tall; the calibration's scale": {"cameras": each(translation=lambda camera: 2.54 * camera.translation)},
    "far too small": {"cameras": each(translation=lambda camera: 0.2 * camera.translation)},
    "float 0.7": {"cameras": in_world(CAMERAS, np.eye(3), (0, 0, 0.75))},
    "`up: +z` seems to be wrong": {"cameras": in_world(CAMERAS, WORLD_FROM_FILE["+y"]), "up_from": "studio"},
    "calibrate again": {"cameras": [turned(camera, [6 * (-1) ** n, 5, 0]) for n, camera in enumerate(CAMERAS)]},
}


@pytest.mark.parametrize("words", CASES)
def test_each_cause_is_named(words):
    assert words in diagnosis(**CASES[words])


def test_sound_takes_pass_even_with_a_dark_camera_or_somebody_on_the_floor():
    lying = [motions.standing({"pelvis": (0, 1.5, time)}) for time in range(3)]
    assert diagnosis() is None and diagnosis(change=lambda name, mask: mask & (name != "cam02")) is None
    assert (
        diagnosis(frames=[{c.name: view_of(c, [body], 0) for c in CAMERAS} for body in lying], up_from="studio") is None
    )


def test_a_replay_ends_with_what_check_says_and_the_advice_works(take, expected, tmp_path):
    (take / "calibration.toml").unlink()
    for camera in CAMERAS:
        np.savetxt(take / f"{camera.name}.txt", camera.matrix @ np.c_[camera.rotation, camera.translation])
        for file in (take / camera.name).iterdir():
            cv2.imwrite(str(file), cv2.imread(str(file), 0)[45:315])
    last, result = replay(take)[1].splitlines()[-1], hullcap("check", take, cwd=tmp_path)
    assert last.startswith(PREFIX) and "crop: centre" in last
    assert result.returncode == 1 and f"; {last.partition('; ')[2]}" in result.stdout, result.stdout
    (take / "studio.yaml").write_text(json.dumps({"crop": "centre"}))
    poses, told = replay(take)
    heads = [
        [pose["people"][0]["extremities"]["head"] for pose in (a, b)]
        for a, b in zip(poses, expected, strict=True)
        if a["people"][0]["valid"] and b["people"][0]["valid"]
    ]
    assert "warning" not in told and np.abs(np.diff(heads, axis=1)).max() < 0.04


def test_a_run_of_invalid_poses_gives_the_usual_reason(tmp_path):
    arms_down = motions.standing({"left_upper_arm": (-1.6, 0, 0), "right_upper_arm": (-1.6, 0, 0)})
    simulator.write_take(tmp_path, CAMERAS, [[arms_down]] * 3)
    last = replay(tmp_path)[1].splitlines()[-1]
    assert last.startswith("warning: most poses are not valid, usually since") and "`fused`" in last


def test_refine_saves_no_rig_whose_fault_is_not_its_aim(take, tmp_path):
    for old, new in (("cam01", "spare"), ("cam03", "cam01"), ("spare", "cam03")):
        (take / old).rename(take / new)
    result = hullcap("calibrate", take, "--refine", "--out", tmp_path / "new.toml")
    assert result.returncode == 1 and "swapped" in result.stderr and not (tmp_path / "new.toml").exists()
