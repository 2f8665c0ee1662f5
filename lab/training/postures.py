"""Learns likely postures and proportions from recorded motions."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...config.camera import Floats
from ...pose import body
from ...pose.clusters import k_means
from ...pose.models import Arrays
from ...pose.parts.skeletons import PROPORTIONS
from .bvh import Motion, read_motions
from .meshes import Mesh
from .retargeting import joints_of, states_of

# All chosen by trial.
COMPONENTS, _POSTURES_PER_COMPONENT = 32, 100  # Of the mixture; fewer, if there are too few postures for each.
_K_MEANS_ROUNDS = 25
_MIXTURE_PERIOD_S, _TREE_PERIOD_S = 0.1, 0.066  # Between the frames taken: for the mixture, and for a silhouette tree.
_KEPT_VARIANCE = 0.98  # The share that the skeletons' principal components hold.
_POOLED_SHARE = 0.1  # Of all the postures' covariance, added to each component's.
_UNSEEN = 0.06  # Radians of spread added to every angle: the motions do not show all that people do.


def _on_mesh(motion: Motion, meshes: Sequence[Mesh], index: int) -> Floats:
    """A motion's points on one of the meshes, which take turns."""
    mesh = meshes[index % len(meshes)]
    return mesh.points(mesh.transforms(motion))


def learn_postures(
    motions: Sequence[tuple[Path, Motion]], meshes: Sequence[Mesh], show: Callable[[float], None]
) -> Arrays:
    """With meshes, their joints are fitted in place of the files' own."""
    tracks = []
    for index, (path, motion) in enumerate(motions):
        points = _on_mesh(motion, meshes, index) if meshes else joints_of(motion, path)
        tracks.append(states_of(points[:: max(1, round(_MIXTURE_PERIOD_S / motion.period))])[:, body.ANGLES])
        show((index + 1) / len(motions))
    angles = np.concatenate(tracks)
    postures = np.concatenate([angles, body.mirrored_angles(angles)])[:, 3:]
    components = min(COMPONENTS, 1 + len(postures) // _POSTURES_PER_COMPONENT)
    labels = k_means(postures, components, np.random.default_rng(0), rounds=_K_MEANS_ROUNDS)
    groups = [postures[labels == label] for label in range(labels.max() + 1)]
    floor = _POOLED_SHARE * np.cov(postures.T) + _UNSEEN**2 * np.eye(postures.shape[1])
    return {
        "weights": np.array([len(group) for group in groups], np.float32),
        "means": np.array([group.mean(0) for group in groups], np.float32),
        "covariances": np.array([np.cov(group.T, bias=True) + floor for group in groups], np.float32),
    }


def learn_skeletons(motions: Sequence[tuple[Path, Motion]], meshes: Sequence[Mesh]) -> Arrays:
    """The components that hold nearly all of the variance among the files' own skeletons and the meshes'."""
    skeletons = [joints_of(motion, path) for path, motion in motions]
    skeletons += [_on_mesh(motion, meshes, index) for index, (_, motion) in enumerate(motions) if meshes]
    shapes = np.array([states_of(points[len(points) // 2][None])[0, body.SHAPE][PROPORTIONS] for points in skeletons])
    _, spreads, axes = np.linalg.svd(shapes - shapes.mean(0), full_matrices=False)
    count = 1 + np.searchsorted(np.cumsum(spreads**2), _KEPT_VARIANCE * np.sum(spreads**2))
    return {"mean": shapes.mean(0).astype(np.float32), "axes": axes[:count].astype(np.float32)}


def recorded_angles(folder: Path, count: int) -> Floats:
    """(count, ANGLES), drawn evenly from a folder's motions and their mirror images."""
    tracks = [
        joints_of(motion, path)[:: max(1, round(_TREE_PERIOD_S / motion.period))]
        for path, motion in read_motions(folder)
    ]
    angles = np.concatenate([states_of(track)[:, body.ANGLES] for track in tracks])
    angles = np.concatenate([angles, body.mirrored_angles(angles)])
    return angles[np.arange(count) * len(angles) // count]
