import json
import struct
import zlib

import numpy as np
import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.reader import NonSeekingReader

from hullcap.capture import chunks, recorder
from hullcap.capture.alignment import Moment
from hullcap.capture.playback import frames_of
from hullcap.capture.recorder import Recorder, start_recording
from hullcap.capture.recording import open_recording
from hullcap.capture.takes import open_take
from hullcap.config.errors import InputError
from hullcap.lab.simulator import motions
from hullcap.protocol.codec import decode
from hullcap.protocol.messages import KEYPOINTS, MAX_PEOPLE_IN_VIEW, Silhouette
from support import ANY_PORT, DATA, FRAMES, assert_refused, hullcap, replay, room_for

VERSION_1 = DATA / "version-1.hullcap"


@pytest.fixture(scope="module")
def recorded(simulated, tmp_path_factory):
    file = tmp_path_factory.mktemp("recorded") / "take.hullcap"
    return file, replay(simulated, "--record", file, "--loop", 4)[0]


def test_a_recording_gives_its_sources_poses_and_is_plain_mcap(recorded):
    file, poses = recorded
    assert replay(file)[0] == poses
    with file.open("rb") as stream:
        topics = [channel.topic for _, channel, _ in NonSeekingReader(stream, validate_crcs=True).iter_messages()]
    assert topics.count("cam03") == 4 * FRAMES and file.stat().st_size < 1000 * len(topics)


def test_a_version_1_recording_opens_whole_and_loops():
    both = replay(VERSION_1, "--loop", 2)[0]
    assert [len(pose["cameras"]) for pose in both] == [5] * 24
    poses = both[:12]
    for pose in (pose for pose in poses if pose["people"][0]["valid"]):
        assert (
            np.linalg.norm(motions.dance(pose["time"]).points["head"] - pose["people"][0]["extremities"]["head"]) < 0.05
        )
    assert sum(pose["people"][0]["valid"] for pose in poses) >= 10


@given(st.floats(0, 1), st.booleans())
def test_a_file_cut_anywhere_opens_up_to_the_cut_or_is_refused(recorded, share, zeros):
    data = recorded[0].read_bytes()
    cut = recorded[0].with_name("cut.hullcap")
    cut.write_bytes(data[: int(share * len(data))] + bytes(4096 * zeros))
    try:
        tracks = open_recording(cut)[1]
    except InputError:
        assert share < 0.45
        return
    for track, whole in zip(tracks, open_recording(recorded[0])[1], strict=True):
        found = list(track.messages(print))
        assert found == list(whole.messages(print))[: len(found)] and len(found) >= share * 4 * FRAMES - 30


def test_a_damaged_chunk_costs_only_its_own_views(recorded, tmp_path):
    data = bytearray(recorded[0].read_bytes())
    data[open_recording(recorded[0])[1][2].chunks[1].place + 200] ^= 0xFF
    (tmp_path / "damaged.hullcap").write_bytes(data)
    poses, told = replay(tmp_path / "damaged.hullcap")
    assert "is damaged" in told and len(poses) == 4 * FRAMES
    assert 14 <= sum("cam03" not in pose["cameras"] for pose in poses) <= 16


def views_in(file):
    """Each camera's times, and what was told."""
    (_, tracks, told), found = open_recording(file), {}
    for track in tracks:
        views = [decode(data, Silhouette) for data in track.messages(told.append)]
        found[track.camera] = {view.frame: view for view in views if not view.lost}
    return found, "\n".join(told)


@given(st.floats(0, 1), st.sampled_from([512, 4096]), st.booleans())
def test_a_spoilt_sector_anywhere_costs_only_the_chunks_that_it_touches(recorded, share, size, zeros):
    data, file = bytearray(recorded[0].read_bytes()), recorded[0].with_name("sector.hullcap")
    start = int(share * (len(data) - 1)) // size * size
    end = min(start + size, len(data))
    data[start:end] = bytes(end - start) if zeros else np.random.default_rng(start).bytes(end - start)
    file.write_bytes(data)
    (found, told), whole = views_in(file), views_in(recorded[0])[0]
    for track in open_recording(recorded[0])[1]:
        touched = sum(chunk.frames for chunk in track.chunks if chunk.place < end and start < chunk.end)
        own = found[track.camera]
        assert len(own) >= 4 * FRAMES - touched and all(whole[track.camera][n] == view for n, view in own.items())
        assert end == len(data) or ((track.camera in told) == (len(own) < 4 * FRAMES) and "cut short" not in told)


def test_a_zeroed_first_sector_loses_neither_the_rig_nor_the_other_cameras_frames(recorded, tmp_path):
    first = open_recording(recorded[0])[1][0].chunks[0]
    end = first.place + 100
    (tmp_path / "head.hullcap").write_bytes(bytes(end) + recorded[0].read_bytes()[end:])
    poses, told = replay(tmp_path / "head.hullcap")
    assert f"lost the views of cam01 from 0.00 to {first.last_s:.2f} s" in told
    assert [len(pose["cameras"]) for pose in poses] == [4] * first.frames + [5] * (4 * FRAMES - first.frames)


def test_damage_that_takes_every_cameras_start_or_end_is_told(recorded, tmp_path):
    data, file = recorded[0].read_bytes(), tmp_path / "ends.hullcap"
    first = open_recording(recorded[0])[1][0].chunks
    start, end = first[1].place, first[-1].place
    file.write_bytes(bytes(start) + data[start:end] + bytes(100) + data[data.rindex(b"\7\0\0\0hullcap") - 9 :])
    told = views_in(file)[1]
    assert f"cam05 from 0.00 to {first[0].last_s:.2f} s" in told
    assert f"lost any frames after {first[-2].last_s:.2f} s" in told


