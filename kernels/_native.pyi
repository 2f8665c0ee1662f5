from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

def builds() -> list[str]:
    """The vector builds that this processor runs, fastest first."""

def carve(
    build: str, views: bytes, bits: bytes, rule: tuple[int, ...], capacity: int, nested: bool
) -> list[NDArray[np.int16]]:
    """The hull's runs, and if `nested` those with one miss fewer. None of them if it has over `capacity` blocks."""

def coverage(views: bytes, bits: bytes, bodies: list[NDArray[np.int16]]) -> list[float]:
    """The share of each view's silhouette that the bodies cover."""

def claims(views: bytes, bits: bytes, bodies: list[NDArray[np.int16]]) -> list[dict[int, int]]:
    """For each view, how many of a sample of its silhouette's pixels each set of bodies covers. Body n is bit n."""

def support(views: bytes, bits: bytes, bodies: list[NDArray[np.int16]]) -> list[float]:
    """The share of the bodies in each view's picture that lies on its silhouette, or NaN."""

def cut_away(
    views: bytes, bits: bytes, strict: NDArray[np.int16], bodies: list[NDArray[np.int16]]
) -> NDArray[np.int16]:
    """The voxels of the bodies that explain what the strict hull does not."""

def mend(
    views: bytes,
    bits: bytes,
    strict: NDArray[np.int16],
    loose: NDArray[np.int16],
    deep: bool,
    min_voxels: int,
    max_voxels: int,
) -> tuple[list[NDArray[np.int16]], bool, NDArray[np.int16]]:
    """As `bodies`, in no order, of the strict hull and what faults have cut from it; and what `cut_away` would give."""

def cells(
    views: bytes, bits: bytes, sides: list[int], voxels: NDArray[np.int16]
) -> list[tuple[NDArray[np.int32], NDArray[np.int32]]]:
    """For each view, the cells whose middle is on its silhouette, and the cell of each voxel that falls in another."""

def filled_shares(views: bytes, bits: bytes) -> list[list[float]]:
    """For each view, about what share of its pixels is set, and in what share of its cells of 8 x 8 any is."""

def despeckle(views: bytes, bits: bytes) -> list[bytes]:
    """Each view's bits, without the pixels that belong to no square of 3 x 3."""

def cut_out(
    views: bytes, bits: bytes, bodies: list[NDArray[np.int16]]
) -> list[tuple[tuple[int, int, int, int], bytes, bytes]]:
    """For each view a box, the bits in it that the bodies cover, and the region in which others abut those."""

def free_outlines(views: bytes, bits: bytes, bodies: list[NDArray[np.int16]]) -> NDArray[np.int32]:
    """For each view and body, the cells just outside it that no body covers, and how many are off the silhouette."""

def plug_holes(views: bytes, bits: bytes, person: list[int], radius: float) -> bytes:
    """The bits with each enclosed hole filled that is no larger than a disc of `radius` voxels at the person."""

def segment(*arguments: Any) -> None:
    """kernels/pictures/segmenting.py documents it, and the next two."""

def refresh(*arguments: Any) -> None: ...
def exposure_gain(*arguments: Any) -> list[float]: ...
def bounds_of(bits: NDArray[np.uint8]) -> tuple[int, int, int, int]:
    """Left, top, right and bottom of what is set, with left and right in bytes."""

def sample_pyramid(*arguments: Any) -> None:
    """kernels/pictures/flow.py documents it, and the next."""

def flow_person(*arguments: Any) -> None: ...
def matte(*arguments: Any) -> None:
    """kernels/pictures/matting.py documents it, and the next three."""

def count_colours(*arguments: Any) -> None: ...
def count_cells(*arguments: Any) -> None: ...
def settle(*arguments: Any) -> int: ...
def tidy_mask(mask: NDArray[np.uint8], width: int, radius: int) -> None:
    """Removes specks and closes cracks, in place."""

def convex_outline(bits: bytes, columns: int, rows: int, least_share: float) -> NDArray[np.int32]:
    """kernels/pictures/masks.py documents it."""

def unfilter_png(rows: NDArray[np.uint8], pixel_bytes: int) -> None:
    """Undoes the filter that each row's first byte names, in place. Raises ValueError for an unknown one."""

def voxel_count(runs: NDArray[np.int16]) -> int: ...
def root_side(rule: tuple[int, ...]) -> int:
    """The side of the cube that the search for the hull starts from."""

