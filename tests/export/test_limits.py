"""What an export refuses, how soon, and what it holds in memory meanwhile."""

import csv
import json
import tempfile
import tracemalloc
from dataclasses import replace
from io import BytesIO
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullcap.config.errors import InputError
from hullcap.export import files, tracks
from hullcap.export.options import SUFFIXES, ExportOptions
from hullcap.export.pose_files import read_poses
from hullcap.pose.body import state_of
from hullcap.pose.reporting import person_of
from hullcap.protocol.codec import to_json
from hullcap.protocol.messages import Person, Pose
from hullcap.server.runs.exporting import export, export_poses
from hullcap.server.runs.output import pose_file
from support import assert_refused, hullcap

PERSON = person_of(state_of((0, 0, 0.9), {}), 1.0)
OPENSIM = ExportOptions(markers="opensim")


def pose(frame, *people, time=None):
    return Pose(frame, frame / 30 if time is None else time, 1.0, [], list(people))


def saved(folder, poses, name="poses.jsonl"):
    (folder / name).write_text("".join(to_json(pose) + "\n" for pose in poses))
    return folder / name


@given(st.lists(st.tuples(st.booleans(), st.sets(st.integers(0, 3))), min_size=1, max_size=12))
def test_everybody_has_their_own_frames_in_step_with_the_others(frames):
    frames = [(False, {0})] * 14 + frames  # So that the usual step is one frame.
    slots = np.cumsum([1 + dropped for dropped, _ in frames]) - 1
    poses = [
        pose(slot, *(replace(PERSON, id=id_, extremities=PERSON.extremities | {"head": (slot, id_, 0)}) for id_ in ids))
        for slot, (_, ids) in zip(slots, frames, strict=True)
    ]
    found = tracks.Tracks(poses, BytesIO())
    assert [track.id for track in found] == sorted(set().union(*(ids for _, ids in frames)))
    for track in found:
        own = [slot for slot, (_, ids) in zip(slots, frames, strict=True) if track.id in ids]
        assert len(track.points) == slots[-1] + 1 and np.flatnonzero(track.present).tolist() == own
        assert track.points[own, track.names.index("head")].tolist() == [[slot, track.id, 0] for slot in own]


def test_only_one_track_is_in_memory_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_SPOOL_BYTES", 1000)
    poses = [pose(frame, replace(PERSON, id=frame // 50)) for frame in range(500)]
    export_poses(lambda: poses[:2], tmp_path / "first.trc")  # Imports.
    tracemalloc.start()
    try:
        written = export_poses(lambda: poses, tmp_path / "out.trc")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(written) == 10 and peak < 1.8 * len(poses) * 8 * (3 * 19 + 7 * 18)


def test_a_refused_export_holds_no_file_open(tmp_path, monkeypatch):
    """Windows could not remove the folder of drafts."""
    opened = []

    def spool(*arguments, **options):
        opened.append(tempfile.SpooledTemporaryFile(*arguments, **options))  # noqa: SIM115
        return opened[-1]

    monkeypatch.setattr(files, "SpooledTemporaryFile", spool)
    with pytest.raises(InputError, match="do not rise"):
        export_poses(lambda: [pose(0, PERSON)] * 2, tmp_path / "out.trc")
    assert [file.closed for file in opened] == [True]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_file_without_poses_is_refused(simulated, tmp_path, suffix):
    for text in ("", "\n \n"):
        (tmp_path / "empty.jsonl").write_text(text)
        with pytest.raises(InputError, match="no pose"):
            export(tmp_path / "empty.jsonl", tmp_path / f"out{suffix}", simulated)
    assert [file.name for file in tmp_path.iterdir()] == ["empty.jsonl"]


@pytest.mark.parametrize(
    ("times", "words"), [((0, 0.1, 0.2, 1e5), "from 0.2 to 100000 s"), ((0, 1, 1), "after 1 s"), ((0, 1e-300), "apart")]
)
def test_times_that_fit_no_rate_are_refused(tmp_path, times, words):
    with pytest.raises(InputError, match=words):
        export_poses(lambda: [pose(0, PERSON, time=time) for time in times], tmp_path / "out.trc")


def test_c3ds_limit_comes_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setitem(files.MAX_FRAMES, ".c3d", 5)
    out = tmp_path / "out.c3d"
    assert export(saved(tmp_path, [pose(frame, PERSON) for frame in range(5)]), out) == [out]
    for read in (lambda: (pose(frame, PERSON) for frame in count()), lambda: [pose(n, PERSON) for n in (0, 1, 2, 5)]):
        with pytest.raises(InputError, match="at most 5 frames"):
            export_poses(read, out)
    with pytest.raises(InputError, match="at most 5 frames"):  # And not that these are malformed.
        export(saved(tmp_path, [pose("none", time=0)] * 6), out)


@pytest.mark.parametrize(
    ("suffix", "options", "words"),
    [
        (".trc", ExportOptions(rigid=True), "--rigid is for .bvh"),
        (".trc", ExportOptions(skeleton="unity"), "--skeleton is for .bvh"),
        (".mot", OPENSIM, "--markers is for .trc and .c3d"),
        (".bvh", ExportOptions(exact=True, rigid=True), "not both"),
        (".trc", ExportOptions(markers="vicon"), "joints or opensim"),
        *((suffix, ExportOptions(), "needs bone rotations") for suffix in (".bvh", ".glb", ".mot")),
        (".c3d", OPENSIM, "needs bone rotations"),
    ],
)
def test_what_does_not_go_together_is_refused(tmp_path, suffix, options, words):
    with pytest.raises(InputError, match=words):
        export_poses(lambda: [pose(0, Person(0, True, 1.0, PERSON.extremities))], tmp_path / f"out{suffix}", options)
    assert not list(tmp_path.iterdir())


def test_a_replay_refuses_at_once_what_tree_cannot_give(simulated, tmp_path):
    for name in ("out.glb", "out.mot"):
        with pytest.raises(InputError, match="rotations"), pose_file(tmp_path / name, simulated, "tree"):
            pytest.fail("the replay began")


def test_no_file_beside_a_trc_overwrites_the_poses(tmp_path):
    file = saved(tmp_path, [pose(0, PERSON)], "out.ik.xml")
    assert_refused(hullcap("export", file, tmp_path / "out.trc", "--markers", "opensim"), "not overwritten")
    assert list(tmp_path.iterdir()) == [file] and json.loads(file.read_text())


def test_a_cameras_name_need_not_be_unicode(tmp_path):
    assert len(list(read_poses(saved(tmp_path, [replace(pose(0), cameras=["cam\udcff"])])))) == 1


def test_csv_has_contacts_only_if_the_poses_do(tmp_path):
    def table(poses):
        with export_poses(lambda: poses, tmp_path / "out.csv")[0].open(newline="") as file:
            return list(csv.reader(file))

    poses = [pose(0), pose(1, PERSON)]
    later = [pose(2, replace(PERSON, contacts=["right_foot"])), pose(3, replace(PERSON, contacts=[], filled=True))]
    plain, refined = table(poses), table([*poses, *later, pose(4)])
    assert [row[:-3] for row in refined[:3]] == plain and {*map(len, refined)} == {len(plain[0]) + 3}
    ends = [",".join(row[-3:]) for row in refined]
    assert ends == ["left_foot_contact,right_foot_contact,filled", ",,", ",,", "0,1,0", "0,0,1", ",,"]
