"""A supervised worker's process: `python -m hullcap.workers NAME`."""

import gc
import sys

_YOUNG_OBJECTS = 20_000  # Between collections. More than a frame makes, so that what it frees is never searched.


def main() -> int:
    gc.disable()  # Importing makes many objects and no garbage.
    from .start import loop_of
    from .supervised import work

    run = loop_of(sys.argv[1])
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    gc.enable()
    return work(run)


if __name__ == "__main__":
    sys.exit(main())
