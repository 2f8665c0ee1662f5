"""The accuracy tables of docs/figures.md, in Markdown. A case that was not run leaves its cell empty."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from math import inf
from pathlib import Path

import numpy as np

from .cases import KEYPOINTS_ALONE, NETWORK, REFINE, Case, Results, Target
from .takes import HeldOut
from .targets import TAKES, TARGETS

ESTIMATORS = ("fused", "parts", "icp", "kalman", "tree")
SYNTHETIC_ROWS = {
    "whirl": "8 cameras, 800×600",
    "walk": "arms by the sides",
    "ballet-hd": "8 cameras, 1080p",
    "crouch": "bending and jumping",
    "skirt": "legs hidden to the knee",
    "box-four": "4 cameras",
    "jog-four": "4 cameras",
    "noisy": "spoilt masks, dark cameras",
    "pair": "two dancers",
}
REAL_ROWS = (  # The label, the take and the cell.
    ("`crane`: valid", "crane", "{valid:.1%}"),
    ("points on the silhouettes", "crane", "{inside:.1%}"),
    ("frames with a jump over 0.35 m", "crane", "{jumps:.1%}"),
    ("spread of limb lengths", "crane", "{limb_sd_mm:.1f} mm"),
    ("`beam`: valid", "beam", "{valid:.0%}"),
    ("distance from Pose2Sim's joints", "beam", "{joint_mm:.0f} mm"),
)
HARD_ROWS = {
    "porter": "a backpack and a stick",
    "desk": "tables in the way, and a crate",
    "coat": "loose clothes, long hair, spoilt masks",
    "child": "1.1 m tall, with a ball",
}
COLOUR_ROWS = {
    "studio": "an empty-room clip",
    "lounge": "no such clip, automatic exposure",
    "hiker": "loose clothes, props, furniture",
    "party": "three people",
    "beam-colour": "real, against Pose2Sim",
    "seated": "real, against model-labelled joints",
    "seated-bare": "the same without its empty-room clips",
}
RIG_ROWS = {
    "fused webcams --network": "three free-running cameras, each aimed about 1° wrong",
    "fused knocked": "one of four turned by 2.5° on the way",
    "fused phones --network": "four videos that start up to 3.8 s apart",
    "fused phones-person --network": "the same, after `calibrate --person`",
    "fused camera_world": "the world is a camera's own frame",
    "fused beam-disturbed --network": "`beam-colour`, with one video 7 frames late and another camera turned by 1°",
}
WITH_KEYPOINTS_ALONE = ("studio", "lounge", "hiker", "beam-colour")
"""That baseline follows one person, and `seated`'s reference was made in its way."""
HELD_OUT = {Case("fused", name): source for name, source in TAKES.items() if isinstance(source, HeldOut)}

_BANDS = (0.99, 0.95, 0.5, 0.49, 0.25)
_WITHIN_MM = 100
_CALIBRATED = [*HELD_OUT, *(Case("fused", take) for take in HARD_ROWS)]


def cases() -> list[Case]:
    """Those that fill the cells."""
    takes = dict.fromkeys([*SYNTHETIC_ROWS, *(take for _, take, _ in REAL_ROWS)])
    return [
        *(Case(estimator, take) for take in takes for estimator in ESTIMATORS),
        *_CALIBRATED,
        *(Case("fused", take, (NETWORK,)) for take in COLOUR_ROWS),
        *(Case(KEYPOINTS_ALONE, take) for take in WITH_KEYPOINTS_ALONE),
    ]


def markdown(results: Results, targets: Sequence[Target]) -> str:
    tables = [
        _synthetic(results),
        _hard(results),
        _real(results),
        _colour(results),
        _rigs(results),
        _refined(results),
        _held_out(results),
        _confidence(results),
        _targets(results, targets),
    ]
    return "\n\n".join(filter(None, tables))


def _synthetic(results: Results) -> str:
    cells = dict.fromkeys(ESTIMATORS, "{joint_mm:.0f} mm, {correct:.1%}") | {"tree": "{correct:.1%}, {wrong:.1%}"}
    rows = [
        [f"`{take}`", note, *(_cell(results, Case(estimator, take), cell) for estimator, cell in cells.items())]
        for take, note in SYNTHETIC_ROWS.items()
    ]
    return _table(["Take", "", *(f"`{name}`" for name in ESTIMATORS)], (row for row in rows if any(row[2:])))


def _hard(results: Results) -> str:
    cells = ("{joint_mm:.0f} mm", "{valid:.1%}", "{trusted:.1%}", "{misled:.1%}")
    rows = [
        [f"`{take}`", note, *(_cell(results, Case("fused", take), cell) for cell in cells)]
        for take, note in HARD_ROWS.items()
    ]
    return _table(["Take", "", "Error", "Valid", "Trusted", "Misled"], (row for row in rows if any(row[2:])))


def _real(results: Results) -> str:
    rows = [
        [label, *(_cell(results, Case(estimator, take), cell) for estimator in ESTIMATORS)]
        for label, take, cell in REAL_ROWS
    ]
    return _table(["", *(f"`{name}`" for name in ESTIMATORS)], (row for row in rows if any(row[1:])))


