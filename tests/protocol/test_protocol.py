import asyncio
import math
import struct
import subprocess
import sys
import time

import msgpack
import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st

from hullcap.protocol import EndpointError, Person, Pose, Subscriber, codec
from hullcap.protocol.codec import MalformedMessage, decode, encode
from hullcap.protocol.limits import MAX_MAGNITUDE
from hullcap.protocol.messages import KEYPOINTS, MAX_PEOPLE_IN_VIEW, Correction, Silhouette
from support import ANY_PORT

numbers = st.floats(-MAX_MAGNITUDE, MAX_MAGNITUDE)
text = st.text(st.characters(exclude_categories=["Cc", "Cs"]) | st.just("\n"))
points = st.dictionaries(text, st.tuples(numbers, numbers, numbers), max_size=3)
people = st.builds(Person, st.integers(0, 99), st.booleans(), numbers, points, points, st.none() | text)
poses = st.builds(Pose, st.integers(0, 2**40), numbers, numbers, st.lists(text), st.lists(people, max_size=2))
junk = st.recursive(
    st.none() | st.booleans() | st.integers(-9, 9000) | st.floats() | st.text() | st.binary(),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=6,
)


def pose(frame):
    return Pose(frame, frame / 30, 1.0, ["a"], [])


@pytest.fixture
def publisher():
    with zmq.Context() as context, context.socket(zmq.XPUB) as socket:
        socket.linger, socket.rcvtimeo = 0, 5000
        socket.bind(ANY_PORT)
        yield socket


@given(poses)
def test_poses_survive_the_wire(message):
    assert decode(encode(message), Pose) == message


def test_unknown_fields_are_ignored_and_unknown_versions_are_not():
    fields = msgpack.unpackb(encode(pose(3)))
    assert decode(msgpack.packb(fields | {"later": [1]}), Pose) == pose(3)
    with pytest.raises(MalformedMessage, match="version is 2"):
        decode(msgpack.packb(fields | {"version": 2}), Pose)


