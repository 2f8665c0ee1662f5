"""Renders takes that nothing was trained or tuned on, into .cache/takes: `python tests/held_out.py`.

They use stretches of the test motions that no benchmark take shows, rigs of their own, and bodies that are
rescaled copies of the benchmark's.
"""

import subprocess
import sys

import numpy as np
import yaml

from support import ROOT, SHARED

# The source, then the scales of width, height and depth.
BODIES = {
    "child": ("woman", 0.76, 0.72, 0.76),
    "broad": ("man", 1.12, 0.97, 1.15),
    "slight": ("tall", 0.88, 0.93, 0.88),
    "stout": ("heavy", 0.92, 0.92, 0.88),
    "gown": ("skirt", 1.05, 1.07, 1.05),
}
RIGS = {
    "ten": {"ring": 10, "size": [640, 480], "radius": 5, "arc": 345, "heights": [1.0, 2.0, 3.0]},
    "eight": {"ring": 8, "size": [1024, 768], "radius": 4, "fov": 55, "arc": 340, "k1": -0.2},
    "six": {"ring": 6, "size": [720, 540], "radius": 4.8, "arc": 330, "heights": [2.6]},
    "five": {"ring": 5, "size": [640, 480], "radius": 4, "fov": 48, "heights": [1.5, 2.8]},
    "four": {"ring": 4, "size": [800, 600], "radius": 4.6, "arc": 300, "heights": [1.8], "k1": -0.05},
}
TAKES = {  # The body, the motion, its first frame, the rig, and whether the masks are spoilt.
    "child-dance": ("child", "61_03", 500, "eight", False),
    "child-bend": ("child", "02_06", 0, "six", False),
    "broad-dance": ("broad", "60_03", 450, "ten", False),
    "broad-bend": ("broad", "02_06", 300, "five", False),
    "slight-dance": ("slight", "60_03", 700, "six", False),
    "slight-jump": ("slight", "01_01", 460, "eight", False),
    "stout-dance": ("stout", "61_03", 700, "eight", False),
    "gown-dance": ("gown", "61_03", 420, "ten", False),
    "four-dance": ("broad", "61_03", 620, "four", False),
    "four-bend": ("slight", "02_06", 150, "four", False),
    "noisy-dance": ("slight", "60_03", 580, "eight", True),
}


def render(*names):
    assets, out = ROOT / ".cache" / "held-out", ROOT / ".cache" / "takes"
    (assets / "bodies").mkdir(parents=True, exist_ok=True)
    (assets / "motions").unlink(missing_ok=True)
    (assets / "motions").symlink_to(SHARED / "synthetic/motions")
    for name, (source, *scales) in BODIES.items():
        mesh = dict(np.load(SHARED / f"synthetic/bodies/{source}.npz"))
        mesh |= {key: mesh[key] * scales for key in ("vertices", "pivots", "head", "left_hand", "right_hand")}
        np.savez(assets / "bodies" / name, **mesh)
    takes = {
        name: {
            "frames": 180,
            "rig": RIGS[rig],
            "seed": 100 + index,
            "noisy": noisy,
            "aim_error": 0.05 * noisy,
            "people": [{"body": body, "motion": f"test/{motion}", "start": start, "heading": 70 * index}],
        }
        for index, (name, (body, motion, start, rig, noisy)) in enumerate(TAKES.items())
    }
    (assets / "takes.yaml").write_text(yaml.safe_dump({"takes": takes}))
    options = ("--takes", assets / "takes.yaml", "--assets", assets)
    subprocess.run([sys.executable, "-B", SHARED / "synthetic/render.py", out, *names, *options], check=True)
    return [out / name for name in names or TAKES]


if __name__ == "__main__":
    render()
