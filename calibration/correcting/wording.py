"""Corrections in words."""

from collections.abc import Mapping

from ...protocol.messages import Correction

WHAT_TO_FILM = "Film one person who jumps and waves in view of all the cameras"


def describe(correction: Correction | None) -> str:
    """What was done to one camera. It is empty for one that has only been levelled with the rest."""
    if not correction:
        return ""
    parts = [
        f"times shifted by {correction.offset_s:+.3f} s" if correction.offset_s else "",
        f"re-aimed by {correction.turned_deg:.2f} degrees" if correction.turned_deg else "",
        f"moved by {100 * correction.moved_m:.0f} cm" if correction.moved_m else "",
    ]
    return ", ".join(filter(None, parts))


def news(before: Mapping[str, Correction | None], after: Mapping[str, Correction | None], when: str = "") -> list[str]:
    """A line for each camera whose correction has changed."""
    changed = [name for name in after if describe(after[name]) != describe(before.get(name))]
    return [f"corrected {name}{when}: {describe(after[name]) or 'back to its calibration'}" for name in changed]
