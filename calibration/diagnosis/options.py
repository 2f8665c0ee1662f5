"""The tunables, chosen by trial. A score is the mean share of the silhouettes that the hull explains."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DiagnosisOptions:
    frames: int = 6
    """A replay keeps from so many to twice as many, from all over the take."""
    voxel_m: float = 0.025
    mostly: float = 0.55
    """A symptom counts if this share of the frames has it."""
    flooded: float = 0.45
    """A mask that fills this share of its picture is more than people."""
    fitting: float = 0.7
    """Below this score the bodies do not fit, unless leaving out the views that disagree is a remedy."""
    agreeing: float = 0.8
    """Below this one, with all views, remedies are tried."""
    mended: float = 0.85
    least_gain: float = 0.1
    """The score that a remedy must reach, and what it must add."""
    tried_frames: int = 3
    suspects: int = 6
    """Remedies are tried on so many frames, and those for single cameras on so many of them."""
    off_floor_m: float = 0.33
    """People float, or are sunk, if their lowest point is so far from z = 0."""
    sunk_head_m: float = 1.6
    """Sunk people also end below this. A crowd's hull has phantom volume under the floor."""
    lying_deg: float = 55.0
    slenderness: float = 1.8
    """Somebody lies if their hull's long axis leans so far, and is so many times its second."""
    heights_m: tuple[float, float] = (0.6, 2.9)
    """Of anybody, with their arms raised."""
    off_centre: float = 0.04
    """A principal point this share of a side from the middle suggests another picture than the calibrated one..."""
    slightly_off_m: float = 0.1
    clean: float = 0.9
    """...if the feet are also so far from z = 0, the score is under this, or a camera had to be re-aimed."""
    giant_m: float = 4.0
    """A hull so tall gets a warning at once, since fitting a body to it is very slow."""


OPTIONS = DiagnosisOptions()
