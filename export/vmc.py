"""The Virtual Motion Capture protocol, over OSC. Unity's world is left-handed, with +Y up; an avatar faces +Z."""

from collections.abc import Iterable, Sequence

from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message_builder import build_msg

from ..protocol.messages import EXTREMITIES, Person, Pose
from .retargeting import Retargeting

_UNTURNED = (0.0, 0.0, 0.0, 1.0)
_MAX_DATAGRAM = 1400  # Bytes, to stay within one Ethernet frame.
_BUNDLE_HEADER, _SIZE_FIELD = 16, 4  # Bytes.
_LOADED, _CALIBRATED, _NORMAL_MODE = 1, 3, 0
"""A receiver may hide its avatar in any other state, and rescale it in any other mode."""

_WAIT_FOR_ABSENT_S = 1.0
_WAIT_FOR_INVALID_S = 5.0


class Performer:
    """Chooses whom to send: one id, or else the first who is valid, for as long as they are there."""

    def __init__(self, only: int | None = None) -> None:
        self._id, self._is_fixed = only, only is not None
        self._valid_at = self._present_at = 0.0

    def find(self, pose: Pose) -> Person | None:
        person = next((person for person in pose.people if person.id == self._id), None)
        if person:
            self._present_at = pose.time
        if not (person and person.valid):
            person = None if self._waits(pose.time) else next((other for other in pose.people if other.valid), None)
        if person:
            self._id, self._valid_at, self._present_at = person.id, pose.time, pose.time
        return person

    def _waits(self, time: float) -> bool:
        """Time runs backwards when the server has restarted."""
        is_recent = time - self._present_at < _WAIT_FOR_ABSENT_S and 0 <= time - self._valid_at < _WAIT_FOR_INVALID_S
        return self._is_fixed or (self._id is not None and is_recent)


def datagrams(person: Person | None, time: float, retargeting: Retargeting) -> list[bytes]:
    """Bundles for one frame: bones where the estimator gives rotations, and a tracker for each extremity."""
    messages: list[tuple[str, Sequence[object]]] = [
        ("/VMC/Ext/OK", [_LOADED, _CALIBRATED, _NORMAL_MODE, int(person is not None)]),
        ("/VMC/Ext/T", [float(time)]),
    ]
    if person:
        if bones := retargeting.bones(person):
            messages.append(("/VMC/Ext/Root/Pos", ["root", 0.0, 0.0, 0.0, *_UNTURNED]))
            messages += [("/VMC/Ext/Bone/Pos", [name, *_in_unity(*transform)]) for name, transform in bones.items()]
        points, turns = person.joints | person.extremities, person.rotations or {}
        messages += [
            ("/VMC/Ext/Tra/Pos", [name, *_in_unity(points[name], turns.get(name, _UNTURNED))])
            for name in (*EXTREMITIES, "pelvis")
            if name in points
        ]

    bundles, size = [OscBundleBuilder(IMMEDIATELY)], _BUNDLE_HEADER
    for message in (build_msg(address, list(values)) for address, values in messages):  # pyright: ignore[reportArgumentType]
        if size + _SIZE_FIELD + message.size > _MAX_DATAGRAM:
            bundles, size = [*bundles, OscBundleBuilder(IMMEDIATELY)], _BUNDLE_HEADER
        bundles[-1].add_content(message)
        size += _SIZE_FIELD + message.size
    return [bundle.build().dgram for bundle in bundles]


def _in_unity(place: Iterable[float], turn: Iterable[float]) -> list[float]:
    """Our forward, left and up are its +Z, -X and +Y. A mirror reverses a rotation's axis."""
    (x, y, z), (qx, qy, qz, qw) = place, turn
    return [float(value) for value in (-y, z, x, qy, -qz, -qx, qw)]
