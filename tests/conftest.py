import shutil

import pytest
from hypothesis import settings

from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from support import FRAMES, Run, replay

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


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
        run.kill()
