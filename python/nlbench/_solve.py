"""Restoring from linear measurements. The conventions are those of ``_restore``."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _foreign_operators, _native
from ._arrangement import Arrangement, as_array
from ._arrays import WHITE, Floats, Form, Image, checked_range, to_stack
from ._notices import warn
from ._operator import MEASUREMENTS, BuiltInOperator, Operator, acquisition_of
from ._restore import KernelLike, Parameter, _restorer


def solve(
    measurements: ArrayLike,
    operator: Any,
    sigma: float | None = None,
    *,
    data_range: float | None = None,
    method: str = "auto",
    strength: float = 1.0,
    shape: Iterable[int] | None = None,
    channel_axis: int | None = None,
    **params: Any,
) -> NDArray[Any]:
    """Finds the image whose measurements these are, with white noise of deviation ``sigma`` in each real number.

    ``operator`` is an ``Operator``, or anything that one is made from, with the image's ``shape``. It may also be the
    name of a linear task, such as ``"ct"``, whose keys are then among the keywords. ``data_range`` is white in the
    image; without it, the plain estimate shows the scale. ``sigma`` is estimated only for super-resolution
    and CT, and is otherwise taken to be zero, with a notice.
    """
    array = as_array(measurements, MEASUREMENTS)
    if isinstance(operator, str):
        if shape is not None:
            raise ValueError("shape is for an operator; a task takes it from the measurements, and ct from size")
        known = _native.operator_keys(operator)
        keys = {name: params.pop(name) for name in list(params) if name.replace("_", "-") in known}
        operator = acquisition_of(operator, keys)
    elif not isinstance(operator, Operator):
        shape = shape or _foreign_operators.own_shape(operator, array)
        operator = Operator(operator, shape=shape, channel_axis=channel_axis)

    def restore(acquisition: _native.Acquisition, stack: Floats, form: Form) -> list[Floats]:
        restorer = _restorer(method, params, form, "auto", strength, sigma)
        pages, notices = restorer.restore(stack, {"task": "linear", "acquisition": acquisition})
        warn(notices)
        return pages

    acquisition = operator._acquisition if isinstance(operator, Operator) else operator
    if acquisition.kind() == "complex":
        array = array.squeeze() if array.ndim > 2 else array
        if array.ndim != 2:
            raise ValueError(f"{MEASUREMENTS} has the shape {array.shape}; give one with rows and columns")
        arrangement, image = Arrangement(array.shape, None, is_complex=True), None
    elif not isinstance(operator, Operator) or (isinstance(operator, BuiltInOperator) and len(operator.shape) == 2):
        stack, form = to_stack(array, channel_axis, data_range, MEASUREMENTS)
        pages = restore(acquisition, stack, form)
        has_gained_colour = form.channel_axis is None and len(pages[0]) > 1
        return (replace(form, channel_axis=-1) if has_gained_colour else form).array(pages)
    else:
        arrangement, image = operator._measurements, operator._image
    if arrangement.is_complex and array.dtype.kind != "c":
        raise ValueError(f"{MEASUREMENTS} is real, but the operator's is complex; give both parts")
    precision = np.finfo(array.dtype).dtype if array.dtype.kind in "fc" else np.dtype(np.float64)
    form = Form((), None, precision, WHITE if data_range is None else checked_range(data_range))
    (planes,) = restore(acquisition, arrangement.pack(array, MEASUREMENTS)[np.newaxis] * form.inward(1), form)
    image = image or Arrangement.of_planes(planes.shape, None, is_complex=len(planes) == 2)
    dtype = np.promote_types(precision, np.complex64 if image.is_complex else np.float32)
    return image.unpack(planes * form.outward(1)).astype(dtype, copy=False)


def super_resolve(
    image: ArrayLike,
    scale: int,
    kernel: KernelLike = "bicubic",
    sigma: float | None = None,
    channel_axis: int | None = None,
    *,
    method: str = "auto",
    strength: float = 1.0,
    data_range: float | None = None,
    **params: Parameter,
) -> Image:
    """Enlarges an image that was filtered with ``kernel`` and then sampled. ``"bicubic"`` is MATLAB's ``imresize``."""
    options: dict[str, Any] = {"method": method, "strength": strength, "data_range": data_range, **params}
    return solve(image, "super-resolve", sigma, scale=scale, kernel=kernel, channel_axis=channel_axis, **options)


def demosaic(
    mosaic: ArrayLike,
    pattern: Literal["rggb", "grbg", "gbrg", "bggr"] = "rggb",
    sigma: float | None = None,
    *,
    method: str = "auto",
    strength: float = 1.0,
    data_range: float | None = None,
    **params: Parameter,
) -> Image:
    """Makes (rows, columns, 3) from a Bayer mosaic. ``pattern`` names the colours of its top left 2×2 pixels."""
    options: dict[str, Any] = {"method": method, "strength": strength, "data_range": data_range, **params}
    return solve(mosaic, "demosaic", sigma, pattern=pattern, **options)
