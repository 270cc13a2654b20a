"""The networks of the spectrum. For each opponent channel they give a level in each band, the odds that the noise is
white or absent, and a white level, which is an offset from a mixture of plain estimates.

The loss counts decibels, so that too much smoothing costs more than too little. With noise of power n, an estimate t
and a clean power s, a Wiener filter keeps the share g = max(0, 1 − t / (s + n)), and its error is (1 − g)² s + g² n.
"""

from functools import cache

import numpy as np
from curve import INVISIBLE, bias_at, planes
from damage import Example
from drawing import radial_frequencies
from network import Array, Lesson, Network, logistic
from nlbench import _native
from scipy import fft

BANDS = 10
EDGES = np.array([0.47, 0.345, 0.245, 0.17, 0.1225, 0.085, 0.061, 0.0425, 0.0306, 0.018])
# The radii in a block of 8×8 that make up the bands, at each size of the image.
RINGS = [[(7.5, 11), (5.5, 7.5), (3.9, 5.5), (2.5, 3.9)]] + 3 * [[(3.9, 5.5), (2.5, 3.9)]]
# A band's clean coefficients are summed up in groups, from the weakest to the strongest.
GROUPS = np.array([0, 0.3, 0.55, 0.75, 0.87, 0.94, 0.98, 1])
# Noise is white if the logarithm of its level varies by less than this over the seven highest bands.
WHITE = 0.085

_COSINES = np.kron(*2 * [fft.dct(np.eye(8, dtype=np.float32), norm="ortho", axis=0)])
_RADII = np.hypot(*np.indices((8, 8))).ravel()


@cache
def _bands(rows: int, columns: int) -> Array:
    """For each cosine coefficient and band, whether the one is in the other."""
    return np.searchsorted(-EDGES, -radial_frequencies(rows, columns).reshape(-1, 1)) == np.arange(BANDS)


@cache
def _band_means(rows: int, columns: int) -> Array:
    return (_bands(rows, columns) / _bands(rows, columns).sum(0).clip(1)).astype(np.float32)


@cache
def _ring_cosines(inner: float, outer: float) -> Array:
    return _COSINES[(inner <= _RADII) & (outer > _RADII)].T.copy()


