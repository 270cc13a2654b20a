"""Arrays of any type, strides and units, on their way to the library and back."""

import math
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._notices import warn

WHITE = 255.0
Floats = NDArray[np.float64]
Image = NDArray[np.floating[Any]]


def numbers(array: ArrayLike, name: str) -> NDArray[Any]:
    if np.ma.is_masked(array):
        raise ValueError(
            f"{name} is a masked array; fill it, or restore it with inpaint(image.data, known=~image.mask)"
        )
    plain = np.asarray(array)
    if plain.dtype.kind not in "biuf":
        raise ValueError(f"{name} holds {plain.dtype}; give an array of real numbers")
    return plain


def matrix(array: ArrayLike, name: str) -> Floats:
    plain = np.atleast_2d(numbers(array, name))
    if plain.ndim != 2:
        raise ValueError(f"{name} has the shape {plain.shape}; give an array with two axes")
    return plain.astype(np.float64)


def mask(known: ArrayLike) -> NDArray[np.bool_]:
    values = matrix(known, "known")
    if not (np.isin(values, [0, values.max(initial=0)]).all()):
        raise ValueError(
            "known holds more than two values; give True where a pixel is known, and False where it is not"
        )
    return values > 0


def whole(value: int, name: str, least: int, most: int) -> int:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise ValueError(f"{name} is {value!r}, but must be a whole number from {least} to {most}")
    return int(value)


def checked_range(data_range: float) -> float:
    if not (math.isfinite(data_range) and data_range > 0):
        raise ValueError(f"data_range is {data_range}; give the value of white, such as 1 or 255")
    return float(data_range)


@dataclass(frozen=True)
class Form:
    """What an array was like, so that a result can be given back alike."""

    pages: tuple[int, ...]
    channel_axis: int | None
    dtype: np.dtype[Any]
    white: float

    def inward(self, level: float) -> float:
        return float(level) * WHITE / self.white

    def outward(self, level: float) -> float:
        return level * self.white / WHITE

    def array(self, pages: list[Floats]) -> Image:
        stack = (pages[0] if len(pages) == 1 else np.stack(pages)).reshape(self.pages + pages[0].shape)
        arranged = stack[..., 0, :, :] if self.channel_axis is None else np.moveaxis(stack, -3, self.channel_axis)
        scaled = arranged if self.white == WHITE else arranged * (self.white / WHITE)
        largest = float(np.finfo(self.dtype).max)
        # Infinity marks a missing pixel, and stays.
        is_beyond = scaled.size and not -largest <= scaled.min() <= scaled.max() <= largest
        if is_beyond and np.abs(scaled[np.isfinite(scaled)]).max(initial=0) > largest:
            warn(
                [f"values beyond ±{largest:g}, the range of {self.dtype}, were clipped; give an array of a wider type"]
            )
            scaled = np.where(np.isfinite(scaled), np.clip(scaled, -largest, largest), scaled)
        return np.ascontiguousarray(scaled, self.dtype)


def to_stack(
    image: ArrayLike, channel_axis: int | None, data_range: float | None, name: str = "the image"
) -> tuple[Floats, Form]:
    """Indexed [page, channel, row, column], on the 0..255 scale."""
    array = numbers(image, name)
    if channel_axis is None:
        if array.ndim > 2 and array.shape[-1] <= 4:
            raise ValueError(f"{name} has the shape {array.shape}; if its last axis is colour, give channel_axis=-1")
        arranged = array[..., np.newaxis, :, :] if array.ndim >= 2 else array
    elif array.ndim >= 3 and -array.ndim <= operator.index(channel_axis) < array.ndim:
        arranged = np.moveaxis(array, channel_axis, -3)
    else:
        raise ValueError(f"{name} has the shape {array.shape}, and so no channel_axis={channel_axis}; leave that out")
    if arranged.ndim < 3 or array.size == 0:
        raise ValueError(f"{name} has the shape {array.shape}; give an array with rows and columns")
    stack = np.require(arranged, np.float64, "A").reshape((-1, *arranged.shape[-3:]))
    if data_range is not None:
        white = checked_range(data_range)
    elif array.dtype.kind == "u" and array.dtype.itemsize <= 2:
        white = float(np.iinfo(array.dtype).max)
    else:
        white = WHITE if array.dtype.kind in "iu" else _native.evident_white(stack)
    dtype = array.dtype.newbyteorder("=") if array.dtype.kind == "f" else np.dtype(np.float64)
    return stack if white == WHITE else stack * (WHITE / white), Form(arranged.shape[:-3], channel_axis, dtype, white)


def to_image(
    image: ArrayLike, channel_axis: int | None, data_range: float | None, name: str = "the image"
) -> tuple[Floats, Form]:
    """Indexed [channel, row, column], where a stack will not do."""
    stack, form = to_stack(image, channel_axis, data_range, name)
    if len(stack) > 1:
        raise ValueError(
            f"{name} is a stack of {len(stack)} pages; give one page, or name its colour with channel_axis"
        )
    return stack[0], form


def channels_last(image: Floats, frames: int = 1) -> Floats:
    """Two axes for a grey image, and three for any other. A strip of frames gets one more, before those."""
    array = image[0] if len(image) == 1 else np.ascontiguousarray(np.moveaxis(image, 0, -1))
    return array if frames == 1 else array.reshape(frames, -1, *array.shape[1:])
