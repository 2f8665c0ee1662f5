"""Poses from masks or pictures that a program pushes, frame by frame. The workers' stages run in its own thread."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Self

from ..calibration.diagnosis import PREFIX, symptoms
from ..calibration.diagnosis.sample import Sample
from ..capture.alignment import Moment
from ..config.errors import BackendError, InputError
from ..pose.estimators import check_choice, create_estimator
from ..pose.finder import PoseFinder
from ..pose.refining import Refiner
from ..protocol.messages import Pose
from ..server.runs.settings import VOXEL_MM
from ..server.supervision.closing_advice import closing_advice
from ..server.supervision.notes import Notes
from ..system.clocks import monotonic
from ..volume.backends import open_backend
from ..volume.reconstruction import Reconstructor
from ..workers import attendance
from ..workers.skeletons import Skeletoniser
from .arguments import AnyPath, number_in, one_of, settings_of, switch
from .blas import one_blas_thread
from .clock import Clock
from .motion import Motion
from .notes import NoteLog
from .pictures import KINDS, Cameras, Images, for_kind
from .rigs import AnyRig, studio_of
from .store import PoseStore

_FPS = (0.1, 1000)


class Tracker:
    """`push` each frame for its pose, and `finish` for the whole motion. It opens no socket and starts no process.

    The rig is used as it is given, as by `hullcap replay --no-correct`.
    """

    @one_blas_thread()
    def __init__(
        self,
        rig: AnyRig,
        *,
        pictures: str = "masks",
        fps: float | None = None,
        units: str | None = None,
        up: str | None = None,
        keep: bool = True,
        refine: bool = False,
        estimator: str = "fused",
        model: AnyPath | None = None,
        network: bool | None = None,
        voxel_mm: float = VOXEL_MM,
        backend: str = "auto",
        gpus: Sequence[int] = (),
    ) -> None:
        """`rig` is a calibration, a studio file, a take, or a dict of cameras by name.

        Such a camera is a 3x4 projection matrix, or a dict of OpenCV's `matrix`, `rotation` and `translation`, and
        perhaps `distortion`, `size` and `fisheye`. `units` and `up` are a calibration's or the matrices', as in a
        studio file. `pictures` is "masks", "bgr" or "rgb". `fps` is by default the studio's, or 30.
        Without `keep`, no pose is kept for `finish`, so that memory stays flat. The rest are as for `process`.
        """
        self._settings = settings = settings_of(refine, estimator, model, network, False, voxel_mm, backend, gpus)
        self._kind, self._keep = one_of(pictures, "pictures", KINDS), switch(keep, "keep")
        if refine and not keep:
            raise InputError("refine needs the whole take, and so cannot go with keep=False")
        studio = studio_of(rig, units, up)
        studio = studio if fps is None else replace(studio, fps=number_in(fps, "fps", *_FPS))
        check_choice(settings.estimator, len(studio.feeds), settings.model, settings.refine)
        self._studio = studio = for_kind(studio, self._kind, settings.network)
        self.cameras: tuple[str, ...] = tuple(camera.name for camera in studio.cameras)
        """The names that `push` takes."""
        self._log = log = NoteLog()
        for note in studio.notes:
            log.tell(note)
        self._cameras, self._clock = Cameras(studio, self._kind, Notes(log.tell).take), Clock(studio.fps)
        self._store, self._sample, self._counts = PoseStore(), Sample(), Counter[str]()
        self._motion: Motion | None = None
        self._closed = False
        with ExitStack() as stack:
            opened = stack.enter_context(closing(open_backend(backend, settings.gpus or studio.gpus, log.tell)))
            reconstructor = Reconstructor(studio.cameras, settings.voxel_mm / 1000, opened, studio.min_views)
            self._skeletoniser = Skeletoniser(reconstructor, log.warn)
            new_estimator = partial(create_estimator, settings.estimator, studio.cameras, settings.model, log.tell)
            self._finder = PoseFinder(studio.cameras, new_estimator)
            self._refiner = stack.enter_context(closing(Refiner[None](studio.cameras))) if refine else None
            self._resources = stack.pop_all()

    @one_blas_thread()
    def learn(self, images: Images) -> None:
        """Shows it the empty room in colour pictures. Call it for a second or two of them, before the first `push`."""
        self._check_open()
        if self._kind == "masks":
            raise InputError("masks have no background to learn; `learn` is for colour pictures")
        if self._clock.frames:
            raise InputError("`learn` must come before the first `push`")
        self._cameras.learn(self._cameras.checked(images, 0.0, "the empty room"))

    @one_blas_thread()
    def push(self, images: Images, time: float | None = None) -> Pose:
        """The pose in one frame, from an array for each camera. A camera that has none is left out, or given None.

        `time` is in seconds on any clock, and must rise; by default it is 1 / `fps` after the last. The pose's own
        counts from the first frame. After an InputError about these arguments, the tracker is as it was.
        """
        self._check_open()
        arrived, number, since_first = monotonic(), self._clock.frames, self._clock.time_of(time)
        frames = self._cameras.checked(images, since_first, f"frame {number}")
        self._clock.advance(time)
        moment = Moment(since_first, 1 / self._studio.fps, self._cameras.views(frames))
        try:
            message = self._skeletoniser.thin(self._skeletoniser.carve(number, moment), arrived)
        except BackendError as error:
            raise RuntimeError(str(error)) from None
        frame = self._finder.reader.read(message, False)
        pose = self._finder.pose_of(message, frame)
        pose.latency_ms = round(1e3 * (monotonic() - arrived), 2)
        if self._refiner:
            self._refiner.add(pose, frame, self._finder, None)
        elif self._keep:
            self._store.add(pose)
        self._sample.add(moment.views)
        attendance.count(pose.people, self._counts)
        return pose

    @one_blas_thread()
    def finish(self) -> Motion:
        """The motion of all the frames, refined if that was asked for. It closes the tracker."""
        if self._motion:
            return self._motion
        self._check_open()
        if not self._keep:
            raise InputError("with keep=False there is no motion to finish; call `close`")
        with closing(self):
            for pose, *_ in self._refiner.results() if self._refiner else ():
                self._store.add(pose)
            if self._clock.frames:
                self._advise()
        self._motion = Motion(self._store, self._log.notes)
        return self._motion

    def close(self) -> None:
        """Frees the GPU and refining's temporary file, without making the motion."""
        self._closed = True
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        state = ", closed" if self._closed else ""
        return f"<Tracker of {self._kind} from {', '.join(self.cameras)}: {self._clock.frames} frames{state}>"

    def _check_open(self) -> None:
        if self._closed:
            raise InputError("this tracker is closed; `finish` comes after the last `push`, and inside any `with`")

    def _advise(self) -> None:
        """Says why the poses are of no use, if they are not, as a replay does at its end."""
        cause = symptoms.diagnose(self._studio, self._sample.frames)
        if advice := closing_advice(cause and PREFIX + cause, self._counts, self._settings.estimator):
            self._log.tell(advice)
