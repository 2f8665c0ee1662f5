"""Section 6: the person's skeleton from the prior, fitted to the parts' centres. No frame needs the one before."""

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Fit
from ...protocol.messages import Person
from .. import body
from ..fitting import fit_targets
from ..observation import Observation
from ..postures import shipped_postures
from ..reporting import agreement, capsules_at, person_of
from ..validity import fault_of
from ..vectors import about_z
from . import anatomy
from .classifier import Centres, Classifier
from .descriptors import Cloud
from .skeletons import plausible

# All chosen by trial.
SIZING_FRAMES = 30
"""The paper's K: the person's skeleton is the mean of the first so many."""
_JOINT_WEIGHT = 1500  # Equation 3's alpha 1, in 1/m^2, for a part with full support.
_SURE_HEADING = 0.9  # With a higher probability, the opposite heading is not tried.
_HEADING_COST = 0.03  # For each nat by which a heading is unlikely.
_STOUTEST = 0.4  # The most that girths are widened to match the hull's volume.
_TRUSTED = 0.7  # The confidence above which a pose tells the person's size and place.


def targets_of(centres: Centres) -> Floats:
    """Equation 3's first two terms: a segment counts twice as much as a joint."""
    return np.column_stack([centres.points, _JOINT_WEIGHT * centres.support**2 * (1 + anatomy.IS_SEGMENT)])


def fit_centres(centres: Centres, shape: Floats | None) -> Fit:
    return fit_targets(anatomy.MIXES, targets_of(centres), shipped_postures(), shape)


def doubt(centres: Centres, fit: Fit) -> float:
    """Lower for the better of two headings: its parts are more certain, are all there, and make a body."""
    return fit.target_cost + (1 - centres.certainty) + (1 - float(centres.support.mean()))


class PartsEstimator:
    def __init__(self, classifier: Classifier) -> None:
        self._classifier = classifier
        self._shapes: list[Floats] = []
        self.capsules: Floats | None = None

    def follow(self, observation: Observation) -> Person:
        cloud = Cloud.of(observation.solid)
        shape = np.mean(self._shapes, axis=0) if len(self._shapes) >= SIZING_FRAMES else None
        headings, found = self._classifier.headings(cloud.points, cloud.masses), []
        for heading, probability in headings[: 1 if headings[0][1] > _SURE_HEADING else 2]:
            centres = self._classifier.centres(cloud, about_z(heading))
            fit = fit_centres(centres, shape)
            found.append((doubt(centres, fit) - _HEADING_COST * np.log(probability + 1e-3), fit, centres.things))
        _, fit, things = min(found, key=lambda entry: entry[0])
        state = fit.parameters.copy()
        state[body.GIRTHS] = np.clip(cloud.scale / (1 + state[body.SHAPE.start]) - 1, 0, _STOUTEST)
        capsules = capsules_at(state)
        cells = cloud.centre + cloud.scale * cloud.points
        confidence = agreement(capsules, observation.solid, cells) * (1 - fit.target_cost / 2)
        trusted = confidence > _TRUSTED
        self.capsules = capsules if trusted else None
        if trusted and shape is None:
            self._shapes.append(plausible(fit.parameters[body.SHAPE]))
        return person_of(fit.parameters, confidence, fault_of(state, observation.with_things(things)))
