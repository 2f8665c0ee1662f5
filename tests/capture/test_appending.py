import json

from hullcap.capture import appending
from hullcap.capture.pose_writer import PoseWriter
from hullcap.protocol.messages import Pose
from support import posix_only, room_for


@posix_only
def test_a_torn_line_is_taken_back_and_only_what_outgrows_the_backlog_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(appending, "MAX_BACKLOG_BYTES", 1000)
    file = tmp_path / "poses.jsonl"
    file.write_text('{"frame": -1}\n{"type": "po')
    writer = PoseWriter(file)
    with room_for(500):
        for frame in range(30):
            writer.add(Pose(frame, 0.0, 0.0, [], []))
    assert writer.error and file.read_text().endswith("}\n")
    writer.flush(at_once=True)
    writer.add(Pose(30, 0.0, 0.0, [], []))
    frames = [json.loads(line)["frame"] for line in file.read_text().splitlines()]
    assert not writer.error and 10 < writer.lost < 20 and frames == [*range(-1, 30 - writer.lost), 30]
    file.unlink()
    writer.add(Pose(31, 0.0, 0.0, [], []))
    assert "deleted" in writer.error
    writer.close()
