"""Messages to and from msgpack. The dataclasses' annotations are the schema, and reading checks them."""

import dataclasses
import json
import math
import typing
from collections.abc import Callable
from functools import cache
from itertools import chain
from operator import itemgetter
from types import UnionType
from typing import Annotated, Any, TypeVar

import msgpack

from .limits import (
    MAX_ITEMS,
    MAX_KEY,
    MAX_MAGNITUDE,
    MAX_MAP_ITEMS,
    MAX_MESSAGE_BYTES,
    MAX_TEXT,
    AtMost,
    Between,
    printable,
)
from .messages import VERSION, Correction, Count, Period, Seconds, Silhouette

_ANY_NUMBER = Between(-MAX_MAGNITUDE, MAX_MAGNITUDE)

Message = TypeVar("Message")
Reader = Callable[[Any], Any]


class MalformedMessage(ValueError):
    """The bytes are not a message that this reader knows."""


def encode(message: Any) -> bytes:
    """Bytes of a file's name that are not UTF-8 become question marks."""
    return msgpack.packb(_with_header(message), default=_fields, unicode_errors="replace")  # pyright: ignore


class Encoder:
    """For large messages. It keeps one buffer, where `encode` grows a new one and then copies it."""

    def __init__(self) -> None:
        self._packer = msgpack.Packer(default=_fields, unicode_errors="replace", autoreset=False)

    def encoded(self, message: Any) -> memoryview:
        """The same bytes as `encode` gives. Release them, as a `with` does, before the next call."""
        self._packer.reset()
        self._packer.pack(_with_header(message))
        return self._packer.getbuffer()


def to_json(message: Any) -> str:
    """The same map as one line of JSON."""
    return json.dumps(_with_header(message), default=_fields, allow_nan=False)


def decode(data: bytes | memoryview, *kinds: type[Message]) -> Message:
    """Reads a message of one of the given kinds. Fields that it does not know are ignored."""
    if (size := len(data)) > MAX_MESSAGE_BYTES:
        raise MalformedMessage(f"it has {size} bytes, and the limit is {MAX_MESSAGE_BYTES}")
    try:
        hook = _item_counter() if size > MAX_ITEMS else None  # An item takes at least a byte.
        fields = msgpack.unpackb(
            data, max_array_len=MAX_ITEMS, max_map_len=MAX_MAP_ITEMS, list_hook=hook, object_hook=hook
        )
    except MalformedMessage:
        raise
    except (ValueError, msgpack.UnpackException):
        raise MalformedMessage("it is not msgpack") from None
    return from_map(fields, *kinds)


def from_map(fields: Any, *kinds: type[Message]) -> Message:
    if not isinstance(fields, dict):
        raise MalformedMessage("it is not a map")
    for kind in kinds:
        if fields.get("type") == kind.TYPE:  # pyright: ignore[reportAttributeAccessIssue]
            if fields.get("version") != VERSION:
                version = _shown(fields.get("version"))
                raise MalformedMessage(f"its version is {version}, and this hullcap reads {VERSION}")
            return _reader(kind)(fields)
    raise MalformedMessage(f"its type is {_shown(fields.get('type'))}")


def _shown(value: Any) -> str:
    """Not a list's or a map's content, which may be nested too deeply to print."""
    return f"a {type(value).__name__}" if isinstance(value, list | dict) else f"{value!r:.40}"


def _item_counter() -> Reader:
    """Ends the unpacking of a message that would swell to a hundred times its size."""
    count = 0

    def hook(items: Any) -> Any:
        nonlocal count
        if (count := count + len(items)) > MAX_ITEMS:
            raise MalformedMessage(f"it has over {MAX_ITEMS} items")
        return items

    return hook


def _with_header(message: Any) -> dict[str, Any]:
    return {"type": message.TYPE, "version": VERSION, **_fields(message)}


def _fields(record: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if value is not None}


