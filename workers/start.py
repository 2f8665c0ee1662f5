"""Runs a job, importing only what its kind of worker needs."""

from .jobs import CameraJob, Job, VolumeJob
from .life import Life


def run_job(job: Job, life: Life) -> None:
    if isinstance(job, CameraJob):
        from . import camera

        camera.run(job, life)
    elif isinstance(job, VolumeJob):
        from . import volume

        volume.run(job, life)
    else:
        from . import pose

        pose.run(job, life)
