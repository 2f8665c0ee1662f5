"""`hullcap train`: the models that the estimators use."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...config.errors import InputError
from ..console import progress_bar, say
from . import options

if TYPE_CHECKING:
    from ...lab.training.meshes import Mesh

EXAMPLE = "hullcap train parts --out parts.npz"
SUMMARY = "Learn a model for an estimator."

Out = Annotated[Path, typer.Option(metavar="FILE", help="The .npz to write.")]
Motions = Annotated[Path | None, typer.Option(metavar="DIR", help="BVH files; by default, the simulator's postures.")]
Bodies = Annotated[Path | None, typer.Option(metavar="DIR", help="Skinned meshes for those motions; see the manual.")]


@contextmanager
def _training(kind: str, out: Path) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done."""
    if out.suffix != ".npz" or not out.absolute().parent.is_dir():
        raise InputError(f"--out {out}: give the name of a .npz in a folder that exists")
    with progress_bar(f"learning {kind}", 1000) as show:
        yield lambda share: show(round(1000 * share))
    say(f"wrote {out}")


def _meshes(folder: Path | None) -> "list[Mesh]":
    from ...lab.training.meshes import Mesh

    files = sorted(folder.glob("[!.]*.npz")) if folder else []
    if folder and not files:
        raise InputError(f"{folder}: holds no .npz meshes")
    return list(map(Mesh, files))


def parts(
    out: Out = Path("parts.npz"),
    motions: Motions = None,
    bodies: Bodies = None,
    hulls: Annotated[int, typer.Option(metavar="N", min=50, max=200_000, help="How many to learn from.")] = 20_000,
    test_motions: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Other BVH files, only to measure on.")
    ] = None,
) -> None:
    """Learn the heading and the 31 parts from synthetic hulls."""
    from ...lab.training.bvh import read_motions
    from ...lab.training.hulls import examples
    from ...lab.training.parts import learn_parts, share_right
    from ...pose.models import save_model
    from ...pose.parts.classifier import load_classifier

    if bool(bodies) != bool(motions) or (test_motions and not bodies):
        raise InputError("--motions and --bodies go together, and --test-motions needs both")
    meshes = _meshes(bodies)
    seen, unseen = ([motion for _, motion in read_motions(f)] if f else [] for f in (motions, test_motions))
    with _training("parts", out) as show:
        save_model(out, "parts", learn_parts(examples(meshes, seen, 1, 0.15 if meshes else 1), hulls, show))
    share = share_right(load_classifier(out), examples(meshes, unseen or seen, 2, 0 if meshes else 1), min(hulls, 500))
    print(f"{share:.1%} of voxels right, in new hulls of {'unseen' if unseen else 'the same'} motions")


def silhouette(
    take: options.Take,
    out: Out = Path("silhouette.npz"),
    motions: Motions = None,
    height: Annotated[float, typer.Option(metavar="M", min=0.9, max=2.3, help="The person's, in metres.")] = 1.75,
    build: options.Build = options.BuildName.average,
    poses: Annotated[int, typer.Option(metavar="N", min=1000, max=500_000, help="The tree's leaves.")] = 60_000,
) -> None:
    """Build the tree of silhouettes for a studio's first camera."""
    from ...capture.takes import open_studio
    from ...lab.training.postures import recorded_angles
    from ...pose.models import save_model
    from ...pose.silhouette.cache import simulated_angles
    from ...pose.silhouette.tree import build_tree

    camera = open_studio(take).cameras[0]
    with _training("silhouettes", out) as show:
        angles = recorded_angles(motions, poses) if motions else simulated_angles(poses)
        save_model(out, "silhouette", build_tree(camera, angles, height, build.value, show).to_arrays())


def postures(motions: Annotated[Path, typer.Option(metavar="DIR")], out: Out, bodies: Bodies = None) -> None:
    """Learn the shipped mixture of likely postures."""
    from ...lab.training.bvh import read_motions
    from ...lab.training.postures import learn_postures
    from ...pose.models import save_model

    with _training("postures", out) as show:
        save_model(out, "postures", learn_postures(read_motions(motions), _meshes(bodies), show))


def skeletons(motions: Annotated[Path, typer.Option(metavar="DIR")], out: Out, bodies: Bodies = None) -> None:
    """Learn the shipped principal components of people's proportions."""
    from ...lab.training.bvh import read_motions
    from ...lab.training.postures import learn_skeletons
    from ...pose.models import save_model

    with _training("skeletons", out):
        save_model(out, "skeletons", learn_skeletons(read_motions(motions), _meshes(bodies)))


def confidence(
    motions: Annotated[Path, typer.Option(metavar="DIR", help="BVH files.")],
    bodies: Annotated[Path, typer.Option(metavar="DIR", help="Skinned meshes for those motions.")],
    out: Out,
    takes: Annotated[int, typer.Option(metavar="N", min=1, max=5000, help="How many to learn from.")] = 600,
) -> None:
    """Learn the shipped confidence of `fused`."""
    from ...lab.training.bvh import read_motions
    from ...lab.training.confidence import learn_confidence
    from ...lab.training.figures import Actor
    from ...pose.models import save_model

    actors, clips = list(map(Actor, _meshes(bodies))), [motion for _, motion in read_motions(motions)]
    with _training("confidence", out) as show:
        save_model(out, "confidence", learn_confidence(actors, clips, takes, show))


def bodies(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write them into.")],
    count: Annotated[int, typer.Option(metavar="N", min=1, max=1000, help="How many.")] = 40,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Another gives other people.")] = 0,
) -> None:
    """Make meshes of many builds to learn from."""
    import numpy as np

    from ...config.files import replacing
    from ...lab.training.builds import builds

    if not out.is_dir():
        raise InputError(f"--out {out}: give a folder that exists")
    for number, mesh in enumerate(builds(count, seed)):
        with replacing(out / f"build-{seed}-{number:03}.npz", "this mesh") as file:
            np.savez_compressed(file, allow_pickle=False, **mesh)
    say(f"wrote {count} meshes to {out}")


SUBCOMMANDS = {
    confidence: "hullcap train confidence --motions bvh --bodies meshes --out confidence.npz",
    bodies: "hullcap train bodies --out meshes",
    parts: EXAMPLE,
    silhouette: "hullcap train silhouette my-take --height 1.68 --out tree.npz",
    postures: "hullcap train postures --motions bvh --out postures.npz",
    skeletons: "hullcap train skeletons --motions bvh --out skeletons.npz",
}
