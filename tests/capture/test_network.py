"""Finding and following real people in one camera's pictures."""

import subprocess
import sys
import textwrap
from dataclasses import replace
from itertools import islice

import cv2
import numpy as np
import pytest

from hullcap.capture.clips import Frame, read_clip
from hullcap.capture.network.blazepose import BlazePose, Crop
from hullcap.capture.segmenter import Segmenter
from hullcap.capture.takes import open_take
from hullcap.kernels.pictures.masks import unpack
from hullcap.pose.keypoints.rays import landmarks_of
from support import shared

FPS = 15
SHOULDERS, HIPS = [11, 12], [23, 24]


@pytest.fixture(scope="module")
def scene(models):
    """A camera without an empty-room clip, its empty room, and the same with a seated man."""
    feed = open_take(shared("real/seated")).studio.feeds[1]
    empty, seated = (next(read_clip(feed.folder / name, FPS, True)).image for name in (feed.background, feed.source))
    return replace(feed, background=None, camera=replace(feed.camera, size=empty.shape[1::-1])), empty, seated


def watch(feed, pictures):
    segmenter = Segmenter(feed, FPS)
    views = [segmenter.segment(Frame(n / FPS, 1 / FPS, picture, "test")) for n, picture in enumerate(pictures)]
    return [unpack(view) for view in views], [landmarks_of(view.keypoints) for view in views]


def overlap(a, b):
    return (a & b).sum() / (a | b).sum()


def test_somebody_who_is_there_from_the_first_picture_is_found_and_never_fades(scene):
    feed, empty, seated = scene
    masks, people = watch(feed, [seated] * 45)
    assert all(len(found) == 1 for found in people)
    changed = cv2.dilate((cv2.absdiff(empty, seated).max(2) > 25).view(np.uint8), np.ones((9, 9))) > 0
    assert (masks[-1] & changed).sum() > 0.98 * masks[-1].sum() > 8000
    assert overlap(masks[0], masks[-1]) > 0.9


def test_it_finds_who_arrives_and_lets_go_of_who_leaves(scene):
    feed, empty, seated = scene
    masks, people = watch(feed, [empty] * 5 + [seated] * 15 + [empty] * 20)
    counts = [len(found) for found in people]
    assert not any(counts[:5]) and counts[10:20] == [1] * 10 and not any(counts[27:])
    assert not masks[4].any() and masks[19].sum() > 8000 and not masks[-1].any()


def test_a_picture_that_is_read_after_its_silhouette_has_left_gives_the_same_person_one_picture_later(scene):
    feed, empty, seated = scene
    pictures, segmenter, counts = [empty] * 3 + [seated] * 8, Segmenter(feed, FPS), []
    for n, picture in enumerate(pictures):
        view = segmenter.segment(Frame(n / FPS, 1 / FPS, picture, "test"), read_later=True)
        counts.append(len(landmarks_of(view.keypoints)))
        segmenter.read()
    masks, people = watch(feed, pictures)
    assert counts[1:] == [len(found) for found in people[:-1]] and overlap(unpack(view), masks[-1]) > 0.95


def test_somebody_who_keeps_still_before_a_known_room_is_seldom_read(scene, monkeypatch):
    feed, empty, seated = scene
    readings, read = [], BlazePose.read
    segmenter = Segmenter(replace(feed, rig_size=4), FPS)
    for n, picture in enumerate([empty] * 3 + [seated] * 45):
        if n == 18:
            monkeypatch.setattr(BlazePose, "read", lambda *arguments: readings.append(1) or read(*arguments))
        segmenter.segment(Frame(n / FPS, 1 / FPS, picture, "test"))
    assert 2 <= len(readings) <= 8


def test_furniture_and_light_that_change_are_no_part_of_anybody(scene):
    feed, _, seated = scene
    changed = cv2.convertScaleAbs(cv2.rectangle(seated.copy(), (40, 300), (130, 430), (30, 30, 220), -1), alpha=0.8)
    masks, people = watch(feed, [seated] * 5 + [changed] * 25)
    assert len(people[-1]) == 1 and overlap(masks[4], masks[-1]) > 0.9


def test_a_crop_follows_somebody_who_gets_up_at_once(scene):
    feed, _, seated = scene
    ((x, y),) = watch(feed, [seated])[1][0][:, HIPS, :2].mean(1)
    size = seated.shape[1::-1]
    angles = [*range(0, 100, 5), *[0] * 12]
    turned = [cv2.warpAffine(seated, cv2.getRotationMatrix2D((x, y), a, 1), size, borderMode=1) for a in angles]
    people = watch(feed, turned)[1]
    assert np.abs(people[-1][0, 11:29, :2] - people[0][0, 11:29, :2]).mean() < 4


@pytest.mark.parametrize("zoom", [2.5, 4])
def test_a_large_picture_gives_the_same_person_at_its_own_size(scene, zoom):
    feed, _, seated = scene
    ((mask,), (people,)), large = watch(feed, [seated]), cv2.resize(seated, None, fx=zoom, fy=zoom)
    (large_mask,), (large_people,) = watch(feed, [large])
    assert large_mask.shape == large.shape[:2]
    assert overlap(cv2.resize(large_mask.view(np.uint8), mask.shape[::-1]) > 0, mask) > 0.88
    assert np.abs(large_people[0, 11:29, :2] / zoom - people[0, 11:29, :2]).mean() < 4


def test_four_walkers_are_found_in_one_picture(models):
    take = open_take(shared("real/four-people"))
    (frame,) = islice(read_clip(take.clips[2], FPS, True), 1)
    (people,) = watch(take.studio.feeds[2], [frame.image])[1]
    columns = np.sort(people[:, HIPS, 0].mean(1))
    assert len(columns) == 4 and np.diff(columns).min() > 50


def test_a_crop_turns_to_a_trunk_only_if_that_is_plain_and_leans():
    crop, landmarks = Crop.upright(100, 100, 250), np.zeros((33, 4))
    for shoulders, up in [((-50, 0), (-100, 0)), ((-5, 0), (0, -100)), ((5, -50), (0, -100))]:
        landmarks[SHOULDERS, :2] = shoulders
        assert crop.along_trunk(landmarks).up == pytest.approx(up)


def test_standard_error_outlasts_models_that_load_on_several_threads(models):
    code = """
        import sys
        from concurrent.futures import ThreadPoolExecutor
        from pathlib import Path
        from hullcap.capture.network.runtime import load_model
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(load_model, [Path(sys.argv[1])] * 12))
        sys.exit("heard")
    """
    command = [sys.executable, "-c", textwrap.dedent(code), models / "pose_detection.tflite"]
    assert b"heard" in subprocess.run(command, capture_output=True).stderr
