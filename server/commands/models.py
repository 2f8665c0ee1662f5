"""`hullcap models`."""

from typing import Annotated

import typer

from ..console import say

EXAMPLE = "hullcap models fetch"
SUMMARY = "Get the person network, so that videos need no empty room."


def fetch(
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="FOLDER|WHEEL|URL",
            help="In place of Google: a folder with the two files, here or on a server, or mediapipe 0.10.21's wheel.",
        ),
    ] = None,
) -> None:
    """Download the network's two model files, and check them.

    They go to the user's cache, or to the folder that HULLCAP_MODELS names. A good file is left alone, and a damaged
    one is replaced.
    """
    from ...capture.network.fetching import fetch_models
    from ...capture.network.files import models_folder

    fetch_models(source, models_folder(), say)
    print(f"the models are in {models_folder()}")


SUBCOMMANDS = {fetch: EXAMPLE}
