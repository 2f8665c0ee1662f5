"""The host's side of thin.cu."""

import numpy as np

from .. import _native
from ..hull.runs import Runs, Voxels, voxel_count
from ..thinning.scheme import Scheme
from .gpu import Queue

_LAYOUT = "iiiiii"
_THREADS = 256  # THIN_THREADS in thin.cu.


class Thinner:
    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        thinning = f"PPPP{_LAYOUT}i"
        queue.load(
            "thin.cu", {"paint_runs": f"PiPPP{_LAYOUT}", "thin_asymmetric": thinning, "thin_symmetric": thinning}
        )

    def thin(self, body: Runs, scheme: Scheme) -> Voxels:
        if not len(body):
            return np.zeros((0, 3), np.int16)
        queue, voxels = self._queue, voxel_count(body)
        layout, word_count = _native.thinning_layout(body, scheme.persistence)
        runs = queue.upload("runs", body)
        words = queue.zeroed("words", 8 * (word_count + 32)) + 8 * 16  # With a margin, and aligned.
        listed, skeleton = queue.device("listed", 4 * voxels), queue.device("skeleton", 6 * voxels)
        counts = queue.zeroed("counts", 8)
        queue.launch("paint_runs", (64, 1), 128, runs, len(body), words, listed, counts, *layout)
        kernel = "thin_symmetric" if scheme.symmetric else "thin_asymmetric"
        queue.launch(kernel, (1, 1), _THREADS, words, listed, counts, skeleton, *layout, scheme.persistence)
        count = int(queue.download("counts", 8).view(np.int32)[1])
        found = queue.download("skeleton", 6 * count).view(np.int16).reshape(-1, 3)
        return found[np.lexsort(found.T[::-1])]
