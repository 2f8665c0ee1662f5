"""Visual hulls at some instants, for a rig that is being tried."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...config.camera import Floats
from ...config.errors import InputError
from ...protocol.messages import Silhouette
from ...volume.reconstruction import Reconstructor
from .rig import TimedRig
from .traces import Trace


def views_at(traces: Sequence[Trace], rig: TimedRig, instants: Floats) -> Iterator[dict[str, Silhouette]]:
    """Each camera's nearest picture, if it shows somebody."""
    taps = [trace.taps(instants - offset) for trace, offset in zip(traces, rig.offsets, strict=True)]
    for instant in range(len(instants)):
        views = (
            t.pictures[own.pictures[instant, 1]].view for t, own in zip(traces, taps, strict=True) if own.valid[instant]
        )
        yield {view.camera: view for view in views if view.bits}


def reconstructor_of(traces: Sequence[Trace], rig: TimedRig, voxel_size_m: float) -> Reconstructor:
    return Reconstructor(rig.cameras([trace.camera for trace in traces]), voxel_size_m)


def coverage(traces: Sequence[Trace], rig: TimedRig, instants: Floats, voxel_size_m: float) -> float:
    """The mean share of the silhouettes that the hull explains."""
    reconstructor, shares = reconstructor_of(traces, rig, voxel_size_m), list[float]()
    try:
        for views in views_at(traces, rig, instants):
            shares += reconstructor.coverage(views, reconstructor.carve(views)).values() if len(views) > 1 else ()
    except InputError:  # So aimed, the cameras share no space.
        return 0.0
    return float(np.mean(shares or [0]))
