"""Makes the console's downloads: one export at a time, in a process that gives way to capture."""

import secrets
import shutil
import subprocess
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ...protocol.messages import Status
from ...system.children import start_python
from ...system.clocks import monotonic
from ...system.machine import ONE_THREAD
from ...system.process import LOWEST_PRIORITY, lower_priority
from ...viewer.studio import Download, Refusal
from ..takes.folder import POSES, RECORDING
from . import exporting

_CAMERA_VIDEO, _OVERLAY = ".mkv", ".mp4"
_MAX_WAITING = 16
_KEPT_S = 600.0
"""A download that nobody has fetched for this long makes way for the next."""


class TakeDownloads:
    """For a studio on this host. Only the takes that it lists can be had."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="hullcap-downloads-", ignore_cleanup_errors=True)
        self._queue, self._lock = ThreadPoolExecutor(1), threading.Lock()
        self._downloads: dict[str, Download] = {}
        self._made_at: dict[str, float] = {}
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def formats(self, status: Status) -> dict[str, list[str]]:
        if not status.storage.folder:
            return {}
        usual = list(dict.fromkeys([*exporting.SUFFIXES, POSES, RECORDING]))
        filmed = _videos_in(Path(status.storage.folder))
        return {take.name: [*usual, _CAMERA_VIDEO] if take.name in filmed else usual for take in status.takes or []}

    def start(self, status: Status, take: str, suffix: str) -> str:
        formats = self.formats(status).get(take)
        if not status.storage.folder or not formats or Path(take).name != take:
            raise Refusal(f"the studio has no take {take!r:.80}")
        if suffix not in formats:
            raise Refusal(f"{take} cannot be had as {suffix!r:.20}")
        for ticket, made_at in list(self._made_at.items()):
            if monotonic() - made_at > _KEPT_S:
                self.forget(ticket)
        if len(self._downloads) - len(self._made_at) >= _MAX_WAITING:
            raise Refusal("too many exports are waiting")
        ticket = secrets.token_hex(16)
        stem = Path(status.storage.folder, take)
        self._downloads[ticket] = Download()
        if suffix in (POSES, RECORDING):  # These need not wait for an export.
            self._make(ticket, stem, suffix)
        else:
            self._queue.submit(self._make, ticket, stem, suffix)
        return ticket

    def find(self, ticket: str) -> Download | None:
        return self._downloads.get(ticket)

    def forget(self, ticket: str) -> None:
        self._made_at.pop(ticket, None)
        if self._downloads.pop(ticket, None):
            shutil.rmtree(Path(self._scratch.name, ticket), ignore_errors=True)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._process:
                self._process.kill()
        self._queue.shutdown(cancel_futures=True)
        self._scratch.cleanup()

    def _make(self, ticket: str, stem: Path, suffix: str) -> None:
        try:
            download = self._made(stem, suffix, Path(self._scratch.name, ticket))
        except (Refusal, OSError) as error:
            download = Download(error=str(error))
        self._downloads[ticket], self._made_at[ticket] = download, monotonic()

    def _made(self, stem: Path, suffix: str, out: Path) -> Download:
        take, said = stem.name, []
        if suffix in (POSES, RECORDING):
            if not (file := Path(f"{stem}{suffix}")).is_file():
                raise Refusal(f"{file.name} is missing")
            return Download(file)
        out.mkdir()
        if suffix == _CAMERA_VIDEO:
            files = _videos_in(stem.parent).get(take, [])
        else:
            pictures = ["--take", f"{stem}{RECORDING}"] if suffix == _OVERLAY else []
            said = self._run("hullcap.server", "export", f"{stem}{POSES}", out / f"{take}{suffix}", *pictures)
            files = sorted(out.iterdir())
        if not files:
            raise Refusal(f"{take} has nothing to write as {suffix}")
        warning = "; ".join(line.removeprefix("warning: ") for line in said if line.startswith("warning: "))
        if len(files) == 1:
            return Download(files[0], warning=warning)
        archive = out / f"{take}{suffix}.zip"
        self._run("zipfile", "--create", archive, *files)
        return Download(archive, warning=warning)

    def _run(self, module: str, *arguments: str | Path) -> list[str]:
        """Returns the lines that it wrote to standard error."""
        with self._lock:
            if self._closed:
                raise Refusal("the console is closing")
            streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
            self._process = process = start_python(module, arguments, ONE_THREAD, **streams)
        lower_priority(LOWEST_PRIORITY, process.pid)
        said = process.communicate()[1].decode(errors="replace").strip().splitlines()
        if process.returncode:
            raise Refusal(said[-1].removeprefix("error: ") if said else f"the export ended with {process.returncode}")
        return said


def _videos_in(folder: Path) -> dict[str, list[Path]]:
    """By take. A take is all the files whose names are its own up to the first dot."""
    videos: dict[str, list[Path]] = {}
    for file in sorted(folder.glob(f"*{_CAMERA_VIDEO}")):
        videos.setdefault(file.name.partition(".")[0], []).append(file)
    return videos
