"""From one silhouette to a body: the tree's best poses are stood on the floor, and fitted to the outline.

Where the network gives keypoints, they propose the pose instead of the tree, and are fitted too.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import Evidence, Outlines, Prior, trace_outlines
from ...kernels.hull.rig import Rig
from ...kernels.pictures.masks import Packed, unpack
from ...protocol.messages import Person
from .. import body
from ..fitting import SHAPE_PRECISION, prior_around, turned, with_postures, wrapped
from ..observation import Follower, Frame
from ..postures import shipped_postures
from ..reporting import capsules_at, person_of
from ..vectors import dot, turn_between, unit
from .distance import FILL, SIDES
from .filtering import TreeFilter
from .lifting import Lifted
from .options import BEAM, FIT, LIFTING
from .tree import SilhouetteTree, circles_of, stage_of

_FEET = [2 * capsule + end for capsule in body.capsules_of("left_foot", "right_foot") for end in (0, 1)]
_ENDS = list(range(body.FIRST_POINT))
_MARKERS = np.eye(body.POINT_MIXES.shape[1], dtype=np.float32)


@dataclass(frozen=True)
class _Hypothesis:
    """A pose in the beam. Its cost includes its ancestors', and its misfit is this frame's alone."""

    state: Floats
    cost: float
    misfit: float
    fits: bool


def window_of(mask: Packed) -> tuple[NDArray[np.uint8], Floats] | None:
    """The largest silhouette in its window, and the pixels of its top and bottom, above and below its centroid."""
    left, top, columns, rows = mask.box
    if not mask.bits:
        return None
    picture = np.ascontiguousarray(unpack(mask)[top : top + rows, left : left + columns]).view(np.uint8)
    _, labels, statistics, centroids = cv2.connectedComponentsWithStats(picture)
    areas = statistics[1:, cv2.CC_STAT_AREA]
    if not len(areas) or areas.max() < FIT.least_area * mask.size[0] * mask.size[1]:
        return None
    label = 1 + int(areas.argmax())
    x, y, height = centroids[label, 0], statistics[label, cv2.CC_STAT_TOP] - 0.5, statistics[label, cv2.CC_STAT_HEIGHT]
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
        self._beam: list[_Hypothesis] = []
        self._frames = 0

    def estimate(self, frame: Frame) -> list[Person]:
        mask = frame.masks.get(self._name)
        lifted = self._lifted(frame)
        if not mask or not (proposals := self._from_keypoints(lifted) if lifted else self._from_tree(mask)):
            self._beam = []
            return []
        reach = np.r_[proposals[0][body.POSITION], FIT.outline_reach_m * (1 + proposals[0][body.SHAPE.start])][None]
        scene = self._rig.scene({self._name: mask})
        outlines = trace_outlines(scene, reach, others=None, spacing_m=FIT.outline_spacing_m)
        hypotheses = [self._extend(parent, parent.state, outlines, lifted) for parent in self._beam]
        hypotheses += [self._extend(self._best_parent(state), state, outlines, lifted) for state in proposals]
        self._beam = _pruned(hypotheses)
        best = self._beam[0]
        return [person_of(best.state, 1 - best.misfit, None if best.fits else "no pose fits the silhouette")]

    def followers(self) -> dict[int, Follower]:
        return {}

    def bodies(self) -> list[Floats]:
        return [capsules_at(best.state) for best in self._beam[:1]]

    def _lifted(self, frame: Frame) -> Lifted | None:
        if self._name not in frame.keypoints:
            return None
        self._rig.meet({self._name: frame.masks[self._name]})
        followed = self._beam[0].state if self._beam else None
        return Lifted.chosen(self._rig.cameras[self._name], frame.keypoints[self._name], followed)

    def _from_keypoints(self, lifted: Lifted) -> list[Floats]:
        self._frames += 1
        return [lifted.body(self._beam[0].state[body.SHAPE] if self._beam else None)]

    def _from_tree(self, mask: Packed) -> list[Floats]:
        if (found := window_of(mask)) is None:
            return []
        self._rig.meet({self._name: mask})
        self._frames += 1
        window, ends = found
        leaves = self.filter.update(window)[0]
        return [
            self._placed(self.filter.tree.states[leaf].astype(float), ends)
            for leaf in leaves[[0, self._frames % BEAM.explored_leaves % len(leaves)]]
        ]

    def _best_parent(self, state: Floats) -> _Hypothesis | None:
        return min(self._beam, key=lambda parent: parent.cost + _jump_cost(parent.state, state), default=None)

    def _extend(
        self, parent: _Hypothesis | None, start: Floats, outlines: Outlines, lifted: Lifted | None
    ) -> _Hypothesis:
        """Fits a pose to the outline, standing on the floor, and adds its cost to its parent's."""
        start, postures = start.copy(), shipped_postures()
        if parent:
            start[body.SHAPE] = parent.state[body.SHAPE]
        prior = with_postures(self._held(start, lifted is not None), postures, start, weight=FIT.posture_weight)
        mixes, floor = _floor_contacts(start, _ENDS if lifted else _FEET)
        evidence = Evidence(mixes, floor, outlines=outlines, outline_weight=FIT.outline_weight)
        if lifted:
            step_mixes, steps = lifted.steps(start)
            evidence = replace(evidence, mixes=np.r_[mixes, step_mixes], targets=np.r_[floor, steps], rays=lifted.rays)
        fit = body.LINKAGE.fit(start, prior, evidence, FIT.steps, FIT.scales_m)
        state, misfit = wrapped(fit.parameters), fit.outline_cost + fit.stray_cost
        pelvis = body.LINKAGE.pose(state)[1][0]
        facing = dot(pelvis[:, 0], unit(self._rig.cameras[self._name].centre - state[body.POSITION]))
        cost = (
            misfit + BEAM.posture_cost * postures.nearest(state[body.POSTURE])[1] + BEAM.tilt_cost * (1 - pelvis[2, 2])
        )
        if lifted:
            cost += LIFTING.ray_cost * fit.ray_cost + LIFTING.step_cost * fit.target_cost
        else:  # A silhouette looks much the same from behind. People who play to one camera mostly face it.
            cost += BEAM.averted_cost * (1 - facing)
        if parent:
            cost += BEAM.discount * (parent.cost - self._beam[0].cost) + _jump_cost(parent.state, state)
        fits = misfit < FIT.lost_misfit or (lifted is not None and fit.ray_cost < LIFTING.lost_cost)
        return _Hypothesis(state, cost, misfit, fits)

    def _held(self, state: Floats, lifted: bool) -> Prior:
        """Pulls towards a state. With keypoints the shape never sets, so that a bad start is forgotten."""
        frames = min(self._frames, LIFTING.shape_memory) if lifted else self._frames
        shape = SHAPE_PRECISION * ((LIFTING if lifted else FIT).shape_stiffening * (1 + frames))
        prior = prior_around(state, posture=FIT.posture_precision, root=FIT.root_precision, shape=shape)
        if lifted:
            prior.precision[body.SHAPE, body.SHAPE] += np.diag(LIFTING.usual_shape * SHAPE_PRECISION)
        return prior

    def _placed(self, state: Floats, ends: Floats) -> Floats:
        """Moves a leaf's body from the stage to where its silhouette has the height and the place of the one seen."""
        camera = self._rig.cameras[self._name]
        if self._beam:
            state[body.SHAPE] = self._beam[0].state[body.SHAPE]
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


