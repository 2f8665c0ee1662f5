"""VRM files of our own making: figures of boxes, each box skinned to one bone."""

import itertools
import json
import struct
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
_FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
_TRIANGLES = np.array([(a, b, c, a, c, d) for a, b, c, d in _FACES]).ravel()
_FLOAT, _SHORT = 5126, 5123


@dataclass(frozen=True)
class Figure:
    """Lengths are in metres. It is laid out as a VRM 1, with +X on its left, +Y up and +Z ahead."""

    version: int
    thigh: float = 0.40
    shin: float = 0.36
    ankle: float = 0.09
    foot: float = 0.17
    trunk: float = 0.46
    arm: float = 0.50
    head: float = 0.22
    droop: float = 0.0
    """How far the limbs are from a T-pose, as a slope."""
    without: tuple[str, ...] = ()
    odd_nodes: bool = False
    """Every node is rotated and scaled at rest, some by a matrix, and there are nodes above and between the bones."""
    squash: float = 1.0
    """An uneven scale on the node above the hips."""

    def joints(self):
        """By name: its parent's name, and its place in the world."""
        hip, trunk = self.ankle + self.shin + self.thigh, self.trunk
        joints, parent = {}, None
        heights = {"hips": 0.1, "spine": 0.25, "chest": 0.5, "upperChest": 0.75, "neck": 1, "head": 1.15}
        for name, height in heights.items():
            joints[name], parent = (parent, (0, hip + height * trunk, 0.02 * np.sin(5 * height))), name
        for side, sign in (("left", 1), ("right", -1)):
            arm = {"Shoulder": (0.05 * trunk, hip + 0.92 * trunk, 0)} | {
                name: (0.3 * trunk + reach * self.arm, hip + 0.9 * trunk - self.droop * reach * self.arm, 0)
                for name, reach in {"UpperArm": 0, "LowerArm": 0.52, "Hand": 1}.items()
            }
            inner, outer = 0.18 * trunk, 0.18 * trunk + self.droop * hip / 4
            leg = {"UpperLeg": (inner, hip, 0), "LowerLeg": (outer, hip - self.thigh, self.droop * self.thigh / 8)}
            leg |= {"Foot": (outer, self.ankle, 0), "Toes": (outer, self.ankle / 3, 0.7 * self.foot)}
            for parent, limb in (("upperChest", arm), ("hips", leg)):
                for name, (x, y, z) in limb.items():
                    joints[side + name], parent = (parent, (sign * x, y, z)), side + name
        for gone in self.without:
            above = joints.pop(gone)[0]
            joints = {name: (above if parent == gone else parent, at) for name, (parent, at) in joints.items()}
        return {name: (parent, np.array(at)) for name, (parent, at) in joints.items()}

    def boxes(self):
        """By bone: eight corners in the world."""
        joints, boxes, girth = self.joints(), {}, 0.08 * self.trunk
        for name, (_, at) in joints.items():
            ends = np.array([at, *(place for parent, place in joints.values() if parent == name)])
            low, high = ends.min(0) - girth, ends.max(0) + girth
            if name == "head":
                low, high = at - np.multiply(self.head, (0.4, 0, 0.3)), at + np.multiply(self.head, (0.4, 1, 0.6))
            elif name.endswith("Foot"):
                low[1:], high[1:] = (0, -0.3 * self.foot), (self.ankle, self.foot)
            corners = low + _CORNERS * (high - low)
            if name.endswith(("Arm", "Leg", "Hand")):
                along = ends[-1] - at if len(ends) > 1 else 0.4 * (at - joints[joints[name][0]][1])
                turn = Rotation.align_vectors([along], [(1, 0, 0)])[0]
                corners = at + turn.apply((_CORNERS - (0, 0.5, 0.5)) * (np.linalg.norm(along), girth, girth))
            if not name.endswith("Toes"):
                boxes[name] = corners
        return boxes


_OPTIONAL = ("chest", "upperChest", "neck", "leftShoulder", "rightShoulder", "leftToes", "rightToes")
FIGURES = {
    "plain": Figure(0),
    "dwarf": Figure(0, 0.12, 0.16, 0.06, 0.12, 0.4, 0.6, 0.4, droop=0.2, without=("upperChest",), odd_nodes=True),
    "stilts": Figure(1, 0.55, 0.8, 0.16, 0.2, 0.4, 0.45, 0.2, droop=0.6, odd_nodes=True),
    "bare": Figure(1, without=_OPTIONAL, odd_nodes=True),
}


