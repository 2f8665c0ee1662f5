"""Messages to and from msgpack. The dataclasses' annotations are the schema, and reading checks them."""

import dataclasses
import json
import math
import typing
from collections.abc import Callable
from functools import cache
from itertools import chain
from types import UnionType
from typing import Any, TypeVar

import msgpack

from .messages import VERSION

MAX_MESSAGE_BYTES = 16 << 20
"""Twice a full silhouette of the largest picture."""

Message = TypeVar("Message")
Reader = Callable[[Any], Any]


class MalformedMessage(ValueError):
    """The bytes are not a message that this reader knows."""


def encode(message: Any) -> bytes:
    return msgpack.packb(_with_header(message), default=_fields)  # pyright: ignore[reportReturnType]


def to_json(message: Any) -> str:
    """The same map as one line of JSON."""
    return json.dumps(_with_header(message), default=_fields, allow_nan=False)


def decode(data: bytes | memoryview, *kinds: type[Message]) -> Message:
    """Reads a message of one of the given kinds. Fields that it does not know are ignored."""
    if len(data) > MAX_MESSAGE_BYTES:
        raise MalformedMessage(f"it has {len(data)} bytes, and the limit is {MAX_MESSAGE_BYTES}")
    try:
        fields = msgpack.unpackb(data, max_array_len=1 << 18, max_map_len=1 << 10)
    except (ValueError, msgpack.UnpackException):
        raise MalformedMessage("it is not msgpack") from None
    return from_map(fields, *kinds)


def from_map(fields: Any, *kinds: type[Message]) -> Message:
    if not isinstance(fields, dict):
        raise MalformedMessage("it is not a map")
    for kind in kinds:
        if fields.get("type") == kind.TYPE:  # pyright: ignore[reportAttributeAccessIssue]
            if fields.get("version") != VERSION:
                raise MalformedMessage(
                    f"its version is {fields.get('version')!r:.20}, and this hullcap reads {VERSION}"
                )
            return _reader(kind)(fields)
    raise MalformedMessage(f"its type is {fields.get('type')!r:.40}")


def _with_header(message: Any) -> dict[str, Any]:
    return {"type": message.TYPE, "version": VERSION, **_fields(message)}


def _fields(record: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if value is not None}


def _expect(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise MalformedMessage(f"a {type(value).__name__} stands where a {kind.__name__} belongs")
    return value


def _read_float(value: Any) -> float:
    if (type(value) is not float and type(value) is not int) or not math.isfinite(value):
        raise MalformedMessage(f"{value!r:.20} is not a finite number")
    return float(value)


@cache
def _reader(hint: Any) -> Reader:
    """A function that checks a decoded value against a type, and converts it."""
    if dataclasses.is_dataclass(hint):
        return _record_reader(hint)
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is None:
        return _read_float if hint is float else lambda value: _expect(value, hint)
    read = _reader(arguments[-1] if origin is dict else arguments[0])
    if origin is UnionType:  # Only `X | None` occurs.
        return lambda value: None if value is None else read(value)
    if origin is dict:
        return _map_reader(read, arguments[1])
    if origin is list:
        return lambda value: list(map(read, _expect(value, list)))
    usual = list(arguments)

    def read_tuple(value: Any) -> tuple[Any, ...]:
        if type(value) is list and list(map(type, value)) == usual and math.isfinite(sum(value)):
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
        if width and {*map(type, value)} == {str} and {*map(type, items)} == {list} and {*map(len, items)} == {width}:
            numbers = list(chain.from_iterable(items))
            if {*map(type, numbers)} == {float} and math.isfinite(sum(numbers)):
                return dict(zip(value, map(tuple, items), strict=True))
        return {_expect(key, str): read(item) for key, item in value.items()}

    return read_map


def _record_reader(kind: Any) -> Reader:
    # A value of exactly its field's type needs no call, unless it is a float.
    fields = [(f.name, None if f.type is float else f.type, _reader(f.type)) for f in dataclasses.fields(kind)]

    def read(value: Any) -> Any:
        given = {}
        _expect(value, dict)
        for name, exact, read_field in fields:
            if name in value:
                item = value[name]
                given[name] = item if type(item) is exact else read_field(item)
        try:
            return kind(**given)
        except (TypeError, ValueError) as error:
            raise MalformedMessage(str(error).replace(".__init__()", "")) from None

    return read
