"""What a replay says last, when its poses are of no use."""

from collections.abc import Mapping

from ...calibration.diagnosis import PREFIX
from ...workers import attendance

_LEAST_VALID = 0.5  # Of the poses, for a run to have been of use.


def closing_advice(diagnosis: str | None, counts: Mapping[str, int], estimator: str) -> str | None:
    """`diagnosis` is the volume worker's note, and `counts` are the pose worker's."""
    people, valid = counts.get("people", 0), counts.get("valid people", 0)
    if diagnosis or (people and valid >= _LEAST_VALID * people):
        return diagnosis
    if not people:
        return f"{PREFIX}nobody was found, though the cameras show something. Look at `hullcap check`'s picture"
    step = "Look at `hullcap check`'s picture for holes in the masks, or for things that are taken for people"
    if estimator not in ("fused", "silhouette"):
        step = "Try the default estimator, `fused`, which copes with more"
    return f"warning: most poses are not valid, usually since {attendance.usual_reason(counts)}. {step}"
