"""Background models, on simulated and real pictures."""

import numpy as np
import pytest

from hullcap.capture.background import create_background
from hullcap.capture.clips import read_clip
from hullcap.capture.segmenter import Segmenter
from hullcap.capture.takes import open_take
from hullcap.config.studio import Segmenting
from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.hull import runs
from hullcap.kernels.pictures.masks import unpack
from hullcap.lab import simulator
from hullcap.lab.bench.background import overlap
from hullcap.lab.simulator import motions
from hullcap.lab.simulator.colour import ColourCamera, write_colour_take
from hullcap.volume.consensus import Consensus
from hullcap.volume.reconstruction import Reconstructor
from support import replay, shared

CAMERA = simulator.ring(8, (320, 240))[2]


@pytest.mark.parametrize("method", ["distortion", "gaussian", "kde", "chroma"])
def test_a_still_person_outlasts_shadows_creeping_light_and_a_jump_in_exposure(method):
    camera, body = ColourCamera(CAMERA, green_screen=method == "chroma"), motions.dance(0.3)
    model, true = create_background(Segmenting(method)), simulator.render_mask(CAMERA, [body]) > 0
    for _ in range(10):
        model.learn(camera.render([]))
    for frame in range(400):
        picture = camera.render([body], exposure=1 if frame < 200 else 0.65)
        picture[:, :70] = picture[:, :70] * [1 - frame / 1000, 1, 1]  # Evening comes through a window.
        mask = model.segment(picture, period=0.1)
        assert frame % 20 or overlap(unpack(mask), true) > 0.9, frame
    picture = camera.render([], exposure=0.65)
    picture[:, :70] = picture[:, :70] * [0.6, 1, 1]
    assert unpack(model.segment(picture)).sum() < 0.02 * true.sum(), "the shadow has left a ghost"


def test_a_colour_replay_without_an_empty_room_learns_from_its_start(tmp_path):
    write_colour_take(tmp_path, simulator.ring(4, (240, 180)), [[]] * 61 + [[motions.dance(0.3)]] * 3)
    cameras = "".join(f"  cam0{n}: {{video: cam0{n}.avi}}\n" for n in range(1, 5))
    (tmp_path / "studio.yaml").write_text(f"calibration: calibration.toml\ncameras:\n{cameras}")
    assert [len(pose["people"]) for pose in replay(tmp_path)[0]] == [0] * 61 + [1] * 3


def test_the_seated_man_is_one_body_without_his_shadow():
    take = open_take(shared("real/seated"))
    masks = {
        feed.camera.name: map(Segmenter(feed, 50).segment, read_clip(clip, 50, colour=True))
        for feed, clip in zip(take.studio.feeds, take.clips, strict=True)
    }
    consensus, good = Consensus(Reconstructor(take.studio.cameras, 0.0156, CpuBackend())), []
    for frame in zip(*masks.values(), strict=True):
        bodies = consensus.carve(dict(zip(masks, frame, strict=True)))[0].bodies
        points = runs.voxels_of(bodies[0]) * 0.0156
        box_error = np.abs(np.r_[points.min(0), points.max(0)] - [0.02, -0.52, 0, 0.66, 0.36, 1.44]).max()
        floor_m2 = len(np.unique(points[points[:, 2] < 0.03, :2], axis=0)) * 0.0156**2
        good.append(len(bodies) == 1 and box_error <= 0.15 and floor_m2 < 0.2)
    print(f"{np.mean(good):.3f} of {len(good)} frames")
    assert len(good) == 426 and np.mean(good) >= 0.95
