"""A camera's packets, kept as a take's video."""

import threading
from contextlib import closing

import av
import pytest
from streams import RATE, encoded, numbers_in

from hullcap.capture import matroska, take_video, video_ring
from hullcap.capture.take_video import TakeVideo, file_name_of
from hullcap.capture.video import Video
from hullcap.capture.video_ring import KeptPacket, PacketRing
from support import wait_until


def connection(folder, pieces, kept, **options):
    """Hands on a packet or two at each step."""
    (folder / "stream").write_bytes(b"".join(pieces))
    with Video(str(folder / "stream"), "stream", live=True, options=options) as video:
        yield from video.live_frames(RATE, lambda packet, _: kept.add(video, packet))
    kept.disconnect()


@pytest.mark.parametrize("codec", ["libx264", "libx265", "mpeg4"])
def test_a_stream_that_was_joined_between_key_frames_is_kept_from_the_next(tmp_path, codec):
    (tmp_path / "walk.cam.mkv").write_text("another's")
    with closing(TakeVideo(tmp_path, "cam", RATE)) as kept:
        kept.follow("walk")
        list(connection(tmp_path, encoded(60, 40, codec)[3:], kept))
        list(connection(tmp_path, encoded(60, 40, codec), kept))
        wait_until((tmp_path / "walk.cam.3.mkv").exists)
    assert (tmp_path / "walk.cam.mkv").read_text() == "another's"
    assert numbers_in(tmp_path / "walk.cam.2.mkv") == list(range(40, 60))
    assert numbers_in(tmp_path / "walk.cam.3.mkv") == list(range(60))


def test_times_go_on_where_a_cameras_clock_is_reset(tmp_path):
    with closing(TakeVideo(tmp_path, "cam", RATE)) as kept:
        kept.follow("walk")
        list(connection(tmp_path, encoded(60, 40) * 2, kept))
    with av.open(str(tmp_path / "walk.cam.mkv")) as container:
        assert [round(frame.time * RATE) for frame in container.decode()] == list(range(120))


def test_a_disk_that_hangs_costs_video_up_to_a_key_frame_and_no_more(tmp_path, monkeypatch):
    disk, write = threading.Event(), matroska._File.write
    monkeypatch.setattr(matroska._File, "write", lambda file, data: disk.wait(20) and write(file, data))
    monkeypatch.setattr(take_video, "MAX_BACKLOG_BYTES", 2000)
    with closing(TakeVideo(tmp_path, "cam", RATE)) as kept:
        kept.follow("walk")
        for number, _ in enumerate(connection(tmp_path, encoded(60, 40, "mpeg4"), kept)):
            if number == 35:
                assert "too slow" in kept.error
                disk.set()
            wait_until(lambda: not disk.is_set() or not kept._backlog_bytes)
        assert kept.error is None
    numbers = numbers_in(tmp_path / "walk.cam.mkv")
    assert 20 < len(numbers) < 55 and numbers == [*range(len(numbers) - 20), *range(40, 60)]


def test_the_ring_reaches_back_to_a_key_frame_and_is_bounded(monkeypatch):
    ring = PacketRing()
    for second in range(30):
        ring.add(KeptPacket(bytes(10), second, second % 10 == 5, second))
        first = next((packet.time_s for packet in ring), None)
        assert first == (None if second < 5 else 5 if second < 18 else 15 if second < 28 else 25)
    monkeypatch.setattr(video_ring, "MAX_RING_BYTES", 55)
    ring.add(KeptPacket(bytes(10), 30, False, 30))
    assert not list(ring)


def test_every_camera_has_a_plain_file_name_of_its_own():
    names = ["left", "a_b", "a/b", "a.b", "a_b~3", "..", "süd", "x" * 300]
    files = [file_name_of(name, index) for index, name in enumerate(names)]
    assert files[:4] == ["left", "a_b", "a_b~3", "a_b~4"] and len(set(files)) == len(names)
    assert all(file.isascii() and len(file) < 80 and not set(file) & set("./") for file in files)
