"""Every message that crosses a socket. docs/protocol.md is the specification; codec.py is the msgpack form.

Positions are in metres, in a right-handed world with +Z up. Left and right are the person's own.
"""

import struct
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Self

from .limits import AtMost, Between

VERSION = 1
"""It changes only if a reader of the old version would misread the new. Fields may be added within one."""

EXTREMITIES: tuple[str, ...] = ("head", "left_hand", "right_hand", "left_foot", "right_foot")
JOINTS: tuple[str, ...] = (
    *("head", "neck", "pelvis"),
    *(
        f"{side}_{joint}"
        for side in ("left", "right")
        for joint in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
    ),
)
POINT_NAMES = tuple(dict.fromkeys([*JOINTS, *EXTREMITIES]))
FEET = ("left_foot", "right_foot")
"""As in a person's `contacts`."""

KEYPOINTS, MAX_PEOPLE_IN_VIEW = 33, 16
_MAX_CORRECTION = 1e4  # Seconds, radians or metres.
MAX_SKEW_S = 10.0
MAX_NOTES = 100
WORKED_MS = "worked_ms"
"""A report's gauge: the processor time of all the worker's threads since its first frame, so without start-up."""

Point = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
"""x, y, z, w."""
Seconds = Annotated[float, Between(-1e11, 1e11)]
"""On any clock, such as the time since 1970. At the limit a float still resolves 15 microseconds."""
Period = Annotated[float, Between(1e-6, 1e6)]
Count = Annotated[int, Between(0, 10**12)]
FrameNumber = Annotated[int, Between(0, 10**15)]
"""With room to count on from any that a recording has."""
_FOR_EACH_CAMERA, _FOR_EACH_BODY = AtMost(64), AtMost(16)


@dataclass
class LabelledTree:
    """A person's pruned skeleton, rooted at the head."""

    nodes: list[Point]
    parents: list[int]
    """For each node, the index of its parent, which comes earlier; -1 for the root."""
    parts: list[str]
    """For each node: neck, torso, left_arm, right_arm, left_leg or right_leg."""
    forward: Point
    """The unit vector along which the chest faces."""


@dataclass
class Person:
    id: int
    valid: bool
    """If false, the pose cannot be trusted, `reason` says why, and there may be no points."""
    confidence: float
    """0 to 1."""
    extremities: dict[str, Point]
    """By the names in EXTREMITIES: the head's centre, the middle of the fingers, the ball of the foot."""
    joints: dict[str, Point] = field(default_factory=dict)
    """Empty for the `tree` estimator."""
    reason: str | None = None
    tree: LabelledTree | None = None
    """Only for subscribers who ask for it."""
    rotations: dict[str, Quaternion] | None = None
    """Each bone's rotation in the world, from a T-pose that faces +X. Only where there are joints."""
    rest: dict[str, Point] | None = None
    """Each bone's joint in that T-pose, from its parent's: the person's own skeleton."""
    joint_confidence: dict[str, float] | None = None
    """For each joint and extremity, the probability that it is within 100 mm. Only from the `fused` estimator."""
    gestures: list[str] | None = None
    """Those that are completed in this frame."""
    contacts: list[str] | None = None
    """Only from --refine: which of `left_foot` and `right_foot` are planted."""
    filled: bool | None = None
    """Only from --refine: they were missing in this frame, and the pose comes from the frames on both sides."""

    @classmethod
    def untrusted(cls, reason: str, confidence: float = 0.0) -> "Person":
        return cls(0, False, round(confidence, 3), {}, reason=reason)


@dataclass
class Correction:
    """How a camera is used, where that differs from its calibration and the studio file."""

    offset_s: float = 0.0
    """What is added to its pictures' times, beyond any `offset` that was given."""
    turned_deg: float = 0.0
    moved_m: float = 0.0
    """How far it has been re-aimed, and shifted."""
    levelled: bool = False
    """The world has been turned upright, or its floor brought to z = 0."""
    camera_from_world: tuple[float, float, float, float, float, float] | None = None
    """Its pose in the output world, as OpenCV's rotation vector and translation. None if only its times differ."""

    def __post_init__(self) -> None:
        if max(map(abs, (self.offset_s, *(self.camera_from_world or ())))) > _MAX_CORRECTION:
            raise ValueError("a correction is out of range")


@dataclass
class Pose:
    """From the pose worker to subscribers: one for every frame."""

    TYPE: ClassVar[str] = "pose"

    frame: int
    """Counts from 0."""
    time: float
    """Seconds since the first frame."""
    latency_ms: float
    """From the arrival of the frame's last silhouette at the volume worker to this message."""
    cameras: list[str]
    """Those whose views were used."""
    people: list[Person]
    scenes: str | None = None
    """Where viewers get their scenes, while one is asking."""
    corrections: dict[str, Correction] | None = None
    """Of the cameras that hullcap has corrected, if there are any."""


