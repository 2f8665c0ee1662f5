"""BVH as Blender imports it: Y up, in metres, with a rest pose that is a T and faces +Z."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .bvh_exact import exact_motion
from .decimals import lines_of
from .quaternions import inverse, product
from .skeleton import Array, Joint, blocks, check_track, joints_of
from .solving import fixed_offsets, solve
from .tracks import ExportError, Track

STYLES = ("fixed", "exact", "rigid")
_STUB_M = 0.05  # Of an End Site where the joint has no end of its own.


def write_bvh(track: Track, path: Path, style: str = "fixed", skeleton: str = "unity") -> None:
    """BVH cannot mark a gap, so the pose before it is held.

    `fixed` solves each frame for one skeleton that stands on the floor. `exact` and `rigid` keep the poses' own
    rotations on the last frame's skeleton, with and without links that make up for changes in size.
    """
    if style not in STYLES:
        raise ExportError(f"there is no style `{style}`: choose one of {', '.join(STYLES)}")
    check_track(track, ".bvh")
    known = np.flatnonzero(track.present)
    held = known[np.maximum(np.searchsorted(known, np.arange(len(track.points)), "right") - 1, 0)]
    if style == "fixed":
        joints, motion = _fixed_motion(track, held, skeleton)
    else:
        joints, motion = exact_motion(track, held, skeleton, rigid=style == "rigid")
    head = ["HIERARCHY", *_lines(joints, 0, 0), "MOTION", f"Frames: {len(held)}", f"Frame Time: {track.period:.9f}", ""]
    with path.open("wb") as file:
        file.write("\n".join(head).encode())
        file.writelines(map(lines_of, motion))


def _lines(joints: list[Joint], index: int, depth: int) -> Iterator[str]:
    joint, pad, channels = joints[index], "  " * depth, "3" if depth else "6 Xposition Yposition Zposition"
    yield from (f"{pad}{'JOINT' if depth else 'ROOT'} {joint.name}", pad + "{")
    yield pad + "  OFFSET {:.5f} {:.5f} {:.5f}".format(*joint.offset)
    yield f"{pad}  CHANNELS {channels} Zrotation Xrotation Yrotation"
    children = [child for child, other in enumerate(joints) if other.parent == index]
    for child in children:
        yield from _lines(joints, child, depth + 1)
    if not children:
        end = _STUB_M * joint.offset / np.linalg.norm(joint.offset) if joint.end is None else joint.end
        yield from (f"{pad}  {line}" for line in ("End Site", "{", "  OFFSET {:.5f} {:.5f} {:.5f}".format(*end), "}"))
    yield pad + "}"


def _fixed_motion(track: Track, held: Array, naming: str) -> tuple[list[Joint], Iterator[Array]]:
    """The joints, and blocks of rows. The root's position takes the place of its OFFSET, as in Blender's own files."""
    offsets = fixed_offsets(track)
    joints = joints_of(offsets, naming)
    turning = [n for n, joint in enumerate(joints) if n and joint.bone != joints[joint.parent].bone]

    def motion() -> Iterator[Array]:
        last = np.zeros((3, 1 + len(turning), 1))
        for slots in blocks(held):
            distinct, repeats = np.unique(slots, return_inverse=True)
            root, turns = solve(track, distinct, offsets)
            local = [product(inverse(turns[joints[joints[n].parent].bone]), turns[joints[n].bone]) for n in turning]
            angles = _continued(last, _euler_angles(np.stack([turns["pelvis"], *local], axis=1)))
            last = angles[..., -1:]
            table = np.zeros((len(distinct), 1 + len(joints), 3))
            table[:, 0], table[:, 1 + np.array([0, *turning])] = root.T, np.degrees(angles).T
            yield table.reshape(len(table), -1)[repeats]

    return joints, motion()


def _euler_angles(q: Array) -> Array:
    """(3, ...): about Z, X and Y, from quaternions. Their sum and difference stay sound even at X = 90 degrees."""
    x, y, z, w = q
    half_sum, half_difference = np.arctan2(z + y, w + x), np.arctan2(z - y, w - x)
    middle = 2 * np.arctan2(np.sqrt((z + y) ** 2 + (w + x) ** 2), np.sqrt((z - y) ** 2 + (w - x) ** 2)) - np.pi / 2
    return np.array([half_sum + half_difference, middle, half_sum - half_difference])


def _continued(last: Array, angles: Array) -> Array:
    """(3, joints, frames): of each rotation's two triples of angles, and any whole turns, those nearest the last.

    Otherwise a knee that bends past 90 degrees would flip its other two angles by half a turn.
    """
    angles = np.concatenate([last, angles], axis=-1)
    others = np.array([angles[0] + np.pi, np.pi - angles[1], angles[2] + np.pi])
    staying, crossing = (np.abs(_wrapped(to[..., 1:] - angles[..., :-1])).sum(0) for to in (angles, others))
    chosen = np.where(np.logical_xor.accumulate(crossing < staying, axis=-1), others[..., 1:], angles[..., 1:])
    return chosen - 2 * np.pi * np.cumsum(np.rint(np.diff(chosen, prepend=last) / (2 * np.pi)), axis=-1)


def _wrapped(angles: Array) -> Array:
    return angles - 2 * np.pi * np.rint(angles / (2 * np.pi))
