"""What the commands would print. It goes to the logger `hullcap`, and stays with the motion."""

import logging
from collections import Counter

from ..config.text import without_secrets
from ..workers.context import MAX_WARNINGS_OF_A_KIND

LOGGER = logging.getLogger("hullcap")
_ROUTINE = ("using ", "recognised ", "the pictures are not masks")
"""These begin the notes of a run in which nothing is guessed, corrected or wrong."""


class NoteLog:
    def __init__(self) -> None:
        self.notes: list[str] = []
        self._warned: Counter[tuple[str, str]] = Counter()

    def tell(self, note: str) -> None:
        self.notes.append(note := without_secrets(note))
        LOGGER.log(logging.INFO if note.startswith(_ROUTINE) else logging.WARNING, "%s", note)

    def warn(self, kind: str, text: str, camera: str) -> None:
        """Tells only the first few of a kind, for each camera."""
        self._warned[kind, camera] += 1
        if (count := self._warned[kind, camera]) <= MAX_WARNINGS_OF_A_KIND:
            self.tell(f"warning: {text}" + " (more of these are not told)" * (count == MAX_WARNINGS_OF_A_KIND))
