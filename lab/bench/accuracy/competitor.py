"""The poses of keypoints alone on a take, which are kept until the code that finds them changes."""

import hashlib
import inspect
import json
from pathlib import Path

from ....capture.network import blazepose
from ....capture.takes import open_studio
from ....config.errors import InputError
from .. import keypoints
from .takes import StepFailed


def poses_of(name: str, take: Path, models: Path, folder: Path) -> Path:
    """A file like that of `hullcap replay --out`, with as much as the scorer reads."""
    code = inspect.getsource(keypoints) + inspect.getsource(blazepose)
    file = folder / f"keypoints-{name}-{hashlib.sha256(code.encode()).hexdigest()[:8]}.jsonl"
    if file.exists():
        return file
    lines = []
    try:
        for frame, points in enumerate(keypoints.limb_joints(open_studio(take), models)):
            people = []
            if points is not None:
                joints = dict(zip(keypoints.LIMB_JOINTS, points.tolist(), strict=True))
                joints["pelvis"] = points[[list(joints).index(f"{s}_hip") for s in ("left", "right")]].mean(0).tolist()
                people.append({"id": 0, "valid": True, "joints": joints, "extremities": {}})
            lines.append(json.dumps({"frame": frame, "people": people}) + "\n")
    except InputError as error:
        raise StepFailed(str(error)) from error
    partial = file.with_suffix(".partial")
    partial.write_text("".join(lines), encoding="utf-8")
    return partial.replace(file)
