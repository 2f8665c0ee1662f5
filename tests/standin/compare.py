"""Run under the stand-in: the CUDA back end against the CPU's, on as many random cases as the argument says."""

import sys
from contextlib import closing

import numpy as np

from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.cuda import CudaBackend
from hullcap.kernels.hull import runs
from hullcap.kernels.thinning.scheme import Scheme
from scenes import random_scene, random_volume

LONGEST = (20, 40, 6, 12)
"""Voxels: how long each of a frame's bodies may be. Case n has 1 + n % 4 of them, and an empty one."""

cpu, voxels = CpuBackend(), 0
with closing(CudaBackend()) as cuda:
    for seed in range(int(sys.argv[1])):
        scene = random_scene(seed)
        hull = cpu.carve(scene)
        assert np.array_equal(cuda.carve(scene), hull), f"hull {seed}"
        bodies = [runs.runs_of(random_volume(seed + n, LONGEST[n]), (-20, 7 * n, -3)) for n in range(1 + seed % 4)]
        bodies.insert(seed % 3, bodies[0][:0])
        for scheme in (Scheme(False, seed % 4), Scheme(True, seed % 9)):
            for found, expected in zip(cuda.thin_all(bodies, scheme), cpu.thin_all(bodies, scheme), strict=True):
                assert np.array_equal(found, expected), f"skeleton {seed} {scheme}"
        assert cuda.thin_all([], Scheme()) == []
        voxels += runs.voxel_count(hull)
print(voxels)
