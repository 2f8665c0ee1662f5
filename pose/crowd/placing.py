"""Slides people's last bodies over the floor until together they explain the silhouettes.

Where people hide each other, the hull is mostly phantom and says little of who stands where. The silhouettes still do:
a body gains by silhouette that nobody else explains, and loses by background.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import draw_capsules
from ...kernels.pictures.masks import Packed, unpack
from .options import PLACING

_GRID = np.c_[np.indices((PLACING.grid,) * 2).reshape(2, -1).T / (PLACING.grid // 2) - 1, np.zeros(PLACING.grid**2)]
_ALONG, _ACROSS = np.array([0.25, 0.75])[:, None], np.array([-0.8, 0.8])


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
        return np.nan_to_num((self._camera.project(points) + 0.5) / self._side + 0.5, nan=-1e4)

    def circles(self, balls: Floats) -> Floats:
        """(..., 3) from (..., 4)."""
        depths = np.maximum(balls[..., :3] @ self._camera.rotation[2] + self._camera.translation[2], PLACING.nearest_m)
        radii = balls[..., 3] * self._camera.matrix[0, 0] / depths / self._side
        return np.concatenate([self.cells_at(balls[..., :3]), radii[..., None]], axis=-1)

    def cover(self, capsules: Floats) -> Floats:
        circles = self.circles(capsules + np.array([0, 0, 0, PLACING.margin_m]))
        circles = circles[circles[..., 0].min(1) > -1e4]
        return draw_capsules(circles[None], (self.values.shape[1], self.values.shape[0]))[0]

    def look_up(self, picture: Floats, cells: Floats) -> Floats:
        x, y = (np.clip(cells[..., axis] + 0.5, 0, picture.shape[1 - axis] - 1).astype(int) for axis in (0, 1))
        return picture[y, x]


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
        self.bodies = list(bodies)
        self._covers = [[view.cover(body) for body in bodies] for view in self._views]

    def place(self, count: int, reach_m: float) -> Floats:
        """Moves the first `count` bodies, each in turn, by up to about `reach_m`. Returns their steps (count, 3)."""
        steps = np.zeros((count, 3))
        for share in PLACING.rounds:
            for index in range(count):
                tried = _GRID * reach_m * share
                scores = self._scores(self.bodies[index], index, tried).mean(0) - self._crowding(index, count, tried)
                scores -= PLACING.step_cost * ((steps[index] + tried) ** 2).sum(1) / reach_m**2
                if (step := tried[scores.argmax()]).any():
                    steps[index] += step
                    self.bodies[index] = self.bodies[index] + np.r_[step, 0]
                    for view, covers in zip(self._views, self._covers, strict=True):
                        covers[index] = view.cover(self.bodies[index])
        return steps

    def own_share(self, body: Floats, index: int | None = None) -> float:
        """Of a body's silhouette, what no other explains, in the view where that is second most."""
        shares = np.sort(self._scores(body, index, np.zeros((1, 3)), least=0)[:, 0])
        return float(shares[-min(2, len(shares))])

    def _scores(self, body: Floats, index: int | None, steps: Floats, least: float = -np.inf) -> Floats:
        """(views, steps). A step is taken to move all of a body's picture alike."""
        balls = (body[:, None, 0] * (1 - _ALONG) + body[:, None, 1] * _ALONG).reshape(-1, 4)
        areas = body[..., 3].mean(1) * (np.linalg.norm(body[:, 1, :3] - body[:, 0, :3], axis=1) + body[..., 3].mean(1))
        weights, centre, scores = areas.repeat(len(_ALONG) * len(_ACROSS)), _middle(body), []
        for view, covers in zip(self._views, self._covers, strict=True):
            taken = np.any([cover for n, cover in enumerate(covers) if n != index], axis=0)
            values = np.clip(view.values, least, np.where(taken, 0, np.float32(1)))
            circles, moves = view.circles(balls), view.cells_at(centre + steps) - view.cells_at(centre)
            probes = circles[:, None, :2] + (circles[:, 2:] * _ACROSS)[..., None] * [1, 0]
            scores.append(view.look_up(values, probes.reshape(-1, 2) + moves[:, None]) @ weights)
        return np.array(scores) / weights.sum()

    def _crowding(self, index: int, count: int, steps: Floats) -> Floats:
        """Two people do not stand in one place."""
        middles = np.array([_middle(body)[:2] for body in self.bodies[:count]])
        gaps = np.linalg.norm(middles[index] + steps[:, None, :2] - np.delete(middles, index, 0), axis=2)
        return PLACING.crowding_cost * np.maximum(1 - gaps / PLACING.apart_m, 0).sum(1)


def _middle(body: Floats) -> Floats:
    return np.average(body[..., :3].reshape(-1, 3), 0, body[..., 3].ravel() ** 2)
