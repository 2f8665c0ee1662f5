"""glTF, played by the specification's rules. test_blender.py has the real readers."""

import json
import struct
import weakref
from dataclasses import replace

import numpy as np
import pytest
from animations import RATE, REAL_BONES, dancer, errors_mm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hullcap.export import glb, skeleton
from hullcap.export.gltf import write_glb
from hullcap.export.tracks import Y_UP, ExportError


class Player:
    def __init__(self, file):
        data = file.read_bytes()
        (length,) = struct.unpack_from("<I", data, 12)
        self.fields, self._buffer = json.loads(data[20 : 20 + length]), data[28 + length :]
        (animation,) = self.fields["animations"]
        self.curves = {}
        for channel in animation["channels"]:
            sampler, target = animation["samplers"][channel["sampler"]], channel["target"]
            self.curves[target["node"], target["path"]] = (
                self.read(sampler["input"])[:, 0],
                self.read(sampler["output"]),
            )

    def read(self, index):
        accessor = self.fields["accessors"][index]
        view, kind = self.fields["bufferViews"][accessor["bufferView"]], accessor["componentType"]
        data = self._buffer[view["byteOffset"] :][: view["byteLength"]]
        return np.frombuffer(data, {5121: "u1", 5123: "<u2", 5126: "<f4"}[kind]).reshape(accessor["count"], -1)

    def matrices(self, times):
        """By node, in the world, at the last key before each time."""
        world = {}

        def visit(index, outer):
            node, own = self.fields["nodes"][index], {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1]}
            for path, default in own.items():
                keys, values = self.curves.get((index, path), ([0], np.array([node.get(path, default)])))
                own[path] = values[np.maximum(np.searchsorted(keys, times + 1e-4) - 1, 0)]
            local = np.tile(np.eye(4), (len(times), 1, 1))
            local[:, :3, :3] = Rotation.from_quat(own["rotation"]).as_matrix() * own["scale"][:, None]
            local[:, :3, 3] = own["translation"]
            world[index] = outer @ local
            for child in node.get("children", []):
                visit(child, world[index])

        for root in self.fields["scenes"][0]["nodes"]:
            visit(root, np.eye(4))
        return world

    def person(self, index, frames):
        """The joints' names, their places in our axes, and the frames in which they are shown."""
        joints, world = self.fields["skins"][index]["joints"], self.matrices(np.arange(frames) / RATE)
        matrices = np.stack([world[joint] for joint in joints], axis=1)
        names = [self.fields["nodes"][joint]["name"] for joint in joints]
        return names, matrices[..., :3, 3] @ Y_UP, matrices[:, 0, :3, :3].any((1, 2))


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("gltf") / "out.glb"


def played(tracks, file, **options):
    write_glb(iter(tracks), file, **options)
    return Player(file)


@pytest.mark.parametrize("naming", ["unity", "mixamo"])
def test_everybody_moves_on_one_clock_in_their_own_size_and_colour(file, naming):
    tracks = [dancer(settling=0.02), dancer(scale=0.6, absent=range(20), id_=9, seed=1)]
    player = played(tracks, file, skeleton=naming)
    for index, (track, scale) in enumerate(zip(tracks, (1, 0.6), strict=True)):
        names, places, shown = player.person(index, 60)
        assert errors_mm(track, names, places).max() < 10 and np.array_equal(shown, track.present)
        assert naming == "mixamo" or set(names) == REAL_BONES
        skin = player.fields["meshes"][index]["primitives"][0]
        heights = player.read(skin["attributes"]["POSITION"])[:, 1]
        assert abs(heights.min()) < 0.003 and heights.max() == pytest.approx(1.75 * scale, abs=0.03)
    assert len({str(material["pbrMetallicRoughness"]) for material in player.fields["materials"]}) == 3


def test_the_mannequin_faces_outwards(file):
    player = played([dancer(1)], file)
    for part in player.fields["meshes"][0]["primitives"]:
        a, b, c = player.read(part["attributes"]["POSITION"])[player.read(part["indices"]).reshape(-1, 3).T]
        shares = np.einsum("ij,ij->i", a, np.cross(b, c)) / 6
        left = (a + b + c)[:, 0] > 0
        assert 0.002 < shares.sum() < 0.09 and shares[left].sum() == pytest.approx(shares[~left].sum(), rel=0.05)


@settings(max_examples=12)
@given(st.integers(0, 999), st.sets(st.integers(0, 39), min_size=1, max_size=9), st.integers(2, 9))
def test_any_comings_and_goings_in_any_blocks(file, seed, present, block):
    track = dancer(40, absent=set(range(40)) - present, seed=seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(skeleton, "BLOCK", block)
        player = played([track], file)
    names, places, shown = player.person(0, 40)
    bridged = {n for a in present for b in present if b - a - 1 <= 0.25 * RATE for n in range(a, b + 1)}
    assert set(np.flatnonzero(shown)) == bridged and errors_mm(track, names, places).max() < 0.5
    assert max(times[-1] for times, _ in player.curves.values()) == pytest.approx(39 / RATE)
    for (_, path), (times, values) in player.curves.items():
        assert times[0] >= 0 and (np.diff(times) > 0).all()
        assert path != "rotation" or ((values[1:] * values[:-1]).sum(1) >= 0).all()


def test_absence_takes_no_room(file):
    write_glb([dancer(10)], file)
    size = file.stat().st_size
    write_glb([dancer(2000, absent=range(10, 2000))], file)
    assert file.stat().st_size < size + 100


def test_one_track_is_held_at_a_time(file):
    alive = weakref.WeakValueDictionary()

    def make(id_):
        assert not alive
        alive[id_] = track = dancer(2, id_=id_)
        return track

    write_glb(map(make, range(3)), file)


def test_what_cannot_be_written_is_refused(tmp_path, monkeypatch):
    with pytest.raises(ExportError, match="no frame has a valid person"):
        write_glb([], tmp_path / "out.glb")
    with pytest.raises(ExportError, match="`tree` estimator"):
        write_glb([dancer(1), replace(dancer(1), bones=[])], tmp_path / "out.glb")
    for most in (1000, 10_000):  # Too few for the motion, and for the mannequin.
        monkeypatch.setattr(glb, "_MAX_BYTES", most)
        with pytest.raises(ExportError, match="4 GiB"):
            write_glb([dancer(10)], tmp_path / "out.glb")
    assert not list(tmp_path.iterdir())
