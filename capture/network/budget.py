"""How often one camera may run the network."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .options import BUDGET


class Budget:
    def __init__(self, rig_size: int) -> None:
        """`rig_size` is the number of cameras that share the work."""
        self.allowance = 1.0
        """Under 1 while a live host cannot keep up. A replay leaves it, and so repeats itself."""
        self._tolerance = math.sqrt(rig_size / BUDGET.usual_cameras)  # Independent errors average out so.
        self._credit = 0.0

    def next_picture(self) -> None:
        self._credit = min(self._credit + BUDGET.readings_a_picture * self.allowance, BUDGET.most_saved)

    def allows(self, doubt: float) -> bool:
        return self._credit >= 1 and doubt * self.allowance >= self._tolerance

    def spend(self) -> None:
        self._credit -= 1


class Load:
    """Sets a live camera's allowance: it falls with each picture that is lost, and while the worker is too busy.

    Waiting for a core counts as busy, so it also falls when other workers or programs need the host.
    """

    def __init__(self) -> None:
        self.allowance = 1.0
        self._busy, self._done = 0.0, None

    @contextmanager
    def busy(self, period_s: float) -> Iterator[None]:
        """Around the work on each picture."""
        began = time.perf_counter()
        yield
        before, self._done = self._done, time.perf_counter()
        if before is not None:
            self.observe(self._done - began, self._done - before, period_s)

    def observe(self, busy_s: float, elapsed_s: float, period_s: float) -> None:
        self._busy += min(elapsed_s / BUDGET.load_memory_s, 1) * (busy_s / elapsed_s - self._busy)
        growth = min(BUDGET.load_gain * (BUDGET.most_busy - self._busy), BUDGET.fastest_recovery)
        cut = BUDGET.kept_after_loss if busy_s > BUDGET.losing_periods * period_s else 1
        self.allowance *= cut * math.exp(growth * min(elapsed_s, BUDGET.load_memory_s))
        self.allowance = min(max(self.allowance, BUDGET.least_allowance), 1)
