"""`hullcap.process`."""

import signal
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import hullcap
from support import read_poses, wait_until


@pytest.fixture(autouse=True)
def new_children(tmp_path, monkeypatch):
    """Lists the workers, and checks at the end that none is left, nor any temporary file."""
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    before = set(psutil.Process().children())
    yield lambda: set(psutil.Process().children()) - before
    assert set(psutil.Process().children()) <= before and not list(temporary.iterdir())


def test_it_gives_a_replays_poses_on_any_thread_and_logs_what_a_replay_prints(take, expected, tmp_path, capfd, caplog):
    (take / "cam02" / "000011.png").write_bytes(b"damaged")
    with ThreadPoolExecutor() as pool:
        motion = pool.submit(hullcap.process, str(take), estimator="tree").result()
    assert read_poses(motion.export(tmp_path / "poses.jsonl")[0].read_text())[:-1] == expected[:-1]
    assert capfd.readouterr() == ("", "") and any("000011.png" in message for message in caplog.messages)
    assert set(caplog.messages) < set(motion.notes)


@pytest.mark.parametrize(
    "options",
    [
        {"estimator": "best"},
        {"estimator": "tree", "refine": True},
        {"voxel_mm": 0.02},
        {"voxel_mm": "20"},
        {"backend": "gpu"},
        {"gpus": 0},
        {"correct": "false"},
        {"take": "no such take"},
        {"take": 3},
    ],
    ids=str,
)
def test_bad_input_is_one_exception(simulated, options):
    with pytest.raises(hullcap.InputError, match=next(iter(options))):
        hullcap.process(**{"take": simulated} | options)


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_ctrl_c_or_a_workers_death_leaves_nothing_behind(simulated, new_children, capfd, error):
    def disturb():
        worker, *_ = wait_until(lambda: len(workers := new_children()) == 7 and workers)
        signal.raise_signal(signal.SIGINT) if error is KeyboardInterrupt else worker.kill()

    handler, thread = signal.getsignal(signal.SIGINT), threading.Thread(target=disturb)
    thread.start()
    with pytest.raises(error):
        hullcap.process(simulated)
    thread.join()
    assert signal.getsignal(signal.SIGINT) is handler and capfd.readouterr() == ("", "")
