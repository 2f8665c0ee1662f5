"""No program's layout: cameras in a folder such as videos/, or a calibration that several takes share."""

from .folders import Folder
from .names import may_say_masks, says_masks, says_pictures, without_kind
from .project import Project
from .rigs import is_rig_name, nearest_rig
from .sources import all_entries, has_frames

LEAST_CAMERAS = 2
_LEVELS = 1


def holds_cameras(folder: Folder) -> bool:
    filled = (entry for entry in all_entries(folder).values() if has_frames(entry))
    return all(next(filled, None) for _ in range(LEAST_CAMERAS))


def is_footage_name(name: str) -> bool:
    return says_pictures(name) or says_masks(name) or (may_say_masks(name) and not without_kind(name))


def footage_folders(root: Folder) -> list[Folder]:
    """Videos first, since they have times, and masks last."""
    found = [sub for sub in root.subfolders if is_footage_name(sub.name) and holds_cameras(sub)]
    found = [sub for sub in found if not sub.holds(is_rig_name)]  # That would be a take of its own.
    return sorted(found, key=lambda sub: (may_say_masks(sub.name), "video" not in sub.name.lower(), len(sub.name)))


def recognise(root: Folder) -> Project | None:
    footage = footage_folders(root)
    return Project("a take", root, footage, lambda: nearest_rig(root, _LEVELS)) if footage else None


def sharing_a_calibration(root: Folder) -> Project:
    """A bare take, but for where its calibration lies."""
    return Project("a take", root, [root], lambda: nearest_rig(root, _LEVELS))