def _expect(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise MalformedMessage(f"a {type(value).__name__} stands where a {kind.__name__} belongs")
    return value


def _number_reader(kind: type, limits: Between) -> Reader:
    low, high = kind(limits.low), kind(limits.high)

    def read_number(value: Any) -> Any:
        if type(value) is kind and low <= value <= high:
            return value
        if type(value) is int and low <= value <= high:
            return float(value)
        what = "a number" if kind is float else "an integer"
        raise MalformedMessage(f"{_shown(value)} is not {what} from {low:g} to {high:g}")

    return read_number


def _read_text(value: Any) -> str:
    if type(value) is str and len(value) <= MAX_TEXT and value.isprintable():
        return value
    return printable(_expect(value, str))


def _with_length(read: Reader, kind: type, limit: AtMost) -> Reader:
    def read_items(value: Any) -> Any:
        if len(_expect(value, kind)) > limit.items:
            raise MalformedMessage(f"it has {len(value)} items, and the limit is {limit.items}")
        return read(value)

    return read_items


@cache
def _reader(hint: Any) -> Reader:
    """A function that checks a decoded value against a type and its limits, and converts it."""
    if dataclasses.is_dataclass(hint):
        return _silhouette_reader() if hint is Silhouette else _record_reader(hint)
    if hint in (int, float):
        return _number_reader(hint, _ANY_NUMBER)
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is None:
        return _read_text if hint is str else lambda value: _expect(value, hint)
    read = _reader(arguments[-1] if origin is dict else arguments[0])
    if origin is Annotated:
        kind, limit = arguments
        if isinstance(limit, Between):
            return _number_reader(kind, limit)
        return _with_length(read, typing.get_origin(kind), limit)
    if origin in (UnionType, typing.Union):  # Only `X | None` occurs.
        return lambda value: None if value is None else read(value)
    if origin is dict:
        return _map_reader(read, arguments[1])
    if origin is list:
        return lambda value: list(map(read, _expect(value, list)))
    usual = list(arguments)

    def read_tuple(value: Any) -> tuple[Any, ...]:
        if type(value) is list and list(map(type, value)) == usual and math.hypot(*value) < MAX_MAGNITUDE:
            return tuple(value)
        if len(_expect(value, list)) != len(arguments):
            raise MalformedMessage(f"a list has {len(value)} items instead of {len(arguments)}")
        return tuple(map(read, value))

    return read_tuple


def _map_reader(read: Reader, hint: Any) -> Reader:
    """Most of a pose is maps of points. One that is as we send it is checked as a whole, which is quicker."""
    width = len(typing.get_args(hint)) if typing.get_origin(hint) is tuple else None

    def read_map(value: Any) -> dict[str, Any]:
        items = _expect(value, dict).values()
        keys = value if _are_plain(value) else [printable(_expect(key, str), MAX_KEY) for key in value]
        if width and {*map(type, items)} == {list} and {*map(len, items)} == {width}:
            numbers = list(chain.from_iterable(items))
            if {*map(type, numbers)} == {float} and math.hypot(*numbers) < MAX_MAGNITUDE:
                return dict(zip(keys, map(tuple, items), strict=True))
        return dict(zip(keys, map(read, items), strict=True))

    return read_map


def _are_plain(keys: Any) -> bool:
    try:
        together = "".join(keys)
    except TypeError:
        return False
    return len(together) <= MAX_KEY and together.isprintable()


def _record_reader(kind: Any) -> Reader:
    # A value of exactly its field's type needs no call, if that type has no limits.
    fields = [(f.name, f.type if f.type in (bool, bytes) else None, _reader(f.type)) for f in dataclasses.fields(kind)]

    def read(value: Any) -> Any:
        given = {}
        _expect(value, dict)
        for name, exact, read_field in fields:
            if name in value:
                item = value[name]
                try:
                    given[name] = item if type(item) is exact else read_field(item)
                except MalformedMessage as error:
                    raise MalformedMessage(f"{name}: {error}") from None
        try:
            return kind(**given)
        except (TypeError, ValueError) as error:
            raise MalformedMessage(str(error).replace(".__init__()", "")) from None

    return read


def _silhouette_reader() -> Reader:
    """Most messages are silhouettes. One that is as we send it is checked as a whole, and any other field by field."""
    read_fields, read_correction = _record_reader(Silhouette), _reader(Correction)
    always_sent = itemgetter("camera", "time", "period", "size", "box", "bits")
    (earliest, latest), (shortest, longest), (first, last) = (
        dataclasses.astuple(typing.get_args(hint)[1]) for hint in (Seconds, Period, Count)
    )

    def read(value: Any) -> Silhouette:
        try:
            camera, time, period, size, box, bits = always_sent(value)
            (width, height), (left, top, columns, rows) = size, box
            sent, keypoints, skew = value.get("sent"), value.get("keypoints"), value.get("skew")
            correction, frame = value.get("correction"), value.get("frame")
            if (
                (type(camera) is str and len(camera) <= MAX_TEXT and camera.isprintable())
                and (type(time) is float and earliest <= time <= latest)
                and (type(period) is float and shortest <= period <= longest)
                and type(size) is type(box) is list
                and type(width) is type(height) is type(left) is type(top) is type(columns) is type(rows) is int
                and type(bits) is bytes
                and (sent is None or (type(sent) is float and earliest <= sent <= latest))
                and (keypoints is None or type(keypoints) is bytes)
                and (skew is None or (type(skew) is float and math.isfinite(skew)))
                and (frame is None or (type(frame) is int and first <= frame <= last))
            ):
                correction = None if correction is None else read_correction(correction)
                size, box = (width, height), (left, top, columns, rows)
                return Silhouette(camera, time, period, size, box, bits, sent, keypoints, skew, correction, frame)
        except (LookupError, TypeError, ValueError):
            pass
        return read_fields(value)

    return read
