import os
import shutil
import sys
import tempfile
from contextlib import suppress

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As in the workers. It must come before NumPy.

import pytest
from hosts import other_host  # noqa: F401
from hypothesis import settings

from hullcap.capture.network.files import FILES, FOLDER_VARIABLE
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from studios import Studio
from support import FRAMES, MODELS, Run, replay, require

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

if sys.platform != "linux":  # These stand in for Linux's drivers.
    collect_ignore_glob = ["kernels/test_cuda*.py", "kernels/test_nvcc.py", "capture/test_webcams.py"]

_NO_MODELS = tempfile.TemporaryDirectory(prefix="hullcap-no-models-")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Only a test that asks for `models` has them. A fixture could not see to that before those of wider scope."""
    os.environ[FOLDER_VARIABLE] = str(MODELS) if "models" in item.fixturenames else _NO_MODELS.name


def pytest_unconfigure():
    _NO_MODELS.cleanup()


@pytest.fixture(scope="session")
def models():
    """The folder of the network's models, which no test may change."""
    require(all((MODELS / file.name).is_file() for file in FILES), "the network's models: run `make models`")
    return MODELS


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A short take of five cameras, which no test may change."""
    folder = tmp_path_factory.mktemp("simulated") / "take"
    frames = [[motions.dance(frame / simulator.FPS)] for frame in range(FRAMES)]
    simulator.write_take(folder, simulator.ring(5, (480, 360)), frames)
    return folder


@pytest.fixture(scope="session")
def expected(simulated):
    """The poses that `tree` finds in it."""
    return replay(simulated)[0]


@pytest.fixture
def take(simulated, tmp_path):
    """A copy to spoil."""
    return shutil.copytree(simulated, tmp_path / "take")


@pytest.fixture
def start():
    """Starts hullcap commands, and kills whatever is left of them."""
    runs = []

    def start(*arguments, **options):
        runs.append(Run(*arguments, **options))
        return runs[-1]

    yield start
    for run in runs:
        with suppress(FileNotFoundError):  # The test has killed it.
            print(run.stderr)  # Shown if the test fails.
        run.kill()


@pytest.fixture
def studio(start, take):
    studio = Studio(start, take)
    studio.write()
    return studio
