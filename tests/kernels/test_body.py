"""The body model's compiled loops, beside the same in NumPy."""

import numpy as np
import pytest

from hullcap.config.rotations import quaternions
from hullcap.kernels.body import bundles, learned
from hullcap.kernels.body.articulated import capsule_gaps, nearest_capsules
from hullcap.kernels.body.crowd import share_out
from hullcap.kernels.hull import runs
from hullcap.pose import body
from hullcap.pose.keypoints.rays import gaps, misses, unit
from hullcap.pose.parts.classifier import forward
from hullcap.pose.postures import shipped_postures


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize("count", [0, 1, 33, 200])
def test_the_nearest_capsule_is_that_of_a_plain_search(random, count):
    points, capsules = random.normal(size=(count, 3)), random.uniform([-1, -1, -1, 0], [1, 1, 1, 0.2], (7, 2, 4))
    starts, changes = capsules[:, 0], capsules[:, 1] - capsules[:, 0]
    steps = points[:, None] - starts[:, :3]
    along = np.clip((steps * changes[:, :3]).sum(2) / (changes[:, :3] ** 2).sum(1), 0, 1)
    apart = np.linalg.norm(steps - along[..., None] * changes[:, :3], axis=2) - starts[:, 3] - along * changes[:, 3]
    assert nearest_capsules(points, capsules)[0].tolist() == apart.argmin(1).tolist()
    assert capsule_gaps(points, capsules) == pytest.approx(apart.min(1), abs=1e-5)


@pytest.mark.parametrize("rows", [1, 300])
def test_a_perceptron_gives_what_its_matrices_do(random, rows):
    layers = [(random.normal(size=size), random.normal(size=size[1])) for size in ((135, 70), (70, 64), (64, 3))]
    inputs = random.normal(size=(rows, 135)) * (random.random((rows, 135)) < 0.4)
    assert learned.Perceptron(layers)(inputs) == pytest.approx(forward(layers, inputs)[-1], abs=0.01)


def test_mean_shift_ends_among_the_most_votes_and_not_at_the_surest(random):
    votes = np.r_[random.normal((1, 2, 3), 0.3, (30, 3)), [[20, 0, 0]]]
    (mode,), (mass,) = learned.modes(votes, np.r_[np.full(30, 0.8), 1][:, None], 1, seeds=5, shifts=3)
    assert mode == pytest.approx(votes[:30].mean(0), abs=0.05) and 15 < mass < 30 * 0.8**2


def test_the_nearest_posture_is_the_best_of_all(random):
    postures = shipped_postures()
    offsets = -np.linalg.slogdet(postures.precisions)[1] / 2 - np.log(postures.weights)
    for posture in postures.sample(40, random, spread=1.5):
        steps = posture - postures.means
        costs = np.einsum("ki,kij,kj->k", steps, postures.precisions, steps) / 2 + offsets - offsets.min()
        assert postures.nearest(posture) == (costs.argmin(), pytest.approx(costs.min(), rel=1e-4))


def test_variances_are_those_of_the_inverse(random):
    state, roots = random.normal(0, 0.3, body.SIZE), random.normal(0, 10, (60, body.SHAPE.start))
    slopes = body.LINKAGE.jacobian(state)[1][body.FIRST_POINT :, :3, : body.SHAPE.start]
    covariance = np.linalg.inv(roots.T @ roots + 20 * np.eye(body.SHAPE.start))
    expected = np.einsum("mki,ij,mkj->m", slopes, covariance, slopes)
    assert body.LINKAGE.variances(state, roots.T @ roots, 20, body.FIRST_POINT) == pytest.approx(expected, rel=1e-3)


def test_rounded_rotations_are_the_matrices_quaternions(random):
    for state in random.normal(0, 1.5, (20, body.SIZE)):
        (markers, turns), (places, rounded) = body.LINKAGE.pose(state), body.LINKAGE.rounded(state, 0, 4, 5)
        assert places == pytest.approx(markers[:, :3], abs=6e-5) and rounded == pytest.approx(
            quaternions(turns), abs=1e-5
        )


def test_rays_miss_and_cross_as_in_numpy(random):
    origins, directions = random.normal(0, 3, (4, 3)), unit(random.normal(size=(4, 6, 3)))
    points, opposite = random.normal(size=(6, 3)), [1, 0, 2, 3, 5, 4]
    assert bundles.bundle_misses(points, origins, directions) == pytest.approx(
        misses(points, origins[:, None], directions)
    )
    same, crossed = (
        1 - 1 / (1 + gaps(origins, directions, other) ** 2) for other in (directions, directions[:, opposite])
    )
    assert bundles.crossing_costs(origins, directions, np.ones((4, 6)), opposite, 1) == pytest.approx(crossed - same)


@pytest.mark.parametrize(("bare_m", "reach_m"), [(np.inf, np.inf), (0.05, np.inf), (np.inf, 0.1)])
def test_each_voxel_goes_to_the_nearest_body_and_a_bare_one_to_all_near_it(random, bare_m, reach_m):
    volume = runs.runs_of(random.random((30, 12, 20)) < 0.8, (-15, -6, 0))
    voxels, bodies = runs.voxels_of(volume), random.uniform([-0.3, -0.1, 0, 0], [0.3, 0.1, 0.4, 0.05], (3, 2, 2, 4))
    apart = np.array([capsule_gaps(voxels * np.float32(0.02), each) for each in bodies])
    owned = ((apart == apart.min(0)) & (apart < reach_m)) | ((apart.min(0) > bare_m) & (apart < 0.2))
    for share, own in zip(share_out(volume, 0.02, 1, list(bodies), bare_m, reach_m, 0.2), owned, strict=True):
        assert np.array_equal(runs.voxels_of(share), voxels[own])
