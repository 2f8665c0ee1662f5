"""Background models that outlast their worker."""

from dataclasses import replace

import numpy as np
import pytest

from hullcap.capture.background.memory import BackgroundMemory
from hullcap.capture.clips import Frame
from hullcap.capture.frozen import FROZEN_S, FrozenWatch
from hullcap.capture.segmenter import Segmenter
from hullcap.config.studio import Feed, Segmenting
from hullcap.kernels.pictures.masks import unpack
from hullcap.lab import simulator
from hullcap.lab.bench.background import overlap
from hullcap.lab.simulator import motions
from hullcap.lab.simulator.colour import ColourCamera
from support import wait_until

CAMERA, BODY = simulator.ring(8, (320, 240))[2], motions.dance(0.3)


def saved(feed, folder):
    """Learns the empty room."""
    segmenter, camera = Segmenter(feed, 4), ColourCamera(CAMERA)
    for index in range(10):
        view = segmenter.segment(Frame(index / 4, 1 / 4, camera.render([]), ""))
    memory = BackgroundMemory(folder, feed, pytest.fail)
    memory.refresh(segmenter.state)
    assert view and wait_until(memory.path.exists)
    return memory


def check_restart(feed, folder):
    saved(feed, folder)
    segmenter = Segmenter(feed, 4, BackgroundMemory(folder, feed, pytest.fail).load())
    for index in range(3):
        view = segmenter.segment(Frame(index / 30, 1 / 30, ColourCamera(CAMERA).render([BODY]), ""))
        assert segmenter.restored and overlap(unpack(view), simulator.render_mask(CAMERA, [BODY]) > 0) > 0.85


@pytest.mark.parametrize("method", ["distortion", "gaussian", "kde"])
def test_a_restored_model_finds_a_person_in_its_first_picture(tmp_path, method):
    check_restart(Feed(CAMERA, tmp_path, "/dev/video0", Segmenting(method)), tmp_path)


def test_so_does_the_room_of_the_network(tmp_path, models):
    check_restart(Feed(CAMERA, tmp_path, "/dev/video0", Segmenting(), network=True), tmp_path)


def test_a_model_is_not_for_another_source_or_size_and_may_be_damaged_or_forgotten(tmp_path):
    feed, warnings = Feed(CAMERA, tmp_path, "/dev/video0", Segmenting()), []
    memory = saved(feed, tmp_path)
    for other in (replace(feed, source="/dev/video1"), replace(feed, segmenting=Segmenting("kde"))):
        assert BackgroundMemory(tmp_path, other, pytest.fail).load() is None
    segmenter = Segmenter(feed, 4, memory.load())
    assert segmenter.segment(Frame(0, 1 / 4, np.zeros((480, 640, 3), np.uint8), "")) is None and segmenter.learning
    memory.path.write_bytes(memory.path.read_bytes()[:-100])
    assert BackgroundMemory(tmp_path, feed, warnings.append).load() is None and "learned again" in warnings[0]
    memory.forget()
    wait_until(lambda: not memory.path.exists())


def test_only_the_very_same_picture_for_seconds_is_frozen():
    watch, picture = FrozenWatch(), np.zeros((24, 32, 3), np.uint8)
    for second in range(20):
        watch.add(picture.copy(), second)
        assert watch.frozen == (FROZEN_S <= second <= 10 or second >= 11 + FROZEN_S)
        picture[5, 7, 1] += second == 10
