"""From a folder of board videos to a rig."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...capture.listing import list_videos
from ...config.camera import Camera, Floats
from ...config.errors import InputError
from ..footage import list_footage
from ..sound import sound_offsets
from .adjustment import Adjusted, adjust
from .bundle import Bundle, View, optics
from .floor import rests, world_from_floor
from .lenses import first_track
from .linking import link_cameras
from .moments import choose_moments, gather
from .options import ADJUSTMENT, TRACK, VERDICT
from .pattern import Board
from .recognition import recognise
from .tracks import Track
from .verdict import judge, reprojection_errors
from .videos import Sightings, Videos


@dataclass(frozen=True)
class Rig:
    """The lists have an item for each camera."""

    board: Board
    """As it was recognised."""
    cameras: list[Camera]
    """Over the floor if there is one, and else in the first one's frame."""
    errors_px: list[float]
    frames: list[int]
    """In how many it saw the board..."""
    mirrored_frames: list[int]
    """...and in how many of them from behind."""
    offsets_s: list[float | None]
    """What is added to its times to give the first camera's; None where nothing tells."""
    floor_s: float | None
    """When the board lay on the floor, by the first camera's clock."""
    warnings: list[str]


def calibrate(folder: Path, given: Board, show: Callable[[float], None]) -> Rig:
    """Of `given`, only the squares count. `show` is told what share of the videos has been searched."""
    feeds = list_footage(folder, of_board=True)
    videos = Videos(feeds)
    board = recognise(videos.samples(), given)
    if board is None:
        raise InputError(
            f"{', '.join(videos.names)}: a ChArUco board or a chessboard of {given.columns}x{given.rows} squares is in "
            "0 frames of those tried. Is --squares right, and is the board large and sharp in the pictures? "
            "With no board, give --person"
        )
    return solve(videos.search(board, show), board, sound_offsets(list_videos(feeds)))


def solve(sightings: list[Sightings], board: Board, heard_s: Mapping[str, float]) -> Rig:
    """`heard_s` has the time offsets that the sound gives."""
    tracks = [first_track(seen, board) for seen in sightings]
    poses, offsets_s, links = link_cameras(tracks, heard_s)
    lenses, sizes = np.array([track.lens for track in tracks]), [seen.size for seen in sightings]
    bundle = Bundle(sizes, poses, lenses, offsets_s, np.zeros((len(tracks), 2)), np.zeros((0, 4, 4)))
    adjusted, views, resting = _round(tracks, bundle)
    tracks = [Track(seen, board, lens) for seen, lens in zip(sightings, adjusted.bundle.lenses, strict=True)]
    for _ in range(1, ADJUSTMENT.rounds):
        before = adjusted.bundle
        adjusted, views, resting = _round(tracks, before)
        moves = np.abs(adjusted.bundle.offsets_s - before.offsets_s) / [seen.step_s for seen in sightings]
        if moves.max() < ADJUSTMENT.settled:
            break

    bundle = adjusted.bundle
    floors = {time: world_from_floor(bundle, board, moment) for moment, time in resting.items()}
    floor_s, floor = next(((time, floor) for time, floor in floors.items() if floor is not None), (None, np.eye(4)))
    cameras = list(map(_camera, sightings, bundle.lenses, bundle.camera_from_world @ floor))
    errors_px = reprojection_errors(adjusted, views)
    warnings = judge(cameras, errors_px, adjusted) + [
        f"camera {cameras[index].name} shares hardly more than one position of the board with the others, so nothing "
        "checks where it is. Film the board moving where it and a neighbour both see it"
        for index, link in links.items()
        if link.places < TRACK.least_places
    ]
    known = [
        spread < VERDICT.known_offset_s or {sightings[0].name, seen.name} <= heard_s.keys()
        for seen, spread in zip(sightings, adjusted.offset_spreads_s, strict=True)
    ]
    offsets = [float(offset) if told else None for offset, told in zip(bundle.offsets_s, known, strict=True)]
    frames, mirrored = [len(track.times) for track in tracks], [int(track.behind.sum()) for track in tracks]
    return Rig(board, cameras, errors_px, frames, mirrored, offsets, floor_s, warnings)


def _round(tracks: list[Track], bundle: Bundle) -> tuple[Adjusted, list[View], dict[int, float]]:
    """One adjustment, its views, and the times of the moments at which the board is at rest, the latest first."""
    rests_s = [time + offset for track, offset in zip(tracks, bundle.offsets_s, strict=True) for time in rests(track)]
    times = choose_moments(tracks, bundle.offsets_s, sorted(rests_s, reverse=True))
    bundle, views = gather(tracks, bundle, times)
    return adjust(bundle, views), views, {moment: time for moment, time in enumerate(times.tolist()) if time in rests_s}


def _camera(seen: Sightings, lens: Floats, pose: Floats) -> Camera:
    matrix, distortion = optics(lens)
    return Camera(seen.name, matrix, pose[:3, :3], pose[:3, 3], np.r_[distortion, 0, 0, 0], size=seen.size)
