"""Works on several frames at once: on spare cores, or with one GPU thinning while the other carves."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Work = Callable[[], None]
Item = TypeVar("Item")
Result = TypeVar("Result")


def ahead(
    items: Iterable[Item], plan: Callable[[Item], Callable[[], Result] | None], threads: int
) -> Iterator[tuple[Item, Result | None]]:
    """Yields each item, in order, with the result of the work that `plan` gave for it, which runs on other threads.

    With no threads, nothing is planned.
    """
    if not threads:
        yield from ((item, None) for item in items)
        return
    pending: deque[tuple[Item, Future[Result] | None]] = deque()

    def oldest() -> tuple[Item, Result | None]:
        item, future = pending.popleft()
        return item, future.result() if future else None

    with ThreadPoolExecutor(threads, "ahead") as pool:
        for item in items:
            pending.append((item, pool.submit(work) if (work := plan(item)) else None))
            if len(pending) > threads:
                yield oldest()
        while pending:
            yield oldest()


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
