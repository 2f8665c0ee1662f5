"""Rays are of unit length. A camera's parameters are a turn about its centre, a shift of that, and a delay."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import MAX_RADIUS, Camera, Floats
from .. import _native

Indices = NDArray[np.int64]


class Outlines(NamedTuple):
    """One camera's convex outlines, and how to read them at some instants."""

    rays: Floats
    """(pictures, corners, 3) float32, in the camera's frame. An outline with fewer corners repeats its first."""
    own: NDArray[np.bool_]
    """(pictures, corners): whether each is on the person's own edge."""
    pictures: Indices
    """(instants, 3): the nearest picture, between its neighbours."""
    ahead_s: Floats
    """(instants,): from that picture to the instant."""
    span_s: Floats
    """From one neighbour to the other."""
    valid: NDArray[np.bool_]


def rays_of(camera: Camera, pixels: Floats) -> Floats:
    """(..., 3) float32 in the camera's frame, of pixels (..., 2). They are `Camera.undistort`'s."""
    return _native.rays_of(_lens(camera), pixels.reshape(-1, 2)).reshape(*pixels.shape[:-1], 3)


def outline_rays(
    camera: Camera, corners: NDArray[np.int32], count: int, border_px: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """A convex outline's corners (n, 2), as one picture's `Outlines.rays` and `Outlines.own`.

    Of more than `count`, the flattest are dropped. One within `border_px` of the edge is not the person's own.
    """
    rays, own = _native.outline_rays(_lens(camera), corners, count, border_px, camera.picture_size)
    return rays, own.view(bool)


def _lens(camera: Camera) -> tuple[Floats, Floats, bool, float]:
    return camera.matrix, camera.distortion, camera.fisheye, MAX_RADIUS


def frontiers(
    outlines: Sequence[Outlines], rotations: Floats, centres: Floats, pairs: Indices
) -> tuple[Indices, Indices, Floats]:
    """Where the two planes through each pair of cameras touch both outlines, at each instant.

    Returns each frontier point's cameras (n, 2), its instant (n,), and (n, 2, 2, 3) in the world: the two cameras'
    rays to it, and then their changes in a second. There is none where an outline surrounds the line between the
    cameras, or is not touched on the person's own edge in all three pictures.
    """
    places, found = _native.frontiers(outlines, rotations, centres, pairs)
    return pairs[places[:, 0]], places[:, 1], found.reshape(-1, 2, 2, 3)


def tangents(cameras: Indices, frontiers: Floats, centres: Floats, distances_m: Floats) -> Floats:
    """(n, 15): Sampson's residual in metres, at the cameras' `distances_m`, and then its slopes."""
    return _native.tangents(cameras, frontiers, centres, distances_m)


def tangent_equations(cameras: Indices, tangents: Floats, weights: Floats, count: int) -> tuple[Floats, Floats]:
    """The normal equations' matrix and gradient, for `count` cameras."""
    matrix, gradient = _native.tangent_equations(cameras, tangents, weights, count)
    return matrix.reshape(len(gradient), -1), gradient


def meet(
    origins: Floats, rays: Floats, weights: Floats, rounds: int = 1, scale_m: float = 1.0
) -> tuple[Floats, Floats]:
    """The points (n, 3) that are nearest to rays (n, cameras, 3), and each ray's distance from its own.

    The first round is by least squares, and each later one reweights under Cauchy's loss.
    """
    points, misses_m = _native.meet(origins, rays, weights, rounds, scale_m)
    return points, misses_m.reshape(weights.shape)


def bundle_equations(
    origins: Floats, rays: Floats, rates: Floats, weights: Floats, points: Floats
) -> tuple[Floats, Floats]:
    """The normal equations of rays that should meet in points, with the points eliminated: Schur's complement."""
    damping = 1e-9 * weights.max(initial=1)
    matrix, gradient, mixed, solved = _native.bundle_equations(origins, rays, rates, weights, points, damping)
    size = len(gradient)
    return matrix.reshape(size, size) - mixed.reshape(-1, size).T @ solved.reshape(-1, size), gradient


def best_agreed(origins: Floats, rays: Floats, present: NDArray[np.bool_], anchors: Indices, scale_m: float) -> Floats:
    """(instants, cameras, people): each one's mean distance from the person that most cameras agree on, or infinity.

    `rays` are (instants, cameras, people, points, 3). Each two people of each pair of `anchors` propose a person, for
    whom each camera's nearest counts under Cauchy's loss.
    """
    return _native.best_agreed(origins, rays, present, anchors, scale_m).reshape(present.shape)
