"""Arrays of any shape, real or complex, as the planes that the library's operators work on."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats
from ._layout import Layout

_MOST_CHANNELS = 4


def as_array(value: Any, name: str) -> NDArray[Any]:
    """From an array or a tensor of real or complex numbers."""
    array = np.asarray(value.detach().cpu().resolve_conj().resolve_neg() if hasattr(value, "resolve_conj") else value)
    if array.dtype.kind not in "biufc":
        found = type(value).__name__ if array.dtype.hasobject else array.dtype
        raise ValueError(f"{name} is of the type {found}; give an array of numbers")
    return array


@dataclass(frozen=True)
class Arrangement:
    """Each channel is a plane, or a real and an imaginary one. The last other axis holds its columns."""

    shape: tuple[int, ...]
    channel_axis: int | None
    is_complex: bool

    @staticmethod
    def of_image(shape: Any, channel_axis: int | None, is_complex: bool) -> "Arrangement":
        """Without ``channel_axis``, a short last axis is colour, or else a short one before the rows."""
        sides = tuple(shape) if np.ndim(shape) == 1 else ()
        if not 2 <= len(sides) <= 4 or not all(isinstance(side, int | np.integer) and side > 0 for side in sides):
            raise ValueError(f"shape is {shape!r}; give that of the image, such as (256, 256) or (256, 256, 3)")
        if len(sides) == 4 and sides[0] != 1:
            raise ValueError(f"shape is {shape!r}, which is a batch; give that of one image")
        if len(sides) > 2 and channel_axis is None:
            channel_axis = next((axis for axis in (-1, -3) if sides[axis] <= _MOST_CHANNELS), None)
            if channel_axis is None:
                raise ValueError(f"shape is {shape!r}; say which axis holds the channels with channel_axis")
        if channel_axis is not None and not (len(sides) > 2 and -len(sides) <= channel_axis < len(sides)):
            raise ValueError(f"shape is {shape!r}, and so has no channel_axis={channel_axis}; leave that out")
        return Arrangement(tuple(map(int, sides)), channel_axis, is_complex)

    @staticmethod
    def of_measurements(example: NDArray[Any]) -> "Arrangement":
        return Arrangement(example.shape or (1,), -1 if example.ndim > 2 else None, example.dtype.kind == "c")

    @staticmethod
    def of_planes(planes: tuple[int, ...], layout: Layout | None, is_complex: bool) -> "Arrangement":
        channels, rows, columns = planes[0] // (2 if is_complex else 1), *planes[1:]
        batch = (1,) if layout in ("BCHW", "BHWC") else ()
        if layout in ("CHW", "BCHW"):
            return Arrangement((*batch, channels, rows, columns), -3, is_complex)
        if layout in (None, "HW") and channels == 1:
            return Arrangement((rows, columns), None, is_complex)
        return Arrangement((*batch, rows, columns, channels), -1, is_complex)

    @property
    def _channels_first(self) -> tuple[int, ...]:
        if self.channel_axis is None:
            return (1, *self.shape)
        others = list(self.shape)
        return (others.pop(self.channel_axis), *others)

    @property
    def planes(self) -> tuple[int, int, int]:
        channels, *rows, columns = self._channels_first
        return channels * (2 if self.is_complex else 1), math.prod(rows), columns

    def shaped(self, value: Any, name: str) -> NDArray[Any]:
        """Axes of length 1 do not count, and a flat array stands for any of its size."""
        array = as_array(value, name)
        found, expected = array.squeeze().shape, tuple(side for side in self.shape if side != 1)
        if found != expected and not (min(len(found), len(expected)) == 1 and array.size == math.prod(expected)):
            raise ValueError(f"{name} has the shape {array.shape}, not {self.shape}")
        return array.reshape(self.shape)

    def pack(self, value: Any, name: str) -> Floats:
        array = self.shaped(value, name)
        if array.dtype.kind == "c" and not self.is_complex:
            raise ValueError(f"{name} is complex, but the operator's is real")
        channels = array[np.newaxis] if self.channel_axis is None else np.moveaxis(array, self.channel_axis, 0)
        parts = np.stack([channels.real, channels.imag], axis=1) if self.is_complex else channels
        return np.ascontiguousarray(parts.reshape(self.planes), np.float64)

    def unpack(self, planes: Floats) -> NDArray[Any]:
        channels = (planes[::2] + 1j * planes[1::2] if self.is_complex else planes).reshape(self._channels_first)
        return np.ascontiguousarray(
            channels[0] if self.channel_axis is None else np.moveaxis(channels, 0, self.channel_axis)
        )
