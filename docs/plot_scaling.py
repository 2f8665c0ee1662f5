"""Draws scaling.svg, with Matplotlib: `hullcap bench --only scaling --json | python docs/plot_scaling.py`."""

import json
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt

rows = json.load(sys.stdin)["rows"]
plt.rcParams["svg.fonttype"] = "none"
figure, plots = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
for plot, pattern, label in zip(plots, (r"(\d+) cameras$", r"(\d+) on stage"), ("cameras", "people"), strict=True):
    points = [(int(found[1]), row["value"]) for row in rows if (found := re.match(pattern, row["name"]))]
    counts, times = zip(*points, strict=True)
    plot.plot(counts, [times[0] * count / counts[0] for count in counts], ":", color="grey", label="in proportion")
    plot.plot(counts, times, "o-", color="tab:orange", label="measured")
    plot.set(xlabel=label, ylabel="processor ms a frame", xticks=counts, ylim=(0, None))
    plot.legend(frameon=False)
figure.savefig(Path(__file__).with_name("scaling.svg"), metadata={"Date": None, "Creator": None})
