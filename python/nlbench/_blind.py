"""Estimating the kernel of a blurred photograph."""

from typing import Literal

from numpy.typing import ArrayLike

from ._arrays import Floats, to_image
from ._notices import warn
from ._restore import _restorer, with_blur_options


def estimate_kernel(
    image: ArrayLike,
    kernel_size: int | None = None,
    *,
    channel_axis: int | None = None,
    encoding: Literal["linear", "srgb"] | None = None,
    insist: bool = False,
    sigma: float | None = None,
    data_range: float | None = None,
) -> Floats:
    """The taps that ``deblur(image, "estimate")`` would undo, within a square of ``kernel_size`` if that is given.

    Unless you ``insist``, an image that looks sharp, or whose estimate fails its checks, gives a single tap and a
    ``Notice``.
    """
    page, form = to_image(image, channel_axis, data_range)
    restorer = with_blur_options(_restorer("auto", {}, form, sigma=sigma), kernel_size, encoding, insist)
    taps, notices = restorer.estimate_kernel(page)
    warn(notices)
    return taps
