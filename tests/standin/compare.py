"""Run under the stand-in: the CUDA back end against the CPU's, on as many random cases as the argument says."""

import sys
from contextlib import closing

import numpy as np

from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.cuda import CudaBackend
from hullcap.kernels.hull import runs
from hullcap.kernels.thinning.scheme import Scheme
from scenes import random_scene, random_volume

cpu, voxels = CpuBackend(), 0
with closing(CudaBackend()) as cuda:
    for seed in range(int(sys.argv[1])):
        scene = random_scene(seed)
        hull = cpu.carve(scene)
        assert np.array_equal(cuda.carve(scene), hull), f"hull {seed}"
        body = runs.runs_of(random_volume(seed, longest=40), (-20, 7, -3))
        for scheme in (Scheme(False, seed % 4), Scheme(True, seed % 9)):
            assert np.array_equal(cuda.thin(body, scheme), cpu.thin(body, scheme)), f"skeleton {seed} {scheme}"
        voxels += runs.voxel_count(hull)
print(voxels)
