"""What OpenSim needs beside a TRC: a static trial, and marker sets and set-ups for scaling and inverse kinematics."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from .markers import write_trc
from .segments import SIDES
from .tracks import Track
from .virtual_markers import CLUSTERS, JOINT_CENTRES, static_trial, with_virtual_markers

MODEL_FILE = "model.osim"
"""The generic model, which the user puts beside the set-ups."""
_DOCUMENT_VERSION = "40000"
_ACCURACY = 1e-5
_JOINT_CENTRE_WEIGHT = 4.0
_WEIGHTS = {"pelvis": 8.0, "head": 0.2, "foot": 0.5, "hand": 0.5}
"""Of a segment's markers, where it is not 1. Ankles, wrists and necks turn in ways that the models' do not."""
_UPRIGHT_WEIGHT = 100.0
_UPRIGHT = ["pelvis_tilt", "pelvis_list", "pelvis_rotation"] + [
    f"{name}_{end}"
    for end in SIDES.values()
    for name in ("hip_flexion", "hip_adduction", "hip_rotation", "knee_angle", "ankle_angle", "subtalar_angle")
]
_UPRIGHT += [f"wrist_{name}_{end}" for end in SIDES.values() for name in ("flex", "dev")]
"""The coordinates that are zero in the static trial."""
_NECK = ["neck_flexion", "neck_bending", "neck_rotation"]
_BALL_ON_CALCANEUS = (0.179, 0.0, 0.0)


class Family(NamedTuple):
    """Models that have the same bodies."""

    pelvis: tuple[str, ...]
    trunk: tuple[str, ...]
    has_head: bool


FAMILIES = {
    "rajagopal": Family(("pelvis",), ("torso",), has_head=False),
    "pose2sim": Family(
        ("pelvis", "sacrum"), ("torso", "Abdomen", *(f"lumbar{number}" for number in range(1, 6))), has_head=True
    ),
}


def write_set_ups(track: Track, trc: Path) -> list[Path]:
    """For a track without virtual markers yet. The files name each other by relative paths."""

    def beside(ending: str) -> Path:
        return trc.with_name(f"{trc.stem}.{ending}")

    static, scaled, still = beside("static.trc"), beside("scaled.osim"), with_virtual_markers(static_trial(track))
    write_trc(still, static)
    subject, documents = f"person{track.id}", {}  # A model's name may not have all that a file's may.
    for name, family in FAMILIES.items():
        markers = beside(f"{name}.markers.xml")
        documents[markers] = _marker_set(family)
        steps = _scaling_steps(family, markers, static, _time_range(still), scaled)
        documents[beside(f"{name}.scale.xml")] = _element("ScaleTool", subject, steps, mass=-1)
    documents[beside("ik.xml")] = _element(
        "InverseKinematicsTool",
        subject,
        [_set("IKTaskSet", _marker_tasks())],
        results_directory="./",
        model_file=scaled.name,
        constraint_weight="Inf",
        accuracy=_ACCURACY,
        marker_file=trc.name,
        time_range=_time_range(track),
        output_motion_file=beside("ik.mot").name,
    )
    for path, content in documents.items():
        document = Element("OpenSimDocument", Version=_DOCUMENT_VERSION)
        document.append(content)
        indent(document)
        path.write_bytes(tostring(document, encoding="UTF-8", xml_declaration=True))
    return [static, *documents]


def _time_range(track: Track) -> str:
    return " ".join(f"{slot * track.period:.6f}" for slot in np.flatnonzero(track.present)[[0, -1]])


def _marker_set(family: Family) -> Element:
    """Scaling moves the markers that are not fixed to where the static trial has them."""
    places = {name: (body, (0, 0, 0)) for name, body in JOINT_CENTRES.items()}
    places |= {f"{side}_foot": (f"calcn_{end}", _BALL_ON_CALCANEUS) for side, end in SIDES.items()}
    for segment, cluster in CLUSTERS.items():
        if segment != "head" or family.has_head:
            places |= {f"{segment}_{n}": (cluster.body, np.add(cluster.joint, at)) for n, at in cluster.markers.items()}
    markers = (
        _element(
            "Marker",
            name,
            socket_parent_frame=f"/bodyset/{body}",
            location=" ".join(f"{value:.4f}" for value in place),
            fixed=name in JOINT_CENTRES,
        )
        for name, (body, place) in places.items()
    )
    return _set("MarkerSet", markers)


def _marker_tasks() -> list[Element]:
    weights = dict.fromkeys(JOINT_CENTRES, _JOINT_CENTRE_WEIGHT)
    for segment, cluster in CLUSTERS.items():
        weights |= {f"{segment}_{name}": _WEIGHTS.get(segment.rpartition("_")[2], 1.0) for name in cluster.markers}
    return [_element("IKMarkerTask", name, apply=True, weight=weight) for name, weight in weights.items()]


def _measurements(family: Family) -> list[Element]:
    trunk = [(f"{side}_hip", f"{side}_shoulder") for side in SIDES]
    measurements = [
        _measurement("trunk", trunk, family.pelvis + family.trunk, "X Y"),
        _measurement("hips", [("right_hip", "left_hip")], family.pelvis, "Z"),
        _measurement("shoulders", [("right_shoulder", "left_shoulder")], family.trunk, "Z"),
        *[_measurement("head", trunk, ["head"])] * family.has_head,
    ]
    limbs = {
        ("hip", "knee"): ("femur", "patella"),
        ("knee", "ankle"): ("tibia",),
        ("ankle", "foot"): ("talus", "calcn", "toes"),
        ("shoulder", "elbow"): ("humerus",),
        ("elbow", "wrist"): ("ulna", "radius", "hand"),
    }
    return measurements + [
        _measurement(f"{bodies[0]}_{end}", [(f"{side}_{a}", f"{side}_{b}")], [f"{body}_{end}" for body in bodies])
        for side, end in SIDES.items()
        for (a, b), bodies in limbs.items()
    ]


def _measurement(name: str, pairs: list[tuple[str, str]], bodies: Iterable[str], axes: str = "X Y Z") -> Element:
    markers = _set("MarkerPairSet", (_element("MarkerPair", markers=" ".join(pair)) for pair in pairs))
    scales = _set("BodyScaleSet", (_element("BodyScale", body, axes=axes) for body in bodies))
    return _element("Measurement", name, [markers, scales], apply=True)


def _scaling_steps(family: Family, markers: Path, static: Path, time_range: str, scaled: Path) -> list[Element]:
    upright = [
        _element("IKCoordinateTask", name, apply=True, weight=_UPRIGHT_WEIGHT, value_type="manual_value", value=0)
        for name in _UPRIGHT + _NECK * family.has_head
    ]
    trial = {"apply": True, "marker_file": static.name, "time_range": time_range}
    lengths, tasks = _set("MeasurementSet", _measurements(family)), _set("IKTaskSet", _marker_tasks() + upright)
    return [
        _element("GenericModelMaker", model_file=MODEL_FILE, marker_set_file=markers.name),
        _element("ModelScaler", "", [lengths], scaling_order="measurements", preserve_mass_distribution=True, **trial),
        _element("MarkerPlacer", "", [tasks], output_model_file=scaled.name, **trial),
    ]


def _element(tag: str, name: str = "", children: Iterable[Element] = (), /, **properties: object) -> Element:
    element = Element(tag, {"name": name} if name else {})
    for key, value in properties.items():
        element.append(child := Element(key))
        child.text = str(value).lower() if isinstance(value, bool) else str(value)
    element.extend(children)
    return element


def _set(tag: str, members: Iterable[Element]) -> Element:
    return _element(tag, "", [_element("objects", "", list(members))])
