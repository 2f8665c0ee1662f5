"""Inputs for driver.cpp, each with what it must give.

Each function yields a case's fields, in the order in which its namesake there reads them. Carving and thinning are
held to the plain references, and the rest to the installed extension, which tests/kernels checks.
"""

import struct

import cv2
import numpy as np

from hullcap.kernels import _native
from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.hull.runs import runs_of
from hullcap.kernels.hull.views import Rule, lens_of, scene_of
from hullcap.kernels.pictures.masks import pack
from hullcap.kernels.pictures.segmenting import bits_of, blank_bits
from hullcap.kernels.reference import ReferenceBackend
from hullcap.kernels.thinning.scheme import Scheme
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from scenes import LENSES, noise, random_scene, random_volume

ANY_SIZE = 1 << 40
FAR_CORNER = (-31000, 30000, -3)
"""Keys of voxels there need more than 32 bits."""
DEPTHS = np.clip(200 + 6 * (50 - np.hypot(*np.indices((256, 256)) - 128)), 0, 255).astype(np.uint8)
singles, ints = np.float32, np.int32


def seed_from(rng):
    return int(rng.integers(1 << 32))


def studio(rng, voxel_size_m):
    """A dancer, through whom the first camera sees a stripe and holes."""
    cameras, person = simulator.ring(5, (320, 240), radius_m=2.4), motions.dance(rng.uniform(0, 3))
    masks = [simulator.render_mask(camera, [person]) > 0 for camera in cameras]
    masks[0] &= noise(rng, masks[0].shape, 2, 0.9)
    masks[0][120:140] = False
    lenses = [lens_of(camera, voxel_size_m) for camera in cameras]
    return scene_of(lenses, list(map(pack, masks)), Rule((-40, -40, 0), (40, 40, 80), 3, 1))


def carving(rng):
    close_ups = [studio(rng, voxel_size_m) for voxel_size_m in (0.025, 0.04, 0.06)]  # For each size of window.
    for scene in [*map(random_scene, range(30)), *close_ups]:
        tolerances = range(scene.rule.max_misses, -1, -1)
        hulls = [ReferenceBackend().carve(scene.tolerating(misses)) for misses in tolerances]
        yield scene.views, scene.bits, ints(scene.rule.numbers()), *hulls


def thinning(rng):
    for symmetric in (False, True):
        for persistence in (0, 1, 2, 8):
            for volume in (random_volume(seed_from(rng)), noise(rng, (12, 18, 20), 2, 0.4)):
                body = runs_of(volume, FAR_CORNER)
                yield (
                    body,
                    ints([symmetric, persistence]),
                    ReferenceBackend().thin(body, Scheme(symmetric, persistence)),
                )


def splitting(rng):
    for _ in range(10):
        hull = runs_of(random_volume(seed_from(rng), longest=24), FAR_CORNER)
        yield hull, *_native.bodies(hull, 1, ANY_SIZE)[0]


def mending(rng):
    scene = studio(rng, 0.025)
    seen, (loose, strict) = (scene.views, scene.bits), CpuBackend().carve_nested(scene)
    bodies, _, restored = _native.mend(*seen, strict, loose, True, 1, ANY_SIZE)
    assert len(restored)
    shares = singles(_native.coverage(*seen, [strict])), singles(_native.support(*seen, [loose]))
    regions = [bits for _, *both in _native.cut_out(*seen, [strict]) for bits in both]
    plugged = _native.plug_holes(*seen, [0, 0, 0], 3)
    yield *seen, strict, loose, restored, bodies[0], *shares, _native.free_outlines(*seen, [strict]), *regions, plugged


