"""A live studio for tests, which plays the simulated take."""

import json

from support import free_endpoint, hullcap, is_alive, wait_until

NAMES = [f"cam0{number}" for number in range(1, 6)]


class Studio:
    def __init__(self, start, folder):
        self._start, self.folder = start, folder
        self.publish, self.control, self.keys = free_endpoint(), free_endpoint(), ()

    def write(self, **cameras):
        sections = {name: {"masks": name} for name in NAMES} | cameras
        settings = {"fps": 15, "calibration": "calibration.toml", "cameras": sections}
        (self.folder / "studio.yaml").write_text(json.dumps(settings))

    def serve(self, *options, **settings):
        endpoints = ("--publish", self.publish, "--control", self.control, *self.keys)
        self.run = self._start("serve", self.folder, "--estimator", "tree", *endpoints, *options, **settings)

    def status(self):
        result = hullcap("status", self.control, "--json", *self.keys)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    def stop(self):
        workers = self.run.workers().values()
        self.run.interrupt()
        assert self.run.wait() == 0, self.run.stderr
        assert not any(map(is_alive, workers)) and "Traceback" not in self.run.stderr


def next_pose(subscriber, cameras=NAMES, seconds=30):
    """The first pose from now on with a person, from just these cameras."""
    while subscriber.receive(0):
        pass

    def found():
        pose = subscriber.receive(0.1)
        return pose if pose and pose.people and pose.cameras == list(cameras) else None

    return wait_until(found, seconds)


def without(name):
    return [other for other in NAMES if other != name]
