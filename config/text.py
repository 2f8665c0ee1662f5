"""Reads the text files that people type or save, in whichever encoding their editor chose."""

import codecs
import re
import sys
import unicodedata
from pathlib import Path

from .errors import InputError

MAX_TEXT_BYTES = 4 << 20

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, what: str, limit: int = MAX_TEXT_BYTES) -> str:
    """The file's text with plain line ends. `what` names its role in an error."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read this {what}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: a {what} may be at most {limit >> 20} MB")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            print(f"warning: {path} is not UTF-8; read it as Windows-1252", file=sys.stderr)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(
            f"{path}: this is a binary file, not a {what}; export it as text from the program that made it"
        )
    if not text.strip():
        raise InputError(f"{path}: this {what} is empty")
    return re.sub(r"\r+\n?", lambda end: "\n", text).replace("\xa0", " ")


def natural_key(name: str) -> list[tuple[str, int]]:
    """Sorts `cam2` before `cam10`."""
    return [(word.casefold(), int(digits or -1)) for word, digits in re.findall(r"(\D*)(\d*)", name)]


def loose_name(name: str) -> str:
    """What `cam_01`, `Cam1` and `cam01` have in common."""
    return "/".join(
        part.lstrip("0") or "0"
        for part in re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", as_text(name)).casefold())
    )


def without_secrets(text: str) -> str:
    """Hides the user and password of every URL in some text, and the values in its query."""
    text = re.sub(r"(\w+://)\S*@", r"\1***@", text)
    text = re.sub(r"(?i)((?:pass\w*|pwd|token|secret|key)=)[^\s&/;]+", r"\1***", text)
    return re.sub(r"\w+://\S*\?\S*", lambda url: re.sub(r"=[^\s&]*[^\s&:,]", "=***", url[0]), text)


def as_text(name: str) -> str:
    """A file's name as a camera's. Bytes that the locale could not read are taken for UTF-8."""
    return name.encode(errors="surrogateescape").decode(errors="replace")
