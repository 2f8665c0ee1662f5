"""From one silhouette to a body: the tree's best poses are stood on the floor, and fitted to the outline."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import Evidence, Outlines, trace_outlines
from ...kernels.hull.rig import Rig
from ...kernels.pictures.masks import Packed, unpack
from ...protocol.messages import Person
from .. import body
from ..fitting import SHAPE_PRECISION, prior_around, turned, with_postures, wrapped
from ..observation import Frame
from ..postures import shipped_postures
from ..reporting import capsules_at, person_of
from ..vectors import dot, turn_between, unit
from .distance import FILL, SIDES
from .filtering import TreeFilter
from .tree import SilhouetteTree, circles_of, stage_of

_LEAST_PIXELS = 0.002  # Of the picture, for a person.
_TRUSTED_COST = 0.3
_BEAM = 3
_FEET = [2 * capsule + end for capsule in body.capsules_of("left_foot", "right_foot") for end in (0, 1)]
_FOOT_MIXES = np.eye(body.POINT_MIXES.shape[1], dtype=np.float32)[_FEET]


@dataclass(frozen=True)
class _Story:
    """One account of the frames so far."""

    state: Floats
    cost: float
    misfit: float


def window_of(mask: Packed) -> tuple[NDArray[np.uint8], Floats] | None:
    """The largest silhouette in its window, and the pixels of its top and bottom, above and below its centroid."""
    left, top, columns, rows = mask.box
    if not mask.bits:
        return None
    picture = np.ascontiguousarray(unpack(mask)[top : top + rows, left : left + columns]).view(np.uint8)
    _, labels, statistics, centroids = cv2.connectedComponentsWithStats(picture)
    if len(statistics) < 2 or statistics[1:, 4].max() < _LEAST_PIXELS * mask.size[0] * mask.size[1]:
        return None
    label = 1 + int(statistics[1:, 4].argmax())
    x, y, height = centroids[label, 0], statistics[label, 1] - 0.5, statistics[label, 3]
    side, step = SIDES[-1], height / (FILL * SIDES[-1])
    to_picture = np.array([[step, 0, x - step * (side - 1) / 2], [0, step, y + height / 2 - step * (side - 1) / 2]])
    window = cv2.warpAffine(
        (labels == label).view(np.uint8), to_picture, (side, side), flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    )
    return np.asarray(window, np.uint8), np.array([[x + left, y + top], [x + left, y + height + top]])


class SilhouetteEstimator:
    def __init__(self, camera: Camera, tree: SilhouetteTree) -> None:
        self._name, self._rig = camera.name, Rig([camera])
        self.filter = TreeFilter(tree, camera)
        self._stories: list[_Story] = []
        self._frames = 0

    def estimate(self, frame: Frame) -> list[Person]:
        masks = frame.masks
        if self._name not in masks or (found := window_of(masks[self._name])) is None:
            self._stories = []
            return []
        scene, self._frames = self._rig.scene({self._name: masks[self._name]}), self._frames + 1
        leaves = self.filter.update(found[0])[0]
        fresh = [
            self._placed(self.filter.tree.states[leaf].astype(float), found[1])
            for leaf in leaves[[0, self._frames % 5 % len(leaves)]]
        ]
        reach = np.r_[fresh[0][body.POSITION], 1.5 * (1 + fresh[0][body.SHAPE.start])][None]
        outlines = trace_outlines(scene, reach, None, 0.035)
        stories = [self._told(story.state, story, outlines) for story in self._stories]
        stories += [self._told(state, self._nearest_story(state), outlines) for state in fresh]
        self._stories = []
        for story in sorted(stories, key=lambda story: story.cost):
            if len(self._stories) < _BEAM and all(_apart(story.state, kept.state) > 0.06 for kept in self._stories):
                self._stories.append(story)
        best = self._stories[0]
        return [
            person_of(
                best.state, 1 - best.misfit, None if best.misfit < _TRUSTED_COST else "no pose fits the silhouette"
            )
        ]

    def bodies(self) -> list[Floats]:
        return [capsules_at(story.state) for story in self._stories[:1]]

    def _nearest_story(self, state: Floats) -> _Story | None:
        return min(self._stories, key=lambda story: story.cost + _jump_cost(story.state, state), default=None)

    def _told(self, start: Floats, before: _Story | None, outlines: Outlines) -> _Story:
        """Fits a pose to the outline, with its lower foot on the floor, and adds up the story's cost."""
        start, postures = start.copy(), shipped_postures()
        if before:
            start[body.SHAPE] = before.state[body.SHAPE]
        prior = prior_around(start, posture=8, root=30, shape=SHAPE_PRECISION * (5 + 5 * self._frames))
        feet = capsules_at(start).reshape(-1, 4)[_FEET]
        heights = feet[:, 2] - feet[:, 3]
        floor = np.c_[feet[:, :2], feet[:, 3], 300 * (heights <= heights.min() + 0.03)]
        evidence = Evidence(_FOOT_MIXES, floor, outlines=outlines, outline_weight=1500)
        fit = body.LINKAGE.fit(start, with_postures(prior, postures, start, 1.0), evidence, 6, (0.04, 0.02))
        state, misfit = wrapped(fit.parameters), fit.outline_cost + fit.stray_cost
        pelvis = body.LINKAGE.pose(state)[1][0]
        facing = dot(pelvis[:, 0], unit(self._rig.cameras[self._name].centre - state[body.POSITION]))
        # A silhouette looks much the same from behind. People who play to one camera mostly face it.
        cost = (
            misfit + 0.001 * postures.nearest(state[body.POSTURE])[1] + 0.012 * (1 - facing) + 0.1 * (1 - pelvis[2, 2])
        )
        if before:
            cost += 0.9 * (before.cost - self._stories[0].cost) + _jump_cost(before.state, state)
        return _Story(state, cost, misfit)

    def _placed(self, state: Floats, ends: Floats) -> Floats:
        """Moves a leaf's body from the stage to where its silhouette has the height and the place of the one seen."""
        camera = self._rig.cameras[self._name]
        if self._stories:
            state[body.SHAPE] = self._stories[0].state[body.SHAPE]
        circles = circles_of(state[None], camera)[0]
        top, bottom = (circles[..., 1] - circles[..., 2]).min(), (circles[..., 1] + circles[..., 2]).max()
        seen = camera.undistort(ends)
        zoom = (seen[1, 1] - seen[0, 1]) / (bottom - top)
        local = camera.rotation @ state[body.POSITION] + camera.translation
        middle = np.array([np.average(circles[..., 0], weights=circles[..., 2] ** 2), (top + bottom) / 2])
        place = np.r_[seen.mean(0) + (local[:2] / local[2] - middle) * zoom, 1] * local[2] / zoom @ camera.rotation
        flat = np.array([1, 1, 0])
        state = turned(state, turn_between((stage_of(camera) - camera.centre) * flat, place * flat))
        state[body.POSITION] = camera.centre + place
        return state


def _apart(a: Floats, b: Floats) -> float:
    """The mean distance between two bodies' points, pelvis on pelvis."""
    points = (
        body.LINKAGE.pose(np.array([a, b]))[0][:, body.FIRST_POINT :, :3] - np.array([a, b])[:, None, body.POSITION]
    )
    return float(np.linalg.norm(points[0] - points[1], axis=1).mean())


def _jump_cost(a: Floats, b: Floats) -> float:
    return min(0.4 * max(0.0, _apart(a, b) - 0.04), 0.15)
