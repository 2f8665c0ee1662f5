"""Reads the skeleton of a VRM 0 or VRM 1 file. It is a binary glTF, of which only the JSON chunk is read."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..config.camera import Floats
from ..config.errors import InputError
from ..config.rotations import quaternions, rotation_from_quaternion
from .avatar import HIERARCHY, LONG_BONES, OPTIONAL, Avatar, Node, parent_among

MAX_JSON_BYTES = 16 << 20
MAX_NODES = 100_000
MAX_SKELETON_NODES = 256
"""The bones that we drive, with the nodes above and between them."""
_MAX_NUMBER = 1e6
_MAX_SCALE = 1e4
"""And its inverse is the least: of a node, and of a node with all those above it."""
_LONG_BONE_M = (0.001, 100.0)
_MAX_FROM_T_POSE_DEG = 100

_HEADER = struct.Struct("<4sIII4s")  # Magic, version and length; then the first chunk's length and type.
_OURS_FROM_VRM1 = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])  # +Y is up, and it faces +Z.
_OURS_FROM_VRM0 = np.array([[0, 0, -1], [-1, 0, 0], [0, 1, 0]])  # It faces -Z.
_VRM_NAMES = {bone: bone[0].lower() + bone[1:] for bone in HIERARCHY}


class _Unusable(Exception):
    """Says why, without the file's name."""


def read_avatar(path: Path) -> Avatar:
    try:
        document = _json_chunk(path)
        nodes = _member(document, "nodes", list)
        if len(nodes) > MAX_NODES:
            raise _Unusable(f"it has {len(nodes):,} nodes, and the limit is {MAX_NODES:,}")
        humanoid, ours_from_file = _humanoid(document)
        with np.errstate(all="ignore"):  # What overflows is refused below.
            avatar = Avatar(_skeleton(nodes, _bones_by_node(humanoid, len(nodes)), ours_from_file))
        _check_hierarchy(avatar)
        _check_rest_pose(avatar)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except _Unusable as error:
        raise InputError(f"{path}: {error}") from None
    return avatar


def _json_chunk(path: Path) -> Any:
    if path.exists() and not path.is_file():  # Opening a pipe could wait for ever.
        raise _Unusable("not a file")
    with path.open("rb") as file:
        magic, version, _, length, kind = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size))
        if (magic, version, kind) != (b"glTF", 2, b"JSON"):
            raise _Unusable("not a VRM file: it does not begin as a binary glTF 2 does")
        if length > MAX_JSON_BYTES:
            raise _Unusable(f"its JSON chunk has {length:,} bytes, and the limit is {MAX_JSON_BYTES >> 20} MiB")
        chunk = file.read(length)
    if len(chunk) < length:
        raise _Unusable("the file is cut short")
    try:
        return json.loads(chunk.rstrip(b"\0").decode("utf-8-sig", errors="replace"))
    except (ValueError, RecursionError):
        raise _Unusable("its JSON chunk is damaged") from None


def _member(record: Any, key: str, kind: type) -> Any:
    """Empty if it is left out."""
    value = record.get(key, kind()) if isinstance(record, dict) else None
    if not isinstance(value, kind):
        raise _Unusable(f"its JSON chunk has no proper `{key}`")
    return value


def _humanoid(document: Any) -> tuple[dict[str, Any], Floats]:
    """The file's record of each humanoid bone, and the rotation from its axes to ours."""
    extensions = _member(document, "extensions", dict)
    if "VRMC_vrm" in extensions:
        return _member(_member(extensions["VRMC_vrm"], "humanoid", dict), "humanBones", dict), _OURS_FROM_VRM1
    if "VRM" in extensions:
        records = _member(_member(extensions["VRM"], "humanoid", dict), "humanBones", list)
        return {_member(record, "bone", str): record for record in records}, _OURS_FROM_VRM0
    raise _Unusable("a glTF file, but not a VRM: it has neither the extension VRM nor VRMC_vrm")


def _bones_by_node(humanoid: dict[str, Any], count: int) -> dict[int, str]:
    bones: dict[int, str] = {}
    for bone, name in _VRM_NAMES.items():
        record = humanoid.get(name)
        node = record.get("node", -1) if isinstance(record, dict) else -1
        if node == -1 and bone in OPTIONAL:
            continue
        if type(node) is not int or not 0 <= node < count:
            raise _Unusable(f"it has no node for the bone {name}")
        if bones.setdefault(node, bone) != bone:
            raise _Unusable(f"{_VRM_NAMES[bones[node]]} and {name} are the same node")
    return bones


