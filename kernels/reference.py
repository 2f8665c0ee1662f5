"""The plain back end that defines what is right. It is dense, literal and slow; tests compare with it."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config.camera import NEAR_M
from .hull.runs import Runs, Voxels, runs_of, voxels_of
from .hull.views import FISHEYE, PINHOLE, RATIONAL, VIEW, Scene
from .thinning.scheme import Scheme

Singles = NDArray[Any]
"""float32 throughout: Python's floats do not widen it."""
Cell = tuple[int, ...]


class ReferenceBackend:
    name = "reference"

    def carve(self, scene: Scene) -> Runs:
        """Projects every voxel's centre into every view."""
        rule = scene.rule
        axes = (np.arange(low, high, dtype=np.float32) for low, high in zip(rule.low, rule.high, strict=True))
        i, j, k = np.meshgrid(*axes, indexing="ij", sparse=True)
        hits, misses = np.zeros((2, i.size, j.size, k.size), np.uint8)
        for view in np.frombuffer(scene.views, VIEW):
            with np.errstate(all="ignore"):
                seen, column, row = _project(view, i, j, k)
            hit = seen & _picture(view, np.frombuffer(scene.bits, np.uint8))[row, column]
            hits += hit
            misses += seen & ~hit
        return runs_of((hits >= rule.min_hits) & (misses <= rule.max_misses), rule.low)

    def thin(self, body: Runs, scheme: Scheme) -> Voxels:
        """Bertrand and Couprie's passes on sets of voxels, with the letters of docs/method.md."""
        x: set[Cell] = set(map(tuple, voxels_of(body).tolist()))
        k: set[Cell] = set()
        ages: dict[Cell, int] = {}
        while True:
            numbers = {v: topological_numbers(_neighbours(x, v)) for v in x - k}
            p = {v for v, found in numbers.items() if found == (1, 1)}
            z = {v for v, found in numbers.items() if found == (2, 1)}
            for dimension in (2, 1, 0):
                crucial = [found for found in _critical_cliques(x, p, dimension) if found[0] <= p]
                for clique, isthmus in crucial:
                    p -= clique if scheme.symmetric else {min(clique)}
                    if scheme.symmetric and isthmus:
                        z |= clique
            x -= p
            ages = {v: ages.get(v, 0) + 1 for v in (z | set(ages)) & x - k if scheme.persistence}
            k |= {v for v, age in ages.items() if age == scheme.persistence}
            if not p and not ages:
                return np.array(sorted(x), np.int16).reshape(-1, 3)


def _picture(view: Any, bits: NDArray[np.uint8]) -> NDArray[np.bool_]:
    left, top, columns, rows = (int(view[name]) for name in ("left", "top", "columns", "rows"))
    packed = bits[view["first_byte"] :][: rows * view["row_bytes"]].reshape(rows, view["row_bytes"])
    picture = np.zeros((view["height"], view["width"]), bool)
    picture[top : top + rows, left : left + columns] = np.unpackbits(packed, 1, columns, "little")
    return picture


def _project(view: Any, i: Singles, j: Singles, k: Singles) -> tuple[NDArray[np.bool_], Any, Any]:
    """Whether each voxel is in the picture, and its pixel. The operations are in the kernels' order."""
    across, down, depth = ((m[0] * i + m[3]) + (m[1] * j + m[2] * k) for m in view["camera_from_voxel"])
    scale = 1 / depth
    x, y = across * scale, down * scale
    r2, c = x * x + y * y, view["k"]
    if view["lens"] == FISHEYE:
        ratio = _angle_over_radius(r2)
        a2 = ratio * ratio * r2
        gain = ratio * (1 + a2 * (c[0] + a2 * (c[1] + a2 * (c[2] + a2 * c[3]))))
        x, y = x * gain, y * gain
    elif view["lens"] != PINHOLE:
        gain = 1 + r2 * (c[0] + r2 * (c[1] + r2 * c[4]))
        if view["lens"] == RATIONAL:
            gain = gain / (1 + r2 * (c[5] + r2 * (c[6] + r2 * c[7])))
        gain = gain + 2 * (c[2] * y + c[3] * x)
        x, y = x * gain + c[3] * r2, y * gain + c[2] * r2
    u, v = view["fx"] * x + view["skew"] * y + view["cx"], view["fy"] * y + view["cy"]
    seen = (depth > NEAR_M) & (r2 <= view["max_r2"])
    seen &= (u >= 0) & (u < view["width"]) & (v >= 0) & (v < view["height"])
    return seen, np.where(seen, u, 0).astype(np.int32), np.where(seen, v, 0).astype(np.int32)


