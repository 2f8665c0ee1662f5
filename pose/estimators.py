"""The choice of an estimator. Each is imported only when it is chosen."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Protocol

from ..config.camera import Camera, Floats
from ..config.errors import InputError
from ..protocol.messages import Person
from .gestures import Gestures
from .observation import Follower, Frame

LEAST_CAMERAS = 3
"""For every estimator that works on a hull. Two silhouettes enclose more phantom than person."""


class Estimator(Protocol):
    def estimate(self, frame: Frame) -> list[Person]:
        """The people in one frame. Frames come in order."""
        ...

    def bodies(self) -> list[Floats]:
        """The capsules (n, 2, 4) of each body that was fitted in the last frame."""
        ...

    def followers(self) -> Mapping[int, Follower]:
        """Of the people in the last frame, by id, if each has one."""
        ...


def check_choice(name: str, cameras: int, model: Path | None, refine: bool = False) -> None:
    if refine and name != "fused":
        raise InputError(f"--refine works with the default estimator, `fused`, and not with `{name}`")
    if name != "silhouette" and cameras < LEAST_CAMERAS:
        raise InputError(
            f"the `{name}` estimator needs at least {LEAST_CAMERAS} cameras, and this studio has {cameras}; "
            "`--estimator silhouette` works with one"
        )
    if model and name not in ("parts", "fused", "silhouette"):
        raise InputError(f"--model {model}: the `{name}` estimator takes no model")


def create_estimator(
    name: str,
    cameras: Sequence[Camera],
    model: Path | None = None,
    tell: Callable[[str], None] = print,
    threads: int = 1,
) -> Estimator:
    """With more `threads`, several people are fitted at once, to the same result."""
    check_choice(name, len(cameras), model)
    if name == "silhouette":
        from .silhouette.cache import cached_tree
        from .silhouette.estimator import SilhouetteEstimator
        from .silhouette.tree import SilhouetteTree

        tree = SilhouetteTree.load(model, cameras[0]) if model else cached_tree(cameras[0], tell)
        return _WithGestures(SilhouetteEstimator(cameras[0], tree))
    from .crowd import Crowd

    return _WithGestures(Crowd(cameras, _follower_maker(name, model), threads, needs_hull=name != "fused"))


def _follower_maker(name: str, model: Path | None) -> Callable[[], Follower]:
    if name == "tree":
        from .tree import TreeEstimator

        return TreeEstimator
    from .postures import shipped_postures

    shipped_postures()  # Now, rather than in the first frame.
    if name == "kalman":
        from .kalman import KalmanEstimator

        return KalmanEstimator
    if name == "icp":
        from .icp import IcpEstimator

        return IcpEstimator
    from .fused import FusedEstimator
    from .parts.classifier import load_classifier
    from .parts.estimator import PartsEstimator

    classifier, kind = load_classifier(model), {"parts": PartsEstimator, "fused": FusedEstimator}[name]
    return lambda: kind(classifier)


class _WithGestures:
    def __init__(self, estimator: Estimator) -> None:
        self._estimator, self.bodies, self.followers = estimator, estimator.bodies, estimator.followers
        self._watching: dict[int, Gestures] = {}

    def estimate(self, frame: Frame) -> list[Person]:
        people = self._estimator.estimate(frame)
        self._watching = {person.id: self._watching.get(person.id) or Gestures() for person in people}
        for person in people:
            if person.valid and person.joints:
                person.gestures = self._watching[person.id].update(frame.time, person.joints) or None
        return people
