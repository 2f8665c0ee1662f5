"""Everybody's motion through a take."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..config.errors import InputError
from ..config.files import replacing
from ..export.options import SUFFIXES, ExportOptions
from ..protocol.codec import to_json
from ..protocol.messages import Pose
from ..server.runs.exporting import JSON_SUFFIXES, check_not_an_input, export_poses
from .arguments import AnyPath, path_of, switch
from .store import PoseStore
from .track import RecentArrays, Track, read_only


class Motion:
    """The poses of a take, frame by frame and person by person."""

    def __init__(
        self, store: PoseStore, notes: Iterable[str], take: Path | None = None, pose_file: Path | None = None
    ) -> None:
        """Motions come from `process`, `load` and `Tracker.finish`."""
        self.times: NDArray[np.float64] = read_only(np.array(store.times, np.float64))
        """(frames,): seconds since the run's first frame."""
        self.frames: NDArray[np.int64] = read_only(np.array(store.frames, np.int64))
        """(frames,): their numbers, which skip where a live studio dropped some."""
        recent = RecentArrays()
        self.people: list[Track] = [Track(id_, self.times, store.people[id_], recent) for id_ in sorted(store.people)]
        """Those who are valid in any frame, in the order of their ids."""
        self.notes: list[str] = list(notes)
        """What was guessed, corrected or warned of, for people to read."""
        self._store = store
        self._take, self._pose_file = take and take.absolute(), pose_file and pose_file.absolute()

    def poses(self) -> Iterator[Pose]:
        """Each frame's pose as a subscriber gets it, with all that the arrays leave out."""
        return self._store.poses()

    def export(
        self,
        path: AnyPath,
        *,
        exact: bool = False,
        rigid: bool = False,
        skeleton: str | None = None,
        markers: str | None = None,
        take: AnyPath | None = None,
        network: bool = False,
    ) -> list[Path]:
        """Writes a .jsonl, or any format of `hullcap export`, with that command's options.

        Returns the files: one for each person, where the format holds only one. For an overlay video, `take` is
        by default the one that was processed.
        """
        out, pose_file = path_of(path, "the file to export"), self._pose_file
        options = ExportOptions(bool(switch(exact, "exact")), bool(switch(rigid, "rigid")), skeleton, markers)
        own_take = self._take if self._take and self._take.exists() else None
        pictures = own_take if take is None else path_of(take, "take")
        if (suffix := out.suffix.lower()) in SUFFIXES:
            return export_poses(
                self.poses, out, options, "this motion", pose_file=pose_file, take=pictures, network=network
            )
        if suffix not in JSON_SUFFIXES:
            raise InputError(f"{out}: end the name with one of .jsonl, {', '.join(SUFFIXES)}")
        options.check(suffix)
        check_not_an_input(out, pose_file, pictures)
        with replacing(out, "it") as file:
            file.writelines(f"{to_json(pose)}\n".encode() for pose in self.poses())
        return [out]

    def __repr__(self) -> str:
        seconds, count = np.ptp(self.times) if len(self.times) else 0, len(self.people)
        warnings = sum(note.startswith("warning") for note in self.notes)
        warned = f", {warnings} {'warning' if warnings == 1 else 'warnings'} in .notes" if warnings else ""
        people = "1 person" if count == 1 else f"{count} people"
        return f"<Motion: {len(self.times)} frames over {seconds:.2f} s, {people}{warned}>"