def _colour(results: Results) -> str:
    head = [
        "Take",
        "",
        "Limb joints: keypoints alone",
        "Limb joints: `fused`",
        "All joints",
        "Valid",
        "Trusted",
        "Misled",
    ]
    cells = ("{limb_mm:.0f} mm", "{joint_mm:.0f} mm", "{valid:.1%}", "{trusted:.1%}", "{misled:.1%}")
    rows = [
        [
            f"`{take}`",
            note,
            _cell(results, Case(KEYPOINTS_ALONE, take), cells[0]),
            *(_cell(results, Case("fused", take, (NETWORK,)), cell) for cell in cells),
        ]
        for take, note in COLOUR_ROWS.items()
    ]
    return _table(head, (row for row in rows if any(row[2:])))


def _rigs(results: Results) -> str:
    cells = ("{placed_mm:.0f} mm", "{valid:.1%}")
    rows = [
        [f"`{case.take}`", note, *(_cell(results, case, cell) for cell in cells)]
        for case, note in zip(map(Case.named, RIG_ROWS), RIG_ROWS.values(), strict=True)
    ]
    return _table(["Take", "", "Error, once placed", "Valid"], (row for row in rows if any(row[2:])))


def _refined(results: Results) -> str:
    cells = {"Error, mm": "{joint_mm:.1f}", "Jitter, mm": "{jitter_mm:.1f}", "Angles, °": "{angle_deg:.1f}"}
    cells |= {"Misled": "{misled:.1%}", "Slide, mm": "{slide_mm:.2f}"}
    rows = [
        [
            f"`{case.take}`",
            *(
                " → ".join(filter(None, (_cell(results, each, cell) for each in (case.plain, case))))
                for cell in cells.values()
            ),
        ]
        for case in map(Case.named, TARGETS)
        if REFINE in case.options and case in results
    ]
    return _table(["Take", *cells], rows)


def _held_out(results: Results) -> str:
    cells = ("{joint_mm:.0f} mm", "{correct:.1%}")
    rows = [
        [f"`{case.take}`", str(source.cameras), *(_cell(results, case, cell) for cell in cells)]
        for case, source in HELD_OUT.items()
        if case in results
    ]
    return _table(["Take", "Cameras", "Error", "Correct"], rows)


def _confidence(results: Results) -> str:
    """How often points are right, by their confidence."""
    if not set(_CALIBRATED) <= results.keys():
        return ""
    samples = [sample for case in _CALIBRATED for sample in _errors(*results[case][1:])]
    head = ["A point's confidence", "Share", "Mean confidence", f"Within {_WITHIN_MM} mm", "Mean error"]
    return _table(head, _bands(samples))


def _errors(poses: Path, truth: Path | int) -> Iterator[tuple[float, float]]:
    """In a take of one person: each valid point's confidence, and its error in millimetres."""
    assert isinstance(truth, Path)
    rows = {int(row["frame"]): row for row in csv.DictReader(truth.read_text(encoding="utf-8").splitlines())}
    for pose in map(json.loads, poses.read_bytes().splitlines()):
        for person in (person for person in pose["people"] if person["valid"]):
            for name, found in (person["joints"] | person["extremities"]).items():
                true = [float(rows[pose["frame"]][f"{name}_{axis}"]) for axis in "xyz"]
                yield person["joint_confidence"][name], 1e3 * float(np.linalg.norm(np.subtract(found, true)))


def _bands(samples: Sequence[tuple[float, float]]) -> Iterator[list[str]]:
    confidences, errors_mm = np.reshape(samples, (-1, 2)).T
    for high, low in pairwise([inf, *_BANDS, -inf]):
        label = f"{low} or more" if high == inf else f"under {high}" if low == -inf else f"{low} to {high}"
        if (inside := (low <= confidences) & (confidences < high)).any():
            shares = inside.mean(), confidences[inside].mean(), np.mean(errors_mm[inside] <= _WITHIN_MM)
            yield [label, *(f"{share:.1%}" for share in shares), f"{errors_mm[inside].mean():.0f} mm"]


def _targets(results: Results, targets: Sequence[Target]) -> str:
    rows = []
    for case, group in groupby(targets, lambda target: target.case):
        own = list(group)
        measured = ", ".join(f"{target.measured(results):.3g}" for target in own)
        missed = [target for target in own if not target.is_met(results)]
        verdict = "**missed**" if missed else "met"
        if missed and all(target.is_excused(results) for target in missed):
            verdict += ", as is known"
        rows.append([f"`{case}`", ", ".join(f"`{target.text}`" for target in own), measured, verdict])
    return _table(["Case", "Targets", "Measured", ""], rows)


def _cell(results: Results, case: Case, template: str) -> str:
    try:
        return template.format_map(results[case].figures)
    except KeyError:
        return ""


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    first, *others = ("|" + "".join(f" {cell} |" if cell else " |" for cell in row) for row in (head, *rows))
    return "\n".join([first, "|" + "---|" * len(head), *others]) if others else ""
