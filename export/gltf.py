"""Binary glTF 2.0: every person as a skinned mannequin, all in one animation on the take's clock."""

import colorsys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..config.rotations import quaternions, rotation_from_quaternion
from .glb import INDICES, VERTICES, Document
from .humanoid import NAMES
from .mannequin import mannequin
from .quaternions import dot, inverse, product, rotated, unit
from .skeleton import CHILDREN, Array, Joint, Offsets, blocks, check_track, joints_of
from .solving import fixed_offsets, solve
from .tracks import ExportError, Track

_BRIDGED_S = 0.25  # A gap no longer than this is interpolated, or each frame that a live run dropped would flicker.
_BYTES_A_FRAME = 4 * (1 + 3 + 4 * len(NAMES))
_FIRST_HUE, _HUE_STEP = 0.08, 0.381966  # Orange, and then by the golden angle, which never repeats a hue.
_SATURATION, _VALUE, _GAMMA = 0.62, 0.88, 2.2
_DARK = (0.03, 0.035, 0.045)


def write_glb(tracks: Iterable[Track], path: Path, skeleton: str = "unity") -> None:
    """Goes through the tracks once, and holds only one person's motion at a time."""
    with tempfile.TemporaryFile(dir=path.parent) as buffer:
        scene = _Scene(Document(buffer), skeleton)
        for track in tracks:
            scene.add_person(track)
            del track  # Before the next is made.
        scene.write(path)


class _Scene:
    def __init__(self, document: Document, naming: str) -> None:
        self._document, self._naming = document, naming
        self._roots: list[int] = []
        self._samplers: list[dict[str, Any]] = []
        self._channels: list[dict[str, Any]] = []
        self._shared: list[tuple[int, dict[str, int]]] = []
        """For each of the mannequin's surfaces, the triangles and the skinning, which are the same for everybody."""
        self._dark = self._material("Joints", _DARK)

    def add_person(self, track: Track) -> None:
        known = np.flatnonzero(track.present)
        self._document.check_room(len(known) * _BYTES_A_FRAME)
        check_track(track, ".glb")
        offsets, name = fixed_offsets(track), f"Person{track.id}"
        joints = joints_of(offsets, self._naming)
        axes = [_bone_axes(joint, offsets) for joint in joints]
        nodes, skin = self._skeleton(name, joints, axes)
        armature = self._document.add("nodes", name=name, children=nodes[:1])
        mesh = self._mesh(name, offsets, joints)
        self._roots += [armature, self._document.add("nodes", name=f"{name}Body", mesh=mesh, skin=skin)]

        times = self._document.accessor(known * track.period, bounded=True)
        root, rotations = _motion(track, known, offsets, joints, axes)
        self._animate(nodes[0], "translation", times, root)
        for index, values in rotations.items():
            self._animate(nodes[index], "rotation", times, values)
        changes, shown = _presence(known, len(track.points), track.period)
        times = self._document.accessor(changes, bounded=True)
        self._animate(armature, "scale", times, np.outer(shown, np.ones(3)), "STEP")

    def write(self, path: Path) -> None:
        if not self._roots:
            raise ExportError("no frame has a valid person")
        self._document.fields["scene"] = self._document.add("scenes", nodes=self._roots)
        self._document.add("animations", name="Take", samplers=self._samplers, channels=self._channels)
        self._document.write(path)

    def _skeleton(self, name: str, joints: list[Joint], axes: list[Array]) -> tuple[list[int], int]:
        """Each joint's node, in the rest pose, and their skin."""
        first, binds = len(self._document.fields.get("nodes", ())), np.tile(np.eye(4), (len(joints), 1, 1))
        nodes = list(range(first, first + len(joints)))
        for index, joint in enumerate(joints):
            back = inverse(axes[joint.parent]) if index else np.array([0.0, 0, 0, 1])
            children = [node for node, other in zip(nodes, joints, strict=True) if other.parent == index]
            self._document.add(
                "nodes",
                name=joint.name,
                translation=rotated(back, joint.offset).tolist(),
                rotation=product(back, axes[index]).clip(-1, 1).tolist(),
                **({"children": children} if children else {}),
            )
            binds[index, :3, :3] = rotation_from_quaternion(axes[index])
            binds[index, :3, 3] = joint.offset + (binds[joint.parent, :3, 3] if index else 0)
        matrices = self._document.accessor(np.linalg.inv(binds).swapaxes(1, 2))  # Columns come first.
        return nodes, self._document.add("skins", name=name, joints=nodes, skeleton=first, inverseBindMatrices=matrices)

    def _mesh(self, name: str, offsets: Offsets, joints: list[Joint]) -> int:
        accessor, surfaces = self._document.accessor, mannequin(offsets)
        joint_of_bone = np.array([[joint.node for joint in joints].index(bone) for bone in NAMES])
        for surface in surfaces[len(self._shared) :]:
            skinning = {"JOINTS_0": accessor(joint_of_bone[surface.bones], "u1", VERTICES)}
            skinning["WEIGHTS_0"] = accessor(surface.weights, "f4", VERTICES)
            self._shared.append((accessor(surface.triangles.ravel(), "u2", INDICES), skinning))
        hue = (_FIRST_HUE + _HUE_STEP * len(self._document.fields.get("meshes", ()))) % 1
        own = self._material(name, [part**_GAMMA for part in colorsys.hsv_to_rgb(hue, _SATURATION, _VALUE)])
        primitives = []
        for surface, (triangles, skinning), material in zip(surfaces, self._shared, (own, self._dark), strict=True):
            shape = {"POSITION": accessor(surface.positions, "f4", VERTICES, bounded=True)}
            shape["NORMAL"] = accessor(surface.normals, "f4", VERTICES)
            primitives.append({"attributes": shape | skinning, "indices": triangles, "material": material})
        return self._document.add("meshes", name=f"{name}Body", primitives=primitives)

    def _material(self, name: str, colour: Iterable[float]) -> int:
        finish = {"baseColorFactor": [*colour, 1], "metallicFactor": 0, "roughnessFactor": 0.55}
        return self._document.add("materials", name=name, pbrMetallicRoughness=finish)

    def _animate(self, node: int, path: str, times: int, values: Array, interpolation: str = "LINEAR") -> None:
        self._channels.append({"sampler": len(self._samplers), "target": {"node": node, "path": path}})
        self._samplers.append(
            {"input": times, "output": self._document.accessor(values), "interpolation": interpolation}
        )


