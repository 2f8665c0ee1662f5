"""The figures of docs/avatars.md: PYTHONPATH=tests python tests/export/measure_avatars.py POSES.jsonl..."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from avatars import FIGURES, write_vrm
from marionette import Marionette, drive, install_three_vrm, limb_errors_deg, stretch_m, transforms

from hullcap.export.pose_files import read_poses
from support import Run


def measure(folder, figure, people, is_known):
    vrm = write_vrm(folder / "avatar.vrm", figure)
    marionette = Marionette(Run, *(["--avatar", vrm] if is_known else []))
    try:
        with marionette:
            joints, soles = drive(folder, vrm, [transforms(marionette.show(person)) for person in people])
    finally:
        marionette.run.kill()
    lowest, median, highest = 1000 * np.percentile(soles[1:].min(axis=1), [0, 50, 100])
    return (
        f"stretch {1000 * stretch_m(figure, joints).max():.3f} mm, limbs {limb_errors_deg(joints, people).max():.2f}°, "
        f"lower sole {lowest:.0f} to {highest:.0f} mm, median {median:.0f}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = install_three_vrm(Path(name))
        for path in map(Path, sys.argv[1:]):
            people = [pose.people[0] for pose in read_poses(path) if pose.people and pose.people[0].valid]
            for name, is_known in [*((name, True) for name in FIGURES), ("plain", False)]:
                label = name if is_known else f"{name}, without --avatar"
                print(f"{path.stem}, {label}: {measure(folder, FIGURES[name], people, is_known)}", flush=True)
