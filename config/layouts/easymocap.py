"""EasyMocap: intri.yml and extri.yml beside images/, videos/ or both, and perhaps folders of masks."""

from .folders import Folder
from .plain import footage_folders
from .project import Project
from .rigs import read_rig

_LENSES, _POSES = "intri.yml", "extri.yml"


def recognise(root: Folder) -> Project | None:
    """It calibrates on images/, which may have been turned or scaled from videos/, so those go first."""
    footage = sorted(footage_folders(root), key=lambda folder: folder.name != "images")
    if not footage or len(root.names(lambda name: name in (_LENSES, _POSES))) < 2:
        return None
    return Project("an EasyMocap project", root, footage, lambda: read_rig(root.path / _LENSES))
