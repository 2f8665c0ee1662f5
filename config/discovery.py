"""Works out the cameras of a folder that no studio file lists: a bare take, or another program's project."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..system.terminal import quoted
from .calibration import is_first_of_its_kind
from .camera import Camera
from .errors import InputError
from .layouts import caliscope, plain
from .layouts.folders import Entry, Folder, entries, is_picture, path_of
from .layouts.frame_times import read_timing
from .layouts.masks import Footage, footage_of
from .layouts.names import is_camera_name, is_studio_file, numbers_in, says_masks
from .layouts.project import Project
from .layouts.recordings import holds_several_cameras, recognise, recordings_below
from .layouts.rigs import NoCalibration, Rig, calibration_folders, possible_calibrations, read_rig, rig_among
from .layouts.sources import Source, camera_entries, empty_room_of, has_frames
from .pairing import pair, pair_by_name
from .text import as_text, loose_name, natural_key

__all__ = ["Discovery", "FoundCamera", "discover_cameras", "entries"]

_MOST_CAMERAS_LISTED = 20
_MOST_RECORDINGS_LISTED = 100


@dataclass(frozen=True)
class FoundCamera:
    footage: Footage
    background: Source | None
    calibration: Path | None = None
    """Its own file."""
    offset: float = 0.0
    frame_times: tuple[float, ...] = ()


@dataclass(frozen=True)
class Discovery:
    """Whether the pictures are masks or colour is left for their content to tell."""

    take: Path
    """The folder that was given, as an absolute path."""
    cameras: dict[str, FoundCamera]
    rig: Path | None
    recognised: str = ""
    """A line for the user; none for a bare take."""
    notes: list[str] = field(default_factory=list)
    fps: float | None = None
    """The rate of its pictures, if the project states one."""
    video: Path | None = None
    """One that its pictures or masks may have been taken from."""


def discover_cameras(folder: Path, rig: Path | None) -> Discovery:
    """`rig` is the calibration that a studio file names. Raises InputError, with their paths, for several takes."""
    top = Folder(folder.resolve() if ".." in folder.parts else folder.absolute())
    named = read_rig(rig) if rig else None
    found = _discover(top, top.path, folder, named)
    return replace(found, cameras={as_text(name): camera for name, camera in found.cameras.items()})


def _discover(folder: Folder, take: Path, given: Path, named: Rig | None) -> Discovery:
    """A bare take goes before a project, and that before the recordings further down."""
    project, listed = recognise(folder), camera_entries(folder)
    bare, rig = _as_bare(folder, listed, named, take)
    cameras = rig.cameras if rig else []
    loose = {
        name
        for name, entry in listed.items()
        if has_frames(entry)
        and not holds_several_cameras(entry, cameras)
        and not (project and entry in project.footage)
    }
    paired = loose & set(bare.cameras) if isinstance(bare, Discovery) else set()
    if isinstance(bare, Discovery) and len(paired) >= plain.LEAST_CAMERAS:
        return bare
    if project:
        return _of_project(project, named, take)
    recordings = recordings_below(folder, cameras)
    if len(recordings) > 1:
        raise InputError(_several(given, [given / each.path.relative_to(take) for each in recordings]))
    if len(loose) >= plain.LEAST_CAMERAS and not named and not (rig and rig.path.is_file()):
        with suppress(NoCalibration):
            return _of_project(plain.sharing_a_calibration(folder), None, take)
    elif recordings and not paired and len(loose) < plain.LEAST_CAMERAS:
        return _of_the_only(recordings[0], take, given, named)
    if isinstance(bare, Discovery):
        return bare
    if not loose and caliscope.is_workspace(folder) and folder.subfolder("recordings"):
        raise InputError(f"{given}: this Caliscope workspace has no recording: put its videos in recordings/NAME/")
    raise bare


def _as_bare(
    folder: Folder, listed: dict[str, Entry], rig: Rig | None, take: Path
) -> tuple[Discovery | InputError, Rig | None]:
    """The subfolders and videos that have calibrations or that the rig names, or why not; and any rig that is here."""
    try:
        if not rig and (found := _with_own_calibrations(folder, listed, take)):
            return found, None
        rig = rig or rig_among(possible_calibrations(folder), calibration_folders(folder), folder.path)
        return _with_one_calibration(folder, listed, rig, take), rig
    except InputError as error:
        return error, rig


def _several(folder: Path, recordings: list[Path]) -> str:
    paths = " ".join(quoted(path) for path in recordings[:_MOST_RECORDINGS_LISTED])
    more = f" and {left} more" if (left := len(recordings) - _MOST_RECORDINGS_LISTED) > 0 else ""
    return f"{folder}: holds {len(recordings)} recordings; give one of them, or all to `hullcap batch`: {paths}{more}"


def _of_the_only(recording: Folder, take: Path, given: Path, named: Rig | None) -> Discovery:
    inner = recording.path.relative_to(take)
    if recording.holds(is_studio_file):
        raise InputError(f"{given}: is not a take, but holds one; give {quoted(given / inner)}")
    found = _discover(recording, take, given, named)
    return replace(found, recognised=found.recognised or f"recognised a take: {len(found.cameras)} cameras in {inner}")


def _with_own_calibrations(folder: Folder, listed: dict[str, Entry], take: Path) -> Discovery | None:
    files = possible_calibrations(folder)
    own = {name: file for name, entry in listed.items() if (file := _own_calibration(name, entry, files))}
    if len(own) < plain.LEAST_CAMERAS:
        return None
    found = _gathered({name: listed[name] for name in own}, [folder], None, take)
    return replace(found, cameras={name: replace(c, calibration=own[name]) for name, c in found.cameras.items()})


def _own_calibration(name: str, entry: Entry, files: list[Path]) -> Path | None:
    if not has_frames(entry):
        return None
    found = [file for file in files if loose_name(file.name.split(".")[0]) == loose_name(name)]
    if not found and isinstance(entry, Folder):
        within = entry.names(lambda name: not is_picture(name) and not name.lower().endswith(".txt"))
        found = [file for name in within if is_first_of_its_kind(file := entry.path / name)]
    return found[0] if len(found) == 1 else None


def _with_one_calibration(folder: Folder, listed: dict[str, Entry], rig: Rig, take: Path) -> Discovery:
    filled = _filled(listed, folder)
    paired = pair(filled, rig.cameras)
    empty = [name for name in pair_by_name(list(listed), rig.cameras) if name not in filled]
    strays = [name for name in filled if name not in paired and _letters(name) in map(_letters, [*paired, *empty])]
    unposed = pair_by_name(strays, [replace(rig.cameras[0], name=name) for name in rig.unposed])
    if (strays := [name for name in strays if name not in unposed]) or not (paired or empty):
        raise _unknown(rig, ", ".join(strays) or "like any subfolder or video beside it")
    return _gathered({name: listed[name] for name in listed if name in paired or name in empty}, [folder], rig, take)


def _filled(listed: dict[str, Entry], folder: Folder) -> list[str]:
    """Those with frames, but for folders of every camera's masks, and of clips to calibrate with."""
    aside = calibration_folders(folder)
    aside += [sub for sub in folder.subfolders if says_masks(sub.name) and holds_several_cameras(sub)]
    return [name for name, entry in listed.items() if entry not in aside and has_frames(entry)]


