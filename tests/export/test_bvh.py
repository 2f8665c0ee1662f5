"""BVH, read back by pybvh."""

import io
from dataclasses import replace

import numpy as np
import plain_bvh
import pybvh
import pytest
from animations import RATE, REAL_BONES, dancer, errors_mm, track_of
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from hullcap.export import skeleton
from hullcap.export.bvh import STYLES, write_bvh
from hullcap.export.decimals import lines_of
from hullcap.export.tracks import Y_UP, ExportError
from hullcap.pose import body

MIXAMO_CHAINS = ["Hips Spine Spine1 Spine2 Neck Head"] + [
    chain.replace("*", side)
    for side in ("Left", "Right")
    for chain in ("Spine2 *Shoulder *Arm *ForeArm *Hand *HandMiddle1", "Hips *UpLeg *Leg *Foot *ToeBase")
]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("bvh") / "out.bvh"


def read_back(track, file, **options):
    """The file, and its joints in our axes."""
    write_bvh(track, file, **options)
    bvh = pybvh.read_bvh_file(file, world_up="+y")
    return bvh, bvh.joint_positions() @ Y_UP


def rows_of(file):
    return np.loadtxt(io.StringIO(file.read_text().split("Frame Time:")[1]), skiprows=1, ndmin=2)


@pytest.mark.parametrize("naming", ["unity", "mixamo"])
@pytest.mark.parametrize("style", STYLES)
def test_joints_are_where_the_poses_have_them_and_gaps_are_held(file, style, naming):
    track = dancer(settling=0.02, absent=[0, 5])
    bvh, places = read_back(track, file, style=style, skeleton=naming)
    errors = errors_mm(track, bvh.joint_names, places)
    assert bvh.frame_count == 60 and bvh.frame_time == pytest.approx(1 / RATE)
    assert errors.max() < {"fixed": 10, "exact": 1, "rigid": 50}[style] and (style == "fixed" or errors[-1].max() < 1)
    assert np.array_equal(places[0], places[1]) and np.array_equal(places[4], places[5])
    assert any("Size" in name for name in bvh.joint_names) == (style == "exact")


@pytest.mark.parametrize("style", ["fixed", "rigid"])
def test_only_real_bones_by_the_names_that_retargeters_know(file, style):
    track = dancer(3, settling=0.05)
    assert set(read_back(track, file, style=style)[0].joint_names) == REAL_BONES
    nodes = read_back(track, file, style=style, skeleton="mixamo")[0].nodes
    links = {(node.parent.name, node.name) for node in nodes[1:] if not node.is_end_site()}
    assert links == {link for chain in MIXAMO_CHAINS for link in zip(chain.split(), chain.split()[1:], strict=False)}


@pytest.mark.parametrize("scale", [0.6, 1.0])
def test_the_rest_pose_is_a_t_that_stands_on_the_floor(file, scale):
    rest = {None: 0}
    for node in read_back(dancer(2, scale), file)[0].nodes:
        rest[node.name] = node.offset + rest[node.parent and node.parent.name]
    assert np.allclose(rest["LeftFoot"] / scale, [0.105, 0.071, 0], atol=0.001)
    assert 0 < rest["RightToes"][1] < 0.035 * scale and rest["RightToes"][2] > 0.1 * scale
    assert np.allclose(rest["LeftHand"] - rest["LeftUpperArm"], [0.495 * scale, 0, 0], atol=0.001)
    assert max(np.ravel(place)[-2:][0] for place in rest.values()) == pytest.approx(1.75 * scale, abs=0.01)


@pytest.mark.parametrize("bend", [0.0, 0.05, 0.5])
def test_planted_feet_stay_put_and_knees_do_not_pop_while_the_size_settles(file, bend):
    turns = {f"{side}_{b}": (0, k * bend, 0) for side in ("left", "right") for b, k in (("thigh", -1), ("shin", 2))}
    states = [body.state_of((0, 0, 0), turns, 1 + 0.03 * 0.9**frame) for frame in range(40)]
    for state in states:
        state[body.POSITION] -= body.posed(state).points["left_foot"]
    track = track_of(states)
    bvh, places = read_back(track, file)
    moves = {name: 1e3 * np.ptp(places[:, index], axis=0).max() for index, name in enumerate(bvh.joint_names)}
    assert moves["LeftToes"] < 0.5 and moves["LeftLowerLeg"] < 30  # In the poses it moves by 15.
    assert np.abs(np.diff(rows_of(file)[:, 3:], axis=0)).max() < 2.5


