"""The host's side of thin.cu."""

from collections.abc import Sequence

import numpy as np

from .. import _native
from ..hull.runs import Runs, Voxels, voxel_count
from ..thinning.scheme import Scheme
from .gpu import Queue

_THREADS = 256  # THIN_THREADS in thin.cu.
_MARGIN_WORDS = 16  # Empty, on each side of a body's planes. It keeps them aligned.
_VOXEL_BYTES = 6


class Thinner:
    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        queue.load("thin.cu", dict.fromkeys(("thin_asymmetric", "thin_symmetric"), "PPPPPPi"))

    def thin(self, bodies: Sequence[Runs], scheme: Scheme) -> list[Voxels]:
        """The skeletons, from one launch and one wait."""
        filled = [body for body in bodies if len(body)]
        skeletons = iter(self._thin_filled(filled, scheme) if filled else ())
        return [next(skeletons) if len(body) else np.zeros((0, 3), np.int16) for body in bodies]

    def _thin_filled(self, bodies: Sequence[Runs], scheme: Scheme) -> list[Voxels]:
        queue, places = self._queue, []
        run_count, word_count, voxels = 0, _MARGIN_WORDS, 0
        for body in bodies:
            layout, body_words = _native.thinning_layout(body, scheme.persistence)
            places.append((*layout, run_count, len(body), word_count, voxels))  # BodyPlace in thin.cu.
            run_count += len(body)
            word_count += body_words + _MARGIN_WORDS
            voxels += voxel_count(body)
        table = np.array(places, np.int32)
        given = queue.upload("bodies", table, *bodies)
        words, listed = queue.zeroed("words", 8 * word_count), queue.device("listed", 4 * voxels)

        # The skeletons' lengths come back in front of all the room that they could fill, which saves a wait.
        head_bytes = 4 * len(bodies)
        found_bytes = head_bytes + _VOXEL_BYTES * voxels
        found = queue.device("found", found_bytes)
        queue.zeroed("found", head_bytes)
        kernel = "thin_symmetric" if scheme.symmetric else "thin_asymmetric"
        buffers = (given, given + table.nbytes, words, listed, found, found + head_bytes)
        queue.launch(kernel, (len(bodies), 1), _THREADS, *buffers, scheme.persistence)
        head, room = np.split(queue.download("found", found_bytes), [head_bytes])
        room = room.view(np.int16).reshape(-1, 3)
        skeletons = (room[first:][:length] for first, length in zip(table[:, -1], head.view(np.int32), strict=True))
        return [skeleton[np.lexsort(skeleton.T[::-1])] for skeleton in skeletons]
