"""Lays out small takes as other programs do, and checks how they open."""

from dataclasses import replace
from functools import cache
from io import BytesIO
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from hullcap.capture.takes import open_take
from hullcap.config.calibration.anipose import write_calibration
from hullcap.config.errors import InputError
from hullcap.lab import simulator
from hullcap.system.terminal import quoted

RIG = simulator.ring(3, (64, 48))
NAMES = [camera.name for camera in RIG]
COUNT, RATE = 4, 50
MASK = np.pad(np.full((24, 16), 255, np.uint8), ((12, 12), (24, 24)))
COLOUR = np.random.default_rng(0).integers(40, 220, (48, 64, 3), np.uint8)


@cache
def content(suffix, is_mask):
    picture = np.dstack([MASK] * 3) if is_mask else COLOUR
    if suffix.lower() in (".png", ".jpg"):
        return cv2.imencode(suffix, picture)[1].tobytes()
    if suffix.lower() not in (".mp4", ".mts"):
        return b"{}"
    with av.open(data := BytesIO(), "w", format="mp4") as file:
        stream = file.add_stream("mpeg4", RATE)
        stream.height, stream.width = MASK.shape
        for _ in range(COUNT):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "bgr24")))
        file.mux(stream.encode())
    return data.getvalue()


def lay(folder, *patterns):
    """In a pattern, {c} is a camera's name, {n} its number and {f} a frame's. After a `!` it is a mask."""
    for pattern in patterns:
        for number, name in enumerate(NAMES, 1):
            for frame in range(COUNT):
                path = folder / pattern.lstrip("!").format(c=name, n=number, f=f"{frame:06}")
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content(path.suffix, pattern.startswith("!")))


def copy_of(folder, copy):
    """Unlike `shutil.copytree`'s, it can be written to. A link would need a privilege on Windows."""
    for file in filter(Path.is_file, folder.rglob("*")):
        (target := copy / file.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(file.read_bytes())
    return copy


def calibrate(path, names="cam0{n}", order=(0, 1, 2), first=1):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_calibration(path, [replace(RIG[i], name=names.format(n=n)) for n, i in enumerate(order, first)])


def calibrate_wrongly(path, names="cam0{n}"):
    calibrate(path, names, order=(2, 0, 1))


def calibrate_easymocap(folder):
    for file in ("intri.yml", "extri.yml"):
        text = '%YAML:1.0\n---\nnames:\n  - "1"\n  - "2"\n  - "3"\n'
        for n, camera in enumerate(RIG, 1):
            lens = {"K": camera.matrix, "dist": np.zeros((1, 5))}
            pose = {"R": cv2.Rodrigues(camera.rotation)[0], "T": camera.translation[:, None]}
            for key, v in (lens if file == "intri.yml" else pose).items():
                text += f"{key}_{n}: !!opencv-matrix\n  rows: {len(v)}\n  cols: {v.shape[1]}\n  dt: d\n"
                text += f"  data: {v.ravel().tolist()}\n"
        (folder / file).write_text(text)


def assert_opens(path, root, pattern, *words):
    """Each camera stands where it should, and plays just the files of a pattern under `root`."""
    take = open_take(path)
    assert len(take.clips) == len(RIG)
    for number, (camera, feed, clip) in enumerate(zip(RIG, take.studio.feeds, take.clips, strict=True), 1):
        wanted = {root / pattern.lstrip("!").format(c=camera.name, n=number, f=f"{f:06}") for f in range(COUNT)}
        assert [Path(file).resolve() for file in clip.files] == sorted(wanted)
        assert np.allclose(feed.camera.centre, camera.centre)
        assert (feed.segmenting is None) == pattern.startswith("!")
    for word in words:
        assert word in "\n".join(take.notes)
    return take


def assert_lists(path, root, *recordings):
    with pytest.raises(InputError, match=f"holds {len(recordings)} recordings") as error:
        open_take(path)
    assert str(error.value).partition("`: ")[2] == " ".join(quoted(root / name) for name in recordings)
