"""The background models. docs/cameras.md says which to choose when."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...config.studio import Segmenting
from ...kernels.pictures.segmenting import NOISE_STEPS, Bits, Gain, bits_of, distortion_test, refresh_model
from .adaptive import Background, Colours, State


@dataclass(frozen=True)
class BackgroundOptions:
    """All were chosen by trial. Those marked "scaled" are multiplied by the studio file's `threshold`."""

    learning_rate: float = 0.5
    """The share of the way to the new colour, at each refresh."""
    drift: float = 14.0
    """Grey levels. A pixel that is farther off lies in a shadow, which will leave with the person."""
    least_noise: float = 2.0
    """Grey levels. A compressed clip of an empty room is stiller than the camera really is."""
    least_pictures: int = 5
    """With fewer, the variance is not believed where it is below the first picture's grain."""
    grain_rows: int = 256
    """The rows, from the top, in which the grain is measured."""
    edge_noise: float = 0.04
    """The share of an edge's contrast that counts as noise."""
    deviations: float = 5.0
    """Standard deviations that noise may reach; scaled."""
    shadow_tint: float = 0.1
    """The colour distortion that a shadow may have, as a share of its depth."""
    darkest_shadow: float = 0.5
    brightest_highlight: float = 1.25
    """Times the background's brightness."""
    black_level: int = 4
    """Grey levels added to each channel, so that black has a chromaticity."""
    kernel_samples: int = 8
    """The colours that `kde` keeps for each pixel."""
    kernel_widening: float = 1.6
    """Of the bandwidth, for chromaticity; scaled."""
    least_density: float = 0.01
    """The mean of the kernels, each with a peak of 1, below which a pixel is foreground."""
    key_hue: float = 22
    """How far the screen's hue may be from the key's, in 256ths of a turn; scaled."""
    key_saturation: float = 0.35
    """The share of the key's saturation that the screen has, at least."""
    key_value: int = 25
    """Grey levels. A darker pixel is not the screen."""


OPTIONS = BackgroundOptions()
_CURVATURE = np.array([1.0, -2, 1])
_CURVATURE_NORM = 6  # Of the 3 x 3 kernel that it makes.
_MAD_PER_SIGMA = 0.6745  # A Gaussian's median absolute deviation.
_MID_GREY, _BLACK = 3 * 128, 3 * OPTIONS.black_level  # Sums of the three channels.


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


def _free(taken: Bits, colours: Colours) -> NDArray[np.uint8]:
    return np.unpackbits(~taken, axis=1, count=colours.shape[1], bitorder="little")


def _unshadowed(colours: Colours, known: Colours, free: NDArray[np.uint8]) -> Colours:
    """Brings the pixels that are far from what is known to its brightness, so that only their hue is learned."""
    near = cv2.inRange(cv2.absdiff(colours, known), np.zeros(3), np.full(3, OPTIONS.drift))
    far, flat = np.flatnonzero(free > near), colours.reshape(-1, 3)
    scale = known.reshape(-1, 3)[far].sum(1, keepdims=True) / (flat[far].sum(1, keepdims=True) + 0.1)
    flat[far] = np.minimum(flat[far] * scale + 0.5, 255)
    return colours


def _grain(picture: Colours) -> float:
    """The noise in one picture, from its finest detail (Immerkaer's kernel, with a median against edges)."""
    detail = cv2.sepFilter2D(picture[: OPTIONS.grain_rows].astype(np.float32), -1, _CURVATURE, _CURVATURE)
    return float(np.median(np.abs(detail))) / (_CURVATURE_NORM * _MAD_PER_SIGMA)


class Distortion(Background):
    """Brightness and colour distortion (Horprasert, Harwood and Davis), which tells shadows and highlights apart."""

    _model: NDArray[Any] | None = None

    def state(self) -> State:
        assert self._model is not None
        return super().state() | {"model": self._model}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._model = state["model"]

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
            least = max(OPTIONS.least_noise, self._grain if self.learned < OPTIONS.least_pictures else 0)
            edge_variance = (edges * np.float32(OPTIONS.edge_noise)) ** 2
            noise = np.sqrt(np.maximum(self._moments.variance(), least**2) + edge_variance)
            self._model = np.dstack([colour, cv2.convertScaleAbs(noise, alpha=NOISE_STEPS)])
        deviations = OPTIONS.deviations * self.settings.threshold
        limits = (deviations, OPTIONS.shadow_tint, OPTIONS.darkest_shadow, OPTIONS.brightest_highlight)
        return distortion_test(picture, self._model, gain, limits)

    def _adapt(self, rows: slice, colours: Colours, taken: Bits) -> None:
        assert self._model is not None
        refresh_model(colours, self._model[rows], taken, self._gain, OPTIONS.learning_rate, OPTIONS.drift)


def _normalised(colours: Floats) -> Floats:
    """Each channel's share of the intensity, scaled so that its noise is about that of a mid-grey pixel."""
    colours = colours + np.float32(OPTIONS.black_level)
    return colours * (_MID_GREY / (colours[..., :1] + colours[..., 1:2] + colours[..., 2:]))


