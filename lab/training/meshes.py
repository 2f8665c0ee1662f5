"""Skinned human meshes, moved by BVH motions whose joints have the names of the mesh's bones.

A mesh is an .npz with `vertices`, `faces`, `weights` (vertices, bones), `bones`, `pivots`, and the points `head`,
`left_hand` and `right_hand`, in metres, standing on +Y and facing +Z. The motions' rest pose must be a T-pose.
"""

import copy
import zipfile
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from ...config.camera import Floats
from ...config.errors import InputError
from ...pose import body
from ...pose.vectors import turn_between
from .bvh import WORLD_FROM_BVH, Motion

_JOINTS = {"shoulder": "Arm", "elbow": "ForeArm", "wrist": "Hand", "hand": "Hand"}
_JOINTS |= {"hip": "UpLeg", "knee": "Leg", "ankle": "Foot", "foot": "ToeBase"}
_BONE_OF = {"head": "Head", "neck": "Neck", "pelvis": "Hips"} | {
    f"{side}_{point}": side.title() + bone for side in ("left", "right") for point, bone in _JOINTS.items()
}


class Mesh:
    def __init__(self, path: Path) -> None:
        try:
            with np.load(path) as file:
                self._bones = file["bones"].tolist()
                self._pivots = dict(zip(self._bones, file["pivots"] @ WORLD_FROM_BVH.T, strict=True))
                rest = {
                    name: file[name] @ WORLD_FROM_BVH.T if name in file else self._pivots[_BONE_OF[name]]
                    for name in body.POINTS
                }
                vertices, weights = file["vertices"] @ WORLD_FROM_BVH.T, file["weights"].astype(np.float32)
                self.faces = file["faces"].astype(np.int32)
            self._point_bones = [self._bones.index(_BONE_OF[name]) for name in rest]
            if weights.shape != (len(vertices), len(self._bones)):
                raise ValueError("it needs a weight for each vertex and bone")
        except (OSError, EOFError, KeyError, ValueError, TypeError, MemoryError, zipfile.BadZipFile) as error:
            raise InputError(f"{path}: not a skinned mesh: {error}") from None
        rest["pelvis"] = (rest["left_hip"] + rest["right_hip"]) / 2
        self._points = np.c_[list(rest.values()), np.ones(len(rest))]
        self._vertices = np.c_[vertices, np.ones(len(vertices))].astype(np.float32)
        self._weights = weights / weights.sum(1, keepdims=True)
        self._straightened = dict.fromkeys(self._bones, np.eye(3))
        for side, outwards in (("Left", 1), ("Right", -1)):
            self._straighten([side + bone for bone in ("Arm", "ForeArm", "Hand")], np.array([0.0, outwards, 0]))
            self._straighten([side + bone for bone in ("UpLeg", "Leg", "Foot", "ToeBase")], np.array([0.0, 0, -1]))

    def _straighten(self, limb: list[str], direction: Floats) -> None:
        """Lays a limb's two long bones along a direction. What hangs on them follows."""
        for index in range(2):
            turn = self._straightened[limb[index]]
            turn = turn_between(turn @ (self._pivots[limb[index + 1]] - self._pivots[limb[index]]), direction) @ turn
            self._straightened |= dict.fromkeys(limb[index:], turn)

    def transforms(self, motion: Motion) -> Floats:
        """(frames, bones, 3, 4), with the hips at the origin."""
        if missing := set(self._bones) - set(motion.parents):
            raise InputError(f"a motion has no joint {min(missing)}, which the meshes need")
        placed: dict[str, Floats] = {}
        for bone, parent in motion.parents.items():
            if bone in self._bones:
                while parent and parent not in placed:  # The mesh lacks it, as most lack CMU's LHipJoint.
                    parent = motion.parents[parent]
                turn = motion.rotations[bone] @ self._straightened[bone]
                origin = placed[parent] @ np.r_[self._pivots[bone], 1] if parent else 0
                placed[bone] = np.concatenate([turn, (origin - turn @ self._pivots[bone])[..., None]], axis=-1)
        return np.stack([placed[bone] for bone in self._bones], axis=1)

    def points(self, transforms: Floats) -> Floats:
        """(..., points, 3), in the order of the body model's."""
        return (transforms[..., self._point_bones, :, :] @ self._points[..., None])[..., 0]

    def vertices(self, transforms: Floats) -> Floats:
        blended = (self._weights @ transforms.reshape(-1, 12).astype(np.float32)).reshape(-1, 3, 4)
        return np.einsum("vij,vj->vi", blended, self._vertices)

    @property
    def rest(self) -> tuple[Floats, Floats]:
        """The vertices and the points, as the mesh was made."""
        return self._vertices[:, :3], self._points[:, :3]

    def share_of(self, words: Sequence[str]) -> Floats:
        """For each vertex, its weight on the bones that have one of these words in their name."""
        return self._weights[:, [any(word in bone for word in words) for bone in self._bones]].sum(1)

    def thinned(self, spacing_m: float) -> Self:
        """With one vertex in each cell of a grid."""
        cells = np.c_[np.rint(self._vertices[:, :3] / spacing_m), self._weights.argmax(1)]
        _, kept, merged = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        mesh, faces = copy.copy(self), merged.ravel()[self.faces].astype(np.int32)
        mesh._vertices, mesh._weights, mesh._normals = self._vertices[kept], self._weights[kept], self._normals[kept]
        mesh.faces = faces[(faces != np.roll(faces, 1, axis=1)).all(1)]
        return mesh

    def inflated(self, distances_m: Floats) -> Self:
        """With each vertex moved outwards."""
        mesh = copy.copy(self)
        mesh._vertices = self._vertices.copy()
        mesh._vertices[:, :3] += distances_m[:, None] * self._normals
        return mesh

    @cached_property
    def _normals(self) -> Floats:
        a, b, c = self._vertices[self.faces.T, :3]
        normals = np.zeros((len(self._vertices), 3))
        np.add.at(normals, self.faces, np.cross(b - a, c - a)[:, None])
        return normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12)
