"""The background models. docs/live.md says which to choose when."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...config.studio import Segmenting
from ...kernels.pictures.segmenting import NOISE_STEPS, Bits, bits_of, distortion_test
from .adaptive import Background, Colours, Gain

_CURVATURE = np.array([1.0, -2, 1])
_RATE = 0.5  # Of the way to the new colour, at each refresh.
_DRIFT = 14  # Grey levels. A pixel that is farther off lies in a shadow, which will leave with the person.
_LEAST_NOISE = 2.0  # Grey levels. A compressed clip of an empty room is stiller than the camera really is.


class _Moments:
    """Each pixel's running mean and sum of squares (Welford's method), without keeping the pictures."""

    def __init__(self, first: Floats) -> None:
        self.mean, self.count = first.astype(np.float32), 1
        self.squares = np.zeros(first.shape[:2], np.float32)

    def add(self, values: Floats) -> None:
        self.count += 1
        for rows in (slice(top, top + 64) for top in range(0, len(values), 64)):
            step = values[rows] - self.mean[rows]
            self.mean[rows] += step / self.count
            self.squares[rows] += np.einsum("ijk,ijk->ij", step, step) * (1 - 1 / self.count)

    def variance(self) -> Floats:
        """Of one channel, pooled over the channels and over 3 x 3 pixels."""
        return cv2.blur(self.squares, (3, 3)) / (self.mean.shape[2] * max(self.count - 1, 1))

    def follow(self, rows: slice, values: Floats, free: NDArray[np.uint8]) -> None:
        cv2.accumulateWeighted(values, self.mean[rows], _RATE, free)


def _unshadowed(colours: Colours, known: Colours, free: NDArray[np.uint8]) -> Colours:
    """Brings the pixels that are far from what is known to its brightness, so that only their hue is learned."""
    near = cv2.inRange(cv2.absdiff(colours, known), np.zeros(3), np.full(3, float(_DRIFT)))
    far, flat = np.flatnonzero(free > near), colours.reshape(-1, 3)
    scale = known.reshape(-1, 3)[far].sum(1, keepdims=True) / (flat[far].sum(1, keepdims=True) + 0.1)
    flat[far] = np.minimum(flat[far] * scale + 0.5, 255)
    return colours


def _grain(picture: Colours) -> float:
    """The noise in one picture, from its finest detail (Immerkaer's kernel, with a median against edges)."""
    detail = cv2.sepFilter2D(picture[:256].astype(np.float32), -1, _CURVATURE, _CURVATURE)
    return float(np.median(np.abs(detail))) / (6 * 0.6745)


class Distortion(Background):
    """Brightness and colour distortion (Horprasert, Harwood and Davis), which tells shadows and highlights apart."""

    _model: NDArray[Any] | None = None

    def _learn(self, picture: Colours) -> None:
        if self.learned == 1:
            self._moments, self._grain = _Moments(picture), _grain(picture)
        else:
            self._moments.add(picture)
        self._model = None

    def _test(self, picture: Colours, gain: Gain) -> Bits:
        if self._model is None:
            # Noise is greater along edges, where the least shake or compression changes a pixel.
            colour = cv2.convertScaleAbs(self._moments.mean)
            edges = cv2.morphologyEx(cv2.cvtColor(colour, cv2.COLOR_BGR2GRAY), cv2.MORPH_GRADIENT, np.ones((3, 3)))
            least = max(_LEAST_NOISE, self._grain if self.learned < 5 else 0)
            noise = np.sqrt(np.maximum(self._moments.variance(), least**2) + (edges * np.float32(0.04)) ** 2)
            self._model = np.dstack([colour, cv2.convertScaleAbs(noise, alpha=NOISE_STEPS)])
        limits = (5.0 * self.settings.threshold, 0.1, 0.5, 1.25)
        return distortion_test(picture, self._model, gain, limits)

    def _adapt(self, rows: slice, colours: Floats, free: NDArray[np.uint8]) -> None:
        assert self._model is not None
        model = self._model[rows]
        known = np.asarray(cv2.cvtColor(model, cv2.COLOR_BGRA2BGR), np.uint8)
        self._moments.follow(rows, _unshadowed(colours, known, free), free)
        cv2.mixChannels([cv2.convertScaleAbs(self._moments.mean[rows])], [model], [0, 0, 1, 1, 2, 2])


def _normalised(colours: Floats) -> Floats:
    """Each channel's share of the intensity, scaled so that its noise is about that of a mid-grey pixel."""
    colours = colours + np.float32(4)
    return colours * (384 / (colours[..., :1] + colours[..., 1:2] + colours[..., 2:]))


class Gaussian(Background):
    """A Gaussian for each pixel's intensity-normalised colour, with a threshold on the Mahalanobis distance."""

    def _learn(self, picture: Colours) -> None:
        if self.learned == 1:
            self._moments = _Moments(_normalised(picture))
            self._least = (max(_LEAST_NOISE, _grain(picture)) * 384 / (picture.sum(2, np.float32) + 12)) ** 2
        else:
            self._moments.add(_normalised(picture))
        self._variance = np.maximum(self._moments.variance(), self._least)

    def _test(self, picture: Colours, gain: Gain) -> Bits:
        step = _normalised(picture / np.array(gain, np.float32)) - self._moments.mean
        # In a shadow the same noise moves the shares further, hence the wide threshold.
        return bits_of(np.einsum("ijk,ijk->ij", step, step) > (5.0 * self.settings.threshold) ** 2 * self._variance)

    def _adapt(self, rows: slice, colours: Floats, free: NDArray[np.uint8]) -> None:
        self._moments.follow(rows, _normalised(colours), free)


class KernelDensity(Background):
    """Elgammal, Harwood and Davis: a Gaussian kernel on each of a pixel's recent colours, so it may have several.

    As in their paper, the kernels compare chromaticity, among the samples whose lightness a shadow could explain.
    """

    SAMPLES = 8

    def _learn(self, picture: Colours) -> None:
        if self.learned == 1:
            self._samples = np.repeat(picture[None], self.SAMPLES, axis=0)
            self._width = np.full(picture.shape[:2], max(_LEAST_NOISE, _grain(picture)), np.float32)
            self._random = np.random.default_rng(0)
        elif self.learned <= self.SAMPLES:
            self._samples[self.learned - 1] = picture
            # The bandwidth follows the median step between consecutive samples, which a second mode barely moves.
            steps = np.abs(np.diff(self._samples[: self.learned, ..., 1].astype(np.int16), axis=0))
            self._width = np.maximum(np.median(steps, axis=0).astype(np.float32) / (0.68 * 2**0.5), self._width.min())
        elif (slot := self._random.integers(self.learned)) < self.SAMPLES:
            self._samples[slot] = picture

    def _test(self, picture: Colours, gain: Gain) -> Bits:
        # Most pixels lie within one kernel of the first sample, which settles them.
        steps = cv2.absdiff(picture, cv2.transform(self._samples[0], np.diag(gain)))
        person = cv2.transform(steps, np.ones((1, 3))) > 5 * self.settings.threshold * self._width
        unsettled = np.flatnonzero(person)
        colours = picture.reshape(-1, 3)[unsettled] / np.array(gain, np.float32)
        samples = self._samples.reshape(self.SAMPLES, -1, 3).take(unsettled, axis=1)
        lightness, steps = colours @ np.ones(3, np.float32) + 12, _normalised(colours) - _normalised(samples)
        spread = -0.5 * (lightness / (384 * 1.6 * self.settings.threshold * self._width.flat[unsettled])) ** 2
        ratios = lightness / (samples @ np.ones(3, np.float32) + 12)
        kernels = np.exp(spread * np.einsum("ijk,ijk->ij", steps, steps)) * ((ratios > 0.5) & (ratios < 1.25))
        person.flat[unsettled] = kernels.mean(0) < 0.01
        return bits_of(person)

    def _adapt(self, rows: slice, colours: Floats, free: NDArray[np.uint8]) -> None:
        # The first sample is always the latest, and it pushes out one of the others.
        latest, chosen = self._samples[0, rows], free > 0
        self._samples[self._random.integers(1, self.SAMPLES), rows][chosen] = latest[chosen]
        latest[chosen] = _unshadowed(colours, latest, free)[chosen]


class ChromaKey(Background):
    """Everything whose hue is not the screen's. It learns nothing."""

    needs_learning = False

    def __init__(self, settings: Segmenting) -> None:
        super().__init__(settings)
        key = np.array([[settings.key_colour[::-1]]], np.uint8)
        self._hue, self._saturation, _ = cv2.cvtColor(key, cv2.COLOR_BGR2HSV_FULL)[0, 0].tolist()

    def _learn(self, picture: Colours) -> None:
        """There is nothing to learn."""

    def _test(self, picture: Colours, gain: Gain) -> Bits:
        hue, saturation, value = cv2.split(cv2.cvtColor(picture, cv2.COLOR_BGR2HSV_FULL))
        turn = np.abs((hue - np.uint8(self._hue)).view(np.int8).astype(np.int16))
        return bits_of((turn > 22 * self.settings.threshold) | (saturation < 0.35 * self._saturation) | (value < 25))

    def _adapt(self, rows: slice, colours: Floats, free: NDArray[np.uint8]) -> None:
        """A key follows the light as it is."""