def _floor_contacts(state: Floats, markers: list[int]) -> tuple[Floats, Floats]:
    """Mixes and targets that pull the lowest of these balls to the floor."""
    balls = capsules_at(state).reshape(-1, 4)[markers]
    heights = balls[:, 2] - balls[:, 3]
    weights = FIT.floor_weight * (heights <= heights.min() + FIT.contact_m)
    return _MARKERS[markers], np.c_[balls[:, :2], balls[:, 3], weights]


def _pruned(hypotheses: list[_Hypothesis]) -> list[_Hypothesis]:
    """The cheapest that are distinct, best first."""
    beam: list[_Hypothesis] = []
    for new in sorted(hypotheses, key=lambda hypothesis: hypothesis.cost):
        if len(beam) < BEAM.width and all(_apart(new.state, kept.state) > BEAM.distinct_m for kept in beam):
            beam.append(new)
    return beam


def _apart(a: Floats, b: Floats) -> float:
    """The mean distance between two bodies' points, pelvis on pelvis."""
    points = (
        body.LINKAGE.pose(np.array([a, b]))[0][:, body.FIRST_POINT :, :3] - np.array([a, b])[:, None, body.POSITION]
    )
    return float(np.linalg.norm(points[0] - points[1], axis=1).mean())


def _jump_cost(a: Floats, b: Floats) -> float:
    return min(BEAM.jump_cost_per_m * max(0.0, _apart(a, b) - BEAM.free_jump_m), BEAM.largest_jump_cost)
