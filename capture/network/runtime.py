"""LiteRT, which runs the models. It is imported only when the network is to be used."""

import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...config.errors import InputError
from ...system.machine import is_intel_mac

_STANDARD_ERROR = 2
_REDIRECTING = threading.Lock()  # All threads share standard error.


def import_interpreter() -> Any:
    """LiteRT's class. Raises InputError if it is not installed, or does not load."""
    try:
        from ai_edge_litert.interpreter import Interpreter
    except (ImportError, OSError) as error:
        remedy = "It has no build for Intel Macs, so" if is_intel_mac() else "Run `pip install ai-edge-litert`, or"
        raise InputError(
            f"the person network runs on LiteRT, which cannot be imported: {error}. "
            f"{remedy} do without the network with --no-network"
        ) from None
    return Interpreter


def load_model(path: Path) -> Any:
    """An interpreter on one thread, ready to run."""
    with _without_info_lines():
        # By content, since LiteRT cannot open a path that is not UTF-8, and maps a file that may be written over.
        interpreter = import_interpreter()(model_content=path.read_bytes(), num_threads=1)
        interpreter.allocate_tensors()
    return interpreter


@contextmanager
def _without_info_lines() -> Iterator[None]:
    """LiteRT announces its delegate from C++, and has no switch for that. All else is passed on."""
    with _REDIRECTING, tempfile.TemporaryFile() as caught:
        real = os.dup(_STANDARD_ERROR)
        os.dup2(caught.fileno(), _STANDARD_ERROR)
        try:
            yield
        finally:
            os.dup2(real, _STANDARD_ERROR)
            os.close(real)
            caught.seek(0)
            os.write(_STANDARD_ERROR, re.sub(rb"(?m)^INFO: .*\n", b"", caught.read()))
