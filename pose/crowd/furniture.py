"""Things that stand on stage and are nobody. They take no id, and are cut from the hull of whoever comes near."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.body.solid import Solid
from ...kernels.hull.runs import Runs
from ..parts.classifier import Classifier, all_frames
from ..parts.descriptors import Cloud
from .options import FURNITURE
from .splitting import balls_of, solids_of

Heights = NDArray[np.int32]
_NONE = np.iinfo(np.int16).max


class _Piece:
    """For each column of voxels, the heights between which it is the piece."""

    def __init__(self, solid: Solid, time: float, moves: int) -> None:
        self.moves = moves
        """How many pieces in a row it has been, each of which soon moved."""
        self.checked, self.balls, self.solid = time, balls_of(solid, FURNITURE.cell_m), solid
        margin = round(FURNITURE.margin_m / solid.voxel_size_m)
        self._origin = solid.runs[:, :2].min(0).astype(int) - margin - 1
        columns = tuple((solid.runs[:, :2] - self._origin).T)
        self._own = np.full((2, *(np.max(columns, axis=1) + margin + 2)), _NONE, np.int32)  # Bottom, and minus top.
        np.minimum.at(self._own[0], columns, solid.runs[:, 2])
        np.minimum.at(self._own[1], columns, -solid.runs[:, 3])
        self._voxels, self._wide = self._overlap(solid.runs, self._own), self._own - margin
        for axis in (1, 2):
            self._wide = np.min([np.roll(self._wide, shift, axis) for shift in range(-margin, margin + 1)], axis=0)

    def _spans(self, runs: Runs, heights: Heights) -> tuple[Heights, Heights]:
        """The part of each run that is the piece's, which may be empty."""
        x, y = np.clip(runs[:, :2] - self._origin, 0, np.subtract(heights.shape[1:], 1)).T
        bottom = np.clip(heights[0, x, y], runs[:, 2], runs[:, 3])
        return bottom, np.clip(-heights[1, x, y], bottom, runs[:, 3])

    def _overlap(self, runs: Runs, heights: Heights) -> int:
        bottom, top = self._spans(runs, heights)
        return int((top - bottom).sum())

    def is_in(self, solids: Sequence[Solid]) -> bool:
        return sum(self._overlap(solid.runs, self._own) for solid in solids) > FURNITURE.least_left * self._voxels

    def share_of(self, solid: Solid) -> float:
        return self._overlap(solid.runs, self._wide) / solid.probe.voxel_count()

    def cut_from(self, solid: Solid) -> list[Solid]:
        bottom, top = self._spans(solid.runs, self._wide)
        halves = np.repeat(solid.runs[:, None], 2, axis=1)
        cut = top > bottom
        halves[cut, 0, 3], halves[:, 1, 2] = bottom[cut], np.where(cut, top, solid.runs[:, 3])
        return solids_of(halves[halves[..., 3] > halves[..., 2]], solid.voxel_size_m)


class Furniture:
    def __init__(self, classifier: Classifier) -> None:
        self._classifier = classifier
        self._pieces: list[_Piece] = []
        self._moved: list[_Piece] = []

    @property
    def balls(self) -> list[Floats]:
        """Of each piece, as capsules."""
        return [piece.balls for piece in self._pieces]

    @property
    def solids(self) -> list[Solid]:
        return [piece.solid for piece in self._pieces]

    def without(self, solids: Sequence[Solid], time: float) -> list[Solid]:
        """What is left of a frame's solids. A piece that has moved, or now looks like a person, is forgotten."""
        solids, standing = list(solids), []
        self._moved = [piece for piece in self._moved if time - piece.checked < FURNITURE.moved_s]
        for piece in self._pieces:
            if not piece.is_in(solids):
                piece.checked = time
                self._moved.append(piece)
                continue
            shares = [piece.share_of(solid) for solid in solids]
            whole = [solid for solid, share in zip(solids, shares, strict=True) if share > FURNITURE.whole_share]
            if whole and time - piece.checked > FURNITURE.check_s:
                if not self.is_thing(whole[0]):
                    continue
                piece.checked, piece.moves = time, 0
            standing.append(piece)
            solids = [
                part
                for solid, share in zip(solids, shares, strict=True)
                if share <= FURNITURE.whole_share
                for part in (piece.cut_from(solid) if share else [solid])
            ]
        self._pieces = standing
        return sorted(solids, key=lambda solid: -solid.volume_m3)

    def takes(self, solid: Solid, time: float) -> bool:
        """Whether it is a new piece. What keeps moving is none, since it may be somebody in a strange costume."""
        near = [piece for piece in self._moved if solid.centroid.distance(piece.solid.centroid) < FURNITURE.moved_m]
        moves = max((piece.moves + 1 for piece in near), default=0)
        if moves > FURNITURE.most_moves or len(self._pieces) >= FURNITURE.most_pieces or not self.is_thing(solid):
            return False
        self._pieces.append(_Piece(solid, time, moves))
        return True

    def is_thing(self, solid: Solid) -> bool:
        """The classifier finds it to be mostly things, and few parts of a person in it."""
        cloud = Cloud.of(solid)
        frames = all_frames(self._classifier, cloud, thorough=False)
        return all(
            found.thing_share > FURNITURE.least_thing_share and found.support.mean() < FURNITURE.most_support
            for found in (self._classifier.centres(cloud, frame, FURNITURE.places) for frame in frames)
        )
