"""How well some frames' views agree, under a rig that is being tried."""

from collections.abc import Sequence

import numpy as np

from ...config.camera import Camera
from ...config.errors import InputError
from ...protocol.messages import Silhouette
from ...volume.reconstruction import Reconstructor

Views = dict[str, Silhouette]


class Scorer:
    def __init__(self, cameras: Sequence[Camera], frames: Sequence[Views], voxel_size_m: float) -> None:
        self.frames, self.reconstructor = frames, Reconstructor(cameras, voxel_size_m)

    def coverage(self, frames: Sequence[Views] | None = None) -> dict[str, float]:
        """The share of each camera's silhouettes that the hull explains."""
        shares: dict[str, list[float]] = {}
        for views in self.frames if frames is None else frames:
            found = self.reconstructor.coverage(views, self.reconstructor.carve(views)) if len(views) > 1 else {}
            for name, share in found.items():
                shares.setdefault(name, []).append(share if views[name].bits else 0.0)
        return {name: float(np.mean(own)) for name, own in shares.items()}

    def score(self, frames: Sequence[Views] | None = None) -> float:
        try:
            return float(np.mean(list(self.coverage(frames).values()) or [0]))
        except InputError:  # The cameras share no space, or the pictures cannot be theirs.
            return 0.0

    def without(self, name: str) -> float:
        return self.score([{other: view for other, view in views.items() if other != name} for views in self.frames])

    def suspects(self, count: int) -> list[str]:
        """The cameras that most oppose a hull which tolerates two of them."""
        views = self.frames[0]
        if len(views) <= count:
            return list(views)
        support = self.reconstructor.support(views, self.reconstructor.carve(views, max_misses=2))
        worst = sorted(views, key=lambda name: np.nan_to_num(support[name]))[:count]
        return [name for name in views if name in worst]
