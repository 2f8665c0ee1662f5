"""Reading avatars, and refusing what is not one."""

import copy
import os
import random
import struct

import numpy as np
import pytest
from avatars import FIGURES, Figure, document_of, glb, write_vrm
from marionette import messages_of, performer, transforms
from nonsense import ROUNDS

from hullcap.config.errors import InputError
from hullcap.export.retargeting import Retargeting
from hullcap.export.vmc import datagrams
from hullcap.export.vrm import MAX_NODES, read_avatar
from support import assert_refused, free_endpoint, hullcap, posix_only


@pytest.mark.parametrize("name", FIGURES)
def test_joints_are_read_in_our_axes(tmp_path, name):
    avatar, joints = read_avatar(write_vrm(tmp_path / "a.vrm", FIGURES[name])), FIGURES[name].joints()
    assert len(avatar.index) == len(joints)
    for bone, (_, (left, up, ahead)) in joints.items():
        assert np.allclose(avatar.joint(bone[0].upper() + bone[1:]), (ahead, left, up)), bone


def bones_of(document):
    return document["extensions"]["VRMC_vrm"]["humanoid"]["humanBones"]


def node_of(document, bone):
    return document["nodes"][bones_of(document)[bone]["node"]]


def stack(document, count, **fields):
    """Puts a chain of nodes above the hips."""
    first = len(document["nodes"])
    document["nodes"] += [{"children": [first + at - 1 if at else 0], **fields} for at in range(count)]


SPOILERS = {
    "not a VRM": lambda d: d.pop("extensions"),
    "no node for the bone leftHand": lambda d: bones_of(d).pop("leftHand"),
    "no node for the bone neck": lambda d: bones_of(d)["neck"].update(node=999),
    "are the same node": lambda d: bones_of(d).update(head=bones_of(d)["neck"]),
    "cycle": lambda d: node_of(d, "head").update(children=[0]),
    "a child twice": lambda d: node_of(d, "head").update(children=[1]),
    "not a node": lambda d: node_of(d, "head").update(children=[-1]),
    "not directly below": lambda d: bones_of(d).update(head=bones_of(d)["neck"], neck=bones_of(d)["head"]),
    "translation is not 3 numbers": lambda d: node_of(d, "spine").update(translation=[0, float("nan"), 0]),
    "mirrored": lambda d: node_of(d, "spine").update(matrix=np.diag([-1, 1, 1, 1]).ravel().tolist()),
    "scales multiply": lambda d: stack(d, 200, scale=[1e4] * 3),
    "more than 256 nodes": lambda d: stack(d, 5000),
    "limit is 100,000": lambda d: d["nodes"].extend([{}] * MAX_NODES),
    "faces backwards": lambda d: node_of(d, "hips").update(rotation=[0, 1, 0, 0]),
    "0 m long": lambda d: node_of(d, "leftFoot").update(translation=[0, 0, 0]),
    "T-pose": lambda d: node_of(d, "leftUpperArm").update(rotation=[0, 1, 0, 0]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("words", SPOILERS)
def test_a_bad_skeleton_is_refused(tmp_path, words):
    document, _ = document_of(Figure(1))
    SPOILERS[words](document)
    (tmp_path / "a.vrm").write_bytes(glb(document))
    with pytest.raises(InputError, match=rf"a\.vrm: .*{words}"):
        read_avatar(tmp_path / "a.vrm")


BAD_FILES = {
    "not a VRM": b"",
    "cut short": glb({"nodes": []})[:24],
    "damaged": glb(b"[" * 100_000),
    "no proper": glb([]),
    "limit is 16 MiB": struct.pack("<4sIII4s", b"glTF", 2, 0, 2**32 - 1, b"JSON"),
}


@pytest.mark.parametrize("words", BAD_FILES)
def test_a_bad_file_is_refused(tmp_path, words):
    (tmp_path / "a.vrm").write_bytes(BAD_FILES[words])
    with pytest.raises(InputError, match=rf"a\.vrm: .*{words}"):
        read_avatar(tmp_path / "a.vrm")


@posix_only
def test_what_is_not_a_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe.vrm")
    for path in (tmp_path, tmp_path / "pipe.vrm"):
        with pytest.raises(InputError, match="not a file"):
            read_avatar(path)
    endpoint = free_endpoint()
    result = hullcap("vmc", endpoint, "--to", endpoint.removeprefix("tcp://"), "--avatar", tmp_path / "gone.vrm")
    assert_refused(result, "gone.vrm", "No such file")


@posix_only
def test_the_meshes_are_not_read(tmp_path):
    os.truncate(write_vrm(tmp_path / "a.vrm", Figure(0)), 1 << 36)
    assert read_avatar(tmp_path / "a.vrm").leg_length() == pytest.approx(0.76)


def places_in(value):
    """Every list or dictionary within it, with each of its keys."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places_in(value[key])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["dwarf", "stilts"])
def test_a_spoilt_file_is_refused_or_gives_finite_bones(tmp_path, name):
    sound = {key: value for key, value in document_of(FIGURES[name])[0].items() if key in ("nodes", "extensions")}
    odd = [None, True, -1, 0, 1, 7, 1e-300, 1e-4, 9e3, -1e6, 10**400, float("inf"), "hips", [], [0], {}, [0, 0, 0]]
    rng, path, person, outcomes = random.Random(name), tmp_path / "a.vrm", performer(1), set()
    for _ in range(75 * ROUNDS):
        document = copy.deepcopy(sound)
        for holder, key in rng.sample(list(places_in(document)), rng.randint(1, 3)):
            holder[key] = rng.choice(odd)
        data = bytearray(glb(document))
        if rng.random() < 0.2:
            data[rng.randrange(rng.choice((20, len(data))))] = rng.randrange(256)
        path.write_bytes(data)
        try:
            retargeting = Retargeting(read_avatar(path))
        except InputError as error:
            assert "\n" not in str(error)
            outcomes.add("refused")
        else:
            assert np.isfinite(list(transforms(messages_of(datagrams(person, 0, retargeting))).values())).all()
            outcomes.add("read")
    assert outcomes == {"refused", "read"}
