"""The tree for a camera that has no trained one: built once from the simulator's postures, and kept."""

import hashlib
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...config.camera import Camera, Floats
from ...config.errors import InputError
from ...config.files import user_cache
from .. import body
from ..models import SHIPPED, VERSION, save_model
from ..postures import shipped_postures
from .options import TREE
from .tree import POSES, POSING_BATCH, SilhouetteTree, build_tree, fingerprint


def simulated_angles(count: int) -> Floats:
    """(count, ANGLES): likely postures, with the pelvis tilted so that the feet lie about under the body."""
    random, states = np.random.default_rng(0), np.zeros((count, body.SIZE))
    states[:, body.POSTURE] = shipped_postures().sample(count, random, spread=TREE.posture_spread)
    states[:, body.ANGLES] = np.clip(states[:, body.ANGLES], *body.LIMITS.T)
    for part in np.array_split(states, 1 + count // POSING_BATCH):
        points = body.LINKAGE.pose(part)[0][:, body.FIRST_POINT :, :3]
        ankles = points[:, [body.POINT_INDEX["left_ankle"], body.POINT_INDEX["right_ankle"]]]
        shares = np.exp(-TREE.support_falloff * ankles[..., 2:])  # The lower foot bears the weight.
        centre_of_mass = TREE.mass_height * points[:, body.POINT_INDEX["neck"]]
        x, y, z = (centre_of_mass - (ankles * shares).sum(1) / shares.sum(1)).T
        balanced = np.c_[np.arctan2(y, z), TREE.lean_rad - np.arctan2(x, z), 0 * z]
        part[:, body.HEADING] = balanced + random.normal(0, TREE.lean_spread_rad, (len(z), 3))
    return states[:, body.ANGLES]


def cached_tree(camera: Camera, tell: Callable[[str], None]) -> SilhouetteTree:
    recipe = fingerprint(camera).round(3).tobytes() + (SHIPPED / "postures.npz").read_bytes() + body.OFFSETS.tobytes()
    path = user_cache() / f"silhouette-{VERSION}-{hashlib.sha256(recipe).hexdigest()[:16]}.npz"
    with suppress(InputError):  # Missing or damaged, it is built again.
        return SilhouetteTree.load(path, camera)
    tell(f"building the silhouette tree for camera {camera.name}; it is kept in {path.parent}")
    tree = build_tree(camera, simulated_angles(POSES), height_m=body.HEIGHT_M, build="average", show=lambda share: None)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        save_model(path, "silhouette", tree.to_arrays())
    except (OSError, InputError) as error:
        tell(f"warning: the tree cannot be kept: {error}")
    return tree
