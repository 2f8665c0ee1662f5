"""Live camera workers as processes: their video in takes, and their backgrounds across restarts."""

import os
import time

import cv2
import psutil
from streams import RATE, StreamingCamera, encoded, numbered, numbers_in

from hullcap.capture.background.memory import RECENT_S
from support import free_endpoint, hullcap, linux_only, wait_until


@linux_only
def test_a_cameras_video_and_background_outlast_a_full_disk_and_kill_9(studio, tmp_path):
    takes = tmp_path / "takes"
    parts = [takes / name for name in ("walk.cam01.mkv", "walk.cam01.2.mkv", "walk.cam01.3.mkv")]

    def write_error():
        return studio.status()["storage"].get("write_error") or ""

    def holds_video(part):
        return part.exists() and part.stat().st_size > 2000

    with StreamingCamera("tcp", encoded(1000, key_every=10)) as camera:
        studio.write(cam01={"video": f"{camera.url}/?password=hunter2"})
        studio.serve("--takes", takes, "--keep-video")
        wait_until(lambda: len(camera.sent) > 3 * RATE)
        assert hullcap("record", "start", "walk", "--control", studio.control).returncode == 0
        wait_until(parts[0].exists)
        started_at = len(camera.sent)
        wait_until(lambda: holds_video(parts[0]))

        worker = studio.run.workers()["camera cam01"]
        limits = worker.rlimit(psutil.RLIMIT_FSIZE)
        worker.rlimit(psutil.RLIMIT_FSIZE, (100, limits[1]))
        wait_until(lambda: "its video cannot be written" in write_error())
        worker.rlimit(psutil.RLIMIT_FSIZE, limits)
        wait_until(lambda: holds_video(parts[1]) and not write_error())
        assert camera.calls == 1

        worker.kill()
        wait_until(lambda: "camera cam01 goes on with its background" in studio.run.stderr and holds_video(parts[2]))
        studio.stop()
    assert sorted(takes.glob("*.mkv")) == sorted(parts)
    for part in parts:
        numbers = numbers_in(part)
        assert numbers[:8] == list(range(numbers[0], numbers[0] + 8)) and b"hunter2" not in part.read_bytes()
    assert studio.run.stderr.count("camera cam02 keeps no video") == 1
    assert numbers_in(parts[0])[0] <= started_at - 2 * RATE


def test_a_worker_on_its_own_goes_on_with_a_background_only_if_it_is_recent(studio, start, tmp_path):
    for name in ("stage", "room"):
        cv2.imwrite(str(studio.folder / f"{name}.png"), numbered(0))
    studio.write(cam01={"video": "stage*.png", "background": "room.png"})
    kept = tmp_path / "hullcap/backgrounds"

    def run_until(done):
        options = ("--camera", "cam01", "--live", "--silhouettes", free_endpoint())
        run = start("worker", "camera", studio.folder, *options, env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)})
        wait_until(lambda: done(run))
        said = run.stderr
        run.kill()
        return said

    run_until(lambda run: list(kept.glob("*.npz")))
    (file,) = kept.glob("*.npz")
    assert str(file) in run_until(lambda run: "goes on with its background" in run.stderr)
    os.utime(file, (long_ago := time.time() - RECENT_S - 1, long_ago))
    assert "goes on" not in run_until(lambda run: any(f.stat().st_mtime > long_ago + 1 for f in kept.glob("*.npz")))
