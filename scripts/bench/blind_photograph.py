"""Prints the processor seconds of `estimate_kernel` in a shaken collage of Kodak's photographs, and how right it is.

Usage: blind_photograph.py DATA
"""

import sys
import time
import warnings

import nlbench as nl
import numpy as np
from numpy.typing import NDArray

ROWS, COLUMNS = 3000, 4000
GAMMA = 2.2
SIGMA = 2.55
Array = NDArray[np.float64]


def collage(data: str) -> Array:
    images = [image.clean for image in nl.datasets.load("kodak", data=data)]
    wide = [image if image.shape[1] > image.shape[0] else image.swapaxes(0, 1) for image in images] * 2
    return np.vstack([np.hstack(wide[6 * row : 6 * row + 6]) for row in range(6)])[:ROWS, :COLUMNS]


def correlation(first: Array, second: Array) -> float:
    """The largest over all shifts."""
    shape = (len(first) + len(second),) * 2
    products = np.fft.irfft2(np.fft.rfft2(first, shape) * np.fft.rfft2(second, shape).conj(), shape)
    return float(products.max() / np.linalg.norm(first) / np.linalg.norm(second))


def main() -> None:
    kernel = nl.kernel("shake61-1009")
    light = 255 * (collage(sys.argv[1]) / 255) ** GAMMA
    blurred = nl.degrade(light, "deblur", kernel=kernel, sigma=0, boundary="unknown", channel_axis=-1).image
    noise = np.random.default_rng(0).normal(0, SIGMA, blurred.shape)
    photograph = (255 * (blurred.clip(0) / 255) ** (1 / GAMMA) + noise).round().clip(0, 255).astype(np.uint8)
    nl.set_threads(1)
    warnings.simplefilter("ignore", nl.Notice)
    began = time.process_time()
    estimate = nl.estimate_kernel(photograph, channel_axis=-1)
    print(f"{time.process_time() - began:.2f} {correlation(estimate, kernel):.2f}")


if __name__ == "__main__":
    main()
