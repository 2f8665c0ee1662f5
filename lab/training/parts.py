"""Learns the `parts` estimator's two networks from synthetic hulls."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from ...config.camera import Floats
from ...kernels.hull.runs import voxels_of
from ...pose import body
from ...pose.models import Arrays
from ...pose.parts import anatomy
from ...pose.parts.classifier import CLASSES, OFFSET_M, PART_COUNT, Classifier, softmax, to_arrays
from ...pose.parts.descriptors import CONTEXT_FEATURES, SECTORS, Cloud, contexts, cylinder
from ...pose.vectors import about_z
from .descent import Show, descend
from .hulls import Example

# All chosen by trial.
_PLACES, _VOXEL_PLACES = 48, 12  # Of each hull; and those of them that are voxels, not cells.
_BASE_ODDS_M, _ODDS_STRETCH = 0.2, (2, 2, 1)  # A cell's odds are this, plus its distance with X, Y and Z so stretched.
_TEST_PLACES = 200  # Of each hull, for `share_right`.
_HEADING_NOISE = 0.3  # Radians: the classifier must bear the regression's error.
_HEADING_CONCENTRATION = 12  # Of the von Mises distribution that the regression is to give.
_HEADING_LAYERS, _PART_LAYERS = (192, 96), (256, 192, 128)  # The hidden ones' widths.
_HULLS_PER_HEADING_STEP, _PART_STEPS_PER_HULL = 3, 1.5
_BATCH = 512  # Half as many for the heading.
_HUBER_SLOPE = 0.7  # The steepest that the loss on a step gets.
_OPPOSITE = np.r_[anatomy.OPPOSITE, anatomy.THING]


def learn_parts(examples: Iterator[Example], hulls: int, show: Show) -> Arrays:
    random = np.random.default_rng(0)
    features = np.empty((hulls, _PLACES, CONTEXT_FEATURES), np.float16)
    labels, steps = np.empty((hulls, _PLACES), np.intp), np.empty((hulls, _PLACES, 3), np.float32)
    cylinders, headings = [], []
    for index, example in enumerate(islice(examples, hulls)):
        cloud = Cloud.of(example.solid)
        places = _places(example, cloud, random)
        parts = example.part_at(cloud.centre + cloud.scale * places)
        points = example.figure.points if example.figure else np.zeros((len(body.POINTS), 3))
        centres = (anatomy.CENTRES @ points - cloud.centre) / cloud.scale
        frame = about_z(example.heading + random.normal(0, _HEADING_NOISE)) * [1, (-1) ** index, 1]  # Or its mirror.
        features[index] = contexts(places @ frame, cloud.points @ frame, cloud.masses)
        labels[index] = _OPPOSITE[parts] if index % 2 else parts
        steps[index] = (centres[parts % PART_COUNT] - places) @ frame / OFFSET_M  # A thing's is not learned.
        if example.figure:
            cylinders.append(cylinder(cloud.points, cloud.masses))
            headings.append(example.heading)
        show(0.4 * index / hulls)

    def part_batch() -> tuple[Floats, Callable[[Floats], Floats]]:
        chosen = random.integers(hulls, size=_BATCH), random.integers(_PLACES, size=_BATCH)

        def slope(output: Floats) -> Floats:  # Cross-entropy, and Huber's loss on the steps.
            scores = softmax(output[:, :CLASSES]) - np.eye(CLASSES, dtype=np.float32)[labels[chosen]]
            misses = np.clip(2 * (output[:, CLASSES:] - steps[chosen]), -_HUBER_SLOPE, _HUBER_SLOPE)
            return np.c_[scores, misses * (labels[chosen] != anatomy.THING)[:, None]]

        return features[chosen].astype(np.float32), slope

    all_cylinders, all_headings = np.array(cylinders), np.array(headings)

    def heading_batch() -> tuple[Floats, Callable[[Floats], Floats]]:
        chosen, sectors = random.integers(len(headings), size=_BATCH // 2), np.arange(SECTORS)
        shifts, signs = random.integers(SECTORS, size=(len(chosen), 1)), random.choice([-1, 1], (len(chosen), 1))
        source = (signs * sectors + shifts) % SECTORS  # Turned, and perhaps mirrored.
        cosines = np.cos(source * 2 * np.pi / SECTORS - all_headings[chosen, None])
        wanted = softmax(_HEADING_CONCENTRATION * cosines).astype(np.float32)
        return all_cylinders[chosen[:, None], source].reshape(len(chosen), -1), lambda output: softmax(output) - wanted

    sizes = [all_cylinders[0].size, *_HEADING_LAYERS, SECTORS]
    heading = descend(
        sizes, heading_batch, hulls // _HULLS_PER_HEADING_STEP, random, lambda share: show(0.4 + 0.1 * share)
    )
    sizes = [CONTEXT_FEATURES, *_PART_LAYERS, CLASSES + 3]
    parts = descend(sizes, part_batch, int(_PART_STEPS_PER_HULL * hulls), random, lambda share: show(0.5 + 0.5 * share))
    return to_arrays("heading", heading) | to_arrays("parts", parts)


def share_right(classifier: Classifier, examples: Iterator[Example], hulls: int) -> float:
    """The share of voxels whose likeliest part is their true one, with the heading found by the regression."""
    random, right = np.random.default_rng(0), []
    for example in islice(examples, hulls):
        cloud, voxels = Cloud.of(example.solid), voxels_of(example.solid.runs)
        places = voxels[random.integers(len(voxels), size=_TEST_PLACES)] * example.solid.voxel_size_m
        frame = about_z(classifier.headings(cloud.points, cloud.masses)[0][0])
        own_places = (places - cloud.centre) / cloud.scale @ frame
        found, _ = classifier.classify(own_places, cloud.points @ frame, cloud.masses)
        right.append(found.argmax(1) == example.part_at(places))
    return float(np.mean(right))


def _places(example: Example, cloud: Cloud, random: np.random.Generator) -> Floats:
    """Some of the cloud's points, with more of the far ones, since hands are few voxels, and some voxels."""
    odds = _BASE_ODDS_M + np.linalg.norm(cloud.points * _ODDS_STRETCH, axis=1)
    runs = example.solid.runs[random.integers(len(example.solid.runs), size=_VOXEL_PLACES)]
    voxels = np.c_[runs[:, :2], random.integers(runs[:, 2], runs[:, 3])] * example.solid.voxel_size_m
    return np.r_[
        random.choice(cloud.points, _PLACES - len(voxels), p=odds / odds.sum()), (voxels - cloud.centre) / cloud.scale
    ]
