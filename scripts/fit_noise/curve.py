"""The first network. It gives the deviation against brightness, the odds that this is even, and how much of the gap
between the noise's median and its mean is to be undone, in the shadows and in the highlights."""

import numpy as np
from damage import Example
from network import Array, Lesson, logistic
from nlbench import _native

KNOTS = 7
# Noise is even if the logarithm of its deviation varies by less than this.
EVEN = 0.07
# A mean squared error that no one would see.
INVISIBLE = 1.0


def planes(picture: Array) -> Array:
    return np.ascontiguousarray(picture.transpose(2, 0, 1), np.float64)


def bin_means(bins: Array, values: Array, count: int) -> Array:
    return np.bincount(bins, values, count) / np.bincount(bins, minlength=count).clip(1)


def brightness_bins(brightness: Array, count: int = 12) -> Array:
    """Halfway between equal counts and equal widths, as in the library."""
    ordered = np.sort(brightness[:: len(brightness) // 1500 + 1])
    mass = np.linspace(0, 1, len(ordered)) + (ordered - ordered[0]) / (ordered[-1] - ordered[0] + 1e-6)
    return np.searchsorted(np.interp(2 * np.arange(1, count) / count, mass, ordered), brightness)


def bias_at(brightness: Array, clean: Array, error: Array) -> Array:
    """The mean error at each brightness, which no denoiser would see as noise."""
    bins = brightness_bins(clean)
    filled = np.flatnonzero(np.bincount(bins))
    return np.interp(brightness, bin_means(bins, clean, 12)[filled], bin_means(bins, error, 12)[filled])


def _declipping_costs(clean: Array, error: Array) -> Array:
    """For shifts down and up: the squared bias is a β² + 2 b β + c, if a share β of the shifts is made."""
    bins, costs = brightness_bins(clean), np.zeros((2, 3))
    for own in (error[bins == index] for index in np.flatnonzero(np.bincount(bins) >= 30)):
        bias = own.mean()
        shift = np.partition(own, len(own) // 2)[len(own) // 2] - bias
        costs[int(shift >= 0)] += len(own) / len(error) * np.array([shift**2, shift * bias, bias**2])
    return costs / (0.15 * error.var() + 2 * INVISIBLE)


def record(example: Example) -> dict[str, Array] | None:
    probe = _native.NoiseProbe.of(planes(example.noisy))
    if probe is None:
        return None
    measured = np.flatnonzero(~probe.ignored())
    measured = measured[:: len(measured) * example.clean.shape[2] // 16_000 * 2 + 1]
    clean, noisy, noise = (
        picture.reshape(-1, picture.shape[2])[measured].ravel()
        for picture in (example.clean, example.noisy, example.noise)
    )
    knots = np.array(probe.knots())
    bins = np.searchsorted((knots[1:] + knots[:-1]) / 2, clean + bias_at(clean, clean, noisy - clean))
    shares = np.bincount(bins, minlength=KNOTS) / len(bins)
    variances = (bin_means(bins, noise**2, KNOTS) - bin_means(bins, noise, KNOTS) ** 2).clip(0)
    variance = shares @ variances
    logs = 0.5 * np.log(variances + 0.02 * variance + 0.5)
    return {
        "inputs": np.array([probe.inputs()]),
        "logs": logs[None],
        "weights": np.sqrt(shares)[None] / np.sqrt(shares).sum() * (0.1 + variance / (variance + 4)),
        "is_even": np.array([shares @ (logs - shares @ logs) ** 2 < EVEN**2]),
        "costs": _declipping_costs(clean, noisy - clean)[None],
    }


def lesson(records: dict[str, Array]) -> Lesson:
    def gradient(outputs: Array, batch: Array) -> Array:
        weights, costs, is_even = (records[name][batch] for name in ("weights", "costs", "is_even"))
        shares = weights / weights.sum(1, keepdims=True)
        # Only the curve's shape counts, by a robust distance.
        errors = outputs[:, :KNOTS] - records["logs"][batch]
        errors -= (shares * errors).sum(1, keepdims=True)
        by_logs = weights * errors / np.sqrt(errors**2 + 0.01)
        by_logs -= shares * by_logs.sum(1, keepdims=True)
        by_odds = 0.15 * (logistic(outputs[:, KNOTS]) - is_even)
        # The loss of declipping is ln(1 + the squared bias), with a slight pull towards doing nothing.
        made = logistic(outputs[:, KNOTS + 1 :])
        square, cross, constant = costs[..., 0] + 0.01, costs[..., 1], costs[..., 2]
        bias = (square * made**2 + 2 * cross * made + constant).sum(1, keepdims=True)
        by_made = 2 * (square * made + cross) / (1 + bias) * made * (1 - made)
        return np.column_stack([by_logs, by_odds, by_made])

    return Lesson(records["inputs"], len(records["inputs"]), KNOTS + 3, lambda batch: batch, gradient)
