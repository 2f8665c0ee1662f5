"""The figures of docs/animation.md: `PYTHONPATH=tests python tests/export/measure_animation.py POSES.jsonl...`"""

import sys
import tempfile
from io import BytesIO
from pathlib import Path

import numpy as np
from animations import errors_mm, in_blender, turns_deg, validated

from hullcap.export.bvh import write_bvh
from hullcap.export.gltf import write_glb
from hullcap.export.humanoid import TIPS
from hullcap.export.pose_files import read_poses
from hullcap.export.tracks import Tracks


def measure(poses, folder):
    """Of the first person."""
    track, bvh, glb = Tracks(read_poses(poses), BytesIO())[0], folder / "out.bvh", folder / "out.glb"
    write_bvh(track, bvh)
    write_glb([track], glb)
    print(f"{poses.name}: the validator says {validated([glb])[0] or 'nothing'}")
    found = in_blender([bvh, glb], len(track.points), round(1 / track.period))
    for file, (armature,) in zip((bvh, glb), found, strict=True):
        names, matrices = list(armature["names"]), armature["matrices"]
        errors = errors_mm(track, names, matrices[..., :3, 3])
        balls = matrices[..., :3, 3][:, [names.index(TIPS[foot]) for foot in ("left_foot", "right_foot")]]
        off = (balls - track.points[:, [track.names.index(foot) for foot in ("left_foot", "right_foot")]])[
            track.present
        ]
        turns = matrices[track.present][..., :3, :3]
        local = turns[:, [names.index(parent) for parent in armature["parents"][1:]]].swapaxes(-1, -2) @ turns[:, 1:]
        print(
            f"  {file.suffix}: {len(names)} bones; points off by {errors.mean():.1f} mm, at most {errors.max():.1f};",
            f"added slide at most {1e3 * np.linalg.norm(np.diff(off, axis=0), axis=-1).max():.2f} mm a frame;",
            f"largest turn {turns_deg(turns).max():.0f} degrees, {turns_deg(local).max():.0f} within the parent;",
            f"at rest, toes at {1e3 * armature['rest'][:, 2].min():.0f} mm",
            f"and soles at {1e3 * armature['rest_bounds'][0, 2]:.1f}",
        )


if __name__ == "__main__":
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            measure(Path(name), Path(scratch))