def measuring(rng):
    body = _native.bodies(runs_of(noise(rng, (30, 25, 40), 2, 0.4), (-15, -9, 0)), 1, ANY_SIZE)[0][0]
    skeleton, ball = CpuBackend().thin(body, Scheme(False, 2)), np.array([[0.3, 2.1, 20.4, 9.2]])
    probe = _native.Probe(body, skeleton, 1)
    peaks = singles([(*end.xyz, far) for end, far in probe.geodesic_extrema(0, list(range(len(skeleton))))])
    yield body, skeleton, probe.surface(2), ball, probe.moments(ball), np.array(probe.paths_from(0).distances), peaks


def segmenting(rng):
    for width in (16, 67, 150):
        model = rng.integers(0, 256, (30, width, 4), np.uint8)
        picture = np.clip(
            model[..., :3] * rng.uniform(0.3, 1.5, (30, 1, 1)) + rng.normal(0, 25, (30, width, 3)), 0, 255
        )
        picture, numbers = picture.astype(np.uint8), (1.1, 1.0, 0.8, 0.25, 0.1, 0.5, 1.25)
        mask, refreshed = blank_bits(30, width), model.copy()
        _native.segment("portable", picture, model, numbers, 2, mask)
        _native.refresh("portable", picture, refreshed, mask, (*numbers[:3], 0.5, 14))
        tidied = mask.copy()
        _native.tidy_mask(tidied, width, 1)
        outline = _native.convex_outline(tidied.tobytes(), 8 * tidied.shape[1], 30, 0.25)
        yield ints([30, width]), picture, model, singles(numbers), mask, refreshed, tidied, outline


def unfiltering(rng):
    rows = rng.integers(0, 256, (20, 100), np.uint8)
    rows[:, 0] = np.arange(20) % 5
    plain = rows.copy()
    _native.unfilter_png(plain, 3)
    yield ints(rows.shape), rows, plain


def texture(rng, channels=3):
    return cv2.resize(rng.integers(0, 256, (20, 20, channels), np.uint8), (256, 256), interpolation=cv2.INTER_CUBIC)


def flowing(rng):
    first = texture(rng)
    pictures, pyramids = [first, np.roll(first, (3, -5), (0, 1))], np.zeros((2, 128**2 + 64**2 + 32**2), singles)
    for picture, pyramid in zip(pictures, pyramids, strict=True):
        _native.sample_pyramid(picture, DEPTHS, (1, 0, 0, 0, 1, 0), pyramid)
    states = singles(np.c_[rng.uniform(90, 160, (5, 2)), np.zeros((5, 4))])
    carried, moved = np.empty_like(DEPTHS), states.copy()
    _native.flow_person(*pyramids, DEPTHS, carried, moved)
    yield DEPTHS, states, *pictures, carried, moved


def matting(rng):
    foreground, cells = bits_of(noise(rng, (256, 256), 6, 0.5)), rng.integers(0, 3, (32, 32), np.uint8)
    arrays = texture(rng), texture(rng, 4), foreground, cells, DEPTHS
    least_depths, mask = rng.integers(100, 220, (5, 16**3), np.uint8), blank_bits(256, 256)
    _native.matte((*arrays, (1, 1, 1, 0.5, 2), (1, 0, 0, 0, 1, 0)), least_depths, 0.5, mask)
    yield *arrays, least_depths, mask


def random_balls(rng, count):
    return singles(rng.uniform([-0.4, -0.4, 0.2, 0.03], [0.4, 0.4, 1.6, 0.15], (count, 4)))


def searching(rng):
    for count in (1, 33, 200):
        points, ends, masses = (
            singles(rng.normal(0, 0.4, (count, 3))),
            random_balls(rng, 14),
            singles(rng.random(count)),
        )
        capsules, _, distances = _native.nearest_capsules(points, ends)
        yield points, ends, masses, capsules, distances, _native.shape_contexts(points, points, masses)


def layering(rng):
    inputs = singles(rng.normal(size=(9, 144)) * (rng.random((9, 144)) < 0.4))
    weights = singles(rng.normal(size=(145, 64)))
    yield ints(inputs.shape), inputs, weights, _native.Perceptron([weights])(inputs)


