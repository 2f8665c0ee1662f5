"""The `hullcap` command. Each command imports what it needs when it runs, so that all start quickly."""

import os
import signal
import sys
from itertools import islice
from pathlib import Path
from types import FrameType
from typing import Annotated

import typer

from ..config.errors import BackendError, InputError
from ..protocol import DEFAULT_POSE_ENDPOINT, EndpointError, Subscriber
from ..protocol.codec import to_json
from . import alone, live_commands, options, tool_commands, train_commands
from .console import say
from .endings import Interrupted, NoAnswer, WorkerCrashed
from .processes import head_start
from .settings import Settings

app = typer.Typer(
    help="Markerless motion capture from silhouettes.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.add_typer(live_commands.app)
app.add_typer(tool_commands.app)
app.add_typer(alone.app, name="worker")
app.add_typer(train_commands.app, name="train")


@app.command()
def demo(
    animation: Annotated[Path, typer.Option(metavar="FILE", help="The GIF to write.")] = Path("hullcap-demo.gif"),
    frames: Annotated[int, typer.Option(metavar="N", min=1, max=3000, help="The length of the dance.")] = 180,
    estimator: options.Estimator = options.EstimatorName.fused,
) -> None:
    """Run a simulated studio through the real workers."""
    from .demo import run_demo

    run_demo(animation, frames, estimator.value)


@app.command()
def replay(
    take: options.Take,
    out: options.Out = None,
    estimator: options.Estimator = options.EstimatorName.fused,
    model: options.Model = None,
    voxel: options.Voxel = options.VOXEL_MM,
    backend: options.Backend = options.BackendName.auto,
    gpus: options.Gpus = None,
    realtime: options.Realtime = False,
    loop: options.Loop = 1,
    publish: options.Publish = DEFAULT_POSE_ENDPOINT,
    subscribers: options.Subscribers = 0,
    record: options.Record = None,
    view: options.View = False,
    keys: options.Keys = None,
    insecure: options.Insecure = False,
) -> None:
    """Process a recorded take, losing no frame."""
    settings = Settings(
        out=out,
        record=record,
        keys=keys,
        estimator=estimator.value,
        voxel_mm=voxel,
        backend=backend.value,
        gpus=options.gpu_numbers(gpus),
        publish=publish,
        subscribers=subscribers,
        insecure=insecure,
        realtime=realtime,
        loops=loop,
        model=model,
        view=view,
    )
    with head_start() as early:
        from .replay import replay, stay_for_viewer

        replay(take, settings, finished=stay_for_viewer if view else lambda: None, early=early)


@app.command()
def batch(
    takes: Annotated[list[Path], typer.Argument(help="Takes, as for replay.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where each take's .jsonl goes.")],
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="An existing Dask cluster's.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=256, help="Takes at once on this machine; one to 3 cores.")
    ] = None,
    estimator: options.Estimator = options.EstimatorName.fused,
    model: options.Model = None,
    voxel: options.Voxel = options.VOXEL_MM,
    backend: options.Backend = options.BackendName.auto,
) -> None:
    """Process many takes, on this machine or a Dask cluster."""
    from .batch import run_batch

    if scheduler and workers:
        raise InputError("--workers is for this machine's own cluster; --scheduler uses the workers that it has")
    settings = Settings(
        estimator=estimator.value, model=model and model.resolve(), voxel_mm=voxel, backend=backend.value
    )
    if not run_batch(takes, out, settings, scheduler, workers):
        raise typer.Exit(1)


@app.command()
def subscribe(
    endpoint: Annotated[str, typer.Argument(help="The server's pose endpoint.")] = DEFAULT_POSE_ENDPOINT,
    count: Annotated[int | None, typer.Option(metavar="N", min=1, help="Stop after N poses.")] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="S", min=0, max=1e6, help="Stop after S seconds without a pose.")
    ] = None,
    newest_only: Annotated[bool, typer.Option("--newest-only", help="Skip poses rather than fall behind.")] = False,
    tree: Annotated[bool, typer.Option("--tree", help="Include each person's labelled skeleton.")] = False,
    keys: options.Keys = None,
) -> None:
    """Print poses as JSON lines."""
    received = 0
    with Subscriber(endpoint, newest_only=newest_only, tree=tree, timeout=timeout, keys=keys) as poses:
        for pose in islice(poses, count):
            print(to_json(pose), flush=True)
            received += 1
        if poses.malformed:
            say(f"skipped {poses.malformed} messages that were not poses of a known version")
    if not received:
        raise NoAnswer(f"no pose came from {endpoint} in {timeout:g} s")


@app.command()
def bench(
    take: Annotated[Path | None, typer.Argument(help="A take of masks; by default, a simulated one.")] = None,
    voxel: options.Voxel = options.VOXEL_MM,
    frames: Annotated[int, typer.Option(metavar="N", min=1, max=1000, help="How many frames to time.")] = 40,
    soak: Annotated[float, typer.Option(metavar="S", min=2, max=86400, help="How long the live part runs.")] = 20,
    only: Annotated[list[options.BenchPart] | None, typer.Option(help="Run this part alone; may be repeated.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
) -> None:
    """Time each stage beside what a user would write instead."""
    from .bench import run_bench

    run_bench(take, voxel / 1000, frames, soak, [part.value for part in only or options.BenchPart], as_json)


@app.command()
def doctor(gpus: options.Gpus = None) -> None:
    """Report the CPU path and the cards, and check the cards against the CPU."""
    from ..lab.doctor import examine

    if not examine(options.gpu_numbers(gpus), print):
        raise typer.Exit(1)


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise Interrupted(number)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our matrices are too small for threads to help.
    signal.signal(signal.SIGINT, _interrupt)
    signal.signal(signal.SIGTERM, _interrupt)
    try:
        app()
    except (InputError, EndpointError) as error:
        say(f"error: {error}")
        sys.exit(2)
    except (WorkerCrashed, BackendError, NoAnswer) as error:
        say(f"error: {error}")
        sys.exit(1)
    except Interrupted as error:
        sys.exit(error.exit_code)
