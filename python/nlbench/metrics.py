"""The scores that experiments use. ``data_range`` is the value of white; by default it follows from the reference."""

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import WHITE, numbers, to_image
from ._notices import warn

__all__ = ["bsnr", "fsim", "fsimc", "isnr", "psnr", "psnr_b", "ssim"]


def _score(metric: str, images: list[ArrayLike], channel_axis: int | None, data_range: float | None) -> float:
    arrays = [numbers(image, "an image") for image in images]
    if any(array.shape != arrays[0].shape for array in arrays):
        raise ValueError(f"the images have the shapes {[array.shape for array in arrays]}; give images of one shape")
    if not all(np.isfinite(array).all() for array in arrays):
        raise ValueError("an image holds NaN or infinity; remove them")
    if metric in ("psnr", "isnr", "bsnr") and channel_axis is None and arrays[0].ndim > 2:
        # These are taken over all samples, however they are arranged.
        arrays = [array.reshape(len(array), -1) for array in arrays]
    _, form = to_image(arrays[0], channel_axis, data_range)
    scaled = [to_image(array, channel_axis, form.white)[0] for array in arrays]
    if data_range is None and arrays[0].dtype.kind == "f" and form.white != WHITE and metric not in ("isnr", "bsnr"):
        warn([f"white is taken to be {form.white:g}; say so with data_range"])
    mismatches = filter(None, map(_native.scale_mismatch, scaled))
    warn(
        f"with white at {form.white:g}, an image is not on the scale that it is scored on ({text})"
        for text in mismatches
    )
    return _native.score(metric, scaled)


def psnr(
    reference: ArrayLike, test: ArrayLike, *, data_range: float | None = None, channel_axis: int | None = None
) -> float:
    """Peak signal-to-noise ratio in decibels, over all samples."""
    return _score("psnr", [reference, test], channel_axis, data_range)


def ssim(
    reference: ArrayLike, test: ArrayLike, *, data_range: float | None = None, channel_axis: int | None = None
) -> float:
    """Structural similarity with an 11×11 Gaussian window, averaged over the channels."""
    return _score("ssim", [reference, test], channel_axis, data_range)


def fsim(
    reference: ArrayLike, test: ArrayLike, *, data_range: float | None = None, channel_axis: int | None = None
) -> float:
    """Feature similarity, of the brightness."""
    return _score("fsim", [reference, test], channel_axis, data_range)


def fsimc(
    reference: ArrayLike, test: ArrayLike, *, data_range: float | None = None, channel_axis: int | None = -1
) -> float:
    """Feature similarity, with a term for colour."""
    return _score("fsimc", [reference, test], channel_axis, data_range)


def psnr_b(
    reference: ArrayLike, test: ArrayLike, *, data_range: float | None = None, channel_axis: int | None = None
) -> float:
    """PSNR with a penalty for blocking on the 8×8 grid."""
    return _score("psnr-b", [reference, test], channel_axis, data_range)


def isnr(reference: ArrayLike, test: ArrayLike, degraded: ArrayLike) -> float:
    """The gain in PSNR of ``test`` over ``degraded``, in decibels."""
    return _score("isnr", [reference, test, degraded], None, None)


def bsnr(blurred: ArrayLike, degraded: ArrayLike) -> float:
    """The variance of the blurred image over that of the noise which ``degraded`` adds to it, in decibels."""
    return _score("bsnr", [blurred, degraded], None, None)
