"""A pose file as arrays, and back."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import hullcap
from hullcap.export.pose_files import read_poses
from hullcap.motion import store, track
from hullcap.protocol import Person, Pose
from hullcap.protocol.codec import to_json
from support import DATA

PERSON = next(read_poses(DATA / "version-1.jsonl")).people[0]


def written(path, stages):
    poses = [Pose(2 * index, index / 15, 0.0, ["a"], people) for index, people in enumerate(stages)]
    path.write_text("".join(to_json(pose) + "\n" for pose in poses))
    return path


@pytest.fixture
def file(tmp_path):
    refined = replace(PERSON, id=7, contacts=["right_foot"], joint_confidence={"neck": 0.75}, filled=True)
    bare = Person(2, True, 1.0, PERSON.extremities)
    stages = [[refined], [], [replace(refined, valid=False), bare], [replace(refined, contacts=[], filled=None)]]
    return written(tmp_path / "poses.jsonl", [*stages, [replace(PERSON, id=9, valid=False)]])


def test_arrays_have_a_row_for_every_frame_and_nan_where_nothing_is_known(file):
    motion = hullcap.load(str(file))
    bare, full = motion.people
    assert (bare.id, full.id) == (2, 7) and motion.frames.tolist() == [0, 2, 4, 6, 8]
    assert np.array_equal(full.times, np.arange(5) / 15) and full.valid.tolist() == [True, False, False, True, False]
    points = PERSON.joints | PERSON.extremities
    assert np.array_equal(full.joints[3], [points[name] for name in full.names])
    assert np.array_equal(full.rotations[0], [PERSON.rotations[bone] for bone in full.bones])
    assert all(np.isnan(each[~full.valid]).all() for each in (full.joints, full.rotations, full.confidences))
    assert full.confidences[0, full.names.index("neck")] == 0.75
    assert np.argwhere(full.contacts).tolist() == [[0, 1]] and np.flatnonzero(full.filled).tolist() == [0]
    assert tuple(bare.joint("left_hand")[2]) == points["left_hand"] and np.isnan(bare.joint("left_knee")).all()
    assert bare.contacts is None and np.isnan(bare.rotations).all()
    assert repr(motion) == "<Motion: 5 frames over 0.27 s, 2 people>"
    assert repr(full) == "<Track of id 7: valid in 2 of 5 frames, from 0.00 to 0.20 s>"
    assert full.joints is full.joints and not full.joints.flags.writeable
    assert np.array_equal(pickle.loads(pickle.dumps(motion)).people[1].joints, full.joints, equal_nan=True)
    with pytest.raises(hullcap.InputError, match="left_knee"):
        full.joint("knee")


def test_export_gives_the_file_back_and_other_formats(file, tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_BLOCK_BYTES", 3000)
    motion = hullcap.load(file)
    assert motion.export(str(tmp_path / "again.jsonl"))[0].read_text() == file.read_text()
    assert [each.name for each in motion.export(tmp_path / "a.trc")] == ["a.person2.trc", "a.person7.trc"]
    (bvh,) = hullcap.load(DATA / "version-1.jsonl").export(tmp_path / "a.bvh", skeleton="mixamo")
    assert "LeftUpLeg" in bvh.read_text()
    for name, options, words in [
        (file, {}, "one of the inputs"),
        ("a.txt", {}, r"\.jsonl, \.bvh"),
        ("none/a.jsonl", {}, "cannot write"),
        ("b.jsonl", {"rigid": True}, "rigid"),
        ("b.mp4", {}, "take"),
    ]:
        with pytest.raises(hullcap.InputError, match=words):
            motion.export(tmp_path / name, **options)


def test_damage_is_told_and_other_files_are_refused(file, tmp_path, caplog):
    file.write_text(file.read_text()[:-20])
    motion = hullcap.load(file)
    assert "damaged" in motion.notes[0] and caplog.messages == motion.notes and "1 warning" in repr(motion)
    (tmp_path / "empty.jsonl").touch()
    for path in (tmp_path / "empty.jsonl", tmp_path / "none.jsonl", tmp_path / "a.hullcap", tmp_path, __file__, None):
        with pytest.raises(hullcap.InputError):
            hullcap.load(path)


def test_memory_does_not_grow_with_people_times_frames(tmp_path, monkeypatch):
    monkeypatch.setattr(track, "_RECENT_BYTES", 1 << 20)
    stages = [[replace(PERSON, id=index)] if index % 20 == 0 else [] for index in range(2000)]
    motion = hullcap.load(written(tmp_path / "poses.jsonl", stages))
    tracemalloc.start()
    total = sum(person.joints.nbytes for person in motion.people)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < total / 20
