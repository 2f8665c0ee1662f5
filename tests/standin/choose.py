"""Run under the stand-in: opens back ends under each of the faults on standard input, and prints what came of it."""

import json
import os
import sys
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np

from hullcap.config.errors import InputError
from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.cuda import compiler, gpu
from hullcap.kernels.hull.runs import runs_of
from hullcap.kernels.thinning.scheme import Scheme
from hullcap.volume.backends import open_backend

BODY = runs_of(np.ones((2, 3, 9), bool))
compiled_once = cache(compiler.compile_cubin)


def outcome(choice, gpus=(), option=None, **settings):
    """`option` is an extra one for NVRTC. The settings are described in driver.cpp."""
    told = []
    with (
        tempfile.NamedTemporaryFile() as log,
        patch.dict(os.environ, {f"STANDIN_{k.upper()}": str(v) for k, v in settings.items()}, STANDIN_LOG=log.name),
        patch.object(compiler, "OPTIONS", (*compiler.OPTIONS, option) if option else compiler.OPTIONS),
        patch.object(gpu, "compile_cubin", compiler.compile_cubin if option else compiled_once),
    ):
        try:
            with closing(open_backend(choice, gpus, told.append)) as backend:
                assert np.array_equal(backend.thin_all([BODY], Scheme())[0], CpuBackend().thin(BODY, Scheme()))
        except InputError as error:
            told.append(f"error: {error}")
        events = Path(log.name).read_text()
    return {"told": told, "contexts left": events.count("create") - events.count("release")}


print(json.dumps([{choice: outcome(choice, **fault) for choice in ("auto", "cuda")} for fault in json.load(sys.stdin)]))
