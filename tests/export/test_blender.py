"""BVH and glTF in Blender itself, and glTF in Khronos's validator."""

import numpy as np
import pytest
from animations import REAL_BONES, dancer, errors_mm, in_blender, turns_deg, validated
from scipy.spatial.transform import Rotation

from hullcap.export.bvh import write_bvh
from hullcap.export.gltf import write_glb

pytestmark = pytest.mark.slow

FRAMES = 40
NAMINGS = ("unity", "mixamo")


@pytest.fixture(scope="module")
def tracks():
    child = dancer(FRAMES, 0.6, absent=[*range(5), *range(15, 25), 39], id_=1, seed=1)
    return [dancer(FRAMES, settling=0.02), child]


@pytest.fixture(scope="module")
def files(tracks, tmp_path_factory):
    folder = tmp_path_factory.mktemp("animations")
    for naming in NAMINGS:
        write_bvh(tracks[0], folder / f"{naming}.bvh", skeleton=naming)
        write_glb(tracks, folder / f"{naming}.glb", skeleton=naming)
    return sorted(folder.iterdir())


@pytest.fixture(scope="module")
def imported(files):
    return dict(zip((file.name for file in files), in_blender(files, FRAMES), strict=True))


@pytest.mark.parametrize("suffix", ["bvh", "glb"])
@pytest.mark.parametrize("naming", NAMINGS)
def test_blender_plays_a_standing_skeleton_of_real_bones(tracks, imported, naming, suffix):
    track, armature = tracks[0], imported[f"{naming}.{suffix}"][0]
    names, matrices = list(armature["names"]), armature["matrices"]
    assert errors_mm(track, names, matrices[..., :3, 3]).max() < 10
    own = Rotation.from_quat(track.rotations.reshape(-1, 4)).as_matrix().reshape(FRAMES, -1, 3, 3)
    assert turns_deg(matrices[..., :3, :3]).max() < turns_deg(own).max() + 1
    assert set(names) == REAL_BONES if naming == "unity" else len(names) == 24 and "LeftUpLeg" in names
    rest = dict(zip(names, armature["rest"], strict=True))
    assert np.allclose(rest["LeftFoot"], [0.105, 0, 0.071], atol=0.004) and rest["LeftHand"][0] > 0.6


def test_the_skin_follows_the_bones_and_vanishes_with_its_person(tracks, imported):
    for track, armature, scale in zip(tracks, imported["unity.glb"], (1, 0.6), strict=True):
        low, high = armature["bounds"].swapaxes(0, 1)
        assert np.array_equal((high - low).max(1) > 1e-6, track.present)
        margins = np.array([track.points.min(1) - low, high - track.points.max(1)])[:, track.present]
        assert margins.min() > 0 and margins.max() < 0.25 * scale
        assert np.allclose(armature["rest_bounds"][:, 2], [0, 1.75 * scale], atol=[0.003, 0.03])


def test_the_validator_has_nothing_to_say(files, tmp_path):
    write_glb([dancer(1)], tmp_path / "still.glb")
    write_glb((dancer(3, 0.5 + n / 20, 0.1, id_=n, seed=n) for n in range(12)), tmp_path / "crowd.glb")
    assert not any(validated([*(file for file in files if file.suffix == ".glb"), *tmp_path.iterdir()]))