def _nodes(figure, facing):
    """The glTF nodes, and each one's matrix in the world."""
    rng, nodes, world, index = np.random.default_rng(1), [], [], {None: None}

    def add(name, parent, place, squash=1.0):
        above = np.eye(4) if parent is None else world[parent]
        turn = Rotation.random(random_state=rng) if figure.odd_nodes else Rotation.identity()
        scale = np.array([1, squash, 1]) * (rng.uniform(0.5, 2) if figure.odd_nodes else 1)
        local = np.eye(4)
        local[:3, :3], local[:, 3] = turn.as_matrix() * scale, np.linalg.solve(above, [*(facing * place), 1])
        node = {"translation": local[:3, 3].tolist(), "rotation": turn.as_quat().tolist(), "scale": scale.tolist()}
        if figure.odd_nodes and len(nodes) % 3 == 2:
            node = {"matrix": local.T.ravel().tolist()}
        if parent is not None:
            nodes[parent].setdefault("children", []).append(len(nodes))
        nodes.append(node | {"name": name})
        world.append(above @ local)
        return len(nodes) - 1

    for name, (parent, place) in figure.joints().items():
        above = index[parent]
        if figure.odd_nodes and name.endswith(("hips", "LowerArm", "Foot", "head")):
            above = add(f"above {name}", above, place + rng.normal(0, 0.1, 3), 1 if parent else figure.squash)
        index[name] = add(name, above, place)
    return nodes, np.array(world)


def document_of(figure):
    """The JSON chunk as a dictionary, and the binary chunk."""
    facing = np.array([1, 1, 1] if figure.version else [-1, 1, -1])
    nodes, world = _nodes(figure, facing)
    index, boxes = {node["name"]: number for number, node in enumerate(nodes)}, figure.boxes()
    corners = (np.concatenate(list(boxes.values())) * facing).astype("<f4")
    colours = [{"le": (0.9, 0.1, 0.1), "ri": (0.1, 0.2, 0.9)}.get(name[:2], (0.6, 0.6, 0.6)) for name in boxes]
    arrays = {
        "POSITION": ("VEC3", corners),
        "COLOR_0": ("VEC3", np.repeat(colours, 8, axis=0).astype("<f4")),
        "JOINTS_0": ("VEC4", np.repeat([(index[name], 0, 0, 0) for name in boxes], 8, axis=0).astype("<u2")),
        "WEIGHTS_0": ("VEC4", np.tile([1, 0, 0, 0], (len(corners), 1)).astype("<f4")),
        "indices": ("SCALAR", (8 * np.arange(len(boxes))[:, None] + _TRIANGLES).ravel().astype("<u2")),
        "binds": ("MAT4", np.linalg.inv(world).transpose(0, 2, 1).astype("<f4")),
    }
    binary, views, accessors = b"", [], []
    for kind, array in arrays.values():
        component = _FLOAT if array.dtype.kind == "f" else _SHORT
        accessors.append({"bufferView": len(views), "componentType": component, "count": len(array), "type": kind})
        views.append({"buffer": 0, "byteOffset": len(binary), "byteLength": array.nbytes})
        binary += array.tobytes()
    accessors[0] |= {"min": corners.min(0).tolist(), "max": corners.max(0).tolist()}
    attributes = {name: number for number, name in enumerate(arrays)}
    indices, binds = attributes.pop("indices"), attributes.pop("binds")

    if figure.version:
        meta = {"name": "boxes", "authors": ["hullcap"], "licenseUrl": "https://vrm.dev/licenses/1.0/"}
        bones = {name: {"node": index[name]} for name in figure.joints()}
        extensions = {"VRMC_vrm": {"specVersion": "1.0", "meta": meta, "humanoid": {"humanBones": bones}}}
    else:
        bones = [{"bone": name, "node": index[name]} for name in figure.joints()]
        extensions = {"VRM": {"specVersion": "0.0", "meta": {"title": "boxes"}, "humanoid": {"humanBones": bones}}}
    return {
        "asset": {"version": "2.0"},
        "extensionsUsed": list(extensions),
        "extensions": extensions,
        "scene": 0,
        "scenes": [{"nodes": [0, len(nodes)]}],
        "nodes": [*nodes, {"name": "boxes", "mesh": 0, "skin": 0}],
        "meshes": [{"primitives": [{"attributes": attributes, "indices": indices}]}],
        "skins": [{"joints": list(range(len(nodes))), "inverseBindMatrices": binds}],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(binary)}],
    }, binary


def glb(document, binary=b""):
    """`document` may be the JSON chunk's bytes."""
    text = document if isinstance(document, bytes) else json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(binary), b"BIN") + binary
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def write_vrm(path, figure):
    path.write_bytes(glb(*document_of(figure)))
    return path
