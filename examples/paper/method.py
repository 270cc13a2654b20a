"""The article's own method and its own metric."""

from collections.abc import Iterator

import nlbench as nl
import numpy as np
from fourier import transfer_function

FIRST_LEVEL = 40.0
WEIGHT = 0.25


def plug_and_play(
    blurred: np.ndarray, kernel: np.ndarray, sigma: float, denoiser: str = "bm3d", steps: int = 8, anneal: bool = True
) -> Iterator[np.ndarray]:
    """Half-quadratic splitting: by turns, the image is fitted to the data and denoised. It yields each iterate."""
    blur = transfer_function(kernel, blurred.shape)
    projected = blur.conj() * np.fft.fft2(blurred)
    estimate = blurred
    last_level = 2 * sigma
    for level in np.geomspace(FIRST_LEVEL if anneal else last_level, last_level, steps):
        mu = WEIGHT * (sigma / level) ** 2
        fitted = np.fft.ifft2((projected + mu * np.fft.fft2(estimate)) / (np.abs(blur) ** 2 + mu)).real
        estimate = nl.denoise(fitted, level, method=denoiser, data_range=255)
        yield estimate


def gradient_error(clean: np.ndarray, restored: np.ndarray) -> float:
    """The mean length of the error's gradient, which grows with both lost edges and ringing."""
    error = restored - clean
    return float(np.hypot(np.diff(error, axis=0)[:, :-1], np.diff(error, axis=1)[:-1]).mean())
