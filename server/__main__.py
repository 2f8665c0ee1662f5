"""`python -m hullcap.server` is the `hullcap` command."""

from .cli import main

main()
