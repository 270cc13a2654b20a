"""The pages of an array as clips or volumes. The last axis of pages runs along one, and any others count them."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, Form, Image, mask, numbers, to_stack
from ._notices import warn

Frames = Literal["apart", "auto", "video", "volume"]


def restore_clips(
    restorer: _native.Restorer, stack: Floats, form: Form, frames: Frames, known: NDArray[np.bool_] | None = None
) -> Image:
    pages, notices = restorer.restore_clips(stack, str(frames), form.pages[-1] if form.pages else 1, known)
    warn(notices)
    return form.array(pages)


def advise(restorer: _native.Restorer, stack: Floats, form: Form) -> None:
    """Warns if pages that are restored apart would gain by being restored together."""
    if form.pages and form.pages[-1] > 1:
        middle = (form.pages[-1] - 1) // 2
        warn(restorer.advice_on_neighbours(stack[middle], stack[middle + 1]))


def has_masks_of_pages(image: ArrayLike, known: ArrayLike, channel_axis: int | None) -> bool:
    """Whether ``known`` has the axes of a stack, without its colour."""
    return np.ndim(known) > 2 and np.ndim(known) == np.ndim(image) - (channel_axis is not None)


def inpaint_clips(
    restorer: _native.Restorer,
    image: ArrayLike,
    known: ArrayLike,
    frames: Frames,
    channel_axis: int | None,
    data_range: float | None,
) -> Image:
    """``known`` is one mask, or one for each page."""
    values, array = numbers(known, "known"), numbers(image, "the image")
    masks = mask(values.reshape(len(values), -1) if values.ndim > 2 else values).reshape(values.shape)
    planes = array if channel_axis is None or array.ndim < 3 else np.moveaxis(array, channel_axis, 0)
    shape = planes.shape if channel_axis is None else planes.shape[1:]
    if masks.shape not in (shape, shape[-2:]):
        raise ValueError(f"known has the shape {masks.shape}; give {shape[-2:]}, or {shape} for a mask of each page")
    # What the holes hold must not decide the units.
    emptied = np.where(masks, planes, planes.dtype.type(0))
    array = emptied if planes is array else np.moveaxis(emptied, 0, channel_axis or 0)
    return restore_clips(restorer, *to_stack(array, channel_axis, data_range), frames, masks.reshape(-1, *shape[-2:]))