def _unknown(rig: Rig, names: str) -> InputError:
    known = ", ".join(camera.name for camera in rig.cameras[:_MOST_CAMERAS_LISTED])
    return InputError(f"{rig.path}: has no camera named {names}; its cameras are {known}")


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, name.casefold()))


def _of_project(project: Project, named: Rig | None, take: Path) -> Discovery:
    offers = [(folder, _offered(folder)) for folder in project.footage]
    if not any(listed for _, listed in offers):
        raise InputError(
            f"{project.footage[0].path}: holds no video or folder of pictures; it needs one for each camera"
        )
    rig = named or project.find_rig()
    pairings = [(folder, listed, _paired(list(listed), rig.cameras, project.in_order)) for folder, listed in offers]
    folder, listed, paired = max(pairings, key=lambda each: len(each[2]))
    strays = [name for name in listed if name not in paired]
    if len(paired) < min(len(listed), plain.LEAST_CAMERAS) or not paired:
        raise _unknown(rig, f"{', '.join(strays[:_MOST_CAMERAS_LISTED])}, as in {_shown(folder.path, take)}")

    chosen = {name: listed[name] for name in listed if name in paired}
    of_masks = says_masks(folder.name) and folder is not project.root
    found = _gathered(chosen, [folder] if of_masks or folder is project.root else [folder, project.root], rig, take)
    cameras, notes = found.cameras, found.notes
    if pair(list(chosen), rig.cameras) != paired:  # Under these names, the rig is loaded as it was paired here.
        cameras = {paired[name].name: camera for name, camera in cameras.items()}
        notes.append("the names differ, so taking " + ", ".join(f"{name} as {paired[name].name}" for name in chosen))
    if strays:
        notes.append(f"warning: leaving out {', '.join(strays)}, which {rig.path.name} does not place")
    where = "" if folder.path == take else f" in {_shown(folder.path, take)}"
    line = f"recognised {project.kind}: {len(cameras)} cameras{where}, calibrated by {_shown(rig.path, take)}"
    video = found.video or next((video for other, _ in offers if other is not folder for video in other.videos), None)
    line += f" ({rig.why})" if rig.why else ""
    return replace(found, cameras=cameras, recognised=line, notes=notes, fps=project.fps, video=video)


