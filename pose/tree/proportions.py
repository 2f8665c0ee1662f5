"""The paper's table 1: bone lengths as shares of the path from a hand to a foot, from the CMU database."""

HEAD = 3 * 0.042
"""Head, upper neck and lower neck."""
SHOULDER = 0.085
ARM = SHOULDER + 0.124 + 0.121 + 0.029
"""Shoulder, upper arm, lower arm and hand."""
TORSO = 3 * 0.050
"""Thorax, upper spine and lower spine."""
HIP = 0.061
THIGH = 0.172
SHIN = 0.184
FOOT = 0.050 + 0.025
"""Foot and toe."""
LEG = HIP + THIGH + SHIN + FOOT

ADULT_PATH_M = 2.25
"""That path, in the adult whom the estimator's lengths in metres describe. Other people are scaled to it."""
ADULT_HULL_M3 = 0.085
"""The same adult's visual hull from eight cameras."""