def _angle_over_radius(r2: Singles) -> Singles:
    first = 1 / (1 + np.sqrt(1 + r2))
    both = first / (1 + np.sqrt(1 + r2 * first * first))
    t = r2 * both * both
    series = 1 / 9 - t * (1 / 11 - t * (1 / 13))
    return 4 * both * (1 - t * (1 / 3 - t * (1 / 5 - t * (1 / 7 - t * series))))


_OFFSETS: list[Cell] = [offset for offset in product((-1, 0, 1), repeat=3) if any(offset)]
_FACES = [offset for offset in _OFFSETS if sum(map(abs, offset)) == 1]
_RING = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]


def _plus(a: Cell, b: Cell) -> Cell:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def _neighbours(x: set[Cell], voxel: Cell) -> frozenset[Cell]:
    return frozenset(offset for offset in _OFFSETS if _plus(voxel, offset) in x)


def _components(cells: set[Cell], steps: list[Cell]) -> Iterator[set[Cell]]:
    while cells:
        component = frontier = {cells.pop()}
        while frontier := {_plus(cell, step) for cell in frontier for step in steps} & cells:
            cells -= frontier
            component = component | frontier
        yield component


@cache
def topological_numbers(neighbours: frozenset[Cell]) -> tuple[int, int]:
    """T, the object's 26-components around a voxel, and B, the background's 6-components that touch it."""
    background = {offset for offset in _OFFSETS if offset not in neighbours and 0 in offset}
    touching = [part for part in _components(background, _FACES) if part.intersection(_FACES)]
    return len(list(_components(set(neighbours), _OFFSETS))), len(touching)


def _critical_cliques(x: set[Cell], near: set[Cell], dimension: int) -> Iterator[tuple[set[Cell], bool]]:
    """Each critical clique whose window holds one of `near`, and whether it is an isthmus."""
    shape = {2: (2, 1, 1), 1: (1, 2, 2), 0: (2, 2, 2)}[dimension]
    for axis in range(3 if dimension else 1):
        window = [_turned(cell, axis) for cell in product(*map(range, shape))]
        for corner in {_plus(v, (-a, -b, -c)) for v in near for a, b, c in window}:

            def has(*cell: int, corner: Cell = corner, axis: int = axis) -> bool:
                return _plus(corner, _turned(cell, axis)) in x

            clique = {_plus(corner, cell) for cell in window} & x
            if dimension == 2 and len(clique) == 2:
                r = [has(0, b, c) or has(1, b, c) for b, c in _RING]
                crossings = sum(not r[n] and (r[n + 1] or r[(n + 2) % 8]) for n in (0, 2, 4, 6))
                if crossings != 1:
                    yield clique, crossings == 2
            elif dimension == 1 and ((has(0, 0, 0) and has(0, 1, 1)) or (has(0, 0, 1) and has(0, 1, 0))):
                above, below = (any(has(a, b, c) for b in (0, 1) for c in (0, 1)) for a in (1, -1))
                if above == below:
                    yield clique, above
            elif dimension == 0 and all(len({v[n] for v in clique}) == 2 for n in range(3)):
                yield clique, False


def _turned(cell: Cell, axis: int) -> Cell:
    """The cell with its first coordinate on `axis`."""
    return (cell[-axis], cell[1 - axis], cell[2 - axis])
