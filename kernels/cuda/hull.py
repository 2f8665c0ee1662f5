"""The host's side of hull.cu."""

import numpy as np

from ...config.space import MAX_CAMERAS
from .. import _native
from ..backend import MAX_BLOCKS
from ..hull.runs import Runs
from ..hull.views import VIEW, Scene
from .gpu import Queue

FRAME = np.dtype([("rule", "i4", 8), ("view_count", "i4"), ("unused", "i4"), ("views", VIEW, MAX_CAMERAS)])
_CUBE_BYTES = _BLOCK_BYTES = 24
_MAX_CUBES = 4 * MAX_BLOCKS
_LEVELS = 10  # More than 16-bit coordinates can need.
_GRID = (256, 1)  # A few blocks for each multiprocessor of a large GPU; they stride over longer lists.


class Carver:
    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        queue.load(
            "hull.cu", {"sum_columns": "PP", "sum_rows": "PP", "split_cubes": "PPPPPiii", "carve_blocks": "PPPPiii"}
        )
        self._cubes = [queue.device(f"cubes {n}", _MAX_CUBES * _CUBE_BYTES) for n in range(2)]
        self._blocks = queue.device("blocks", MAX_BLOCKS * _BLOCK_BYTES)
        self._head = np.zeros(1, FRAME)

    def carve(self, scene: Scene) -> Runs | None:
        queue, views = self._queue, len(scene.views) // VIEW.itemsize
        self._head["rule"], self._head["view_count"] = scene.rule.numbers(), views
        self._head["views"][0, :views] = np.frombuffer(scene.views, VIEW)
        frame = queue.upload("frame", self._head, np.frombuffer(scene.bits, np.uint8))
        cells, counts = queue.device("cells", 4 * scene.cell_count), queue.zeroed("counts", 4 * _LEVELS)
        queue.launch("sum_columns", (2, views), 64, frame, cells)
        queue.launch("sum_rows", (32, views), 32, frame, cells)

        level, side = 0, _native.root_side(scene.rule.numbers())
        while (side := side // 4) > 1:
            cubes, children = self._cubes[level % 2], self._cubes[1 - level % 2]
            grid = (min(64**level, _GRID[0]), 1)
            queue.launch("split_cubes", grid, 64, frame, cells, cubes, children, counts, level, side, _MAX_CUBES)
            level += 1
        leaves = self._cubes[level % 2]
        queue.launch("carve_blocks", (128, 1), 128, frame, leaves, self._blocks, counts, level, _MAX_CUBES, MAX_BLOCKS)

        blocks, *cube_counts = queue.download("counts", 4 * _LEVELS).view(np.int32).tolist()
        if blocks > MAX_BLOCKS or max(cube_counts) > _MAX_CUBES:
            return None
        return _native.runs_of_blocks(queue.download("blocks", blocks * _BLOCK_BYTES))