@dataclass
class Silhouette:
    """From a camera worker to the volume worker: one for every picture."""

    TYPE: ClassVar[str] = "silhouette"

    camera: str
    time: Seconds
    """In a replay on the take's clock, and live on any steady clock of the sender's."""
    period: Period
    """The usual number of seconds between this camera's pictures."""
    size: tuple[int, int] = (0, 0)
    """The picture's width and height. (0, 0) says that the picture for this time was lost."""
    box: tuple[int, int, int, int] = (0, 0, 0, 0)
    """Left, top, columns and rows of the part of the picture that holds the silhouette."""
    bits: bytes = b""
    """The box's rows, each padded to whole bytes; the leftmost pixel is a byte's lowest bit."""
    sent: Seconds | None = None
    """Live only: when this was sent, on the same clock as `time`. The volume worker measures that clock by it."""
    keypoints: bytes | None = None
    """Little-endian float32 (people, 33, 4): BlazePose's landmarks as x, y and depth behind the hips, in pixels, and
    visibility from 0 to 1. None if no network looked."""
    skew: float | None = None
    """Once it is in a frame: the seconds by which it was taken after that frame's time."""
    correction: Correction | None = None
    """From the volume worker on. `time` includes its offset."""
    frame: Count | None = None
    """In a recording: the number of the frame that it was in."""

    def __post_init__(self) -> None:
        (width, height), (left, top, columns, rows) = self.size, self.box
        if not (0 <= left <= left + columns <= width <= 8192 and 0 <= top <= top + rows <= height <= 8192):
            raise ValueError("the box does not lie in a picture of at most 8192 pixels a side")
        if len(self.bits) != rows * ((columns + 7) // 8):
            raise ValueError("the bits do not fill the box")
        if self.period <= 0:
            raise ValueError("the period is not positive")
        if self.skew and abs(self.skew) > MAX_SKEW_S:
            raise ValueError("the skew is out of range")
        if self.keypoints:
            people, rest = divmod(len(self.keypoints), 16 * KEYPOINTS)
            if rest or people > MAX_PEOPLE_IN_VIEW:
                raise ValueError(f"the keypoints are not {KEYPOINTS} for each of up to {MAX_PEOPLE_IN_VIEW} people")
            numbers = struct.unpack(f"<{4 * KEYPOINTS * people}f", self.keypoints)
            if not sum(map(abs, numbers)) < 1e9:
                raise ValueError("a keypoint is not a number of pixels")
            if min(numbers[3::4]) < 0 or max(numbers[3::4]) > 1:
                raise ValueError("a keypoint's visibility is not from 0 to 1")

    def amended(self, **changes: Any) -> Self:
        """As `dataclasses.replace`, without checking it all again. It is for changes that keep it sound."""
        amended = object.__new__(type(self))
        amended.__dict__ = self.__dict__ | changes
        return amended

    @property
    def lost(self) -> bool:
        return 0 in self.size

    @property
    def placement(self) -> tuple[float, ...] | None:
        """Where its camera stands; None is as calibrated."""
        return self.correction and self.correction.camera_from_world


@dataclass
class Views:
    """From a live volume worker to the supervisor, which keeps them for takes: one for every frame."""

    TYPE: ClassVar[str] = "views"

    frame: FrameNumber
    time: Seconds
    period: Period
    views: Annotated[list[Silhouette], _FOR_EACH_CAMERA]
    """Whether used or left out."""


@dataclass
class Body:
    """A connected part of the hull. Voxel (i, j, k) has its centre at (i, j, k) x the voxel size."""

    runs: bytes
    """Little-endian int16 (n, 4): x, y, z0, z1 stand for the voxels with z0 <= z < z1. In ascending order."""
    skeleton: bytes
    """Little-endian int16 (m, 3), in ascending order."""


@dataclass
class Skeletons:
    """From the volume worker to the pose worker: one for every frame."""

    TYPE: ClassVar[str] = "skeletons"

    frame: FrameNumber
    time: Seconds
    arrived: Seconds
    """When the frame's last silhouette arrived, in seconds on the sender's clock."""
    sent: Seconds
    """When this was sent, on the same clock."""
    cameras: Annotated[list[str], _FOR_EACH_CAMERA]
    voxel_size_m: Annotated[float, Between(0.005, 0.1)]
    bodies: Annotated[list[Body], _FOR_EACH_BODY]
    """Largest first."""
    views: Annotated[list[Silhouette], _FOR_EACH_CAMERA] = field(default_factory=list)
    """Those of `cameras`."""
    left_out: Annotated[dict[str, str], _FOR_EACH_CAMERA] = field(default_factory=dict)
    """The cameras that disagree with the rest, and how."""
    hidden: Annotated[list[Silhouette], _FOR_EACH_CAMERA] = field(default_factory=list)
    """For some of `views`: the region in which furniture hides people."""
    corrections: Annotated[dict[str, Correction], _FOR_EACH_CAMERA] | None = None
    """Of all the frame's views, whether used or left out."""
    left_out_views: Annotated[list[Silhouette], _FOR_EACH_CAMERA] = field(default_factory=list)
    """Only for viewers."""


@dataclass
class Viewpoint:
    """A camera, as much of it as a drawing needs."""

    name: str
    centre: Point
    rotation: Quaternion
    """From the camera's axes (x right, y down, z ahead) to the world's."""
    size: tuple[int, int]
    matrix: list[float]
    """The top two rows of its matrix, in pixels."""
    distortion: list[float]
    """k1 k2 p1 p2 k3 k4 k5 k6, or a fisheye's k1 k2 k3 k4 and zeros."""
    fisheye: bool
    trusted_radius: float
    """How far off the axis, as a tangent, the lens model holds."""


@dataclass
class Scene:
    """From the pose worker to viewers: all that is known of a frame."""

    TYPE: ClassVar[str] = "scene"

    pose: Pose
    skeletons: Skeletons
    rig: list[Viewpoint]
    capsules: bytes
    """Little-endian float32 (n, 2, 4): the ends of the fitted bodies' capsules, as centre and radius."""
    live: bool


@dataclass
class End:
    """Follows a replay's last silhouette, or its last skeletons."""

    TYPE: ClassVar[str] = "end"

    again: bool = False
    """The take now starts over, and silhouettes' times with it."""


@dataclass
class CameraHealth:
    """How the volume worker sees a live camera."""

    state: str
    """ok, silent, late, lost (its pictures are), or left out."""
    reason: str
    fps: float
    late: int
    """Frames that went on without it."""
    skew_ms: float
    """How far its pictures are from their frames' times, on average."""
    latency_ms: float
    """From a picture's time to its silhouette's arrival."""
    clock_offset_s: float
    """What is added to its clock to give the volume worker's."""
    correction: Correction | None = None


@dataclass
class Report:
    """From any worker to the supervisor, several times a second."""

    TYPE: ClassVar[str] = "report"

    worker: str
    """`volume`, `pose`, or `camera NAME`."""
    state: str
    """starting, waiting (for subscribers), connecting, learning, running, finished, stopped or failed."""
    counts: dict[str, Count] = field(default_factory=dict)
    """Totals since the worker started, such as `frames` and `malformed`."""
    stage_ms: Annotated[dict[str, Annotated[float, Between(0, 1e15)]], AtMost(32)] = field(default_factory=dict)
    """The total time spent in each stage."""
    gauges: dict[str, float] = field(default_factory=dict)
    """Present values, such as `peak_memory_mb`, and `stuck_s` since the main loop last came round."""
    cameras: Annotated[dict[str, CameraHealth], _FOR_EACH_CAMERA] = field(default_factory=dict)
    notes: Annotated[list[str], AtMost(MAX_NOTES)] = field(default_factory=list)
    """Warnings for the user that no earlier report carried."""
    error: str | None = None
    """What keeps it from working."""
    write_error: str | None = None
    """Why its file cannot be written just now. `unwritten` counts the frames that are lost from it."""


@dataclass
class Orders:
    """The supervisor's answer to a live camera worker's report."""

    TYPE: ClassVar[str] = "orders"

    playing_s: Seconds
    """How long the studio's files have been playing, so that all cameras show the same moment."""
    learn: bool = False
    """Learn the background again."""
    take: str | None = None
    """The name of the take that is being recorded."""


@dataclass
class Request:
    """From `hullcap status`, `learn`, `record` or the console to the supervisor, which answers with a Status."""

    TYPE: ClassVar[str] = "request"

    learn: list[str] = field(default_factory=list)
    """The cameras that are to learn their backgrounds again."""
    start_take: str | None = None
    """Its name, or "" for the next free one."""
    stop_take: bool = False
    list_takes: bool = False


@dataclass
class WorkerStatus:
    state: str
    """A report's, or restarting, or absent."""
    problem: str
    fps: float
    frames: int
    dropped: int
    malformed: int
    restarts: int
    stage_ms: dict[str, float]
    """For each frame, lately."""
    memory_mb: float
    learns_around_people: bool = False
    """It is a camera whose masks the network makes, so it needs no empty stage."""
    pid: int | None = None
    """Of its process, if the supervisor runs it."""


@dataclass
class TakeInfo:
    """The files NAME.hullcap and NAME.jsonl in the folder of takes, and perhaps a video for each camera."""

    name: str
    began: float
    """Seconds since 1970."""
    seconds: float
    size_bytes: int
    unwritten: int = 0
    """Frames that are lost from it. Known only for the takes of this run."""


@dataclass
class Storage:
    """What a live studio writes: takes, --record and --out."""

    folder: str | None = None
    """For takes, as an absolute path on the server."""
    take: TakeInfo | None = None
    """The one that is being recorded."""
    free_bytes: int | None = None
    """The least of the disks that are written to."""
    write_error: str | None = None
    """While something cannot be written."""
    unwritten: int = 0
    """Frames that are lost from files since the start."""


@dataclass
class Status:
    TYPE: ClassVar[str] = "status"

    uptime_s: float
    latency_ms: float
    """Of recent poses."""
    skew_ms: float
    """Between the earliest and the latest picture of recent frames."""
    workers: dict[str, WorkerStatus]
    cameras: dict[str, CameraHealth]
    storage: Storage = field(default_factory=Storage)
    takes: list[TakeInfo] | None = None
    """For `list_takes` the finished ones, newest first; for `stop_take` the one that was stopped."""
    refusal: str | None = None
    """Why the request was not carried out."""
