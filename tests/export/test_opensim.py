"""Joint angles and virtual markers, against SciPy, OpenSim and Pose2Sim."""

import ast
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from importlib.util import find_spec
from io import BytesIO
from xml.etree import ElementTree

import c3d
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hullcap.export.joint_angles import LOCK_DEG, euler_angles, joint_angles
from hullcap.export.options import ExportOptions
from hullcap.export.tracks import Y_UP, Tracks
from hullcap.export.virtual_markers import CLUSTERS, with_virtual_markers
from hullcap.lab.bench.opensim_angles import inverse_kinematics, read_mot
from hullcap.pose.body import state_of
from hullcap.pose.reporting import person_of
from hullcap.protocol.messages import Pose
from hullcap.server.runs.exporting import export_poses
from support import ROOT, require

OPENSIM = ExportOptions(markers="opensim")
POSE2SIM, PANDAS = "0.10.49", "3.1.2"
FRAMES, GAP = 12, (0, 6, 7)
ARM_DOWN = (-90, 0, 0)


def person(scale=1.0, **turns):
    """Rotation vectors in degrees. A limb's is the left one's, and is mirrored to the right."""
    vectors = {bone: np.radians(turn) for bone, turn in turns.items()}
    vectors |= {f"left_{bone}": turn for bone, turn in vectors.items()}
    vectors |= {f"right_{bone}": np.radians(turn) * (-1, 1, -1) for bone, turn in turns.items()}
    return person_of(state_of((0.5, 1.0, 0.9), vectors, scale), 1.0)


def poses_of(people):
    return [Pose(frame, frame / 30, 1.0, [], [somebody]) for frame, somebody in enumerate(people)]


@pytest.fixture(scope="module")
def squat():
    """A tall person who faces backwards, bends every joint, and is at times not valid."""
    people = [
        person(
            1.1,
            pelvis=Rotation.from_euler("ZY", [150 + 50 * t, 20 * t], degrees=True).as_rotvec(degrees=True),
            spine=(10 * t, 15 * t, 10 * t),
            head=(10 * t, 10 * t, 20 * t),
            thigh=(10 * t, -70 * t, 10 * t),
            shin=(0, 5 + 80 * t, 0),
            foot=(0, -15 * t, 0),
            upper_arm=(-60, 0, -30 * t),
            forearm=(0, 0, -20 - 60 * t),
            hand=(-30 * t, 0, 10 * t),
        )
        for t in np.linspace(0, 1, FRAMES)
    ]
    return poses_of(replace(somebody, valid=frame not in GAP) for frame, somebody in enumerate(people))


@pytest.mark.parametrize(
    ("turns", "expected"),
    [
        ({}, {}),
        ({"pelvis": (0, 10, 0)}, {"pelvis_tilt": -10, "pelvis_anterior_tilt": 10}),
        ({"pelvis": (10, 0, 0)}, {"pelvis_list": 10, "pelvis_obliquity": 10}),
        ({"pelvis": (0, 0, 100)}, {"pelvis_rotation": 100, "pelvis_heading": 100}),
        ({"spine": (0, 20, 0), "head": (0, 0, 30)}, {"lumbar_extension": -20, "neck_rotation": 30}),
        ({"thigh": (0, -100, 0), "shin": (0, 120, 0)}, {"hip_flexion": 100, "knee_angle": 120}),
        ({"thigh": (20, 0, 0), "foot": (0, -10, 0)}, {"hip_adduction": -20, "ankle_angle": 10}),
        ({"thigh": (0, 0, 20), "foot": (-10, 0, 0)}, {"hip_rotation": -20, "ankle_inversion": 10}),
        ({"forearm": (0, 0, -100), "hand": (-30, 0, 0)}, {"elbow_flex": 100, "wrist_flex": 30}),
        ({"hand": (0, 0, 20)}, {"wrist_dev": 20}),
        ({"upper_arm": (-30, 0, 0)}, {"arm_add": -60, "shoulder_elevation": 60}),
        (
            {"upper_arm": (0, 0, -90)},
            {"arm_flex": 90, "arm_rot": 90, "shoulder_plane": 90, "shoulder_elevation": 90},
        ),
    ],
)
def test_each_angle_has_its_zero_and_its_sign_on_both_sides(turns, expected):
    angles = joint_angles(Tracks(poses_of([person(**{"upper_arm": ARM_DOWN} | turns)]), BytesIO())[0])
    for name in angles.keys() - {"pelvis_tx", "pelvis_ty", "pelvis_tz"}:
        assert angles[name][0] == pytest.approx(
            expected.get(name.removesuffix("_r").removesuffix("_l"), 0), abs=0.02
        ), name


@given(st.sampled_from(["ZXY", "YXZ", "YXY"]), st.sampled_from([0, 90, -90, 180, 40, 89.7]), st.integers(0, 1000))
def test_angles_give_back_the_rotation_without_whole_turns_even_at_gimbal_lock(sequence, middle, seed):
    path = np.cumsum(np.random.default_rng(seed).normal(0, (40, 10, 40), (40, 3)), axis=0)
    path[:, 1] += middle - path[seed % 40, 1]
    turns = Rotation.from_euler(sequence, path, degrees=True)
    angles = euler_angles(turns.as_matrix(), sequence)
    errors = (Rotation.from_euler(sequence, angles, degrees=True) * turns.inv()).magnitude()
    assert np.degrees(errors).max() <= LOCK_DEG and np.abs(np.diff(angles, axis=0)).max() <= 180 + 1e-6


