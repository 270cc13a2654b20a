"""Damaging arrays as experiments do."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, Image, mask, to_image, whole
from ._restore import KernelLike, Parameter
from ._restore import kernel as read_kernel

_LEVELS = ("sigma", "gain")


@dataclass(frozen=True)
class Observation:
    """A degraded image, and what a method may know of its damage. What does not apply is ``None``."""

    image: Image
    """Missing pixels are zero, and measurements are projected back."""
    sigma: float | None = None
    kernel: Floats | None = None
    boundary: str | None = None
    known: NDArray[np.bool_] | None = None
    table: NDArray[Any] | None = None
    """The 8×8 quantisation steps of a grey JPEG."""
    matrix: Floats | None = None
    measurements: Image | None = None


def degrade(
    image: ArrayLike,
    task: str,
    *,
    seed: int = 0,
    channel_axis: int | None = None,
    data_range: float | None = None,
    kernel: KernelLike | None = None,
    known: ArrayLike | None = None,
    **keys: Parameter,
) -> Observation:
    """Damages an image with the keys of an experiment's ``degradation``, such as ``sigma=25`` or ``keep=0.2``.

    Levels are in the array's own units. Nothing is rounded or clipped, except by JPEG. Seed 0 gives the papers' draws.
    """
    clean, form = to_image(image, channel_axis, data_range)
    if (kernel is not None and task != "deblur") or (known is not None and (task != "inpaint" or keys)):
        raise ValueError("kernel is for the task deblur, and known for inpaint with no other key")
    if not np.isfinite(clean).all():
        raise ValueError("the image holds NaN or infinity; remove them")
    if kernel is not None and "bsnr" not in keys:
        keys.setdefault("sigma", 0)
    operator = {
        "task": task.replace("_", "-"),
        "kernel": None if kernel is None else read_kernel(kernel),
        "known": None if known is None else mask(known),
    }
    typed = [
        (key, f"{form.inward(float(value)):.15g}" if key in _LEVELS else str(value)) for key, value in keys.items()
    ]
    found = _native.degrade(clean, operator, typed, whole(seed, "seed", 0, 32767))
    found.update({name: form.array([found[name]]) for name in ("image", "measurements") if name in found})
    if "sigma" in found:
        found["sigma"] = form.outward(found["sigma"])
    return Observation(**found)
