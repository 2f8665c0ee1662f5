"""A small rig, written as other programs write theirs."""

import json
from dataclasses import replace

import cv2
import numpy as np

from hullcap.config.rotations import quaternions, rotation_vectors
from hullcap.lab import simulator

RIG = [
    replace(c, matrix=c.matrix + np.array([[0, 0, 3.3 - n], [0, 0, n - 2.1], [0, 0, 0]]))
    for n, c in enumerate(simulator.ring(4, (800, 600)))
]
PINHOLES = [replace(camera, distortion=np.zeros(8)) for camera in RIG]
POINTS = np.random.default_rng(0).uniform([-0.5, -0.5, 0.3], [0.5, 0.5, 1.7], (20, 3))


def assert_same(found, true):
    assert [camera.name for camera in found] == [camera.name for camera in true]
    for a, b in zip(found, true, strict=True):
        assert np.allclose(a.project(POINTS), b.project(POINTS), atol=1e-3) and np.allclose(a.centre, b.centre)


def words(*arrays):
    return " ".join(str(value) for array in arrays for value in np.ravel(array).tolist())


def rows(matrix):
    return "\n".join(map(words, matrix))


def projection(camera):
    return camera.matrix @ np.c_[camera.rotation, camera.translation]


def nerf_lens(camera):
    (fx, _, cx), (_, fy, cy), _ = camera.matrix
    distortion = dict(zip(("k1", "k2", "p1", "p2"), camera.distortion, strict=False))
    return {"w": 800, "h": 600, "fl_x": fx, "fl_y": fy, "cx": cx + 0.5, "cy": cy + 0.5, **distortion}


def nerf_frame(camera, path="{name}/{frame:04}.png", frame=0):
    pose = np.r_[np.c_[camera.rotation.T * [1, -1, -1], camera.centre], [[0, 0, 0, 1]]]
    return {"file_path": path.format(name=camera.name, frame=frame), "transform_matrix": pose.tolist()}


def nerfstudio(cameras):
    return json.dumps({"camera_model": "OPENCV", "frames": [nerf_frame(c) | nerf_lens(c) for c in cameras]}, indent=1)


def middlebury(cameras):
    lines = [f"{c.name}.png {words(c.matrix, c.rotation, c.translation)}\n" for c in cameras]
    return f"{len(cameras)}\n{''.join(lines)}"


def labelled(cameras):
    return "".join(
        f"{c.name}\nK =\n{rows(c.matrix)}\nR =\n{rows(c.rotation)}\nt = {words(c.translation)}\n"
        f"dist = {words(c.distortion[:5])}\n\n"
        for c in cameras
    )


def file_storage(cameras, suffix):
    """By OpenCV itself, with a section for each camera if there are several."""
    storage = cv2.FileStorage(suffix, cv2.FILE_STORAGE_WRITE | cv2.FILE_STORAGE_MEMORY)
    for camera in cameras:
        if len(cameras) > 1:
            storage.startWriteStruct(camera.name, cv2.FILE_NODE_MAP)
        storage.write("image_width", 800)
        storage.write("image_height", 600)
        storage.write("camera_matrix", camera.matrix)
        storage.writeComment("k1 k2 p1 p2 k3")
        storage.write("distortion_coefficients", camera.distortion[None, :5])
        storage.write("rvec", rotation_vectors(camera.rotation)[:, None])
        storage.write("tvec", camera.translation[:, None])
        if len(cameras) > 1:
            storage.endWriteStruct()
    return storage.releaseAndGetString()


def caliscope(cameras, unposed=(), rotation_count=0):
    text = ""
    for number, c in enumerate(cameras, 1):
        values = {"cam_id": number, "rotation_count": rotation_count, "size": c.size, "matrix": c.matrix.tolist()}
        values["distortions"] = c.distortion[:5].tolist()
        if number not in unposed:
            values |= {"rotation": c.rotation.tolist(), "translation": c.translation.tolist()}
        text += f"[cameras.{number}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in values.items())
    return text


def vicon(cameras):
    nodes = (
        f'<Camera NAME="{c.name}" PIXEL_ASPECT_RATIO="1" SENSOR_SIZE="800 600"><KeyFrames><KeyFrame '
        f'FOCAL_LENGTH="{c.matrix[0, 0]}" PRINCIPAL_POINT="{words(c.matrix[:2, 2])}" VICON_RADIAL="0 0" '
        f'ORIENTATION="{words(quaternions(c.rotation))}" POSITION="{words(1000 * c.centre)}"/></KeyFrames></Camera>'
        for c in cameras
    )
    return f"<Cameras>{''.join(nodes)}</Cameras>"
