"""Simulated rigs with known faults."""

import math
from dataclasses import replace

import numpy as np

from hullcap.config.rotations import rotation_matrices
from hullcap.kernels.pictures.masks import pack
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.protocol.messages import Silhouette

CAMERAS = simulator.ring(4, (640, 480))


def performer(time):
    """The dance at a changing pace, so that it never repeats."""
    return motions.dance(time + 0.35 * math.sin(1.3 * time) + 0.15 * math.sin(0.47 * time**1.3 if time > 0 else 0))


def turned(camera, degrees):
    """About its own centre, by a rotation vector in its own axes."""
    turn = rotation_matrices(np.radians(degrees))
    return replace(camera, rotation=turn @ camera.rotation, translation=turn @ camera.translation)


def in_world(cameras, turn, shift=(0, 0, 0)):
    """In the world whose points are `turn @ point + shift`."""
    return [
        replace(c, rotation=c.rotation @ turn.T, translation=c.translation - c.rotation @ turn.T @ shift)
        for c in cameras
    ]


def degrees_apart(a, b):
    return math.degrees(math.acos(min(1, (np.trace(a.rotation @ b.rotation.T) - 1) / 2)))


def view_of(camera, people, time, fps=30):
    mask = pack(simulator.render_mask(camera, people))
    return Silhouette(camera.name, time, 1 / fps, mask.size, mask.box, mask.bits)
