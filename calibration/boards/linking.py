"""First guesses at the cameras' time offsets and poses.

At the right offset, the board's path before one camera is its path before another, moved rigidly. A correlation
proposes offsets, as do the sound and the chance that the videos are in step. A robust fit tries each.
"""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...config.errors import InputError, PoorCalibration
from ...config.rotations import best_rotation
from ..correlation import MAX_OFFSET_S, REACH_S
from .bundle import transformed
from .options import LINK, TRACK
from .tracks import Track, bearings, novelties, spread_out

_REWEIGHTINGS = 3


class Link(NamedTuple):
    offset_s: float
    """What is added to the second camera's times."""
    second_from_first: Floats
    evidence: float
    """The log likelihood ratio, in nats, against the paths' being unrelated."""
    agrees: bool
    places: float
    """At how many both see the board."""


def link_cameras(tracks: list[Track], heard_s: Mapping[str, float]) -> tuple[Floats, Floats, dict[int, Link]]:
    """Each one's pose and offset against the first, by the spanning tree of the best links, and what placed it."""
    names, links, overlapping = [track.seen.name for track in tracks], {}, set()
    for a, b in combinations(range(len(tracks)), 2):
        heard = heard_s[names[b]] - heard_s[names[a]] if {names[a], names[b]} <= heard_s.keys() else None
        if link := _best_link(tracks[a], tracks[b], heard):
            links[a, b] = link
            links[b, a] = link._replace(
                offset_s=-link.offset_s, second_from_first=np.linalg.inv(link.second_from_first)
            )
        elif _fit(tracks[a], tracks[b], heard or 0.0):
            overlapping |= {(a, b), (b, a)}
    poses, offsets_s, placed = np.tile(np.eye(4), (len(tracks), 1, 1)), np.zeros(len(tracks)), {}
    while waiting := [index for index in range(1, len(tracks)) if index not in placed]:
        crossing = [(a, b) for a in (0, *placed) for b in waiting]
        if not (usable := [pair for pair in crossing if pair in links]):
            groups = sorted(([names[index] for index in group] for group in (waiting, [0, *placed])), key=len)
            raise _unlinked(*map(", ".join, groups), overlap=not overlapping.isdisjoint(crossing))
        a, b = max(usable, key=lambda pair: links[pair].evidence)
        placed[b] = link = links[a, b]
        poses[b], offsets_s[b] = link.second_from_first @ poses[a], offsets_s[a] + link.offset_s
    return poses, offsets_s, placed


def _unlinked(few: str, others: str, overlap: bool) -> Exception:
    advice = (
        f"Film with all the cameras at once, started within {MAX_OFFSET_S:g} s and not moved, and show the board to "
        "each pair of neighbours together, moving and turning it for several seconds"
    )
    if overlap:
        return PoorCalibration(
            f"the board's motion in {few} does not match that in {others}: they show different scenes, or too little "
            f"of the same, or a video is a mirror image. {advice}"
        )
    return InputError(f"camera {few} never sees the board at the same time as {others}. {advice}")


def _best_link(first: Track, second: Track, heard_s: float | None) -> Link | None:
    step_s = max(first.seen.step_s, second.seen.step_s) / 2
    tried = [_fit(first, second, offset_s) for offset_s in _proposals(first, second, step_s)]
    links = [link for link in tried if link and link.evidence >= LINK.least_evidence]
    presumed_s, worth = (0.0, LINK.in_step_evidence) if heard_s is None else (heard_s, LINK.sound_evidence)
    link = _fit(first, second, presumed_s)
    # A chessboard that has not moved might be either way round.
    if link and link.agrees and (first.board.dictionary or link.places >= TRACK.least_places):
        links.append(link._replace(evidence=link.evidence + worth))
    return max(links, key=lambda link: link.evidence, default=None)


