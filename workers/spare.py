"""A process that has loaded what any worker needs, and waits to take the place of one that dies."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path

from ..pose.parts.classifier import load_classifier
from ..pose.postures import shipped_postures
from .context import WorkerContext
from .jobs import Job
from .start import loop_of

_MODULES = (".pose", ".volume", ".camera", ".live_camera", "..pose.crowd", "..pose.fused", "..capture.recorder", "av")
_ARGUMENTS_FIELD = 45  # Of /proc/PID/stat, after the name: the address of the process's arguments.

for _module in _MODULES:
    import_module(_module, __package__)
load_classifier()
shipped_postures()


def run(job: Job, context: WorkerContext) -> None:
    _rename(job.name)
    loop_of(job.name)(job, context)


def _rename(name: str) -> None:
    """On Linux, `ps` then shows which worker this has become. Its last argument was padded to leave room."""
    with suppress(OSError, ValueError, IndexError):
        shown = Path("/proc/self/cmdline").read_bytes()
        program, *arguments, _, end = shown.split(b"\0")
        rest = b"\0".join([b"", *arguments, name.encode(errors="replace"), end])
        if len(program + rest) <= len(shown):
            with Path("/proc/self/mem").open("r+b", buffering=0) as memory:
                memory.seek(int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[_ARGUMENTS_FIELD]))
                memory.write(program.ljust(len(shown) - len(rest)) + rest)
