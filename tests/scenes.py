"""Random inputs for the kernels."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from hullcap.kernels.hull.views import Rule, lens_of, scene_of
from hullcap.kernels.pictures.masks import pack
from hullcap.lab.simulator.studio import camera_at

LENSES = [
    ([0] * 8, False),
    ([-0.37, 0.19, 0.002, -0.003, -0.06, 0, 0, 0], False),
    ([0.2, 0, 0, 0, 0, 0, 0, 0], False),
    ([-0.6, 0, 0, 0, 0, 0, 0, 0], False),  # Folds back inside the picture.
    ([0.5, -0.1, 0.001, 0.001, 0.01, 0.8, -0.05, 0.02], False),
    ([0.05, -0.01, 0.003, 0, 0, 0, 0, 0], True),
]


def noise(rng, shape, smoothing, share):
    field = ndimage.gaussian_filter(rng.random(shape), smoothing)
    return field < np.quantile(field, share)


def random_volume(seed, longest=14):
    rng = np.random.default_rng(seed)
    return noise(rng, rng.integers(2, longest, 3), rng.choice([0, 0.7, 1.5]), rng.uniform(0.2, 0.9))


def random_camera(rng, name="cam"):
    size = tuple(rng.integers(30, 400, 2).tolist())
    camera = camera_at(name, rng.normal(0, rng.choice([0.7, 3]), 3), size, rng.normal(0, 0.4, 3))
    matrix = camera.matrix * [[rng.uniform(0.3, 1), 1, 1], [1, rng.uniform(0.3, 1), 1], [1, 1, 1]]
    matrix[0, 1] = rng.choice([0, 3.0])
    distortion, fisheye = LENSES[rng.integers(len(LENSES))]
    return replace(camera, matrix=matrix, distortion=np.array(distortion, float), fisheye=fisheye)


def random_scene(seed):
    """Cameras of every lens, some inside the volume, looking at blobs, specks or full pictures."""
    rng = np.random.default_rng(seed)
    cameras = [random_camera(rng) for _ in range(rng.choice([2, 3, 5, 8, 34]))]
    share = 0.6 ** (3 / len(cameras))
    masks = [pack(noise(rng, c.size[::-1], rng.choice([0, 4, 25]), rng.choice([share, 1]))) for c in cameras]
    low = 4 * rng.integers(-10, -3, 3)
    high = low + 4 * rng.integers(3, 19, 3)
    rule = Rule(tuple(low.tolist()), tuple(high.tolist()), int(rng.integers(1, 3)), int(rng.integers(2)))
    return scene_of([lens_of(camera, 0.04) for camera in cameras], masks, rule)