def runs_of_blocks(blocks: NDArray[np.uint8]) -> NDArray[np.int16]:
    """The runs of an array of Blocks (hull/projection.hpp) in any order."""

def thinning_layout(runs: NDArray[np.int16], persistence: int) -> tuple[list[int], int]:
    """The body's Layout (thinning/circuit.hpp), and the number of words in all its planes."""

def bodies(runs: NDArray[np.int16], min_voxels: int, max_voxels: int) -> tuple[list[NDArray[np.int16]], bool]:
    """The 26-connected components of these sizes, largest first, cavities filled; and whether any was larger."""

def thin(build: str, runs: NDArray[np.int16], symmetric: bool, persistence: int) -> NDArray[np.int16]:
    """The skeleton's voxels (n, 3), in (x, y, z) order."""

class Vector:
    """Three numbers. An operation takes a tenth of NumPy's time."""

    x: Final[float]
    y: Final[float]
    z: Final[float]
    xyz: Final[tuple[float, float, float]]
    def __init__(self, x: float, y: float, z: float) -> None: ...
    def __add__(self, other: Vector) -> Vector: ...
    def __sub__(self, other: Vector) -> Vector: ...
    def __mul__(self, factor: float) -> Vector: ...
    def __rmul__(self, factor: float) -> Vector: ...
    def __truediv__(self, divisor: float) -> Vector: ...
    def __matmul__(self, other: Vector) -> float: ...
    def length(self) -> float: ...
    def distance(self, other: Vector) -> float: ...
    def cross(self, other: Vector) -> Vector: ...
    def unit(self) -> Vector:
        """Its direction; zero stays zero."""
    def across(self, axis: Vector) -> Vector:
        """Its part that is perpendicular to a unit axis."""

class Paths:
    """The shortest paths through a skeleton from one node, in metres."""

    distances: Final[list[float]]
    """Each node's, as a new list."""
    def branches(self) -> list[tuple[float, int]]:
        """Each leaf's length back to where a longer branch goes on, and the leaf; the longest first."""
    def to(self, leaves: list[int]) -> tuple[list[list[int]], list[list[int]]]:
        """The nodes from the root to each leaf, and for each two paths the number that they share."""

