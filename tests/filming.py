"""Simulated people, as the estimators get them."""

import numpy as np

from hullcap.kernels.pictures.masks import pack
from hullcap.lab import simulator
from hullcap.lab.bench.estimators import frames_of
from hullcap.lab.bench.stages import Sample
from hullcap.pose import body
from hullcap.pose.estimators import create_estimator

CAMERAS = simulator.ring(6, (480, 360), radius_m=5)
FULL_BODY = ["fused", "parts", "kalman", "icp"]


def film(stages, cameras=CAMERAS, fps=30):
    masks = [{c.name: pack(simulator.render_mask(c, people)) for c in cameras} for people in stages]
    return frames_of(Sample(cameras, masks, 1 / fps), 0.02)


def follow(name, frames, cameras=CAMERAS):
    estimator = create_estimator(name, cameras)
    return [estimator.estimate(frame) for frame in frames]


def error_mm(person, truth):
    return 1e3 * np.mean([np.linalg.norm(truth.points[name] - at) for name, at in person.joints.items()])


def moved(posed, shift=(0, 0, 0), turn=np.eye(3)):  # noqa: B008
    balls = np.concatenate([posed.balls[..., :3] @ turn.T + shift, posed.balls[..., 3:]], axis=-1)
    return body.Posed({name: turn @ at + shift for name, at in posed.points.items()}, balls)
