"""The variants of thinning."""

from typing import NamedTuple

_IGNORED_BUMP_M = 0.032
_MAX_PERSISTENCE = 8


class Scheme(NamedTuple):
    """A variant of critical-kernel thinning."""

    symmetric: bool = False
    """Symmetric curves are up to 2 x 2 voxels across; asymmetric ones are thin."""
    persistence: int = 2
    """The passes, 1 to 8, that an isthmus must survive to stay for good. With 0, none stays."""


def default_scheme(voxel_size_m: float) -> Scheme:
    """Asymmetric thinning that ignores bumps of about 3 cm. Each pass of persistence costs a tip a voxel."""
    return Scheme(symmetric=False, persistence=min(max(round(_IGNORED_BUMP_M / voxel_size_m), 1), _MAX_PERSISTENCE))