class Probe:
    """Measures one body, in metres. A node is the index of a voxel of its skeleton."""

    def __init__(self, runs: NDArray[np.int16], skeleton: NDArray[np.int16], voxel_size_m: float) -> None:
        """Raises ValueError unless the runs are a body, and the voxels are some of its own, in order."""
    def voxel_count(self) -> int: ...
    def centroid(self) -> Vector: ...
    def height(self) -> float: ...
    def extent(self) -> float:
        """Its greatest, along any axis."""
    def node(self, node: int) -> Vector: ...
    def centre(self, nodes: list[int]) -> Vector: ...
    def direction(self, nodes: list[int]) -> Vector:
        """Orthogonal distance regression: the nodes' main direction, from the first towards the last."""
    def gap(self, point: Vector, nodes: list[int]) -> float:
        """From a point to the nearest of the nodes."""
    def nearest_nodes(self, point: Vector, count: int) -> list[tuple[float, int]]:
        """Each with its distance, the nearest first."""
    def depth(self, node: int) -> float:
        """The body's radius there."""
    def volume_within(self, centre: Vector, radius: float) -> float: ...
    def volumes_within(self, markers: NDArray[Any], radius: float) -> NDArray[np.float32]:
        """The same around each row (x, y, z, anything)."""
    def volume_along(self, ends: NDArray[np.float32]) -> float:
        """The sum of that in the middle ball of each capsule, whose two balls are rows of `ends`."""
    def within(self, centre: Vector, radius: float) -> tuple[Vector, tuple[Vector, Vector, Vector]]:
        """The centroid and covariance of the part of the body in a ball."""
    def geodesic_extrema(self, source: int, starts: list[int]) -> list[tuple[Vector, float]]:
        """Walks from each start node away from the source node, through the body, as far as that goes.

        Returns each end and its geodesic distance from the source: that measured through the body.
        """
    def paths_from(self, root: int) -> Paths: ...
    # Solid gives these three their units.
    def moments(self, balls: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def cells(self, side: float) -> tuple[NDArray[np.float32], NDArray[np.float32]]: ...
    def surface(self, step: int) -> NDArray[np.float32]: ...

# body/learned.py documents these.

class Perceptron:
    def __init__(self, layers: list[NDArray[np.float32]]) -> None: ...
    def __call__(self, inputs: NDArray[np.float32]) -> NDArray[np.float32]: ...

class Mixture:
    def __init__(self, *tables: NDArray[np.float32]) -> None: ...
    def nearest(self, values: NDArray[Any]) -> tuple[int, float]: ...

def shape_contexts(places: NDArray[Any], points: NDArray[Any], masses: NDArray[Any]) -> NDArray[np.float32]: ...
def modes(votes: NDArray[Any], probabilities: NDArray[Any], classes: int, seeds: int, shifts: int) -> NDArray[Any]: ...

# body/bundles.py documents these.

def ray_misses(points: NDArray[Any], origins: NDArray[Any], directions: NDArray[Any]) -> NDArray[np.float64]: ...
def crossing_costs(*arguments: Any) -> NDArray[np.float64]: ...

# body/crowd.py documents these.

class Floor:
    def __init__(self, *arguments: Any) -> None: ...
    def __len__(self) -> int: ...
    def stand(self, body: int, ends: NDArray[np.float32]) -> None: ...
    def remove_last(self) -> None: ...
    def middle(self, body: int) -> tuple[float, float]: ...
    def scores(self, body: int, steps: NDArray[np.float32]) -> NDArray[np.float32]: ...
    def own_shares(self, body: int) -> list[float]: ...

def share_out(*arguments: Any) -> list[NDArray[np.int16]]: ...

# body/articulated.py documents the rest.

class Outlines:
    def __init__(
        self,
        views: bytes,
        bits: bytes,
        hidden_views: bytes,
        hidden_bits: bytes,
        person: NDArray[Any],
        others: NDArray[Any],
        spacing: float,
        most_points: int,
        skews: list[float],
    ) -> None: ...
    def __len__(self) -> int: ...

class Rays:
    def __init__(self, mixes: NDArray[Any], origins: NDArray[Any], directions: NDArray[Any], scale: float) -> None: ...

class Skeleton:
    def __init__(self, *tables: Any) -> None: ...
    def pose(self, parameters: NDArray[Any], with_slopes: bool) -> tuple[NDArray[Any], NDArray[Any], Any]: ...
    def variances(
        self, parameters: NDArray[Any], information: NDArray[Any], least_precision: float, first_marker: int
    ) -> NDArray[Any]: ...
    def rounded(self, parameters: NDArray[Any], first_marker: int, place_digits: int, turn_digits: int) -> Any: ...
    def fit(self, *arguments: Any) -> Any: ...

def nearest_capsules(
    points: NDArray[Any], ends: NDArray[Any]
) -> tuple[NDArray[np.int32], NDArray[Any], NDArray[Any]]: ...
def capsule_gaps(points: NDArray[Any], ends: NDArray[Any]) -> NDArray[np.float32]: ...
def distances(first: NDArray[Any], second: NDArray[Any]) -> NDArray[np.float32]: ...
def draw_capsules(pictures: NDArray[np.uint8], circles: NDArray[np.float32]) -> None: ...
def draw_triangles(picture: NDArray[np.uint8], corners: NDArray[np.float32], faces: NDArray[np.int32]) -> None: ...

# rays/geometry.py documents these.

def rays_of(lens: Any, pixels: NDArray[Any]) -> NDArray[Any]: ...
def outline_rays(
    lens: Any, corners: NDArray[np.int32], count: int, border_px: int, size: tuple[int, int]
) -> tuple[NDArray[Any], NDArray[np.uint8]]: ...
def frontiers(
    outlines: Any, rotations: NDArray[Any], centres: NDArray[Any], pairs: NDArray[Any]
) -> tuple[NDArray[np.int64], NDArray[Any]]: ...
def tangents(
    cameras: NDArray[Any], frontiers: NDArray[Any], centres: NDArray[Any], distances_m: NDArray[Any]
) -> NDArray[Any]: ...
def tangent_equations(
    cameras: NDArray[Any], tangents: NDArray[Any], weights: NDArray[Any], count: int
) -> tuple[NDArray[Any], NDArray[Any]]: ...
def meet(
    origins: NDArray[Any], rays: NDArray[Any], weights: NDArray[Any], rounds: int, scale_m: float
) -> tuple[NDArray[Any], NDArray[Any]]: ...
def bundle_equations(*arguments: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]: ...
def best_agreed(*arguments: Any) -> NDArray[Any]: ...
