"""Slides people's last bodies over the floor until together they explain the silhouettes.

Where people hide each other, the hull is mostly phantom and says little of who stands where. The silhouettes still do:
a body gains by silhouette that nobody else explains, and loses by background.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import draw_capsules
from ...kernels.pictures.masks import Packed, unpack
from .options import PLACING

_GRID = np.c_[np.indices((PLACING.grid,) * 2).reshape(2, -1).T / (PLACING.grid // 2) - 1, np.zeros(PLACING.grid**2)]
_ALONG, _ACROSS = np.array([0.25, 0.75])[:, None], np.array([0.8, -0.8])  # Two probes a capsule: of its length, radius.
_UNSEEN = -1e4  # Cells.


class _View:
    """A coarse picture, with a border that says nothing."""

    def __init__(self, camera: Camera, mask: Packed, hidden: Packed | None) -> None:
        self._camera, self._side = camera, max(1, round(min(mask.size) / PLACING.cells))
        middles = np.s_[self._side // 2 :: self._side, self._side // 2 :: self._side]
        seen = unpack(mask)[middles]
        values = np.where(seen, 1.0, -PLACING.background_cost)
        if hidden:
            values[unpack(hidden)[middles] & ~seen] = 0
        self.values = np.pad(values, 1).astype(np.float32)

    def cells_at(self, points: Floats) -> Floats:
        cells = (self._camera.project(points) + 0.5) / self._side + 0.5
        cells[np.isnan(cells)] = _UNSEEN
        return cells

    def circles(self, capsules: Floats, margin_m: float) -> tuple[Floats, Floats]:
        """(capsules, 2, 3) twice: as they are, and with a margin."""
        depths = capsules[..., :3] @ self._camera.rotation[2] + self._camera.translation[2]
        zooms = self._camera.matrix[0, 0] / self._side / np.maximum(depths, PLACING.nearest_m)
        cells = self.cells_at(capsules[..., :3])
        return np.dstack([cells, capsules[..., 3] * zooms]), np.dstack([cells, (capsules[..., 3] + margin_m) * zooms])


class _Image:
    """One body in one view."""

    def __init__(self, view: _View, capsules: Floats) -> None:
        circles, wide = view.circles(capsules, PLACING.margin_m)
        self.cover = draw_capsules(wide[wide[..., 0].min(1) > _UNSEEN][None], (view.values.shape[1], len(view.values)))[
            0
        ]
        probes = circles[:, None, 0] * (1 - _ALONG) + circles[:, None, 1] * _ALONG
        self._x, self._y = (probes[..., 0] + probes[..., 2] * _ACROSS).ravel() + 0.5, probes[..., 1].ravel() + 0.5

    def look_up(self, picture: Floats, moves: Floats) -> Floats:
        """(moves, probes)."""
        rows, columns = picture.shape
        x, y = np.clip(self._x + moves[:, :1], 0, columns - 1), np.clip(self._y + moves[:, 1:], 0, rows - 1)
        return picture.take(y.astype(int) * columns + x.astype(int))


class _Standing:
    """One body in all the views."""

    def __init__(self, views: Sequence[_View], capsules: Floats) -> None:
        self.capsules, self.images = capsules, [_Image(view, capsules) for view in views]
        radii = capsules[..., 3].mean(1)
        areas = radii * (np.linalg.norm(capsules[:, 1, :3] - capsules[:, 0, :3], axis=1) + radii)
        self.middle = areas @ capsules[..., :3].mean(1) / areas.sum()
        self.weights = areas.repeat(len(_ALONG)) / areas.sum() / len(_ALONG)


class Floor:
    """One frame's silhouettes, and the bodies (capsules, 2, 4) that stand before them."""

    def __init__(
        self,
        cameras: Mapping[str, Camera],
        masks: Mapping[str, Packed],
        hidden: Mapping[str, Packed],
        bodies: Sequence[Floats],
    ) -> None:
        self._views = [_View(cameras[name], mask, hidden.get(name)) for name, mask in masks.items()]
        self._bodies = [_Standing(self._views, body) for body in bodies]

    def place(self, count: int, reach_m: float) -> Floats:
        """Moves the first `count` bodies, each in turn, by up to about `reach_m`. Returns their steps (count, 3)."""
        steps = np.zeros((count, 3))
        for share in PLACING.rounds:
            tried = _GRID * reach_m * share
            for index, body in enumerate(self._bodies[:count]):
                scores = np.mean(self._scores(body, tried), axis=0) - self._crowding(body, count, tried)
                scores -= PLACING.step_cost * ((steps[index] + tried) ** 2).sum(1) / reach_m**2
                if (step := tried[scores.argmax()]).any():
                    steps[index] += step
                    self._bodies[index] = _Standing(self._views, body.capsules + np.r_[step, 0])
        return steps

    def own_share(self, body: int | Floats) -> float:
        """Of the silhouette of one of the bodies or a new one, what no other explains, where that is second most."""
        standing = self._bodies[body] if isinstance(body, int) else _Standing(self._views, body)
        shares = sorted(
            float(np.maximum(image.look_up(values, np.zeros((1, 2)))[0], 0) @ standing.weights)
            for image, values in zip(standing.images, self._left_for(standing), strict=True)
        )
        return shares[-min(2, len(shares))]

    def _left_for(self, body: _Standing) -> Iterator[Floats]:
        """Each view's values, without the gain of what the others explain."""
        for index, view in enumerate(self._views):
            taken = np.any([other.images[index].cover for other in self._bodies if other is not body], axis=0)
            yield np.minimum(view.values, ~taken)

    def _scores(self, body: _Standing, steps: Floats) -> list[Floats]:
        """For each view and step. A step is taken to move all of a body's image alike."""
        scores = []
        for view, image, values in zip(self._views, body.images, self._left_for(body), strict=True):
            cells = view.cells_at(body.middle + steps)
            scores.append(image.look_up(values, cells - cells[len(cells) // 2]) @ body.weights)
        return scores

    def _crowding(self, body: _Standing, count: int, steps: Floats) -> Floats:
        """Two people do not stand in one place."""
        others = np.reshape([other.middle[:2] for other in self._bodies[:count] if other is not body], (-1, 2))
        gaps = np.linalg.norm(body.middle[:2] + steps[:, None, :2] - others, axis=2)
        return PLACING.crowding_cost * np.maximum(1 - gaps / PLACING.apart_m, 0).sum(1)
