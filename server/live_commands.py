"""The commands of a live studio."""

from pathlib import Path
from typing import Annotated

import typer

from ..config.errors import InputError
from ..protocol.codec import to_json
from ..protocol.messages import Request
from ..protocol.sockets import DEFAULT_CONTROL_ENDPOINT, DEFAULT_POSE_ENDPOINT
from . import options
from .console import say
from .processes import head_start
from .settings import Settings

app = typer.Typer()

ControlArgument = Annotated[str, typer.Argument(help="The live studio's control endpoint.")]


@app.command()
def serve(
    studio: Annotated[Path, typer.Argument(help="A studio file, or a folder with one.")],
    out: options.Out = None,
    record: options.Record = None,
    estimator: options.Estimator = options.EstimatorName.fused,
    model: options.Model = None,
    voxel: options.Voxel = options.VOXEL_MM,
    backend: options.Backend = options.BackendName.auto,
    gpus: options.Gpus = None,
    publish: options.Publish = DEFAULT_POSE_ENDPOINT,
    subscribers: options.Subscribers = 0,
    control: options.Control = DEFAULT_CONTROL_ENDPOINT,
    silhouettes: Annotated[
        str | None, typer.Option(metavar="ENDPOINT", help="Where the first camera sends; the rest follow.")
    ] = None,
    metrics: Annotated[str | None, typer.Option(metavar="[HOST:]PORT", help="Serve Prometheus metrics.")] = None,
    view: options.View = False,
    keys: options.Keys = None,
    insecure: options.Insecure = False,
) -> None:
    """Run a live studio until Ctrl-C."""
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
        model=model,
        view=view,
    )
    with head_start() as early:
        from .serve import Listening, serve

        serve(studio, settings, Listening(control, silhouettes, metrics), early)


@app.command()
def status(
    endpoint: ControlArgument = DEFAULT_CONTROL_ENDPOINT,
    keys: options.Keys = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
) -> None:
    """Show a live studio's rates, drops, skew, health and latency."""
    from .status import ask, describe

    found = ask(endpoint, keys, Request())
    print(to_json(found) if as_json else describe(found))


@app.command()
def learn(
    endpoint: ControlArgument = DEFAULT_CONTROL_ENDPOINT,
    cameras: Annotated[list[str] | None, typer.Option("--camera", metavar="NAME", help="Only this one.")] = None,
    keys: options.Keys = None,
) -> None:
    """Have a live studio learn its backgrounds again. Leave the stage empty for two seconds."""
    from .status import ask

    known = list(ask(endpoint, keys, Request()).cameras)
    if unknown := [name for name in cameras or [] if name not in known]:
        raise InputError(f"the studio has no camera {unknown[0]}; it has {', '.join(known)}")
    ask(endpoint, keys, Request(learn=cameras or known))
    say(f"learning the background of {', '.join(cameras or known)}")


@app.command("keys")
def make_keys(
    folder: Annotated[Path, typer.Argument(help="The server's folder of keys. It is made if need be.")] = Path("keys"),
    clients: Annotated[list[str] | None, typer.Option("--client", metavar="NAME", help="Admit a new client.")] = None,
) -> None:
    """Make the keys that encrypt every socket and keep strangers out."""
    from ..protocol.keys import create_keys

    made = create_keys(folder, clients or [])
    print(f"on the server: --keys {folder}")
    for client in made:
        print(f"copy {client} to that client's host, and give it there as --keys")