@given(st.sampled_from(["type", "camera", "time", "period", "size", "box", "bits", "keypoints"]), junk)
@settings(max_examples=300)
def test_a_spoilt_field_is_refused_or_harmless(name, value):
    fields = msgpack.unpackb(encode(Silhouette("a", 0, 0.1, (16, 4), (8, 1, 8, 2), b"ab")))
    try:
        found = decode(msgpack.packb(fields | {name: value}), Silhouette)
    except MalformedMessage:
        return
    assert len(found.bits) == found.box[3] * -(-found.box[2] // 8) and found.period > 0


PERSON_BYTES = 16 * KEYPOINTS
pixels = st.floats(-32768, 32768, width=32)


def with_keypoints(data):
    fields = msgpack.unpackb(encode(Silhouette("a", 0, 0.1, (16, 4))))
    return decode(msgpack.packb(fields | {"keypoints": data}), Silhouette)


@given(st.integers(0, MAX_PEOPLE_IN_VIEW), st.tuples(pixels, pixels, pixels, st.floats(0, 1, width=32)))
def test_keypoints_survive_the_wire_and_nobody_differs_from_no_network(people, keypoint):
    data = struct.pack("<4f", *keypoint) * KEYPOINTS * people
    assert decode(encode(with_keypoints(data)), Silhouette).keypoints == data
    assert "keypoints" not in msgpack.unpackb(encode(with_keypoints(None)))


@given(st.integers(0, 2 * MAX_PEOPLE_IN_VIEW), st.integers(1, PERSON_BYTES - 1))
def test_part_of_a_person_or_too_many_people_are_refused(people, more):
    for length in (people * PERSON_BYTES + more, (MAX_PEOPLE_IN_VIEW + 1 + people) * PERSON_BYTES):
        with pytest.raises(MalformedMessage, match="keypoints"):
            with_keypoints(bytes(length))


@given(st.integers(1, MAX_PEOPLE_IN_VIEW), st.sampled_from([math.nan, math.inf, -math.inf, -3e38, 1e10]), st.data())
def test_a_keypoint_that_is_no_number_of_pixels_is_refused(people, value, data):
    keypoints = bytearray(people * PERSON_BYTES)
    struct.pack_into("<f", keypoints, 4 * data.draw(st.integers(0, len(keypoints) // 4 - 1)), value)
    with pytest.raises(MalformedMessage, match="keypoint"):
        with_keypoints(bytes(keypoints))


@given(st.integers(0, KEYPOINTS - 1), st.floats(-99, -0.125, width=32) | st.floats(1.125, 99, width=32))
def test_a_visibility_beyond_0_to_1_is_refused(index, value):
    keypoints = bytearray(PERSON_BYTES)
    struct.pack_into("<f", keypoints, 16 * index + 12, value)
    with pytest.raises(MalformedMessage, match="visibility"):
        with_keypoints(bytes(keypoints))


@given(st.binary(max_size=60))
def test_random_bytes_are_refused(data):
    with pytest.raises(MalformedMessage):
        decode(data, Pose)


def test_iteration_skips_junk_and_ends_at_the_timeout(publisher):
    with Subscriber(publisher.last_endpoint.decode(), timeout=0.5) as subscriber:
        publisher.recv()
        for data in (encode(pose(0)), b"junk", encode(pose(1))):
            publisher.send(data)
        assert list(subscriber) == [pose(0), pose(1)] and subscriber.malformed == 1


@pytest.mark.parametrize("tree", [False, True])
def test_newest_only_skips_to_the_latest(publisher, tree):
    with Subscriber(publisher.last_endpoint.decode(), newest_only=True, tree=tree) as subscriber:
        assert {publisher.recv() for _ in range(1 + tree)} == {b"\1", b"\1tree" if tree else b"\1"}
        for frame in range(900):
            publisher.send(encode(pose(frame)))
        time.sleep(0.5)
        assert subscriber.receive(5) == pose(899) and subscriber.receive(0.1) is None


def test_asyncio_leaves_the_loop_free_and_survives_cancelling(publisher):
    async def main():
        async with Subscriber(publisher.last_endpoint.decode(), timeout=0.5) as subscriber:
            publisher.recv()
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(subscriber.receive_async(), 0.05)
            for frame in range(3):
                asyncio.get_running_loop().call_later(0.05 * (frame + 1), publisher.send, encode(pose(frame)))
            return [message.frame async for message in subscriber]

    assert asyncio.run(main()) == [0, 1, 2]


@pytest.mark.parametrize("endpoint", ["localhost:5570", "tcp://127.0.0.1", "tcp://127.0.0.1:99999", ""])
def test_a_misspelt_endpoint_is_named(endpoint):
    with pytest.raises(EndpointError, match="not an endpoint"):
        Subscriber(endpoint)


def test_the_client_imports_nothing_heavy():
    code = "import sys; from hullcap.protocol import Subscriber; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "zmq" in loaded and not {"numpy", "cv2", "pydantic", "typer", "rich", "av", "yaml"} & set(loaded)


def test_a_silhouette_is_checked_as_strictly_as_a_whole_as_field_by_field():
    view = Silhouette("a", 1.0, 0.1, (8, 8), (0, 0, 8, 2), b"ab", 1.0, bytes(528), 0.01, Correction(0.1), 3)
    sound = msgpack.unpackb(encode(view))
    odd = [None, True, 1, -1, 10**13, 2**63, 0.0, 1e12, math.nan, math.inf, "\x1b", "a" * 9000, b"\x08\x08", [], {}]
    odd += [[8, 8.0], [True, 8], [0, 0, 8, 2.0], b"\0\0\x08\x02", {"offset_s": "1"}]

    def outcome(read, fields):
        try:
            return repr(read(fields))
        except MalformedMessage as error:
            return str(error)

    for name in vars(view):
        without = {key: value for key, value in sound.items() if key != name}
        for fields in [without, *(sound | {name: value} for value in odd)]:
            assert outcome(codec._reader(Silhouette), fields) == outcome(codec._record_reader(Silhouette), fields)


def test_an_encoder_gives_each_message_whole():
    encoder = codec.Encoder()
    for rows in (4000, 1):
        view = Silhouette("a", 0.0, 1.0, (4000, 4000), (0, 0, 4000, rows), bytes(500 * rows))
        with encoder.encoded(view) as data:
            assert data == encode(view)
