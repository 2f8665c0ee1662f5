"""The Virtual Motion Capture protocol, over OSC. Unity's world is left-handed, with +Y up; an avatar faces +Z."""

from collections.abc import Sequence

from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import build_msg

from ..protocol.messages import Person, Point, Quaternion
from .humanoid import NAMES, PARENTS

_UNTURNED = (0.0, 0.0, 0.0, 1.0)
_MAX_DATAGRAM = 1400  # Bytes, to stay within one Ethernet frame.


def datagrams(person: Person | None, time: float) -> list[bytes]:
    """Bundles for one frame: bones where the estimator gives rotations, and a tracker for each extremity."""
    messages: list[tuple[str, Sequence[object]]] = [
        ("/VMC/Ext/OK", [int(person is not None)]),
        ("/VMC/Ext/T", [float(time)]),
    ]
    if person:
        turns = person.rotations or {}
        if turns and person.rest:
            messages.append(("/VMC/Ext/Root/Pos", ["root", 0.0, 0.0, 0.0, *_UNTURNED]))
            for bone, parent in PARENTS.items():
                place = person.rest[bone] if parent else person.joints["pelvis"]
                turn = _relative(turns[parent], turns[bone]) if parent else turns[bone]
                messages.append(("/VMC/Ext/Bone/Pos", [NAMES[bone], *_in_unity(place, turn)]))
        trackers = person.extremities | {name: at for name, at in person.joints.items() if name == "pelvis"}
        messages += [
            ("/VMC/Ext/Tra/Pos", [name, *_in_unity(at, turns.get(name, _UNTURNED))]) for name, at in trackers.items()
        ]

    bundles, size = [OscBundleBuilder(IMMEDIATELY)], 16
    for message in (build_msg(address, list(values)) for address, values in messages):  # pyright: ignore[reportArgumentType]
        if size + 4 + message.size > _MAX_DATAGRAM:
            bundles, size = [*bundles, OscBundleBuilder(IMMEDIATELY)], 16
        bundles[-1].add_content(message)
        size += 4 + message.size
    return [bundle.build().dgram for bundle in bundles]


def _relative(parent: Quaternion, child: Quaternion) -> Quaternion:
    (a, b, c, d), (x, y, z, w) = parent, child
    return (
        d * x - a * w - b * z + c * y,
        d * y + a * z - b * w - c * x,
        d * z - a * y + b * x - c * w,
        d * w + a * x + b * y + c * z,
    )


def _in_unity(place: Point, turn: Quaternion) -> list[float]:
    """Our forward, left and up are its +Z, -X and +Y. A mirror reverses a rotation's axis."""
    (x, y, z), (qx, qy, qz, qw) = place, turn
    return [float(value) for value in (-y, z, x, qy, -qz, -qx, qw)]
