"""Plots the knees' flexion. It needs matplotlib: python knee_angle.py TAKE_OR_POSES [PICTURE]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import hullcap

source = sys.argv[1]
motion = hullcap.load(source) if source.endswith(".jsonl") else hullcap.process(source, refine=True)
if not motion.people:
    sys.exit("nobody was found")
person = max(motion.people, key=lambda person: person.valid.sum())

figure, axes = plt.subplots(figsize=(8, 4), layout="constrained")
for side in ("left", "right"):
    leg = [person.names.index(f"{side}_{joint}") for joint in ("hip", "knee", "ankle")]
    hip, knee, ankle = person.joints[:, leg].swapaxes(0, 1)  # Each is (frames, 3).
    thigh, shin = knee - hip, ankle - knee
    flexion = np.degrees(np.arctan2(np.linalg.norm(np.cross(thigh, shin), axis=1), (thigh * shin).sum(axis=1)))
    flexion[(person.confidences[:, leg] < 0.5).any(axis=1)] = np.nan  # A gap is better than a guess.
    axes.plot(motion.times, flexion, label=side)
    print(f"{side} knee: {np.nanmin(flexion):.0f} to {np.nanmax(flexion):.0f} degrees")
axes.set(xlabel="time (s)", ylabel="knee flexion (degrees; 0 is straight)")
axes.legend()
figure.savefig(sys.argv[2] if len(sys.argv) > 2 else "knee_angle.png")