def fitting(rng):
    """A chain of capsules with one shape parameter, to outlines, targets and points."""
    bones = 6
    parents, marker_bones = list(range(-1, bones - 1)), np.repeat(range(bones), 2).tolist()
    offsets = singles(rng.normal([[0, 0, 0.25], [0, 0, 0]], 0.02, (bones, 2, 3)))
    markers = singles(rng.normal([[0, 0, 0, 0.1], [0, 0, 0, 0]], 0.01, (2 * bones, 2, 4)))
    markers[1::2, 0, 2] += 0.25
    angles, colliding = list(np.ndindex(bones, 3)), [(0, 2), (1, 4)]
    limits = [(-0.25, 0.25)] * len(angles)
    skeleton = _native.Skeleton(parents, offsets, marker_bones, markers, bones, angles, limits, colliding)
    tables = ints(1), ints(bones), ints(parents), ints(marker_bones), offsets, markers, ints(angles), ints(colliding)

    scene, start = studio(rng, 1), rng.normal(0, 0.15, 4 + len(angles))
    balls = skeleton.pose(start[None], False)[0] + singles([0, 0, 0, 0.3])
    outlines = _native.Outlines(scene.views, scene.bits, b"", b"", balls, balls[:0], 0.05, 4096, [])
    assert len(outlines) > 100
    prior = 50 * np.eye(len(start)), 50 * start
    mixes, targets = singles(rng.dirichlet(np.ones(2 * bones), 3)), random_balls(rng, 3) * singles([1, 1, 1, 500])
    points = random_balls(rng, 40)[:, :3].copy()
    evidence = mixes, targets, points, True, outlines, None, points[:0], (20, 30, 0.1, 0.05)
    found, information, _, *costs = skeleton.fit(start, *prior, *evidence, 2, len(start))
    variances = skeleton.variances(found, information.reshape(len(start), -1), 20, 0)
    inputs = singles(limits), scene.views, scene.bits, balls, start, *prior, mixes, targets, points
    yield *tables, *inputs, found, singles(costs[:4]), variances


def standing(rng):
    scene, ends, steps = studio(rng, 1), random_balls(rng, 12), singles(rng.normal(0, 1.5, (30, 3)))
    floor = _native.Floor(scene.views, scene.bits, b"", b"", 40, 0.05, 0.5)
    floor.stand(0, ends)
    yield scene.views, scene.bits, ends, steps, floor.scores(0, steps)


def meeting(rng):
    origins, weights = rng.normal(0, 3, (6, 3)), rng.random((1, 6))
    directions = rng.normal(0, 0.02, (1, 6, 3)) - origins / np.linalg.norm(origins, axis=1, keepdims=True)
    yield origins, directions, weights, *_native.meet(origins, directions, weights, 3, 0.1)


def undistorting(rng):
    matrix, pixels = np.array([[500.0, 2, 320], [0, 510, 240], [0, 0, 1]]), rng.uniform(150, 400, (40, 2))
    for coefficients, fisheye in LENSES:
        distortion = np.array(coefficients, float)
        yield matrix, distortion, pixels, ints(fisheye), _native.rays_of((matrix, distortion, fisheye, 2), pixels)


KINDS = (
    *(carving, thinning, splitting, mending, measuring),
    *(segmenting, unfiltering, flowing, matting),
    *(searching, layering, fitting, standing, meeting, undistorting),
)


def all_cases():
    """Each is a list of bytes, of which the first names its kind."""
    return [
        [kind.__name__.encode(), *(field if isinstance(field, bytes) else field.tobytes() for field in fields)]
        for kind in KINDS
        for fields in kind(np.random.default_rng(0))
    ]


def write_cases(file, cases):
    with file.open("wb") as out:
        for fields in cases:
            out.write(struct.pack("<I", len(fields)))
            for field in fields:
                out.write(struct.pack("<I", len(field)) + field)
    return file
