"""The volume worker: silhouettes in, bodies and their skeletons out."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING

from ..calibration.correcting.live import LiveCorrector
from ..calibration.diagnosis import PREFIX, symptoms
from ..calibration.diagnosis.sample import Sample
from ..protocol import sockets
from ..protocol.codec import Encoder
from ..protocol.messages import Views
from ..system.clocks import monotonic
from ..system.machine import cores
from ..system.process import lower_priority
from ..volume.backends import open_backend
from ..volume.overlap import ahead, second_stage
from ..volume.reconstruction import Reconstructor, Volume
from . import gathering
from .context import WorkerContext
from .jobs import VolumeJob
from .links import Outbox
from .sinks import TakeFeed, watching
from .skeletons import Carved, Skeletoniser
from .sources import recorded_sources, worker_sources

if TYPE_CHECKING:
    from ..capture.recorder import Recorder

_NICENESS = 3  # In a replay, between the cameras' and the pose worker's.


def run(job: VolumeJob, context: WorkerContext) -> None:
    studio = job.studio
    workers = [] if job.tracks else worker_sources(job, context)
    outbox = Outbox(context, sockets.SKELETONS, job.wiring.skeletons, job.wiring.live)
    recorder, feed = _recorder(job), TakeFeed(job.wiring, context)
    with (
        closing(open_backend(job.backend, job.gpus or studio.gpus, context.note)) as backend,
        watching(recorder, job.wiring, context) as watch,
        ExitStack() as stack,
    ):
        reconstructor = Reconstructor(studio.cameras, job.voxel_size_m, backend, studio.min_views)
        skeletoniser = Skeletoniser(reconstructor, context.warn)
        consensus, sample, encoder = skeletoniser.consensus, Sample(), Encoder()

        def thin_and_send(carved: Carved, arrived: float) -> None:
            skeletons = skeletoniser.thin(carved, arrived)
            for stage, spent_ms in carved.volume.stage_ms.items():
                context.stage_ms[stage] += spent_ms
            with encoder.encoded(skeletons) as data:
                outbox.send(data)
            context.count_frame()

        def plan(gathered: gathering.Gathered) -> Callable[[], Volume] | None:
            return consensus.plan(gathered[1].views, gathered[1].placements)

        def idle() -> None:
            if recorder:
                recorder.end_chunks()
                watch.look()

        context.state = "running"
        if job.wiring.live:
            corrector = stack.enter_context(closing(LiveCorrector(studio, context.note, job.corrections)))
            frames = gathering.live(workers, context, job, corrector, lambda: consensus.left_out, idle)
        else:
            lower_priority(_NICENESS)
            frames = gathering.replayed(workers or recorded_sources(job, context), context, job)
        threads = 0 if job.wiring.live or backend.overlapped else _carving_threads(len(studio.cameras))
        with second_stage(backend.overlapped) as hand_over:
            for (frame, moment, arrived), planned in ahead(frames, plan, threads):
                if threads:  # A replay's latency leaves out time spent queueing.
                    arrived = monotonic() - (sum(planned.stage_ms.values()) / 1e3 if planned else 0)
                hand_over(partial(thin_and_send, skeletoniser.carve(frame, moment, planned), arrived))
                feed.send(Views(frame, moment.time, moment.period, list(moment.views.values())))
                if recorder:
                    with context.timing("record"):
                        recorder.add(frame, moment)
                    watch.look()
                if not job.wiring.live:
                    sample.add(moment.views)
    outbox.finish()
    if cause := symptoms.diagnose(studio, sample.frames):
        context.note(PREFIX + cause)


def _recorder(job: VolumeJob) -> "Recorder | None":
    if not job.record:
        return None
    from ..capture.recorder import Recorder

    return Recorder(job.record, job.studio.cameras)


def _carving_threads(cameras: int) -> int:
    """Three cores are the other stages'. With eight cameras or fewer, the pose worker is the slower one anyway."""
    return max(0, min(cores() - 3, (cameras - 1) // 8, 4))
