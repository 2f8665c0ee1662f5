"""A supervised worker's process: `python -m hullcap.workers NAME`."""

import gc
import sys


def main() -> int:
    gc.disable()  # Importing makes many objects and no garbage.
    from .start import loop_of
    from .supervised import work

    run = loop_of(sys.argv[1])
    gc.freeze()
    gc.enable()
    return work(run)


if __name__ == "__main__":
    sys.exit(main())
