import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from hullcap.capture.alignment import Moment
from hullcap.kernels.hull import clutter, runs
from hullcap.kernels.pictures.masks import pack, unpack
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.lab.simulator.clutter import cluttered
from hullcap.protocol.messages import Silhouette
from hullcap.volume.reconstruction import Reconstructor
from hullcap.workers.skeletons import Skeletoniser

VOXEL_M = 0.025


def follow(cameras, spoilt, kind, frames=3):
    """The last frame's message and person, and all the warnings."""
    warnings = []
    skeletoniser = Skeletoniser(Reconstructor(cameras, VOXEL_M), lambda kind, text, camera: warnings.append(text))
    for frame in range(frames):
        person, views = motions.dance(frame / 30), {}
        for index, camera in enumerate(cameras):
            picture = simulator.render_mask(camera, [person])
            mask = pack(cluttered(picture, 0.4, (index, frame), kind) if index < spoilt else picture)
            views[camera.name] = Silhouette(camera.name, frame / 30, 1 / 30, mask.size, mask.box, mask.bits)
        message = skeletoniser.thin(skeletoniser.carve(frame, Moment(frame / 30, 1 / 30, views)), 0.0)
    return message, person, warnings


@pytest.mark.parametrize(
    ("count", "spoilt", "kind"), [(8, 8, "blobs"), (8, 3, "patches"), (4, 1, "flecks"), (4, 4, "speckle")]
)
def test_a_person_is_cut_out_of_clutter_which_is_named_once(count, spoilt, kind):
    cameras = simulator.ring(count, (480, 360))
    message, person, (warning,) = follow(cameras, spoilt, kind)
    assert "clutter" in warning
    assert [camera.name in warning for camera in cameras] == [index < spoilt for index in range(count)]
    (body,) = message.bodies
    points = runs.voxels_of(np.frombuffer(body.runs, np.int16).reshape(-1, 4)) * VOXEL_M
    assert all(np.linalg.norm(points - joint, axis=1).min() < 0.04 for joint in person.points.values())
    assert len(points) * VOXEL_M**3 < 0.2
    for camera, view in zip(cameras, message.views, strict=True):
        assert unpack(view).sum() < 1.7 * np.count_nonzero(simulator.render_mask(camera, [person]))


def test_with_too_few_cameras_to_tell_people_from_clutter_nobody_is_handed_on():
    message, _, (warning,) = follow(simulator.ring(4, (480, 360)), 4, "blobs")
    assert not message.bodies and not any(view.bits for view in message.views)
    assert "clutter" in warning and "nobody" in warning


def test_somebody_who_fills_the_pictures_is_no_clutter():
    cameras = [
        simulator.camera_at(f"cam{n}", (1.1 * np.cos(1.4 * n), 1.1 * np.sin(1.4 * n), 1.2), (240, 320), (0, 0, 1.1))
        for n in range(4)
    ]
    message, _, warnings = follow(cameras, 0, "blobs")
    assert np.mean([unpack(view).mean() for view in message.views]) > 0.3
    assert message.bodies and not warnings


@given(st.integers(0, 2**32))
def test_wiping_off_speckle_is_an_opening(seed):
    rng = np.random.default_rng(seed)
    picture = rng.random(rng.integers(1, (20, 140))) < rng.choice([0.4, 0.8, 1])
    (wiped,) = clutter.despeckled([pack(picture)])
    assert np.array_equal(unpack(wiped), ndimage.binary_opening(picture, np.ones((3, 3))))
