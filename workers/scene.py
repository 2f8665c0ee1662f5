"""What the pose worker tells viewers of a frame."""

from collections.abc import Callable
from functools import lru_cache

from ..config.camera import Camera, Floats, Placement
from ..config.rotations import quaternions
from ..protocol.messages import Pose, Scene, Skeletons, Viewpoint

_CACHED_VIEWPOINTS = 256


def scene_of(
    pose: Pose, skeletons: Skeletons, cameras: list[Camera], bodies: Callable[[], list[Floats]], live: bool
) -> Scene:
    placements = {name: correction.camera_from_world for name, correction in (pose.corrections or {}).items()}
    rig = [viewpoint_of(camera, placements.get(camera.name)) for camera in cameras]
    return Scene(pose, skeletons, rig, packed_capsules(bodies()), live)


def packed_capsules(bodies: list[Floats]) -> bytes:
    return b"".join(body.astype("<f4").tobytes() for body in bodies)


@lru_cache(_CACHED_VIEWPOINTS)
def viewpoint_of(camera: Camera, placement: Placement | None) -> Viewpoint:
    """The estimator's rig has the corrected placement only of those cameras whose views were used."""
    placed = camera.placed(placement) if placement else camera
    return Viewpoint(
        name=camera.name,
        centre=tuple(placed.centre.tolist()),
        rotation=tuple(quaternions(placed.rotation.T[None])[0].tolist()),
        size=camera.picture_size,
        matrix=camera.matrix[:2].ravel().tolist(),
        distortion=camera.distortion.tolist(),
        fisheye=camera.fisheye,
        trusted_radius=camera.trusted_radius,
    )