def test_angles_run_on_through_whole_turns_and_deep_bends(file, monkeypatch):
    monkeypatch.setattr(skeleton, "BLOCK", 7)
    steps = np.linspace(0, 1, 60)
    turns = [{"pelvis": (0, 0, 12 * t), "left_shin": (0, 2.7 * t, 0), "left_forearm": (0, 0, -2.6 * t)} for t in steps]
    write_bvh(track_of([body.state_of((0, 0, 1), turn) for turn in turns]), file)
    angles = rows_of(file)[:, 3:]
    assert np.abs(np.diff(angles, axis=0)).max() < 13
    assert np.allclose(np.sort(np.ptp(angles, axis=0))[-3:], np.degrees([2.6, 2.7, 12]), atol=0.5)


@settings(max_examples=12)
@given(st.integers(0, 999), st.floats(0.5, 1.3), st.sampled_from([0, 0.01, 0.1]), st.integers(1, 20), st.integers(2, 9))
def test_any_dance_in_any_blocks(file, seed, scale, settling, frames, block):
    track = dancer(frames, scale, settling, absent=range(1 + seed % 9, 8), seed=seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(skeleton, "BLOCK", block)
        for style in ("exact", "rigid"):
            plain_bvh.write_bvh(track, file, rigid=style == "rigid")
            expected = file.read_text().replace("-0.00000", "0.00000")  # Rounding decides a zero's sign.
            write_bvh(track, file, style)
            assert file.read_text().replace("-0.00000", "0.00000") == expected
        bvh, places = read_back(track, file)
    errors = errors_mm(track, bvh.joint_names, places)
    assert errors.max() < 0.5 + 2000 * settling
    assert errors[:, [track.names.index(f"{side}_foot") for side in ("left", "right")]].max() < 0.2 + 50 * settling


@given(
    arrays(
        float,
        array_shapes(min_dims=2, max_dims=2),
        elements=st.floats(-1e-4, 1e-4) | st.floats(-2e8, 2e8) | st.integers(-(10**10), 10**10).map(lambda n: n / 2e5),
    )
)
def test_numbers_are_written_as_numpy_writes_them(table):
    np.savetxt(expected := io.BytesIO(), table, "%.5f")
    assert lines_of(table) == expected.getvalue()


@pytest.mark.parametrize("style", STYLES)
def test_bad_tracks_are_refused_before_anything_is_written(tmp_path, style):
    track = dancer(4)
    third = (np.arange(4) == 2)[:, None, None]
    for words, changes in {
        "`tree` estimator": {"bones": []},
        "lacks left_foot": {"bones": [bone.replace("left_foot", "tail") for bone in track.bones]},
        "in no frame": {"points": track.points * np.nan},
        "s apart": {"period": 1e-12},
        "km away, 0.08 s into": {"points": track.points + 1e17 * third},
        "no unit quaternion, 0.08 s into": {"rotations": track.rotations * ~third},
        "bone shorter": {"rest": track.rest * ~third},
    }.items():
        with pytest.raises(ExportError, match=words):
            write_bvh(replace(track, **changes), tmp_path / "out.bvh", style)
    with pytest.raises(ExportError, match="unity or mixamo"):
        write_bvh(track, tmp_path / "out.bvh", style, "unreal")
    with pytest.raises(ExportError, match="no style"):
        write_bvh(track, tmp_path / "out.bvh", style.upper())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("style", STYLES)
def test_points_that_contradict_the_rotations_still_give_numbers(file, style):
    track = dancer(8)
    write_bvh(replace(track, points=np.random.default_rng(0).normal(size=track.points.shape)), file, style)
    assert np.isfinite(rows_of(file)).all()
