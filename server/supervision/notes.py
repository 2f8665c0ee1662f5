"""The workers' notes, on their way to the user."""

from collections.abc import Callable

from ...calibration.diagnosis import PREFIX
from ...workers.jobs import ABOUT_MASKS


class Notes:
    """What every camera says of its masks is said once, and a diagnosis is kept for the end."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell, self._said = tell, set[str]()
        self.diagnosis: str | None = None

    def take(self, note: str) -> None:
        gist = note.partition("(")[0]
        if note.startswith(PREFIX):
            self.diagnosis = note
        elif gist not in self._said:
            self._tell(note)
        if note.startswith(ABOUT_MASKS):
            self._said.add(gist)
