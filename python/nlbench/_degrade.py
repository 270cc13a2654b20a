"""Damaging arrays as experiments do."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrangement import Arrangement, as_array
from ._arrays import Floats, Image, to_image, whole
from ._operator import BuiltInOperator, Operator, acquisition_of
from ._restore import KernelLike, masks_of
from ._restore import kernel as read_kernel

_LEVELS = ("sigma", "gain")


@dataclass(frozen=True)
class Observation:
    """A degraded image, and what a method may know of its damage. What does not apply is ``None``."""

    image: Image
    """Missing pixels are zero. It is the small image or the mosaic, and of other measurements a plain estimate."""
    sigma: float | None = None
    kernel: Floats | None = None
    boundary: str | None = None
    known: NDArray[np.bool_] | None = None
    table: NDArray[Any] | None = None
    """The 8×8 quantisation steps of a grey JPEG."""
    matrix: Floats | None = None
    measurements: NDArray[Any] | None = None
    operator: Operator | None = None
    """That of a linear task, for ``solve``."""


def degrade(
    image: ArrayLike,
    task: str | Operator,
    *,
    seed: int = 0,
    channel_axis: int | None = None,
    data_range: float | None = None,
    kernel: KernelLike | None = None,
    known: ArrayLike | None = None,
    **keys: Any,
) -> Observation:
    """Damages an image with the keys of an experiment's ``degradation``, such as ``sigma=25`` or ``keep=0.2``.

    Levels are in the array's own units. Nothing is rounded or clipped, except by JPEG. Seed 0 gives the papers' draws.
    The task may be an ``Operator``. A linear task's ``kernel`` or ``mask`` may be an array.
    """
    seed = whole(seed, "seed", 0, 32767)
    if not np.isfinite(as_array(image, "the image")).all():
        raise ValueError("the image holds NaN or infinity; remove them")
    if task == "linear" and isinstance(keys.get("operator"), Operator):
        task = keys.pop("operator")
    if known is not None and (task != "inpaint" or keys.keys() - {"sigma"}):
        raise ValueError("known is for the task inpaint, with no other key than sigma")
    if isinstance(task, Operator):
        if kernel is not None or keys.keys() - {"sigma"}:
            raise ValueError("an operator takes no other key than sigma")
        return _by_operator(image, task, _level(keys), seed)
    if _native.operator_keys(task):
        return _by_linear_task(image, task, keys | {"kernel": kernel}, seed, channel_axis, data_range)
    clean, form = to_image(image, channel_axis, data_range)
    masks = None if known is None else masks_of(known, channel_axis)
    if masks is not None and (keys or len(masks) > 1):
        damaged = _native.Acquisition.of_mask(masks).measure(clean, form.inward(_level(keys)), seed)
        pixels = masks[0] if len(masks) == 1 else np.asarray(known) > 0
        return Observation(form.array([damaged]), sigma=keys.get("sigma"), known=pixels)
    if kernel is not None and task != "deblur":
        raise ValueError("kernel is for the tasks deblur and super-resolve")
    if kernel is not None and "bsnr" not in keys:
        keys.setdefault("sigma", 0)
    operator = {
        "task": task.replace("_", "-"),
        "kernel": None if kernel is None else read_kernel(kernel),
        "known": None if masks is None else masks[0],
    }
    typed = [
        (key.replace("_", "-"), f"{form.inward(float(value)):.15g}" if key in _LEVELS else str(value))
        for key, value in keys.items()
    ]
    found: dict[str, Any] = {}
    for name, (kind, value) in _native.degrade(clean, operator, typed, seed).items():
        outward = form.array([value]) if kind == "samples" else form.outward(value) if kind == "level" else value
        found["known" if name == "mask" else name] = outward
    return Observation(**found)


def _level(keys: dict[str, Any]) -> float:
    sigma = float(keys.get("sigma") or 0)
    if not 0 <= sigma < np.inf:
        raise ValueError(f"sigma is {sigma:g}, but must be a finite number, zero or more")
    return sigma


def _by_operator(image: ArrayLike, operator: Operator, sigma: float, seed: int) -> Observation:
    arrangement = operator._image
    if isinstance(operator, BuiltInOperator) and not np.iscomplexobj(image):
        arrangement = replace(arrangement, is_complex=False)
    planes = operator._acquisition.measure(arrangement.pack(image, "the image"), sigma, seed)
    start = arrangement.unpack(operator._acquisition.operator(arrangement.planes).start(planes))
    return Observation(start, sigma, measurements=operator._measurements.unpack(planes), operator=operator)


def _by_linear_task(
    image: ArrayLike, task: str, keys: dict[str, Any], seed: int, channel_axis: int | None, data_range: float | None
) -> Observation:
    sigma, array = _level(keys), as_array(image, "the image")
    keys = {key: value for key, value in keys.items() if key != "sigma"}
    if array.dtype.kind == "c":
        acquisition = acquisition_of(task, keys)
        if acquisition.kind() != "complex":
            raise ValueError(f"the image is complex, which {task} does not take; give real numbers")
        checked = acquisition.operator(Arrangement.of_image(array.shape, channel_axis, is_complex=True).planes)
        return _by_operator(array, BuiltInOperator(checked, acquisition), sigma, seed)
    clean, form = to_image(array, channel_axis, data_range)
    # What the measurements do not show of the image, the operator is to know.
    facts = {"size": clean.shape[1:], "values": "real"}
    acquisition = acquisition_of(task, {key: facts[key] for key in _native.operator_keys(task) if key in facts} | keys)
    checked = acquisition.operator(clean.shape)
    planes = acquisition.measure(clean, form.inward(sigma), seed)
    has_colour_first = channel_axis is not None and channel_axis % 3 == 0
    restores_shape = acquisition.image_shape(planes) == clean.shape
    operator = BuiltInOperator(checked, acquisition if restores_shape else None, "CHW" if has_colour_first else None)
    if acquisition.kind() == "complex":
        measurements = operator._measurements.unpack(planes * form.outward(1))
    else:
        measurements = (form if len(planes) > 1 else replace(form, channel_axis=None)).array([planes])
    shown = measurements if acquisition.kind() == "picture" else form.array([checked.start(planes)])
    return Observation(shown, sigma, measurements=measurements, operator=operator)
