"""Whatever a calibration file holds, it gives usable cameras or one short InputError."""

import json
import random
import re
import time
import warnings

import numpy as np
import pytest

from hullcap.config.errors import InputError
from hullcap.config.rig_loading import load_rig
from hullcap.config.schema import CameraSection, StudioFile

from . import rig_files as files
from .rig_files import RIG, projection, rows, words

_ROUNDS = 50
PAIR = RIG[:2]
PANOPTIC = {"K": "matrix", "R": "rotation", "t": "translation", "distCoef": "distortion"}
SAMPLES = {
    "transforms.json": files.nerfstudio(PAIR),
    "rig.json": files.file_storage(PAIR, ".json"),
    "rig.xml": files.file_storage(PAIR, ".xml"),
    "rig.yml": files.file_storage(PAIR, ".yml"),
    "rig.toml": files.caliscope(PAIR, rotation_count=1),
    "rig.xcp": files.vicon(PAIR),
    "rig_par.txt": files.middlebury(PAIR),
    "rig.txt": files.labelled(PAIR),
    "panoptic.json": json.dumps(
        {
            "cameras": [
                {"name": c.name, "resolution": c.size} | {key: getattr(c, p).tolist() for key, p in PANOPTIC.items()}
                for c in PAIR
            ]
        }
    ),
    "surrey.cal": "2 1\n"
    + rows(np.r_[0, 599, 0, 799, 780, 780, 400, 300, 0, c.rotation.flat, c.translation] for c in PAIR),
    "images.txt": "".join(
        f"{n} 0.5 0.5 -0.5 0.5 {words(c.translation)} 1 {c.name}.png\n\n" for n, c in enumerate(PAIR)
    ),
    "cam01.txt": rows(projection(RIG[0])),
    "cam01.cal": words([780, 780, 400, 300], np.zeros(6), RIG[0].rotation, RIG[0].translation),
    "cam01.xml": '<Camera name="a"><Geometry width="800" height="600" dpx="0.005" dpy="0.005"/><Intrinsic focal="5" '
    'kappa1="0.005" cx="400" cy="300" sx="1"/><Extrinsic tx="0" ty="900" tz="4000" rx="1.6" ry="0" rz="0"/></Camera>',
    "cam01.qca.txt": '<calibration><cameras><camera serial="a"><fov_video left="0" top="0" right="799" bottom="599"/>'
    '<transform x="0" y="0" z="4000" r11="1" r12="0" r13="0" r21="0" r22="1" r23="0" r31="0" r32="0" r33="1"/>'
    '<intrinsic focalLengthU="50000" focalLengthV="50000" centerPointU="25600" centerPointV="19200" '
    'radialDistortion1="0" radialDistortion2="0" radialDistortion3="0" tangentalDistortion1="0" '
    'tangentalDistortion2="0"/></camera></cameras></calibration>',
}
ODD_WORDS = (
    *("0", "-1", "1e14", "-1e14", "1e-300", "1e308", "1e999", "nan", "NaN", "inf", "9" * 400, "9" * 5000, "²", "é"),
    *("", "null", "true", "[]", "{}", "[[1]]", '""', '"\\ud800"', '"a\\nb"', "*a", "\n", "\0", "<a/>", "K", "data"),
)


def damaged(text, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        found = list(re.finditer(rng.choice([r"[\w.+-]+", r"-?\d[\d.e+-]*", r'"[^"]*"', r"\[[^\[\]]*\]", ".+"]), text))
        start, end = rng.choice(found).span() if found else (0, 0)
        middle = rng.choice([*ODD_WORDS, text[start:end] * 2, text[start:end] * 2])
        text = text[:start] if rng.random() < 0.03 else text[:start] + middle + text[end:]
    return text


def load(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    if name == "images.txt":
        (folder / "cameras.txt").write_text("1 PINHOLE 800 600 780 780 400 300\n")
    names = ["cam01"] if name.startswith("cam01") else ["cam01", "cam02"]
    sections = dict.fromkeys(names, CameraSection(masks="x"))
    with warnings.catch_warnings(action="error"):
        for camera in load_rig(StudioFile.model_validate({"units": "m"}), sections, folder / name, folder).cameras:
            parts = (camera.matrix, camera.rotation, camera.translation, camera.distortion, camera.trusted_radius)
            assert all(np.isfinite(part).all() for part in parts)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    load(tmp_path, name, SAMPLES[name])
    rng = random.Random(name)
    for _ in range(_ROUNDS):
        try:
            load(tmp_path, name, damaged(SAMPLES[name], rng))
        except InputError as error:
            assert name in str(error) or "share no space" in str(error)
            assert len(str(error)) < 1000 and "\n" not in str(error)


LONG = 200_000
COSTLY = {
    "blank lines": ("a.txt", "x" + "\n" * LONG + "x"),
    "dotted key": ("a.toml", "a" + ".a" * LONG + " = 1"),
    "many tables": ("a.toml", "".join(f"k{n}{'.a' * 30} = 1\n" for n in range(50_000))),
    "nested TOML": ("a.toml", "a = " + "[" * LONG),
    "nested JSON": ("a.json", '{"a":' * LONG),
    "nested YAML": ("a.yml", "a: " + "[" * LONG),
    "nested XML": ("a.xml", f"<opencv_storage>{'<a>' * 5000}{'</a>' * 5000}</opencv_storage>"),
    "aliases": ("a.yml", "a: &-0 [1]\n" + "".join(f"k{n}: &-{n + 1} [*-{n}, *-{n}]\n" for n in range(40))),
    "entities": ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'),
    "open comments": ("a.json", "{" + "/* " * LONG),
    "open strings": ("a.json", '{"' + '\\"' * LONG),
    "labels": ("a.txt", "a 1 " * LONG),
    "long label": ("a.txt", "K" + "1" * LONG + "-.png " + words(projection(RIG[0]))),
}


@pytest.mark.parametrize("case", COSTLY)
def test_a_costly_file_is_refused_at_once(tmp_path, case):
    start = time.process_time()
    with pytest.raises(InputError):
        load(tmp_path, *COSTLY[case])
    assert time.process_time() - start < 3
