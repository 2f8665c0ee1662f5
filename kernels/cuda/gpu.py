"""A CUDA context with its one owning thread, and the memory and kernels that live in it.

PyCUDA's context stacks are per thread. It leaks what is freed on another thread, and aborts a process that
exits with a context still pushed. So nothing of a context leaves its thread but plain arrays and text.
"""

import gc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...config.errors import BackendError
from .compiler import compile_cubin
from .discovery import driver, one_line

Stage = TypeVar("Stage")
Result = TypeVar("Result")


class Queue:
    """A stream, with named buffers that are allocated again only when a frame outgrows them."""

    def __init__(self, capability: tuple[int, int]) -> None:
        self._cuda, self._capability = driver(), capability
        self._stream = self._cuda.Stream()
        self._kernels: dict[str, Any] = {}
        self._device: dict[str, tuple[Any, int]] = {}
        self._pinned: dict[str, NDArray[np.uint8]] = {}

    def load(self, file: str, signatures: dict[str, str]) -> None:
        """`signatures` gives each kernel's parameters in the letters of the `struct` module."""
        module = self._cuda.module_from_buffer(compile_cubin(file, self._capability))
        for name, signature in signatures.items():
            self._kernels[name] = module.get_function(name).prepare(signature)

    def device(self, name: str, size: int) -> int:
        """The address of at least `size` bytes on the GPU."""
        if name not in self._device or self._device[name][1] < size:
            self._device.pop(name, None)
            self._device[name] = (self._cuda.mem_alloc(_roomy(size)), _roomy(size))
        return int(self._device[name][0])

    def pinned(self, name: str, size: int) -> NDArray[np.uint8]:
        """`size` bytes of page-locked memory, which the GPU reads and writes directly."""
        if name not in self._pinned or len(self._pinned[name]) < size:
            self._pinned[name] = self._cuda.pagelocked_empty(_roomy(size), np.uint8)
        return self._pinned[name][:size]

    def upload(self, name: str, *parts: NDArray[Any]) -> int:
        """Queues one copy of the parts, end to end, and returns their address on the GPU."""
        staged = self.pinned(name, sum(part.nbytes for part in parts))
        np.concatenate([part.reshape(-1).view(np.uint8) for part in parts], out=staged)
        address = self.device(name, len(staged))
        self._cuda.memcpy_htod_async(address, staged, self._stream)
        return address

    def zeroed(self, name: str, size: int) -> int:
        address = self.device(name, size)
        self._cuda.memset_d32_async(address, 0, size // 4, self._stream)
        return address

    def launch(self, kernel: str, grid: tuple[int, int], threads: int, *arguments: int) -> None:
        self._kernels[kernel].prepared_async_call(grid, (threads, 1, 1), self._stream, *arguments)

    def download(self, name: str, size: int) -> NDArray[np.uint8]:
        """Waits for everything queued, and returns a copy of the start of a buffer."""
        staged = self.pinned(name, size)
        if size:
            self._cuda.memcpy_dtoh_async(staged, self.device(name, size), self._stream)
        self._stream.synchronize()
        return staged.copy()


def _roomy(size: int) -> int:
    return max(1 << 20, 1 << (size + size // 4).bit_length() if size < 1 << 22 else size + size // 4)


class Gpu:
    """Runs stages in one context. The context and each stage are made on first use."""

    def __init__(self, index: int) -> None:
        self._index, self._cuda = index, driver()
        self._thread = ThreadPoolExecutor(1, f"gpu{index}")
        self._context: Any = None
        self._stages: dict[object, Any] = {}

    def call(self, kind: Callable[[Queue], Stage], work: Callable[[Stage], Result]) -> Result:
        def guarded() -> Result:
            try:
                return work(self._stage(kind))
            except (self._cuda.Error, BackendError) as error:
                cause = one_line(str(error))
            raise BackendError(f"CUDA error on GPU {self._index}: {cause}")  # Without the frames that hold buffers.

        return self._thread.submit(guarded).result()

    def close(self) -> None:
        self._thread.submit(self._release).result()
        self._thread.shutdown()

    def _stage(self, kind: Callable[[Queue], Stage]) -> Stage:
        if kind not in self._stages:
            device = self._cuda.Device(self._index)
            self._context = self._context or device.make_context()
            self._stages[kind] = kind(Queue(device.compute_capability()))
        return self._stages[kind]

    def _release(self) -> None:
        if not self._context:
            return
        # A spoilt context refuses to free anything, and PyCUDA prints each refusal. What it holds ends with it.
        with suppress(self._cuda.Error):
            self._context.synchronize()
            self._stages.clear()
            gc.collect()
        with suppress(self._cuda.Error):
            self._context.detach()  # It pops the context too.
        self._stages.clear()
        self._context = None
