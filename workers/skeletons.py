"""From a frame's silhouettes to its `Skeletons` message, for the volume worker and for frames that a program pushes."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..calibration.diagnosis import symptoms
from ..capture.alignment import Moment
from ..protocol.messages import Body, Skeletons
from ..system.clocks import monotonic
from ..volume.consensus import Consensus
from ..volume.reconstruction import Reconstructor, Volume

Warn = Callable[[str, str, str], None]
"""Takes a warning's kind, its text, and the camera that it is about or else ""."""


class Carved(NamedTuple):
    frame: int
    moment: Moment
    volume: Volume
    used: list[str]
    left_out: dict[str, str]


class Skeletoniser:
    """Follows one rig. While one thread is in `thin`, another may `carve` the next frame."""

    def __init__(self, reconstructor: Reconstructor, warn: Warn) -> None:
        reconstructor.prepare()
        self.consensus = Consensus(reconstructor)
        self._reconstructor, self._warn, self._seen_giant = reconstructor, warn, False
        self._told_clutter: set[bool] = set()  # Whether it swamped the views. A worse case is told of too.

    def carve(self, frame: int, moment: Moment, planned: Volume | None = None) -> Carved:
        """`planned` is as for `Consensus.carve`."""
        consensus, before = self.consensus, self.consensus.left_out
        consensus.place(moment.placements)
        volume, used = consensus.carve(moment.views, planned)
        for name in consensus.left_out.keys() - before.keys():
            self._warn("left out", f"frame {frame}: leaving out camera {name}: {consensus.left_out[name]}", name)
        swamped = not consensus.clutter.leaves_enough(moment.views)
        if swamped not in self._told_clutter and (warning := symptoms.clutter(consensus.clutter, moment.views, volume)):
            self._told_clutter |= {False, swamped}
            self._warn("clutter", f"frame {frame}: {warning}", "")
        return Carved(frame, moment, volume, used, consensus.left_out)

    def thin(self, carved: Carved, arrived: float) -> Skeletons:
        frame, moment, volume, used, left_out = carved
        voxel_size_m = self._reconstructor.voxel_size_m
        self._reconstructor.thin(volume)
        if volume.oversized:
            self._warn("oversized", f"frame {frame}: the hull is too large to be people; check the masks", "")
        if not self._seen_giant and (warning := symptoms.giant(volume, voxel_size_m)):
            self._seen_giant = True
            self._warn("giant", f"frame {frame}: {warning}", "")
        bodies = [Body(a.tobytes(), b.tobytes()) for a, b in zip(volume.bodies, volume.skeletons, strict=True)]
        redrawn = {
            name: replace(moment.views[name], box=mask.box, bits=mask.bits) for name, mask in volume.redrawn.items()
        }
        views = [redrawn.get(name) or moment.views[name] for name in used]
        hidden = [
            replace(moment.views[name], box=region.box, bits=region.bits, keypoints=None, correction=None)
            for name, region in volume.hidden.items()
        ]
        skeletons = Skeletons(
            frame, moment.time, arrived, monotonic(), used, voxel_size_m, bodies, views, left_out, hidden
        )
        skeletons.corrections = moment.corrections or None
        skeletons.left_out_views = [moment.views[name] for name in left_out if name in moment.views]
        return skeletons
