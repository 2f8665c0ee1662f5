"""A process that has loaded what any worker needs, and waits to take the place of one that dies."""

from importlib import import_module

from ..pose.parts.classifier import load_classifier
from ..pose.postures import shipped_postures
from ..system.process import rename
from .context import WorkerContext
from .jobs import Job
from .start import loop_of

_MODULES = (".pose", ".volume", ".camera", ".live_camera", "..pose.crowd", "..pose.fused", "..capture.recorder", "av")

for _module in _MODULES:
    import_module(_module, __package__)
load_classifier()
shipped_postures()


def run(job: Job, context: WorkerContext) -> None:
    rename(job.name)
    loop_of(job.name)(job, context)
