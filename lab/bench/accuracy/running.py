"""Replays the cases through the real command, and scores them with the material's own scorer."""

import os
import re
import runpy
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from math import nan
from pathlib import Path

from ....capture.network.files import FOLDER_VARIABLE
from ....system.machine import cores
from ..keypoints import LIMB_JOINTS
from . import competitor
from .cases import KEYPOINTS_ALONE, NETWORK, REFINE, Case, Result
from .sliding import PLANTED_FEET, slide_mm
from .takes import Folders, Source, StepFailed, Take, run_python

_AFTER_THE_CAMERAS = {"--voxel", "--model", "--backend", "--gpus", REFINE}
"""Options that cannot change a recording. A case with any other is replayed from the pictures."""


class Runner:
    def __init__(self, folders: Folders, tell: Callable[[str], None]) -> None:
        self._folders, self._tell = folders, tell
        self._scorer = runpy.run_path(str(folders.shared / "score.py"))
        self.results: dict[Case, Result] = {}
        self.failures: list[str] = []

    def run(self, cases: Sequence[Case], sources: Mapping[str, Source]) -> None:
        """A take at a time on each core."""
        (self._folders.cache / "poses").mkdir(parents=True, exist_ok=True)
        by_take: dict[str, list[Case]] = {name: [] for name in sources}
        for case in sorted(cases, key=lambda case: REFINE in case.options):
            by_take[case.take].append(case)
        pool = ThreadPoolExecutor(cores())
        try:
            for job in [pool.submit(self._run_take, name, sources[name], own) for name, own in by_take.items() if own]:
                job.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _run_take(self, name: str, source: Source, cases: Sequence[Case]) -> None:
        """Decoding is most of a replay's time, so the first case makes a recording for the others.

        The cases with the network have a recording of their own.
        """
        subject = name
        try:
            take = source.prepare(name, self._folders)
            with tempfile.TemporaryDirectory() as scratch:
                for case in cases:
                    subject = str(case)
                    recording = Path(scratch) / f"{name}{NETWORK * case.needs_models}.hullcap"
                    if case.estimator == KEYPOINTS_ALONE:
                        self._run_keypoints(case, take)
                    elif not {word for word in case.options if word.startswith("--")} <= {NETWORK, *_AFTER_THE_CAMERAS}:
                        self._run_case(case, take)
                    elif recording.exists():
                        self._run_case(case, take._replace(path=recording))
                    else:
                        self._run_case(case, take, "--record", recording)
        except StepFailed as error:
            self.failures.append(f"{subject}: {error}")

    def _run_case(self, case: Case, take: Take, *options: object) -> None:
        cache = self._folders.cache
        poses = cache / "poses" / (re.sub(r"[^\w.]+", "-", str(case)) + ".jsonl")
        options += ("--estimator", case.estimator, "--publish", "tcp://127.0.0.1:*", "--out", poses, *case.options)
        environment = os.environ | {"XDG_CACHE_HOME": str(cache)}  # For the tree that `silhouette` builds.
        environment[FOLDER_VARIABLE] = str(self._folders.models if case.needs_models else cache / "no-models")
        run_python("-P", "-m", "hullcap.server", "replay", take.path, *options, environment=environment)
        self._keep(case, take, poses)

    def _run_keypoints(self, case: Case, take: Take) -> None:
        _, cache, models = self._folders
        assert models
        self._keep(case, take, competitor.poses_of(case.take, take.path, models, cache / "poses"))

    def _keep(self, case: Case, take: Take, poses: Path) -> None:
        figures = self._score(poses, take.reference)
        if case.needs_models and isinstance(take.reference, Path) and take.reference.suffix == ".csv":
            limbs = self._score_limbs(poses, take.reference)
            figures = limbs if case.estimator == KEYPOINTS_ALONE else figures | limbs
        if REFINE in case.options and case.take in PLANTED_FEET:
            plain = self.results[case.plain]
            plain.figures["slide_mm"], figures["slide_mm"] = (
                slide_mm(each, plain.poses) for each in (plain.poses, poses)
            )
        self.results[case] = Result(figures, poses, take.reference)
        self._tell(f"{case}: " + " ".join(f"{name}={value:.3g}" for name, value in figures.items()))

    def _score(self, file: Path, reference: Path | int) -> dict[str, float]:
        """As score.py's command does, which would round the figures."""
        scorer = self._scorer
        poses = scorer["read_poses"](file)
        if isinstance(reference, int):
            return scorer["against_count"](poses, len(file.read_bytes().splitlines()), reference)
        if reference.suffix == ".csv":
            return scorer["against_truth"](poses, scorer["read_truth"](reference))
        return scorer["against_masks"](poses, reference)

    def _score_limbs(self, file: Path, reference: Path) -> dict[str, float]:
        """`limb_mm` is the scorer's `joint_mm`, against a truth of only the joints that keypoints alone also give."""
        scorer = self._scorer
        truth = {
            frame: [{name: person[name] for name in LIMB_JOINTS} for person in people]
            for frame, people in scorer["read_truth"](reference).items()
        }
        figures = scorer["against_truth"](scorer["read_poses"](file), truth)
        return {"valid": figures["valid"], "limb_mm": figures.get("joint_mm", nan)}
