"""The formats, and the choices that each of them has."""

from dataclasses import dataclass

from ..config.errors import InputError

SUFFIXES = (".bvh", ".trc", ".c3d", ".csv", ".mp4", ".glb", ".mot")
SKELETONS = ("unity", "mixamo")
MARKER_SETS = ("joints", "opensim")
_NEED_ROTATIONS = {".bvh": "BVH", ".glb": "glTF", ".mot": "a table of joint angles"}
_FORMATS_OF = {"exact": (".bvh",), "rigid": (".bvh",), "skeleton": (".bvh", ".glb"), "markers": (".trc", ".c3d")}


@dataclass(frozen=True)
class ExportOptions:
    """The options of `hullcap export`, by the same names. None is the format's default."""

    exact: bool = False
    """BVH: helper bones keep every joint exact while a person's size settles."""
    rigid: bool = False
    """BVH: the settled skeleton with the poses' own rotations."""
    skeleton: str | None = None
    """BVH and glTF: whose names the bones have, one of SKELETONS."""
    markers: str | None = None
    """TRC and C3D: which points, one of MARKER_SETS."""

    def check(self, suffix: str) -> None:
        for name, known in (("skeleton", SKELETONS), ("markers", MARKER_SETS)):
            if getattr(self, name) not in (None, *known):
                raise InputError(f"--{name} {getattr(self, name)}: give {' or '.join(known)}")
        for name, formats in _FORMATS_OF.items():
            if getattr(self, name) and suffix not in formats:
                raise InputError(f"--{name} is for {' and '.join(formats)}, not {suffix}")
        if self.exact and self.rigid:
            raise InputError("give --exact or --rigid, not both")


def lack_of_rotations(suffix: str, markers: str | None = None) -> str | None:
    """Why poses without rotations cannot become this, if they cannot."""
    what = "--markers opensim" if markers == "opensim" else _NEED_ROTATIONS.get(suffix)
    return what and f"{what} needs bone rotations, which the `tree` estimator does not give"
