"""Prints the errors of docs/opensim.md: joint angles from the .mot, and from OpenSim, against the true motion."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from ...config.camera import Floats
from ...export.files import write_files
from ...export.opensim import FAMILIES, MODEL_FILE
from ...export.options import ExportOptions
from ...export.pose_files import read_poses
from ..training.bvh import read_bvh

_TOOLS = """
import sys, opensim
assert opensim.ScaleTool(sys.argv[1]).run() and opensim.InverseKinematicsTool(sys.argv[2]).run()
"""
_BONES = {"hip_flexion": ("Hips", "{}UpLeg", 1), "knee_angle": ("{}UpLeg", "{}Leg", -1)}
"""Of the BVH, on both sides of the joint, and whether flexion swings the lower one forwards."""
_SIDES = {"Right": "r", "Left": "l"}


def read_mot(path: Path) -> dict[str, Floats]:
    names, *lines = path.read_text().partition("endheader")[2].strip().splitlines()
    return dict(zip(names.split(), np.loadtxt(lines, ndmin=2).T, strict=True))


def inverse_kinematics(trc: Path, model: Path, family: str) -> dict[str, Floats]:
    """Runs the set-ups that lie beside the TRC, as a user would."""
    shutil.copy(model, trc.with_name(MODEL_FILE))
    command = [sys.executable, "-c", _TOOLS, f"{trc.stem}.{family}.scale.xml", f"{trc.stem}.ik.xml"]
    result = subprocess.run(command, cwd=trc.parent, capture_output=True, text=True)
    if result.returncode:
        raise RuntimeError(f"OpenSim failed: {result.stdout[-1000:]}{result.stderr}")
    return read_mot(trc.with_name(f"{trc.stem}.ik.mot"))


def true_angles(bvh: Path) -> dict[str, Floats]:
    """The swing of each bone's long axis in the sagittal plane of the one above, from the BVH's own T-pose."""
    turns, angles = read_bvh(bvh).rotations, {}
    for name, (upper, lower, sign) in _BONES.items():
        for side, end in _SIDES.items():
            forwards, _, up = (turns[upper.format(side)].mT @ turns[lower.format(side)])[:, :, 2].T
            angles[f"{name}_{end}"] = sign * np.degrees(np.arctan2(-forwards, up))
    return angles


def _errors(table: dict[str, Floats], truth: dict[str, Floats], period: float) -> str:
    frames, cells = np.rint(table["time"] / period).astype(int), []
    for name in _BONES:
        errors = np.concatenate([table[f"{name}_{end}"] - truth[f"{name}_{end}"][frames] for end in _SIDES.values()])
        rms, mean = np.sqrt(np.nanmean(errors**2)), np.nanmean(errors)
        cells.append(f"{name}: RMS {rms:.1f}, offset {mean:+.1f}, without it {np.nanstd(errors):.1f}")
    return "; ".join(cells)


def main() -> None:
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}.opensim_angles", description=__doc__)
    parser.add_argument("poses", type=Path, help="of a synthetic take of one person")
    parser.add_argument("motion", type=Path, help="the BVH that it was rendered from, from its first frame")
    parser.add_argument("model", type=Path, help="a generic .osim")
    parser.add_argument("--family", choices=FAMILIES, default="pose2sim")
    options = parser.parse_args()
    truth, period = true_angles(options.motion), read_bvh(options.motion).period
    with tempfile.TemporaryDirectory() as folder:
        mot, trc = Path(folder, "take.mot"), Path(folder, "take.trc")
        write_files(read_poses(options.poses), mot, ExportOptions())
        write_files(read_poses(options.poses), trc, ExportOptions(markers="opensim"))
        print(".mot   ", _errors(read_mot(mot), truth, period))
        print("OpenSim", _errors(inverse_kinematics(trc, options.model, options.family), truth, period))


if __name__ == "__main__":
    main()
