"""A studio file, a batch's record and a key folder of the first release. The keys guard nothing but this test."""

import json
import os
import shutil
from contextlib import closing

import pytest

from hullcap.capture.takes import open_studio
from hullcap.protocol import sockets
from hullcap.protocol.keys import create_keys
from support import ANY_PORT, DATA, hullcap, read_poses, replay

MODIFIED_S = 1_700_000_000
"""The take's files' date when the batch ran."""


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(DATA / "version-1", tmp_path.resolve() / "stored")


def test_a_studio_file_means_the_same(stored):
    studio = open_studio(stored / "take")
    assert (studio.fps, studio.min_views, studio.gpus, studio.feeds[1].offset) == (25, 3, (0, 1), 0.001)
    then, now = read_poses((stored / "batch/take.jsonl").read_text()), replay(stored / "take")[0]
    assert [(pose["frame"], pose["time"], pose["cameras"], len(pose["people"])) for pose in now] == [
        (pose["frame"], pose["time"], pose["cameras"], len(pose["people"])) for pose in then
    ]


def test_a_finished_batch_stays_finished(stored):
    take, note = stored / "take", stored / "batch/.hullcap-batch/take.json"
    note.write_text(json.dumps(json.loads(note.read_text()) | {"take": str(take)}))  # It has moved.
    for file in take.rglob("*"):
        os.utime(file, (MODIFIED_S, MODIFIED_S))
    assert (
        "0 done, 1 already finished" in hullcap("batch", take, "--out", stored / "batch", "--estimator", "tree").stderr
    )


def test_a_key_folder_admits_its_clients_and_new_ones(stored):
    keys = stored / "keys"
    with closing(sockets.Network(keys)) as server:
        listener = server.listen(sockets.SKELETONS, ANY_PORT)
        for folder in (keys / "clients/laptop", *create_keys(keys, ["new"])):
            with closing(sockets.Network(folder)) as client:
                caller = client.call(sockets.SKELETONS, listener.last_endpoint.decode())
                caller.send(folder.name.encode())
                assert listener.poll(10_000) and listener.recv() == folder.name.encode()