def _bone_axes(joint: Joint, offsets: Offsets) -> Array:
    """The joint's rotation at rest: +Y runs along the bone, as Blender draws bones, and +X stays level."""
    along = unit(offsets[CHILDREN[joint.bone][0]] if joint.end is None else joint.end)
    if joint.parent < 0:
        along = np.array([0.0, 1, 0])
    hint = np.array([0, 0, np.sign(along[0])]) if abs(along[0]) > 0.7 else np.array([1.0, 0, 0])
    across = unit(hint - dot(hint, along) * along)
    return quaternions(np.c_[across, along, np.cross(across, along)])


def _motion(
    track: Track, known: Array, offsets: Offsets, joints: list[Joint], axes: list[Array]
) -> tuple[Array, dict[int, Array]]:
    """The root's places (frames, 3), and for each joint that turns, its rotations (frames, 4) within its parent."""
    root = np.empty((len(known), 3), np.float32)
    rotations = {n: np.empty((len(known), 4), np.float32) for n, joint in enumerate(joints) if joint.node in NAMES}
    for rows in blocks(np.arange(len(known))):
        places, turns = solve(track, known[rows], offsets)
        root[rows] = places.T
        for index, values in rotations.items():
            joint = joints[index]
            local = product(turns[joint.bone], axes[index][:, None])
            if index:
                local = product(inverse(product(turns[joints[joint.parent].bone], axes[joint.parent][:, None])), local)
            # A quaternion and its negative are one rotation; a player that blends them plainly needs the nearer one.
            before = np.c_[values[rows[0] - 1] if rows[0] else local[:, 0], local[:, :-1]]
            values[rows] = (local * np.cumprod(np.where(dot(before, local) < 0, -1, 1))).T
    return root, rotations


def _presence(known: Array, slots: int, period: float) -> tuple[Array, Array]:
    """The times at which a person comes or goes, half-way between frames, and whether they are then shown.

    The first is the take's start and the last its end, so that the animation is as long as the take.
    """
    gaps = np.flatnonzero((np.diff(known) - 1) * period > _BRIDGED_S)
    comings, goings = known[np.r_[0, gaps + 1]] - 0.5, known[np.r_[gaps, -1]] + 0.5
    changes = np.sort(np.r_[comings, goings])
    keys = np.unique(np.clip(np.r_[0, changes, slots - 1], 0, slots - 1))
    times = (keys * period).astype(np.float32)
    distinct = np.r_[times[:-1] < times[1:], True]
    return times[distinct], np.searchsorted(changes, keys[distinct], "right") % 2
