"""BVH motion that keeps the poses' own rotations, on the last frame's skeleton.

A skeleton changes while the person's size settles, but a BVH bone cannot. So unless it is rigid, each bone that changes
hangs on two short links that lie folded at rest, and open by as much as its offset differs.

These files stay the same to the byte, down to the signs of zeros. So the order of the arithmetic here matters.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..config.rotations import rotation_from_quaternion, rotation_matrices
from .humanoid import PARENTS
from .skeleton import FILE_FROM_REST, TIP_OF, Array, Joint, blocks, joints_of
from .tracks import Y_UP, Track

_STILL_M = 0.0002
_LINK_SHARE = 0.51  # Of the largest change, so that two links always reach.
_IN_FILE_AXES = np.kron(Y_UP, FILE_FROM_REST).T  # For flattened matrices.


def exact_motion(track: Track, held: Array, naming: str, rigid: bool) -> tuple[list[Joint], Iterator[Array]]:
    """The joints, and blocks of rows."""
    last = {node: offsets[-1] for node, offsets in _frames(track, held[-2:])[2].items()}
    largest = dict.fromkeys(last, 0.0)
    for slots in () if rigid else blocks(np.flatnonzero(track.present)):
        for node, offsets in _frames(track, slots)[2].items():
            largest[node] = max(largest[node], np.linalg.norm(offsets - last[node], axis=1).max())

    plain = joints_of(last | {"pelvis": np.zeros(3)}, naming)
    joints: list[Joint] = []
    moved, links = {-1: -1}, dict[int, Array]()
    for index, joint in enumerate(plain):
        parent, offset = moved[joint.parent], joint.offset
        if (change := largest.get(str(joint.node), 0.0)) >= _STILL_M:
            links[index] = offset / np.linalg.norm(offset) * _LINK_SHARE * change
            joints.append(Joint(f"{joint.name}SizeA", parent, offset, joint.bone))
            joints.append(Joint(f"{joint.name}SizeB", len(joints) - 1, links[index], joint.bone))
            parent, offset = len(joints) - 1, -links[index]
        moved[index] = len(joints)
        joints.append(Joint(joint.name, parent, offset, joint.bone))

    def motion() -> Iterator[Array]:
        unwrapping = _Unwrapping()
        for slots in blocks(held):
            distinct, repeats = np.unique(slots, return_inverse=True)
            root, turns, offsets = _frames(track, distinct, with_offsets=bool(links))
            angles = []
            for index, joint in enumerate(plain):
                chain = [turns[plain[joint.parent].bone] if index else np.eye(3)]
                if index in links:
                    chain += _opened(chain[0], links[index], offsets[str(joint.node)] - last[str(joint.node)])
                angles += map(_euler_angles, chain, [*chain[1:], turns[joint.bone]])
            yield np.c_[root, np.degrees(unwrapping(np.concatenate(angles))).T][repeats]

    return joints, motion()


def _frames(track: Track, slots: Array, with_offsets: bool = True) -> tuple[Array, dict[str, Array], dict[str, Array]]:
    """The root's places, each bone's rotations in the world, and the offsets of each node but the root."""
    points = dict(zip(track.names, np.moveaxis(track.points[slots] @ Y_UP.T, 1, 0), strict=True))
    turns = {bone: rotation_from_quaternion(track.rotations[slots, track.bones.index(bone)]) for bone in PARENTS}
    turns = {bone: (own.reshape(-1, 9) @ _IN_FILE_AXES).reshape(-1, 3, 3) for bone, own in turns.items()}
    places, offsets = {"pelvis": points["pelvis"]}, {}
    for bone, parent in PARENTS.items() if with_offsets else ():
        if parent:
            offsets[bone] = track.rest[slots, track.bones.index(bone)] @ FILE_FROM_REST.T
            places[bone] = places[parent] + (turns[parent] @ offsets[bone][..., None])[..., 0]
        if bone in TIP_OF:
            offsets[TIP_OF[bone]] = ((points[bone] - places[bone])[:, None] @ turns[bone])[:, 0]
    return points["pelvis"], turns, offsets


def _opened(outer: Array, link: Array, changes: Array) -> list[Array]:
    """The rotations in the world of two links whose ends are `changes` apart."""
    changed = np.linalg.norm(changes, axis=1) >= _STILL_M
    half, before = changes[changed] / 2, outer[changed]
    first, second = outer.copy(), outer.copy()
    fresh = np.diff(half, axis=0, prepend=np.nan).any(1)  # A size often holds for many frames.
    half, repeats = half[fresh], np.cumsum(fresh) - 1
    aside = np.cross(half, np.eye(3)[np.argmin(np.abs(half), axis=1)])
    aside *= (np.sqrt(link @ link - _dots(half, half)) / np.sqrt(_dots(aside, aside)))[:, None]
    for turns, side in ((first, 1), (second, -1)):
        turns[changed] = before @ _turns_between(link, aside + side * half).take(repeats, axis=0)
    return [first, second]


def _turns_between(a: Array, b: Array) -> Array:
    """`pose.vectors.turn_between`, from one vector to each of many."""
    axes = np.cross(a, b)
    axes[np.sqrt(_dots(axes, axes)) < 1e-12] = 1e-12 * np.cross(a, np.eye(3)[np.argmin(np.abs(a))])
    sines = np.sqrt(_dots(axes, axes))
    angles = np.fromiter(map(math.atan2, sines.tolist(), _dots(a[None], b).tolist()), float, len(b))
    return rotation_matrices(axes / np.maximum(sines, 1e-300)[:, None] * angles[:, None])


def _dots(a: Array, b: Array) -> Array:
    return (a[:, None] @ b[..., None])[:, 0, 0]


def _euler_angles(outer: Array, inner: Array) -> Array:
    """(3, frames): about Z, X and Y, of one rotation within another."""
    m = np.swapaxes(outer, -1, -2) @ inner
    z = np.arctan2(-m[:, 0, 1], m[:, 1, 1])
    cos, sin = np.cos(z), np.sin(z)  # With Z taken out, the other two are sound even at X = 90 degrees.
    x = np.arctan2(m[:, 2, 1], cos * m[:, 1, 1] - sin * m[:, 0, 1])
    y = np.arctan2(cos * m[:, 0, 2] + sin * m[:, 1, 2], cos * m[:, 0, 0] + sin * m[:, 1, 0])
    return np.array([z, x, y])


class _Unwrapping:
    """`numpy.unwrap` of (angles, frames), which goes on from one block of frames to the next."""

    def __init__(self) -> None:
        self._last: Array | None = None
        self._added: Array | float = 0.0

    def __call__(self, angles: Array) -> Array:
        steps = np.diff(angles, prepend=angles[:, :1] if self._last is None else self._last)
        jumps, added = np.abs(steps) >= np.pi, np.zeros_like(angles)
        wrapped = np.mod(steps[jumps] + np.pi, 2 * np.pi) - np.pi
        added[jumps] = np.where((wrapped == -np.pi) & (steps[jumps] > 0), np.pi, wrapped) - steps[jumps]
        added[:, 0] += self._added
        np.cumsum(added, axis=1, out=added)
        unwrapped = angles + added
        if self._last is None:
            unwrapped[:, 0] = angles[:, 0]
        self._last, self._added = angles[:, -1:], added[:, -1]
        return unwrapped
