"""`hullcap keys`."""

from pathlib import Path
from typing import Annotated

import typer

EXAMPLE = "hullcap keys keys --client laptop"


def keys(
    folder: Annotated[Path, typer.Argument(help="The server's folder of keys. It is made if need be.")] = Path("keys"),
    clients: Annotated[list[str] | None, typer.Option("--client", metavar="NAME", help="Admit a new client.")] = None,
) -> None:
    """Make the keys that encrypt every socket and keep strangers out."""
    from ...protocol.keys import create_keys

    made = create_keys(folder, clients or [])
    print(f"on the server: --keys {folder}")
    for client in made:
        print(f"copy {client} to that client's host, and give it there as --keys")
