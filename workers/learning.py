"""What a camera worker tells of how its background was learned."""

from ..capture.background import advice
from ..capture.background.memory import BackgroundMemory
from ..capture.segmenter import Segmenter
from .context import WorkerContext
from .jobs import STIRRED, CameraJob


def report_stirring(segmenter: Segmenter, job: CameraJob, context: WorkerContext) -> None:
    """A supervisor speaks once for all its cameras. A worker without one speaks for itself."""
    if segmenter.stirred is None:
        context.gauges.pop(STIRRED, None)
        return
    if segmenter.stirred and not context.gauges.get(STIRRED) and not job.wiring.control:
        context.note(f"warning: {context.name}: {advice.SOMEBODY_ON_STAGE}. {advice.remedies([job.feed])}")
    context.gauges[STIRRED] = float(segmenter.stirred)


def report_restored(memory: BackgroundMemory, job: CameraJob, context: WorkerContext) -> None:
    remedy = "`hullcap learn`" if job.wiring.control else f"deleting {memory.path} before a start"
    context.note(f"{context.name} goes on with its background of {memory.age_s:.0f} s ago; {remedy} has it learn again")


def report_masks(segmenter: Segmenter, context: WorkerContext) -> None:
    for note in segmenter.masks.news():
        context.note(note)
