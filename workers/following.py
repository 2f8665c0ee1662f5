"""Tells whether a replay that follows a live run has the same poses."""

import json
import zlib
from dataclasses import asdict

from ..protocol.messages import Pose


def fingerprint(pose: Pose) -> int:
    people = [asdict(person) | {"tree": None} for person in pose.people]
    numbers_alike = json.loads(json.dumps([pose.time, pose.cameras, people]), parse_int=float)
    return zlib.crc32(json.dumps(numbers_alike).encode())
