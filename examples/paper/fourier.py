"""Periodic blur in the Fourier domain."""

import numpy as np


def transfer_function(kernel: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    padded = np.zeros(shape)
    padded[: kernel.shape[0], : kernel.shape[1]] = kernel
    return np.fft.fft2(np.roll(padded, [-(side // 2) for side in kernel.shape], axis=(0, 1)))
