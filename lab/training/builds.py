"""Skinned meshes of many builds, from small children to the elderly, made with the `anny` package."""

import importlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...config.camera import Floats
from ...config.errors import InputError
from ...pose.models import Arrays

_BVH_FROM_ANNY = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])  # Its people stand on +Z and face -Y.
# Each is drawn evenly from this part of anny's range of 0 to 1. Its adults begin at an age of 2/3.
_PHENOTYPES = {"gender": (0, 1), "muscle": (0.1, 0.9), "weight": (0.05, 1), "height": (0.2, 0.6), "proportions": (0, 1)}
_CHILD_AGES, _ADULT_AGES, _CHILDREN = (0.2, 0.6), (0.62, 1), 0.3
_RIGID = ("HipJoint", "Thumb", "Finger")  # Such bones move with their parents.
_FINGERS_FROM = 0.6  # Of the hand's length.


def builds(count: int, seed: int) -> Iterator[Arrays]:
    """As `Mesh` reads them."""
    try:
        model: Any = importlib.import_module("anny").Anny(rig="cmu_mb")
    except ImportError:
        raise InputError("making bodies needs the anny package, which brings PyTorch: pip install anny") from None
    random, (bones, weights) = np.random.default_rng(seed), _skinning(model)
    for _ in range(count):
        ranges = _PHENOTYPES | {"age": _CHILD_AGES if random.random() < _CHILDREN else _ADULT_AGES}
        made = model(phenotype_kwargs={name: random.uniform(low, high) for name, (low, high) in ranges.items()})
        vertices, pivots = (made[key][0].numpy() @ _BVH_FROM_ANNY.T for key in ("rest_vertices", "rest_bone_heads"))
        pivots, floor = pivots[[model.bone_labels.index(bone) for bone in bones]], [0, vertices[:, 1].min(), 0]
        mesh = {"vertices": vertices - floor, "pivots": pivots - floor, "weights": weights, "bones": np.array(bones)}
        yield mesh | {"faces": model.faces.numpy().astype(np.int32)} | _extremities(mesh)


def _skinning(model: Any) -> tuple[list[str], Floats]:
    owners: list[str] = []
    for name, parent in zip(model.bone_labels, model.bone_parents, strict=True):
        owners.append(owners[parent] if any(word in name for word in _RIGID) else name)
    bones = list(dict.fromkeys(owners))
    columns = np.array([bones.index(owner) for owner in owners])[model.vertex_bone_indices.numpy()]
    weights = np.zeros((len(columns), len(bones)), np.float32)
    np.add.at(weights, (np.arange(len(columns))[:, None], columns), model.vertex_bone_weights.numpy())
    return bones, weights


def _extremities(mesh: Arrays) -> Arrays:
    bones = mesh["bones"].tolist()
    head = mesh["vertices"][mesh["weights"][:, bones.index("Head")] > 0.5]
    found = {"head": (head.min(0) + head.max(0)) / 2}
    for side in ("left", "right"):
        bone = bones.index(f"{side.title()}Hand")
        hand = mesh["vertices"][mesh["weights"][:, bone] > 0.5]
        reaches = np.linalg.norm(hand - mesh["pivots"][bone], axis=1)
        found[f"{side}_hand"] = hand[reaches > _FINGERS_FROM * reaches.max()].mean(0)
    return found
