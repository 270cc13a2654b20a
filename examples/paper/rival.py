"""A rival that knows nothing of nlbench, as one in MATLAB or on another machine would not: a Wiener filter.

python rival.py EXPORTED OUTPUTS
"""

import csv
import sys
from pathlib import Path

import numpy as np
from fourier import transfer_function

# The image's spectrum is taken to be this, over the squared gain of the gradient.
GRADIENT_VARIANCE = 15.0**2


def wiener(blurred: np.ndarray, kernel: np.ndarray, sigma: float) -> np.ndarray:
    blur = transfer_function(kernel, blurred.shape)
    down, across = (4 * np.sin(np.pi * np.fft.fftfreq(side)) ** 2 for side in blurred.shape)
    noise_over_signal = sigma**2 * np.add.outer(down, across) / GRADIENT_VARIANCE
    return np.fft.ifft2(blur.conj() * np.fft.fft2(blurred) / (np.abs(blur) ** 2 + noise_over_signal)).real


if __name__ == "__main__":
    exported, outputs = map(Path, sys.argv[1:])
    with open(exported / "index.csv", encoding="utf-8") as index:
        inputs = [row for row in csv.DictReader(index) if row["role"] == "input"]
    for row in inputs:
        name = Path(row["path"]).relative_to("inputs")
        kernel = np.load(exported / "operators/kernel" / name)
        (outputs / name).parent.mkdir(parents=True, exist_ok=True)
        np.save(outputs / name, wiener(np.load(exported / row["path"]), kernel, float(row["sigma"])))
