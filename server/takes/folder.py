"""The folder of takes: which names it allows, and what it holds."""

import os
import re
import tempfile
import unicodedata
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from itertools import count
from pathlib import Path

from ...capture.chunks import last_chunk
from ...config.errors import InputError
from ...protocol.messages import TakeInfo

RECORDING, POSES = ".hullcap", ".jsonl"
MAX_NAME_BYTES = 100
MAX_LISTED = 1000
_PUNCTUATION = " _-+,()&'#"
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


class TakeFolder:
    """A take is all the files whose names are its own up to the first dot."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"--takes {path}: cannot keep takes there: {cause}") from None

    def free_name(self, wanted: str) -> str:
        """Raises InputError unless it is a plain file name that no take has. For none, it is the next number."""
        used = {_folded(entry.name.partition(".")[0]) for entry in self._entries()}
        name = unicodedata.normalize("NFC", wanted).strip().removesuffix(RECORDING)
        if not wanted.strip():
            numbers = [int(found[1]) for other in used if (found := re.fullmatch(r"take-(\d{1,90})", other))]
            return f"take-{max(numbers, default=0) + 1:03}"
        plain = all(unicodedata.category(each)[0] in "LMN" or each in _PUNCTUATION for each in name)
        if not (plain and name[:1].isalnum()) or _WINDOWS_DEVICES.fullmatch(_folded(name)):
            raise InputError(
                f"{wanted!r:.60} cannot name a take: begin with a letter or digit, and use only those, "
                f"spaces and {' '.join(_PUNCTUATION.strip())}"
            )
        if len(name.encode()) > MAX_NAME_BYTES:
            raise InputError(f"a take's name may have at most {MAX_NAME_BYTES} bytes")
        if _folded(name) in used:
            other = next(other for n in count(2) if _folded(other := f"{name}-{n}") not in used)
            raise InputError(f"{self.path} has a take {name} already, and it is never overwritten; {other} is free")
        return name

    def takes(self) -> list[TakeInfo]:
        """The newest first."""
        sizes, recordings = Counter[str](), []
        for entry in self._entries():
            with suppress(OSError, UnicodeError):
                entry.name.encode()
                stat = entry.stat(follow_symlinks=False)
                sizes[entry.name.partition(".")[0]] += stat.st_size
                if entry.name.endswith(RECORDING) and entry.name[0] != "." and entry.is_file(follow_symlinks=False):
                    recordings.append((stat.st_mtime, entry.name.removesuffix(RECORDING), stat.st_size))
        found = []
        for modified, name, size in sorted(recordings, reverse=True)[:MAX_LISTED]:
            seconds = _seconds(self.path / (name + RECORDING), modified, size)
            found.append(TakeInfo(name, modified - seconds, seconds, sizes[name] or size))
        return found

    def _entries(self) -> list[os.DirEntry[str]]:
        try:
            return list(os.scandir(self.path))
        except OSError as error:
            raise InputError(f"{self.path}: cannot read the folder of takes: {error.strerror}") from None


def _folded(name: str) -> str:
    """Names that some file systems take for one."""
    return unicodedata.normalize("NFC", name).casefold()


@lru_cache(2 * MAX_LISTED)
def _seconds(recording: Path, modified: float, size: int) -> float:
    """The time and size only tell when to look again."""
    with suppress(OSError), recording.open("rb") as file:
        if chunk := last_chunk(file):
            return round(chunk.last_s, 3)
    return 0.0