def _offered(footage: Folder) -> dict[str, Entry]:
    """Beside a project's videos, a subfolder holds results, unless it is named as a camera."""
    listed = camera_entries(footage)
    has_videos = len(footage.videos) >= plain.LEAST_CAMERAS
    names = _filled(listed, footage)
    return {n: listed[n] for n in names if not has_videos or isinstance(listed[n], Path) or is_camera_name(n)}


def _paired(names: list[str], cameras: Sequence[Camera], in_order: bool) -> dict[str, Camera]:
    """By name. Where the program goes by order, next by the last number in the names, and then by order."""
    paired = pair_by_name(names, cameras)
    if len(paired) == len(names) or not in_order:
        return paired or pair(names, cameras)
    by_number = {tuple(numbers_in(camera.name)[-1:]): camera for camera in cameras}
    numbered = {name: by_number[key] for name in names if (key := tuple(numbers_in(name)[-1:])) and key in by_number}
    if len(by_number) == len(cameras) and len(paired) < len(numbered) == len(set(numbered.values())):
        paired = numbered
    if len(paired) < len(names) == len(cameras):
        return dict(zip(sorted(names, key=natural_key), cameras, strict=True))
    return paired


def _gathered(chosen: dict[str, Entry], places: list[Folder], rig: Rig | None, take: Path) -> Discovery:
    """The cameras lie in the first of the `places`, and their masks in any."""
    timing = read_timing(places[0], chosen) if all(isinstance(entry, Path) for entry in chosen.values()) else None
    cameras = {}
    for name, entry in chosen.items():
        if not has_frames(entry):
            entries(path_of(entry))  # Raises if that is because it cannot be listed.
        offset = timing.offsets.get(name, 0.0) if timing else 0.0
        times = timing.frame_times.get(name, ()) if timing else ()
        cameras[name] = FoundCamera(footage_of(entry, places), empty_room_of(entry, places[0]), None, offset, times)
    masked = (camera.footage.pictures for camera in cameras.values() if camera.footage.masks)
    video = next((clip.path for clip in masked if not clip.pictures and clip.path.is_file()), None)
    return Discovery(take, cameras, rig and rig.path, notes=timing.notes if timing else [], video=video)


def _shown(path: Path, take: Path) -> str:
    return Source(path).seen_from(take)
