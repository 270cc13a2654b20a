"""What users may say of an array's noise, and of the pixels in it that hold no measurement."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Image, numbers, whole

Region = Sequence[int]
"""The left and top, counted from 0, and the width and height."""


def steered(restorer: _native.Restorer, chroma_strength: float | None, region: Region | None) -> _native.Restorer:
    if region is not None and np.shape(region) != (4,):
        raise ValueError(f"noise_from is {region!r}; give (x, y, width, height)")
    sides = None if region is None else [whole(number, "a number of noise_from", 0, 1_000_000) for number in region]
    return restorer.steered(chroma_strength, sides)


def unmasked(image: ArrayLike) -> ArrayLike:
    """With NaN for whatever is masked."""
    if not isinstance(image, np.ma.MaskedArray) or not np.ma.is_masked(image):
        return image
    return np.where(image.mask, np.nan, numbers(image.data, "the image"))


def masked_like(image: ArrayLike, restored: Image) -> Image:
    """Gives a masked array its mask back, and the values that lay beneath it."""
    if not isinstance(image, np.ma.MaskedArray) or not np.ma.is_masked(image):
        return restored
    # A pixel is left out whole, also if only one of its channels is masked.
    values = np.where(np.isnan(restored), image.data, restored).astype(restored.dtype)
    return np.ma.MaskedArray(values, image.mask.copy())
