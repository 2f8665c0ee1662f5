"""Well-formed nonsense: sound messages with one field or a few spoilt, by what the annotations say of them."""

import dataclasses
import math
import os
import random
import struct
import typing
from types import UnionType

import msgpack

from hullcap.protocol.codec import encode
from hullcap.protocol.limits import Between

ROUNDS = int(os.environ.get("HULLCAP_FUZZ_ROUNDS", 1))
"""More make a longer search, of which the usual one is the start."""

_INTEGERS = [0, 1, -1, 2, 16, 8192, 2**15, 2**31, 2**53, 10**18, -(10**18), 2**63, -(2**63), 2**64 - 1]
_FLOATS = [0.0, 5e-324, 1e-300, 1e-9, 0.3, 3.0, 9.9, 200.0, 9999.0, 1.8e9, 1e17, 1e308, math.inf, math.nan]
_TEXTS = ["", "\x1b[2J\x1b]0;x\x07", "\x9b31m\r\0\b", "a\nb", "x" * 100_000, "../up", "{0}%s[/red]", "\U0001f9cd" * 600]
_WORDS = [
    "failed",
    "finished",
    "starting",
    "ok",
    "volume",
    "pose",
    "cam02",
    "frames",
    "origin",
    "next_frame",
    "stuck_s",
]


def _unwrapped(hint):
    """The type without `| None`, and its limit."""
    if typing.get_origin(hint) in (UnionType, typing.Union):
        hint = typing.get_args(hint)[0]
    return typing.get_args(hint) if typing.get_origin(hint) is typing.Annotated else (hint, None)


def paths(hint):
    """To every field at any depth. `...` stands for some item of a list, a map or a tuple."""
    hint = _unwrapped(hint)[0]
    if dataclasses.is_dataclass(hint):
        children = [(field.name, field.type) for field in dataclasses.fields(hint)]
    else:
        children = [(..., child) for child in typing.get_args(hint)[-1:]]
    for step, child in children:
        yield (step,)
        yield from ((step, *rest) for rest in paths(child))


def plain(hint):
    """A dull value of a type, as msgpack would give it."""
    hint, limit = _unwrapped(hint)
    if dataclasses.is_dataclass(hint):
        needed = [f for f in dataclasses.fields(hint) if f.default is f.default_factory is dataclasses.MISSING]
        return {field.name: plain(field.type) for field in needed}
    if typing.get_origin(hint) is tuple:
        return [plain(child) for child in typing.get_args(hint)]
    return max(hint(), hint(limit.low)) if isinstance(limit, Between) else (typing.get_origin(hint) or hint)()


def _odd_bytes(data, rng):
    """Mostly of the same length: as bits, as rows of 16-bit voxels, or as keypoints."""
    words = list(struct.unpack(f"<{len(data) // 2}h", data[: len(data) // 2 * 2])) or [0] * 12
    at, step, far = rng.randrange(len(words)), rng.choice([3, 4]), rng.choice([-32768, -3000, 90, 3000, 32767])
    moved = [min(max(word + far * (index % step == at % step), -32768), 32767) for index, word in enumerate(words)]
    lists = [words[::-1], words * 2, words[:12], moved, [*words[:at], far, *words[at + 1 :]], [*words[:-1], far]]
    point = [rng.choice([0, 1e-30, 240, -1e5, 1e5]) for _ in range(3)] + [1]
    scattered = [number for _ in range(33) for number in (*(rng.uniform(-50, 500) for _ in range(3)), 1)]
    people = [struct.pack("<132f", *numbers) * rng.choice([1, 16]) for numbers in (point * 33, scattered)]
    same_length = [bytes(len(data)), b"\xff" * len(data), rng.randbytes(len(data))]
    return rng.choice([b"", data[:-1], *same_length, *people * 2, *(struct.pack(f"<{len(w)}h", *w) for w in lists)])


def _wild(hint, value, rng):
    hint, limit = _unwrapped(hint)
    kind = typing.get_origin(hint) or hint
    if kind in (int, float):
        edges = [kind(limit.low), kind(limit.high)] * 4 if limit else []
        near = [value + step for step in (-1, 1, kind(-0.05), kind(0.4))] if abs(value) < 2**62 else []
        signed = _INTEGERS if kind is int else [sign * number for number in _FLOATS for sign in (1, -1)]
        return rng.choice(edges + near * 2 + signed)
    if kind is tuple:
        return [_wild(child, item, rng) for child, item in zip(typing.get_args(hint), value, strict=True)]
    if kind in (list, dict):
        count = rng.choice([0, 1, 2, limit.items if limit else 1000, 1025])
        old = list(value.values() if kind is dict else value) or [plain(typing.get_args(hint)[-1])]
        items = [old[index % len(old)] for index in range(count)]
        keys = [rng.choice(_TEXTS + _WORDS), *map(str, range(count))]
        return items if kind is list else dict(zip(keys, items, strict=False))
    if kind is bytes:
        return _odd_bytes(value, rng)
    return rng.choice(_TEXTS + _WORDS) if kind is str else not value if kind is bool else plain(hint)


def _spoilt(hint, value, path, rng):
    value = plain(hint) if value is None else value
    if not path:
        return _wild(hint, value, rng)
    (step, *rest), hint = path, _unwrapped(hint)[0]
    if step is not ...:
        child = next(field.type for field in dataclasses.fields(hint) if field.name == step)
        return value | {step: _spoilt(child, value.get(step), rest, rng)}
    child = typing.get_args(hint)[-1]
    if isinstance(value, dict):
        key = rng.choice(list(value) * 4 + _WORDS[:: 1 + 9 * bool(value)])
        return value | {key: _spoilt(child, value.get(key), rest, rng)}
    index = rng.randrange(len(value) or 1)
    return [*value[:index], _spoilt(child, (value or [None])[index], rest, rng), *value[index + 1 :]]


def spoilers(kind, each=2):
    """Functions that encode a message of this kind with a field spoilt: `each` for every field, then mixtures."""
    every = list(paths(kind))
    for round_ in range(ROUNDS):
        rng = random.Random(f"{kind.TYPE} {round_}")
        mixtures = [rng.choices(every, k=3) for _ in range(len(every) * each // 4)]
        for chosen in [[path] for path in every] * each + mixtures:

            def spoil(message, chosen=chosen, seed=rng.random()):  # noqa: B008
                fields, own = msgpack.unpackb(encode(message)), random.Random(seed)
                for path in chosen:
                    fields = _spoilt(kind, fields, path, own)
                return msgpack.packb(fields)

            spoil.paths = chosen
            yield spoil