class Gaussian(Background):
    """A Gaussian for each pixel's intensity-normalised colour, with a threshold on the Mahalanobis distance."""

    def state(self) -> State:
        return super().state() | {"mean": self._moments.mean, "variance": self._variance}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._moments, self._variance = _Moments(state["mean"]), state["variance"]

    def _learn(self, picture: Colours) -> None:
        if self.learned == 1:
            self._moments = _Moments(_normalised(picture))
            noise = max(OPTIONS.least_noise, _grain(picture))
            self._least = (noise * _MID_GREY / (picture.sum(2, np.float32) + _BLACK)) ** 2
        else:
            self._moments.add(_normalised(picture))
        self._variance = np.maximum(self._moments.variance(), self._least)

    def _test(self, picture: Colours, gain: Gain) -> Bits:
        step = _normalised(picture / np.array(gain, np.float32)) - self._moments.mean
        # In a shadow the same noise moves the shares further, hence the wide threshold.
        deviations = OPTIONS.deviations * self.settings.threshold
        return bits_of(np.einsum("ijk,ijk->ij", step, step) > deviations**2 * self._variance)

    def _adapt(self, rows: slice, colours: Colours, taken: Bits) -> None:
        shares = _normalised(self._in_learned_light(colours))
        cv2.accumulateWeighted(shares, self._moments.mean[rows], OPTIONS.learning_rate, _free(taken, colours))


class KernelDensity(Background):
    """Elgammal, Harwood and Davis: a Gaussian kernel on each of a pixel's recent colours, so it may have several.

    As in their paper, the kernels compare chromaticity, among the samples whose lightness a shadow could explain.
    """

    def state(self) -> State:
        return super().state() | {"samples": self._samples, "width": self._width}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._samples, self._width, self._random = state["samples"], state["width"], np.random.default_rng(0)

    def _learn(self, picture: Colours) -> None:
        if self.learned == 1:
            self._samples = np.repeat(picture[None], OPTIONS.kernel_samples, axis=0)
            self._width = np.full(picture.shape[:2], max(OPTIONS.least_noise, _grain(picture)), np.float32)
            self._random = np.random.default_rng(0)
        elif self.learned <= OPTIONS.kernel_samples:
            self._samples[self.learned - 1] = picture
            # The bandwidth follows the median step between consecutive samples, which a second mode barely moves.
            # For Gaussian noise, that step is 0.68 times the root of 2 standard deviations.
            steps = np.abs(np.diff(self._samples[: self.learned, ..., 1].astype(np.int16), axis=0))
            self._width = np.maximum(np.median(steps, axis=0).astype(np.float32) / (0.68 * 2**0.5), self._width.min())
        elif (slot := self._random.integers(self.learned)) < OPTIONS.kernel_samples:
            self._samples[slot] = picture

    def _test(self, picture: Colours, gain: Gain) -> Bits:
        # Most pixels lie within one kernel of the first sample, which settles them.
        steps = cv2.absdiff(picture, cv2.transform(self._samples[0], np.diag(gain)))
        person = cv2.transform(steps, np.ones((1, 3))) > OPTIONS.deviations * self.settings.threshold * self._width
        unsettled = np.flatnonzero(person)
        colours = picture.reshape(-1, 3)[unsettled] / np.array(gain, np.float32)
        samples = self._samples.reshape(OPTIONS.kernel_samples, -1, 3).take(unsettled, axis=1)
        lightness, steps = colours @ np.ones(3, np.float32) + _BLACK, _normalised(colours) - _normalised(samples)
        bandwidth = _MID_GREY * OPTIONS.kernel_widening * self.settings.threshold * self._width.flat[unsettled]
        spread = -0.5 * (lightness / bandwidth) ** 2
        ratios = lightness / (samples @ np.ones(3, np.float32) + _BLACK)
        relit = (ratios > OPTIONS.darkest_shadow) & (ratios < OPTIONS.brightest_highlight)
        kernels = np.exp(spread * np.einsum("ijk,ijk->ij", steps, steps)) * relit
        person.flat[unsettled] = kernels.mean(0) < OPTIONS.least_density
        return bits_of(person)

    def _adapt(self, rows: slice, colours: Colours, taken: Bits) -> None:
        colours, free = self._in_learned_light(colours), _free(taken, colours)
        # The first sample is always the latest, and it pushes out one of the others.
        latest, chosen = self._samples[0, rows], free > 0
        self._samples[self._random.integers(1, OPTIONS.kernel_samples), rows][chosen] = latest[chosen]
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
        colourless = (saturation < OPTIONS.key_saturation * self._saturation) | (value < OPTIONS.key_value)
        return bits_of((turn > OPTIONS.key_hue * self.settings.threshold) | colourless)

    def _adapt(self, rows: slice, colours: Colours, taken: Bits) -> None:
        """A key follows the light as it is."""