def _parents(nodes: list[Any]) -> dict[int, int]:
    parents: dict[int, int] = {}
    for index, node in enumerate(nodes):
        for child in _member(node, "children", list):
            if type(child) is not int or not 0 <= child < len(nodes):
                raise _Unusable(f"node {index} has a child that is not a node")
            if child in parents:
                raise _Unusable(f"node {child} is a child twice")
            parents[child] = index
    return parents


def _skeleton(nodes: list[Any], bones: dict[int, str], ours_from_file: Floats) -> list[Node]:
    """The bones and every node above them, parents first."""
    parents, kept = _parents(nodes), {-1: -1}
    skeleton: list[Node] = []
    for index in bones:
        above: list[int] = []
        while index not in kept:
            if index in above:
                raise _Unusable(f"its nodes form a cycle, through node {index}")
            if len(skeleton) + len(above) == MAX_SKELETON_NODES:
                raise _Unusable(f"its skeleton has more than {MAX_SKELETON_NODES} nodes, which is the limit")
            above.append(index)
            index = parents.get(index, -1)
        for index in reversed(above):
            translation, rotation, scale = _transform(nodes[index], index)
            rotation = ours_from_file @ rotation @ ours_from_file.T
            ours = (ours_from_file @ translation, rotation, abs(ours_from_file) @ scale)
            kept[index] = len(skeleton)
            skeleton.append(Node(bones.get(index), kept[parents.get(index, -1)], *ours))
    return skeleton


def _transform(node: dict[str, Any], index: int) -> tuple[Floats, Floats, Floats]:
    """Its translation, rotation matrix and scale."""

    def numbers(key: str, default: list[float]) -> Floats:
        values = node.get(key, default)
        fits = isinstance(values, list) and len(values) == len(default)
        if not fits or not all(type(value) in (int, float) and abs(value) <= _MAX_NUMBER for value in values):
            raise _Unusable(f"node {index}'s {key} is not {len(default)} numbers of at most {_MAX_NUMBER:,.0f}")
        return np.array(values, float)

    if "matrix" in node:
        matrix = numbers("matrix", [0] * 16).reshape(4, 4).T
        translation, linear = matrix[:3, 3], matrix[:3, :3]
        scale = np.linalg.norm(linear, axis=0) * np.sign(np.linalg.det(linear))
        rotation = quaternions(linear / np.maximum(scale, 1 / _MAX_SCALE))
    else:
        translation, scale = numbers("translation", [0, 0, 0]), numbers("scale", [1, 1, 1])
        rotation = numbers("rotation", [0, 0, 0, 1])
    if not _is_usable(scale):
        raise _Unusable(f"node {index} is mirrored, or its scale is not from {1 / _MAX_SCALE:g} to {_MAX_SCALE:g}")
    return translation, rotation_from_quaternion(rotation), scale


def _is_usable(scales: Floats) -> bool:
    return bool(((scales >= 1 / _MAX_SCALE) & (scales <= _MAX_SCALE)).all())


def _check_hierarchy(avatar: Avatar) -> None:
    nearest: dict[int, str | None] = {-1: None}
    for index, node in enumerate(avatar.nodes):
        nearest[index] = node.bone or nearest[node.parent]
        if node.bone and nearest[node.parent] != (parent := parent_among(node.bone, set(avatar.index))):
            where = f"directly below {_VRM_NAMES[parent]}" if parent else "the topmost bone"
            raise _Unusable(f"{_VRM_NAMES[node.bone]} is not {where}")


def _check_rest_pose(avatar: Avatar) -> None:
    if not np.isfinite(avatar.world).all() or not _is_usable(np.linalg.svd(avatar.world[:, :3, :3])[1]):
        raise _Unusable(f"its nodes' scales multiply to more than {_MAX_SCALE:g}, or less than {1 / _MAX_SCALE:g}")
    if avatar.joint("LeftUpperLeg")[1] < avatar.joint("RightUpperLeg")[1]:
        raise _Unusable("it faces backwards: a VRM 0 must face -Z, and a VRM 1 +Z")
    shortest, longest = _LONG_BONE_M
    for bone, (_, direction) in LONG_BONES.items():
        length = np.linalg.norm(avatar.span(bone))
        if not shortest <= length <= longest:
            raise _Unusable(f"{_VRM_NAMES[bone]} is {length:.3g} m long, and not from {shortest:g} to {longest:g} m")
        if avatar.span(bone) @ direction < length * np.cos(np.radians(_MAX_FROM_T_POSE_DEG)):
            raise _Unusable(f"it does not rest in a T-pose: {_VRM_NAMES[bone]} points the wrong way")