def test_markers_are_fixed_to_their_segments_and_not_in_line(squat):
    track = with_virtual_markers(Tracks(squat, BytesIO())[0])
    assert np.isnan(track.points[list(GAP)]).all() and len(set(track.names)) == len(track.names) == 19 + 3 * 15
    for segment, cluster in CLUSTERS.items():
        a, b, c = (track.points[track.present, track.names.index(f"{segment}_{name}")] for name in cluster.markers)
        turns = Rotation.from_quat(track.rotations[track.present, track.bones.index(segment)])
        normals = turns.inv().apply(np.cross(b - a, c - a))
        assert np.allclose(normals, normals[0]) and np.linalg.norm(normals[0]) > 0.003


@pytest.mark.filterwarnings("ignore:.*(analog|parameter)")
def test_set_ups_name_only_their_neighbours_and_a_c3d_has_the_markers(squat, tmp_path):
    written = export_poses(lambda: squat, tmp_path / "a & b.trc", OPENSIM)
    assert set(written) == set(tmp_path.iterdir())
    elements = [each for file in written if file.suffix == ".xml" for each in ElementTree.parse(file).iter()]
    named = {element.text for element in elements if element.tag.endswith("_file")}
    assert named - {file.name for file in written} == {"model.osim", "a & b.scaled.osim", "a & b.ik.mot"}
    (file,) = export_poses(lambda: squat, tmp_path / "out.c3d", OPENSIM)
    with file.open("rb") as stream:
        assert "left_thigh_front" in [name.strip() for name in c3d.Reader(stream).point_labels]


def test_both_of_opensims_readers_take_the_table(squat, tmp_path):
    require(find_spec("opensim"), "opensim")
    code = """
import sys, opensim
storage, table = opensim.Storage(sys.argv[1]), opensim.TimeSeriesTable(sys.argv[1])
print(storage.getSize(), storage.isInDegrees(), table.getNumRows(), table.getDependentColumn("knee_angle_l")[8])
"""
    (file,) = export_poses(lambda: squat, tmp_path / "out.mot")
    result = subprocess.run([sys.executable, "-c", code, file], capture_output=True, text=True, cwd=tmp_path)
    assert result.stdout.split()[-4:-1] == ["9", "True", "9"], result.stderr
    assert float(result.stdout.split()[-1]) == pytest.approx(85, abs=0.01)
    assert np.allclose(read_mot(file)["time"], np.delete(np.arange(FRAMES), GAP) / 30, atol=1e-6)


def fetched(name, pattern, *arguments):
    """What pip has put into a folder of the cache."""
    folder = ROOT / ".cache" / name
    if not list(folder.glob(pattern)):
        subprocess.run([sys.executable, "-m", "pip", *arguments, folder, "--no-deps", "--quiet"], capture_output=True)
    require(list(folder.glob(pattern)), f"{name} from PyPI")
    return next(folder.glob(pattern))


@pytest.fixture(scope="module")
def pose2sim():
    with zipfile.ZipFile(fetched(f"pose2sim-{POSE2SIM}", "*.whl", "download", f"pose2sim=={POSE2SIM}", "-d")) as wheel:
        yield wheel


@pytest.mark.slow
def test_opensim_scales_its_model_and_finds_the_tables_angles(squat, pose2sim, tmp_path):
    model = pose2sim.extract("Pose2Sim/OpenSim_Setup/Model_Pose2Sim_simple.osim", tmp_path)
    trc = export_poses(lambda: squat, tmp_path / "my squat.trc", OPENSIM)[0]
    found = inverse_kinematics(trc, model, "pose2sim")
    table = read_mot(export_poses(lambda: squat, tmp_path / "out.mot")[0])
    assert np.allclose(found["time"], table["time"], atol=1e-5)
    for name in found.keys() & table.keys():
        limit = 0.02 if name[-3:] in ("_tx", "_ty", "_tz") else 3 if name.startswith(("pelvis", "hip", "knee")) else 12
        assert np.abs((found[name] - table[name] + 180) % 360 - 180).max() < limit, name


@pytest.mark.slow
def test_pose2sims_own_reader_finds_every_point(squat, pose2sim, tmp_path):
    """Only that function is run, since its module imports all of Pose2Sim's dependencies."""
    pandas = fetched(f"pandas-{PANDAS}", "pandas", "install", f"pandas=={PANDAS}", "--no-compile", "--target")
    module = ast.parse(pose2sim.read("Pose2Sim/common.py"))
    reader = next(node for node in module.body if getattr(node, "name", "") == "read_trc")
    code = f"""
import json, sys
sys.path.append(sys.argv[1])
import numpy as np, pandas as pd
{ast.unparse(reader)}
for table, frames, times, names, _ in map(read_trc, sys.argv[2:]):
    print(json.dumps([table.to_numpy().tolist(), frames.tolist(), times.tolist(), names]))
"""
    files = [export_poses(lambda: squat, tmp_path / f"{o.markers}.trc", o)[0] for o in (ExportOptions(), OPENSIM)]
    result = subprocess.run([sys.executable, "-c", code, pandas.parent, *files], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    joints = Tracks(squat, BytesIO())[0]
    expected = [(joints, np.arange(FRAMES)), (with_virtual_markers(joints), np.flatnonzero(joints.present))]
    for line, (track, slots) in zip(result.stdout.splitlines(), expected, strict=True):
        table, frames, times, names = json.loads(line)
        assert names == track.names and frames == list(slots + 1) and np.allclose(times, slots / 30, atol=1e-6)
        points = np.reshape(table, (len(slots), -1, 3))
        assert np.allclose(points, track.points[slots] @ Y_UP.T, atol=1e-4, equal_nan=True)
