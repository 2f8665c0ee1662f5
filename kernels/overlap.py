"""Lets one card thin a frame while the other carves the next."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

Work = Callable[[], None]


@contextmanager
def second_stage(overlapped: bool) -> Iterator[Callable[[Work], None]]:
    """Yields a function that has work done, in order: at once, or on another thread, one piece at a time.

    An error in one piece is raised by the next call, or at the end.
    """
    if not overlapped:
        yield lambda work: work()
        return
    pending: list[Future[None]] = []
    with ThreadPoolExecutor(1, "second stage") as thread:

        def hand_over(work: Work) -> None:
            if pending:
                pending.pop().result()
            pending.append(thread.submit(work))

        yield hand_over
        if pending:
            pending.pop().result()
