from typing import Any

import numpy as np
from numpy.typing import NDArray

def builds() -> list[str]:
    """The vector builds that this processor runs, fastest first."""

def carve(
    build: str, views: NDArray[np.uint8], bits: NDArray[np.uint8], rule: tuple[int, ...], capacity: int
) -> NDArray[np.int16] | None:
    """The hull's runs, or None if it touches more than `capacity` blocks of 4 x 4 x 4 voxels."""

def coverage(views: NDArray[np.uint8], bits: NDArray[np.uint8], hull: NDArray[np.int16]) -> NDArray[np.float32]:
    """The share of each view's silhouette that the hull covers."""

def support(views: NDArray[np.uint8], bits: NDArray[np.uint8], hull: NDArray[np.int16]) -> NDArray[np.float32]:
    """The share of the hull in each view's picture that lies on its silhouette, or NaN."""

def mend(
    views: NDArray[np.uint8], bits: NDArray[np.uint8], strict: NDArray[np.int16], loose: NDArray[np.int16], deep: bool
) -> NDArray[np.int16]:
    """The part of a loose hull's body that is in the strict hull, or that a fault has cut from it."""

def plug_holes(
    views: NDArray[np.uint8], bits: NDArray[np.uint8], person: list[int], radius: float
) -> NDArray[np.uint8]:
    """The bits with each enclosed hole filled that is no larger than a disc of `radius` voxels at the person."""

def segment(
    build: str,
    picture: NDArray[np.uint8],
    model: NDArray[np.uint8],
    numbers: tuple[float, ...],
    mask: NDArray[np.uint8],
) -> None:
    """Sets the person's pixels in a zeroed mask. The numbers are the last seven of Segmenting (native/build.hpp)."""

def tidy_mask(mask: NDArray[np.uint8], width: int, radius: int) -> None:
    """Removes specks and closes cracks, in place."""

def root_side(rule: tuple[int, ...]) -> int:
    """The side of the cube that the search for the hull starts from."""

def runs_of_blocks(blocks: NDArray[np.uint8]) -> NDArray[np.int16]:
    """The runs of an array of Blocks (native/projection.hpp) in any order."""

def thinning_layout(runs: NDArray[np.int16], persistence: int) -> tuple[list[int], int]:
    """The body's Layout (native/circuit.hpp), and the number of words in all its planes."""

def bodies(runs: NDArray[np.int16], min_voxels: int, max_voxels: int) -> tuple[list[NDArray[np.int16]], bool]:
    """The 26-connected components of these sizes, largest first, cavities filled; and whether any was larger."""

def thin(build: str, runs: NDArray[np.int16], symmetric: bool, persistence: int) -> NDArray[np.int16]:
    """The skeleton's voxels (n, 3), in (x, y, z) order."""

def depths(runs: NDArray[np.int16], voxels: NDArray[np.int16]) -> NDArray[np.float32]:
    """The distance, in voxels, from each voxel to the nearest one outside the volume."""

def moments(runs: NDArray[np.int16], balls: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each ball (x, y, z, radius), the volume's mass, centroid and covariance within it: (n, 13)."""

def climb(runs: NDArray[np.int16], source: list[int], starts: NDArray[np.int16]) -> NDArray[np.float32]:
    """Where each start ends when it walks away from the source through the volume, and how far: (n, 4)."""

def grow_tree(
    voxels: NDArray[np.int16], root: int
) -> tuple[NDArray[np.int32], NDArray[np.float32], NDArray[np.float32]]:
    """Shortest paths from the root: each voxel's parent and distance, and the length of each leaf's branch."""

def paths_to(parent: NDArray[np.int32], leaves: list[int]) -> tuple[list[NDArray[np.int32]], NDArray[np.int32]]:
    """The nodes from the root to each leaf, and for each two paths the last node that they share."""

def check_skeleton(runs: NDArray[np.int16], voxels: NDArray[np.int16]) -> None:
    """Raises ValueError unless the runs are a body, and the voxels are some of its own, in order."""

def cells(runs: NDArray[np.int16], side: float) -> NDArray[np.float32]:
    """(n, 4): the centroid and the number of the voxels in each occupied cell of a coarser grid."""

def surface(runs: NDArray[np.int16], step: int) -> NDArray[np.float32]:
    """(n, 3): where every `step`th line of voxels along each axis enters or leaves the volume."""

# kernels/articulated.py documents the rest.

class Outlines:
    def __init__(
        self, views: NDArray[Any], bits: NDArray[Any], person: NDArray[Any], rivals: NDArray[Any], spacing: float
    ) -> None: ...
    def __len__(self) -> int: ...

class Skeleton:
    def __init__(self, *tables: Any) -> None: ...
    def pose(self, parameters: NDArray[Any], with_slopes: bool) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...
    def fit(self, *arguments: Any) -> Any: ...

def nearest_capsules(
    points: NDArray[Any], ends: NDArray[Any]
) -> tuple[NDArray[np.int32], NDArray[Any], NDArray[Any]]: ...
def shape_contexts(places: NDArray[Any], points: NDArray[Any], masses: NDArray[Any]) -> NDArray[np.float32]: ...
def draw_capsules(pictures: NDArray[np.uint8], circles: NDArray[np.float32]) -> None: ...
def draw_triangles(picture: NDArray[np.uint8], corners: NDArray[np.float32], faces: NDArray[np.int32]) -> None: ...
