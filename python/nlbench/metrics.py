"""The scores that experiments use, with ``_`` for ``-`` in their names.

``data_range`` is the value of white; by default it follows from the reference. ``channel_axis`` is that of colour.
With ``batch_axis``, each image along that axis is scored alone, and the mean is returned.
"""

import operator
import statistics
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import WHITE, numbers, to_stack
from ._notices import warn

# These are taken over all samples, however they are arranged.
_POOLING = ("psnr", "isnr", "bsnr")
# These are the same on any scale.
_RATIOS = ("isnr", "bsnr")


class _PairMetric(Protocol):
    def __call__(
        self,
        reference: ArrayLike,
        test: ArrayLike,
        *,
        data_range: float | None = ...,
        channel_axis: int | None = ...,
        batch_axis: int | None = ...,
    ) -> float: ...


def _axis(axis: int, keyword: str, shape: tuple[int, ...]) -> int:
    if len(shape) < 3 or not -len(shape) <= operator.index(axis) < len(shape):
        raise ValueError(f"the images have the shape {shape}, and so no {keyword}={axis}; leave that out")
    return axis % len(shape)


def _pages(
    metric: str, array: NDArray[Any], channel_axis: int | None, batch_axis: int | None
) -> tuple[NDArray[Any], int | None]:
    """The array with any batch in front, and where its colour then is."""
    batch = [] if batch_axis is None else [_axis(batch_axis, "batch_axis", array.shape)]
    colour = [] if channel_axis is None else [_axis(channel_axis, "channel_axis", array.shape)]
    if batch and (batch == colour or array.ndim < 3 + len(colour)):
        raise ValueError(
            f"batch_axis={batch_axis} and channel_axis={channel_axis} must be two axes of {array.shape} "
            "besides the rows and columns"
        )
    arranged = np.moveaxis(array, batch + colour, range(len(batch + colour)))
    if colour:
        return arranged, len(batch)
    if metric in _POOLING and array.ndim - len(batch) > 2:
        return arranged.reshape(*arranged.shape[: len(batch)], 1, arranged.shape[len(batch)], -1), len(batch)
    return arranged, None


def _score(
    metric: str, images: list[ArrayLike], data_range: float | None, channel_axis: int | None, batch_axis: int | None
) -> float:
    arrays = [numbers(image, "an image") for image in images]
    shape = arrays[0].shape
    if any(array.shape != shape for array in arrays):
        raise ValueError(f"the images have the shapes {[array.shape for array in arrays]}; give images of one shape")
    if not all(np.isfinite(array).all() for array in arrays):
        raise ValueError("an image holds NaN or infinity; remove them")

    def stack(array: NDArray[Any], white: float | None) -> tuple[NDArray[np.float64], float]:
        pages, form = to_stack(*_pages(metric, array, channel_axis, batch_axis), white)
        return pages, form.white

    reference, white = stack(arrays[0], data_range)
    if len(reference) != (1 if batch_axis is None else shape[batch_axis]):
        raise ValueError(
            f"the images have the shape {shape}, which is a stack of {len(reference)} pages; "
            "give one page, or name their batch_axis and their channel_axis"
        )
    stacks = [reference, *(stack(array, white)[0] for array in arrays[1:])]
    if batch_axis is None and channel_axis is None and _looks_like_batch(shape):
        warn([f"{metric} pools all samples of {shape}; give batch_axis for a mean over images, or else channel_axis"])
    if data_range is None and arrays[0].dtype.kind == "f" and white != WHITE and metric not in _RATIOS:
        warn([f"white is taken to be {white:g}; say so with data_range"])
    mismatches = filter(None, (_native.scale_mismatch(pages[0]) for pages in stacks))
    warn(f"with white at {white:g}, an image is not on the scale that it is scored on ({text})" for text in mismatches)
    return statistics.fmean(_native.score(metric, pages) for pages in zip(*stacks, strict=True))


def _looks_like_batch(shape: tuple[int, ...]) -> bool:
    """Whether it has more than one image, even if a short last axis is colour."""
    long_axes = [side for side in (shape[:-1] if shape[-1] <= 4 else shape) if side > 1]
    return len(long_axes) > 2


def _pair_metric(name: str, summary: str, needs_colour: bool) -> _PairMetric:
    def metric(
        reference: ArrayLike,
        test: ArrayLike,
        *,
        data_range: float | None = None,
        channel_axis: int | None = -1 if needs_colour else None,
        batch_axis: int | None = None,
    ) -> float:
        return _score(name, [reference, test], data_range, channel_axis, batch_axis)

    metric.__name__ = metric.__qualname__ = name.replace("-", "_")
    metric.__doc__ = summary
    return metric


def isnr(
    reference: ArrayLike,
    test: ArrayLike,
    degraded: ArrayLike,
    *,
    channel_axis: int | None = None,
    batch_axis: int | None = None,
) -> float:
    """The gain in PSNR of ``test`` over ``degraded``, in decibels."""
    return _score("isnr", [reference, test, degraded], None, channel_axis, batch_axis)


def bsnr(
    blurred: ArrayLike, degraded: ArrayLike, *, channel_axis: int | None = None, batch_axis: int | None = None
) -> float:
    """The variance of the blurred image over that of the noise which ``degraded`` adds to it, in decibels."""
    return _score("bsnr", [blurred, degraded], None, channel_axis, batch_axis)


_PAIR_METRICS = {own["name"].replace("-", "_"): _pair_metric(**own) for own in _native.pair_metrics()}
globals().update(_PAIR_METRICS)
__all__ = sorted(["bsnr", "isnr", *_PAIR_METRICS])


def __getattr__(name: str) -> _PairMetric:
    """Tells type checkers what the library's metrics take, and users which there are."""
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}; the metrics are {', '.join(__all__)}")