@cache
def _block_pixels(side: int) -> Array:
    """The pixels' numbers, of about a hundred blocks."""
    blocks = np.lib.stride_tricks.sliding_window_view(np.arange(side * side).reshape(side, side), (8, 8))
    step = (side // 11) | 1
    return blocks[::step, ::step].reshape(-1, 64)


AREAS = _bands(256, 256).mean(0)
MASSES = (AREAS[:, None] * np.diff(GROUPS)).astype(np.float32)


def _noise_powers(clean: Array, noisy: Array, measured: Array) -> Array:
    """Of the error that does not go with the scene: detail that a JPEG lost is no noise."""
    error, some = noisy - clean, np.flatnonzero(measured)[::5]
    error[0] -= bias_at(clean[0], clean[0].ravel()[some], error[0].ravel()[some])
    error -= error.reshape(len(error), -1)[:, some].mean(1)[:, None, None]
    own, scene = (
        fft.dctn(image, axes=(1, 2), norm="ortho").reshape(len(image), -1) for image in (error * measured, clean)
    )
    total, shared, scenic = (product @ _band_means(*measured.shape) for product in (own**2, own * scene, scene**2))
    unexplained = total - np.minimum(shared, 0) ** 2 / (scenic + 1e-6)
    return np.minimum(unexplained, total + 2 * shared + scenic).clip(0) / measured.mean()


def _clean_powers(clean: Array) -> Array:
    """Indexed [channel, band, group]. The crop is square."""
    powers = []
    for halvings, rings in enumerate(RINGS):
        if halvings and clean.shape[1] >= 18:
            pairs = clean[:, :-1:2] + clean[:, 1::2]
            clean = (pairs[..., :-1:2] + pairs[..., 1::2]) / 2
        blocks = clean.reshape(len(clean), -1).take(_block_pixels(clean.shape[1]), axis=1)
        for ring in rings:
            ordered = np.sort((blocks @ _ring_cosines(*ring)).reshape(len(clean), -1) ** 2)
            cuts = (GROUPS * ordered.shape[1]).astype(int)
            powers.append(np.add.reduceat(ordered, cuts[:-1], axis=1) / np.maximum(cuts[1:] - cuts[:-1], 1))
    return np.stack(powers, 1)


def record(example: Example, curve: Network) -> dict[str, Array] | None:
    probe = _native.NoiseProbe.of(planes(example.noisy))
    if probe is None:
        return None
    evened = probe.evened(curve(np.array(probe.inputs(), np.float32)).tolist(), planes(example.clean))
    clean, noisy = evened["clean"].astype(np.float32), evened["noisy"].astype(np.float32)
    return {
        **{name: evened[name] for name in ("inputs", "anchors", "candidates")},
        "noise": _noise_powers(clean, noisy, ~evened["ignored"]),
        "signal": _clean_powers(clean),
        "channels": np.array([len(clean)]),
    }


class Crops:
    """The records of many crops, each with a row for each of its channels."""

    def __init__(self, records: dict[str, Array]) -> None:
        self.inputs, self.anchors, self.candidates = records["inputs"], records["anchors"], records["candidates"]
        self.channels = records["channels"].astype(int)
        self.starts = np.cumsum(self.channels) - self.channels
        noise = records["noise"]
        self.is_white = 0.5 * np.log(noise[:, :7] + 0.3).std(1, keepdims=True) < WHITE
        self.noise = np.where(self.is_white, (noise @ AREAS / AREAS.sum())[:, None], noise).astype(np.float32)
        self.powers = records["signal"] + self.noise[..., None] + np.float32(1e-6)
        least = (records["signal"] * self.noise[..., None] / self.powers * MASSES).sum((1, 2))
        self.least_errors = np.add.reduceat(least, self.starts) / self.channels
        # No filter reaches the least error, so a part of that is always added.
        self.floors = INVISIBLE + 0.5 * self.least_errors

    def rows_of(self, batch: Array) -> Array:
        counts = self.channels[batch]
        return np.repeat(self.starts[batch] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())

    def loss(self, levels: Array, batch: Array, precision: float = 0.1) -> tuple[Array, Array]:
        """The decibels that each crop loses by these logarithms of levels, and a gradient by them. That also has a
        robust distance from the true levels, which is quadratic within `precision`."""
        rows, counts = self.rows_of(batch), self.channels[batch]
        anchors, noise, powers = self.anchors[rows], self.noise[rows], self.powers[rows]
        estimates = np.exp(2 * np.clip(levels, anchors - 8, anchors + 4))
        removed = np.minimum(estimates[..., None] / powers, 1)
        excess = removed * powers - noise[..., None]
        errors = (removed * (excess - noise[..., None]) + noise[..., None]).reshape(len(rows), -1) @ MASSES.ravel()
        errors = np.add.reduceat(errors, np.cumsum(counts) - counts) / counts + self.floors[batch]
        by_error = 4 * np.einsum("rbg,bg->rb", removed * (removed < 1) * excess, MASSES)
        # Levels far below the picture's own flat parts, or below a third of a grey level, are all alike.
        slack = 0.1 + 0.02 * np.exp(2 * anchors)
        distance = 0.5 * np.log((estimates + slack) / (noise + slack))
        by_distance = distance / np.sqrt(distance**2 + precision**2) * np.sqrt(estimates / (estimates + slack)) / BANDS
        gradient = (by_error / np.repeat(errors, counts)[:, None] + 0.5 * by_distance) / np.repeat(counts, counts)[
            :, None
        ]
        return 10 * np.log10(errors / (self.least_errors + self.floors)[batch]), gradient

    def white_level(self, outputs: Array, rows: Array) -> tuple[Array, Array]:
        """Its logarithm, and the gradient of that by the odds of the candidates."""
        odds, candidates = outputs[:, BANDS + 2 :], self.candidates[rows]
        weights = np.exp(odds - odds.max(1, keepdims=True))
        weights /= weights.sum(1, keepdims=True)
        mixture = (weights * candidates).sum(1, keepdims=True)
        return mixture + outputs[:, BANDS + 1, None], weights * (candidates - mixture)

    def gradient(self, outputs: Array, batch: Array) -> Array:
        rows = self.rows_of(batch)
        is_white, free = self.is_white[rows], self.anchors[rows] + outputs[:, :BANDS]
        white, by_odds = self.white_level(outputs, rows)
        by_free = self.loss(free, batch)[1] * np.where(is_white, 0.25, 1)
        by_white = self.loss(np.where(is_white, white, free), batch, 0.03)[1].sum(1, keepdims=True) * is_white
        by_whiteness = 0.4 * (logistic(outputs[:, BANDS, None]) - is_white)
        return np.hstack([by_free, by_whiteness, by_white, by_white * by_odds])

    def lesson(self) -> Lesson:
        outputs = BANDS + 2 + self.candidates.shape[1]
        return Lesson(self.inputs, len(self.channels), outputs, self.rows_of, self.gradient)

    def lost_decibels(self, networks: list[Network]) -> float:
        """On average, if the likelier of the white level and the free ones is taken."""
        batch, rows = np.arange(len(self.channels)), np.arange(len(self.inputs))
        outputs = [network(self.inputs) for network in networks]
        white = np.mean([self.white_level(own, rows)[0] for own in outputs], 0)
        mean = np.mean(outputs, 0)
        levels = np.where(mean[:, BANDS, None] > 0, white, self.anchors + mean[:, :BANDS])
        return float(self.loss(levels, batch)[0].mean())
