"""The measurements of a body, against dense ones."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra

from hullcap.kernels import _native
from hullcap.kernels.body.solid import Solid, Vector
from hullcap.kernels.hull import runs
from scenes import random_volume

seeds = st.integers(0, 2**32)


def all_nodes(seed):
    """A connected blob whose every voxel is a node."""
    body = _native.bodies(runs.runs_of(random_volume(seed, longest=10), (-4, 2, -3)), 1, 10**6)[0][0]
    return Solid(body, runs.voxels_of(body), 0.02)


def distances_from_first(solid, step_lengths):
    steps = np.abs(solid.skeleton[:, None] - solid.skeleton)
    return dijkstra(np.where(steps.max(2) == 1, np.take(step_lengths, steps.sum(2), mode="clip"), 0), indices=0) * 0.02


@given(seeds)
def test_depths_and_moments_equal_dense_ones(seed):
    volume = np.pad(random_volume(seed), 1)
    body = runs.runs_of(volume)
    solid = Solid(body, runs.voxels_of(body), 0.02)
    expected = ndimage.distance_transform_edt(volume)[volume]
    assert np.allclose([solid.probe.depth(node) for node in range(volume.sum())], (expected - 0.5) * 0.02)
    assert np.allclose([solid.volume_m3, solid.probe.volume_within(solid.centroid, 9)], volume.sum() * 0.02**3)
    centroid, covariance = solid.probe.within(solid.centroid, 9)
    assert np.allclose([solid.centroid.xyz, centroid.xyz], solid.nodes.mean(0))
    lines = np.diag([0, 0, 0.02**2 / 12])  # A voxel is a line along z.
    assert np.allclose([row.xyz for row in covariance], np.cov(solid.nodes.T, bias=True) + lines)


@given(seeds, st.floats(0.01, 0.2))
def test_a_ball_holds_what_a_fine_sampling_finds(seed, radius):
    solid = all_nodes(seed)
    centre = solid.nodes[seed % len(solid.nodes)] + 0.003
    points = (solid.nodes[:, None] + np.outer(np.linspace(-0.00995, 0.00995, 200), [0, 0, 1])).reshape(-1, 3)
    inside = points[np.linalg.norm(points - centre, axis=1) < radius]
    found = solid.within([centre], radius)
    assert found.volume_m3[0] == pytest.approx(len(inside) * 0.02**3 / 200, rel=0.02)
    assert found.volume_m3[0] == pytest.approx(solid.probe.volume_within(Vector(*centre), radius))
    assert np.allclose(found.centroid[0], inside.mean(0), atol=3e-4)


@given(seeds)
def test_paths_are_the_shortest(seed):
    solid = all_nodes(seed)
    paths = solid.probe.paths_from(0)
    assert np.allclose(paths.distances, distances_from_first(solid, np.sqrt([0, 1, 2, 3])), atol=1e-6)
    leaves = [leaf for _, leaf in paths.branches()[:5]]
    found, common = paths.to(leaves)
    for leaf, path, counts in zip(leaves, found, common, strict=True):
        assert (path[0], path[-1]) == (0, leaf) and counts == [len({*path} & {*other}) for other in found]
        assert np.linalg.norm(np.diff(solid.nodes[path], axis=0), axis=1).sum() == pytest.approx(paths.distances[leaf])


@given(seeds)
def test_a_climb_ends_where_no_neighbour_is_farther(seed):
    solid = all_nodes(seed)
    expected, starts = distances_from_first(solid, [0, 3 / 3, 4 / 3, 5 / 3]), list(range(0, len(solid.nodes), 7))
    for start, (end, distance) in zip(starts, solid.probe.geodesic_extrema(0, starts), strict=True):
        gaps = np.abs(solid.nodes - end.xyz).max(1)
        assert distance == pytest.approx(expected[gaps.argmin()], abs=1e-6)
        assert distance >= max(expected[start], expected[gaps < 0.021].max()) - 1e-6


@given(seeds)
def test_vectors_do_what_numpy_does(seed):
    a, b = np.random.default_rng(seed).normal(size=(2, 3))
    u, v, axis = Vector(*a), Vector(*b), b / np.linalg.norm(b)
    found = [u + v, u - v, u * 2, 2 * u, u / 3, u.cross(v), v.unit(), u.across(v.unit())]
    expected = [a + b, a - b, 2 * a, 2 * a, a / 3, np.cross(a, b), axis, a - a @ axis * axis]
    assert np.allclose([vector.xyz for vector in found], expected)
    assert np.allclose([u @ v, u.length(), u.distance(v)], [a @ b, np.linalg.norm(a), np.linalg.norm(a - b)])


def test_a_solid_can_be_pickled_and_refuses_a_skeleton_outside_it():
    solid = all_nodes(1)
    assert pickle.loads(pickle.dumps(solid)).centroid.xyz == solid.centroid.xyz
    with pytest.raises(ValueError, match="does not lie in the body"):
        Solid(solid.runs, solid.skeleton + np.int16(20), 0.02)
    with pytest.raises(IndexError):
        solid.probe.node(len(solid.nodes))
