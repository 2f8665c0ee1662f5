"""`hullcap check`."""

from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import InputError
from . import options

EXAMPLE = "hullcap check my-take"


def check(
    take: options.Take,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The picture to write.")] = Path("hullcap-check.png"),
    network: options.Network = None,
    correct: options.Correct = None,
) -> None:
    """Show how a take is understood, and whether its cameras agree.

    Exits 1 if they do not, as they are calibrated. It also shows what a replay would correct.
    """
    from ...calibration import checking
    from ...calibration.diagnosis.symptoms import diagnose
    from ...capture.playback import with_pictures
    from ...capture.takes import open_take, with_corrections, with_network
    from ...config.space import shared_space, views_needed
    from ...viewer.coverage import hull_picture
    from ...viewer.pictures import write_picture
    from ..runs.exporting import check_not_an_input

    opened, told = with_network(with_corrections(open_take(take), correct), network), list[str]()
    studio, frames = opened.studio, checking.sample_frames(opened, told.append)
    check_not_an_input(out, None, take)
    for feed in studio.feeds:
        print(
            "{}: {} with {}, at {:.2f} {:.2f} {:.2f} m".format(
                feed.camera.name, feed.source, feed.calibrated_as or "its own calibration", *feed.camera.centre
            )
        )
    print(f"units: {studio.units}, up: {studio.up}", *opened.notes, *told, sep="\n")
    if (needed := studio.min_views or views_needed(len(studio.feeds))) > 1:
        corners = zip("xyz", *shared_space(studio.cameras, needed), strict=True)
        space = ", ".join(f"{axis} {low:.1f} to {high:.1f}" for axis, low, high in corners)
        print(f"the space that {needed} cameras share lies within {space} m")
    else:
        print("one camera gives no hull; replay it with --estimator silhouette")
    if not frames:
        raise InputError(f"{take}: {diagnose(studio, frames)}")
    findings = checking.examine(studio, frames)
    for name, share in findings.coverage.items():
        print(f"{name}: the hull explains {share:.1%} of its silhouettes")
    write_picture(out, hull_picture(studio.cameras, with_pictures(opened, frames[0])))
    if any("re-aimed" in line for line in told):
        print("those figures are for the calibration as it is; `hullcap calibrate --refine` saves the corrected one")
    print(*(f"problem: {problem}" for problem in findings.problems), f"wrote {out}", sep="\n")
    raise typer.Exit(1 if findings.problems else 0)
