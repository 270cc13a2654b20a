"""Non-local means from scikit-image, as a method for nlbench.

Usage: denoise.py INPUT.npy OUTPUT.npy SIGMA STRENGTH
"""

import sys

import numpy as np
from skimage.restoration import denoise_nl_means


def main(source: str, target: str, sigma: str, strength: str) -> None:
    noisy = np.load(source)
    restored = denoise_nl_means(
        noisy,
        patch_size=5,
        sigma=float(sigma),
        h=float(strength) * float(sigma),
        preserve_range=True,
        channel_axis=-1 if noisy.ndim == 3 else None,
    )
    np.save(target, restored)


if __name__ == "__main__":
    main(*sys.argv[1:])