def _proposals(first: Track, second: Track, step_s: float) -> list[float]:
    """The offsets at which the paths fit best by least squares. The sums for all of them are correlations."""

    def signals(track: Track) -> Floats:
        """(samples, 8): a weight, and with that weight the middle, the normal and their squared length."""
        times = np.arange(0, track.times[-1] + step_s, step_s)
        vectors = (bearings(track.outlines_at(times)) - [track.outlines.mean((0, 1)), np.zeros(3)]).reshape(-1, 6)
        weights = np.sqrt(track.novelties[track.nearest(times)[0]])
        unweighted = np.c_[np.ones(len(times)), vectors, (vectors**2).sum(1)]
        return np.where(np.isfinite(vectors[:, :1]), unweighted * weights[:, None], 0)

    a, b = signals(first), signals(second)
    reach = round(REACH_S / step_s)
    shifts, length = np.arange(-min(reach, len(b)), min(reach, len(a)) + 1), 1 << (len(a) + len(b)).bit_length()
    spectra = np.fft.rfft(a, length, axis=0)[:, :, None] * np.fft.rfft(b, length, axis=0).conj()[:, None]
    sums = np.fft.irfft(spectra, length, axis=0)[shifts]
    counts = np.maximum(sums[:, 0, 0], 1e-6)
    means_a, means_b = sums[:, 1:7, 0] / counts[:, None], sums[:, 0, 1:7] / counts[:, None]
    moments = (sums[:, 1:4, 1:4] + sums[:, 4:7, 4:7]) / counts[:, None, None]
    covariances = moments - means_a[:, :3, None] * means_b[:, None, :3]
    singular = np.linalg.svd(covariances, compute_uv=False)
    singular[:, 2] *= np.sign(np.linalg.det(covariances))
    squares = (sums[:, 7, 0] + sums[:, 0, 7]) / counts
    misfits = squares - (means_a[:, :3] ** 2 + means_b[:, :3] ** 2).sum(1) - 2 * singular.sum(1)
    extents = squares - (means_a**2 + means_b**2).sum(1)
    noise = (LINK.noise * _distance_m(first, second)) ** 2
    scores = counts * np.log((np.abs(extents) + noise) / (np.abs(misfits) + noise) / LINK.chance)
    padded = np.pad(scores, 1)
    peaks = np.flatnonzero((scores > np.maximum(padded[:-2], 0)) & (scores >= padded[2:]))
    return (shifts[peaks[np.argsort(-scores[peaks])[: LINK.candidates]]] * step_s).tolist()


def _distance_m(*tracks: Track) -> float:
    return max(float(np.median(track.camera_from_board[:, 2, 3])) for track in tracks)


def _fit(first: Track, second: Track, offset_s: float) -> Link | None:
    """None if at this offset they hardly see the board together."""
    board, theirs = first.board, second.outlines_at(first.times - offset_s)
    both = np.flatnonzero(np.isfinite(theirs[:, 0, 0]))
    if len(both) < LINK.least_matches:
        return None
    both = both[spread_out(np.sqrt(first.novelties[both]), LINK.most_matches)]
    ours, theirs = first.outlines[both], theirs[both][:, board.renumberings(board.outline)]
    weights, distance_m = novelties(ours, board), _distance_m(first, second)
    noise_m = LINK.noise * distance_m

    def misfits(poses: Floats) -> Floats:
        """(..., matches, symmetries), in metres."""
        moved = transformed(poses[..., None, :, :], ours)[..., None, :, :]
        return np.sqrt(((moved - theirs) ** 2).sum(-1).mean(-1) + noise_m**2)

    proposers = spread_out(weights, LINK.hypotheses)
    poses = np.array([_rigid(ours[match], turned, np.ones(4)) for match in proposers for turned in theirs[match]])
    pose = poses[(np.log(misfits(poses).min(-1)) @ weights).argmin()]
    for _ in range(_REWEIGHTINGS):
        errors = misfits(pose)
        trust = weights / (errors.min(1) ** 2 + np.median(errors.min(1)) ** 2)
        turned = theirs[np.arange(len(both)), errors.argmin(1)]
        pose = _rigid(ours.reshape(-1, 3), turned.reshape(-1, 3), np.repeat(trust, 4))
    errors, vectors = misfits(pose).min(1), bearings(ours).reshape(-1, 6)
    extent_m = np.sqrt(np.average(((vectors - np.average(vectors, 0, weights)) ** 2).sum(1), weights=weights))
    evidence = weights @ np.log(np.maximum(extent_m / (LINK.chance * errors), 1 / LINK.chance))
    agrees = np.average(errors < LINK.tolerance * distance_m, weights=weights) > 0.5
    return Link(offset_s, pose, float(evidence), bool(agrees), float(weights.sum()))


def _rigid(points: Floats, targets: Floats, weights: Floats) -> Floats:
    """The pose (4, 4) that takes the points nearest to their targets."""
    middle, target = np.average(points, 0, weights), np.average(targets, 0, weights)
    rotation = best_rotation(points - middle, targets - target, weights)
    return np.r_[np.c_[rotation, target - rotation @ middle], [[0, 0, 0, 1]]]