@given(st.floats(0.1, 1))
def test_a_recorder_goes_on_after_one_that_was_killed(recorded, share):
    data, file = recorded[0].read_bytes(), recorded[0].with_name("resumed.hullcap")
    studio, tracks, _ = open_recording(recorded[0])
    file.write_bytes(data[: max(int(share * len(data)), tracks[0].chunks[0].place)])
    writer, view = Recorder(file, studio.cameras), views_in(recorded[0])[0]["cam01"][0]
    writer.add(600, Moment(20.0, 1 / 30, {"cam01": view}))
    writer.close()
    found, told = views_in(file)
    assert found["cam01"][600].bits == view.bits and not told
    with file.open("rb") as stream:
        assert list(NonSeekingReader(stream, validate_crcs=True).iter_messages())


def test_keypoints_are_kept_and_count_towards_a_chunks_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_CHUNK_BYTES", 50_000)
    monkeypatch.setattr(chunks, "MAX_CHUNK_BYTES", 50_000)
    studio, file = open_recording(VERSION_1)[0], tmp_path / "crowd.hullcap"
    name, given = studio.cameras[0].name, [None, b"", *[bytes(16 * KEYPOINTS * MAX_PEOPLE_IN_VIEW)] * 20]
    start_recording(file, studio)
    writer = Recorder(file, studio.cameras)
    for frame, keypoints in enumerate(given):
        view = Silhouette(name, 0, 0.001, (16, 16), keypoints=keypoints)
        writer.add(frame, Moment(time=frame / 1000, period=0.001, views={name: view}))
    writer.close()
    assert [decode(data, Silhouette).keypoints for data in open_recording(file)[1][0].messages(print)] == given


def test_a_full_disk_keeps_what_was_written(simulated, recorded, tmp_path):
    file, room = tmp_path / "full.hullcap", recorded[0].stat().st_size * 3 // 4
    options = ("--publish", ANY_PORT, "--record", file, "--loop", 4)
    with room_for(room):
        result = hullcap("replay", simulated, *options)
    assert_refused(result, "full.hullcap", "keeps what it had")
    poses = replay(file)[0]
    assert len(poses) >= 30 and poses == recorded[1][: len(poses)]


def test_recordings_are_neither_overwritten_nor_misread(simulated, recorded, tmp_path):
    assert_refused(hullcap("replay", simulated, "--publish", ANY_PORT, "--record", recorded[0]), "never overwritten")
    (tmp_path / "junk.hullcap").write_bytes(b"junk")
    assert_refused(hullcap("replay", tmp_path / "junk.hullcap"), "junk.hullcap", "not a hullcap recording")
    (tmp_path / "new.hullcap").write_bytes(VERSION_1.read_bytes().replace(b"version\1\0\0\x001", b"version\1\0\0\x002"))
    assert_refused(hullcap("replay", tmp_path / "new.hullcap"), "version 2", "newer hullcap")


def spoilt(data, random):
    data = bytearray(data)
    for place in random.integers(0, len(data), random.integers(1, 4)):
        data[place] = random.choice([0, 255, ord("-"), ord("9"), random.integers(256)])
    return bytes(data)


def spoilt_rig(rig, random):
    rig = json.loads(rig)
    owner = rig["cameras"][0] if random.random() < 0.6 else rig
    odd = [None, -1, 0, 1e308, float("nan"), "x", [], [[]], {}, [0, 0], 10**30, True, rig["cameras"] * 20]
    owner[random.choice(list(owner))] = json.loads(json.dumps(odd[random.integers(len(odd))]))
    return json.dumps(rig).encode()


@settings(max_examples=300)
@given(st.integers(0, 2**32), st.sampled_from(["anywhere", "head", "rig", "messages"]))
def test_a_damaged_recording_gives_frames_or_one_error(tmp_path_factory, seed, where):
    random, data = np.random.default_rng(seed), VERSION_1.read_bytes()
    place = len(chunks.MAGIC)
    while (head := chunks.HEAD.unpack_from(data, place))[0] != (6 if where == "messages" else 12):
        place += chunks.HEAD.size + head[1]
    length = head[1]
    body = data[place + 9 : place + 9 + length]
    if where == "rig":
        start = body.index(b'{"fps"')
        rig = spoilt_rig(body[start:], random)
        entries = body[15 : start - 4] + struct.pack("<I", len(rig)) + rig
        body = body[:11] + struct.pack("<I", len(entries)) + entries
    elif where == "messages":  # With a checksum that fits.
        raw = spoilt(zstandard.decompress(body[44:])[: random.choice([90, 10**6])], random)
        packed = zstandard.compress(raw)
        body = (
            body[:16]
            + struct.pack("<QI", len(raw), zlib.crc32(raw))
            + body[28:36]
            + struct.pack("<Q", len(packed))
            + packed
        )
    data = (
        data[: place + 1]
        + struct.pack("<Q", len(body))
        + (spoilt(body, random) if where == "head" else body)
        + data[place + 9 + length :]
    )
    file = tmp_path_factory.getbasetemp() / "damaged.hullcap"
    file.write_bytes(spoilt(data, random) if where == "anywhere" else data)
    try:
        take = open_take(file)
    except InputError as error:
        assert str(file) in str(error)
    else:
        assert len(list(frames_of(take))) <= 13 and 0.1 <= take.studio.fps <= 1000
        assert all(np.isfinite(camera.centre).all() for camera in take.studio.cameras)
