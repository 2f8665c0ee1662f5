"""Bundle adjustment of lenses, poses and clocks, with the board's pose at each moment."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from .bundle import (
    FOCAL,
    LENS_TERMS,
    OFFSET,
    POSE,
    RADIAL,
    READOUT,
    SHAPE_TERMS,
    UNKNOWNS,
    Bundle,
    View,
    ideal_lens,
    poses_of,
)
from .options import ADJUSTMENT, LENS
from .residuals import Residuals


class Adjusted(NamedTuple):
    bundle: Bundle
    distances_px: list[Floats]
    """Each view's reprojection errors."""
    focal_spreads: Floats
    offset_spreads_s: Floats
    """Standard deviations: of each focal length's logarithm, and of each offset from the first camera's."""


class _Normal(NamedTuple):
    """The normal equations, in blocks: the rig's unknowns, and each moment's six."""

    rig: Floats
    mixed: Floats
    boards: Floats
    rig_gradient: Floats
    board_gradients: Floats

    def reduced(self, damping: float) -> tuple[Floats, Floats]:
        """The Schur complement of the boards, and their blocks' inverses."""
        inverses = np.linalg.inv(self.boards * (1 + damping * np.eye(6)) + 1e-9 * np.eye(6))
        eliminated = np.tensordot(self.mixed @ inverses, self.mixed, ([0, 2], [0, 2]))
        return self.rig + damping * np.diag(self.rig.diagonal()) - eliminated, inverses

    def step(self, damping: float) -> tuple[Floats, Floats]:
        complement, inverses = self.reduced(damping)
        gradient = self.rig_gradient - np.einsum("mij,mj->i", self.mixed @ inverses, self.board_gradients)
        rig = -np.linalg.solve(complement, gradient)
        return rig, -np.einsum("mij,mj->mi", inverses, self.board_gradients + rig @ self.mixed)


class _Prior:
    _HELD, _FREE = 1e-9, 1e3  # Spreads.

    def __init__(self, start: Bundle) -> None:
        lenses = np.array([ideal_lens(size) for size in start.sizes])
        self._means = self._values(
            replace(start, lenses=lenses, readouts_s=0 * start.readouts_s, shape=0 * start.shape)
        )
        spreads = np.full((len(lenses), UNKNOWNS), self._FREE)
        for own, size in zip(spreads, start.sizes, strict=True):
            centre = LENS.centre_spread * max(size)
            own[LENS_TERMS] = LENS.focal_spread, LENS.aspect_spread, centre, centre, *LENS.radial_spreads
        spreads[:, OFFSET], spreads[:, READOUT] = ADJUSTMENT.offset_spread_s, ADJUSTMENT.readout_spread_s
        spreads[0, POSE], spreads[0, OFFSET] = self._HELD, ADJUSTMENT.first_offset_spread_s
        self.information = np.diag(np.r_[spreads.ravel(), ADJUSTMENT.shape_spreads] ** -2)
        for camera, (size, lens) in enumerate(zip(start.sizes, start.lenses, strict=True)):
            powers, corner = np.array([2, 4, 6]), np.hypot(*size) / 2 / np.exp(lens[0])
            slope = (powers + 1) * corner**powers / LENS.corner_slope_spread
            terms = camera * UNKNOWNS + np.r_[RADIAL]
            self.information[np.ix_(terms, terms)] += np.outer(slope, slope)

    @staticmethod
    def _values(bundle: Bundle) -> Floats:
        cameras = np.c_[np.zeros((len(bundle.sizes), 6)), bundle.lenses, bundle.offsets_s, bundle.readouts_s]
        return np.r_[cameras.ravel(), bundle.shape]

    def gradient(self, bundle: Bundle) -> Floats:
        return self.information @ (self._values(bundle) - self._means)

    def cost(self, bundle: Bundle) -> float:
        return float((self._values(bundle) - self._means) @ self.gradient(bundle))


def adjust(bundle: Bundle, views: list[View]) -> Adjusted:
    """By Levenberg-Marquardt. Every camera and every moment must have a view."""
    cameras = [Residuals(c, [view for view in views if view.camera == c]) for c in range(len(bundle.sizes))]
    prior, damping = _Prior(bundle), ADJUSTMENT.first_damping

    def cost(bundle: Bundle) -> float:
        return sum(own.cost(bundle) for own in cameras) + prior.cost(bundle)

    normal, before = None, 0.0
    for _ in range(ADJUSTMENT.iterations):
        if normal is None:
            for own in cameras:
                own.weigh(bundle)
            normal, before = _linearised(bundle, cameras, prior), cost(bundle)
        with np.errstate(all="ignore"):
            trial = _moved(bundle, *normal.step(damping))
            after = cost(trial)
        if not after < before:
            damping *= ADJUSTMENT.damping_factor
            continue
        bundle, normal, damping = trial, None, damping / ADJUSTMENT.damping_factor
        if after > before * (1 - ADJUSTMENT.converged):
            break
    distances = [iter(own.distances_px(bundle)) for own in cameras]
    covariance = np.linalg.inv(_linearised(bundle, cameras, prior).reduced(0)[0])[:-SHAPE_TERMS, :-SHAPE_TERMS]
    focals, offsets = (covariance[unknown::UNKNOWNS, unknown::UNKNOWNS] for unknown in (FOCAL, OFFSET))
    return Adjusted(
        replace(bundle, offsets_s=bundle.offsets_s - bundle.offsets_s[0]),
        [next(distances[view.camera]) for view in views],
        np.sqrt(np.abs(focals.diagonal())),
        np.sqrt(np.abs(offsets.diagonal() + offsets[0, 0] - 2 * offsets[0])),
    )


def _linearised(bundle: Bundle, cameras: list[Residuals], prior: _Prior) -> _Normal:
    count, moments, split = len(prior.information), len(bundle.world_from_board), UNKNOWNS + SHAPE_TERMS
    rig, rig_gradient = prior.information.copy(), prior.gradient(bundle)
    mixed, boards, board_gradients = np.zeros((moments, count, 6)), np.zeros((moments, 6, 6)), np.zeros((moments, 6))
    for own in cameras:
        blocks = own.normal_blocks(bundle)
        columns = np.r_[own.camera * UNKNOWNS + np.arange(UNKNOWNS), count - SHAPE_TERMS : count]
        rig[np.ix_(columns, columns)] += blocks[:, :split, :split].sum(0)
        rig_gradient[columns] += blocks[:, :split, -1].sum(0)
        mixed[np.ix_(own.moments, columns)] += blocks[:, :split, split:-1]
        boards[own.moments] += blocks[:, split:-1, split:-1]
        board_gradients[own.moments] += blocks[:, split:-1, -1]
    return _Normal(rig, mixed, boards, rig_gradient, board_gradients)


def _moved(bundle: Bundle, rig_step: Floats, board_steps: Floats) -> Bundle:
    steps = rig_step[:-SHAPE_TERMS].reshape(-1, UNKNOWNS).copy()
    steps[0, POSE] = 0
    return Bundle(
        bundle.sizes,
        poses_of(steps[:, POSE]) @ bundle.camera_from_world,
        bundle.lenses + steps[:, LENS_TERMS],
        bundle.offsets_s + steps[:, OFFSET],
        bundle.readouts_s + steps[:, READOUT],
        bundle.world_from_board @ poses_of(board_steps),
        bundle.shape + rig_step[-SHAPE_TERMS:],
    )
