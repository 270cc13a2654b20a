"""Seeded draws, and the few operations on pictures that the scenes and the damage share.

A picture is float32, indexed [row, column, channel], on the 0..255 scale.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

Picture = NDArray[Any]
Item = TypeVar("Item")


class Dice(np.random.Generator):
    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.random()

    def spread(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return float(low * (high / low) ** self.random())

    def whole(self, low: int, high: int) -> int:
        """Either end may come."""
        return int(self.integers(low, high + 1))

    def one_of(self, *items: Item) -> Item:
        return items[self.whole(0, len(items) - 1)]

    def weighted(self, weights: Mapping[Item, float]) -> Item:
        totals = np.cumsum(list(weights.values()))
        return list(weights)[int(np.searchsorted(totals, self.random() * totals[-1]))]

    def white(self, side: int, channels: int = 1) -> Picture:
        return self.standard_normal((side, side, channels), np.float32)

    def tint(self, least: float) -> Picture:
        return self.uniform(least, 1, 3).astype(np.float32)


def blurred(picture: Picture, across: float, down: float | None = None) -> Picture:
    return np.atleast_3d(cv2.GaussianBlur(picture, (0, 0), across, sigmaY=down or across))


def resized(picture: Picture, side: int, interpolation: int | None = None) -> Picture:
    if interpolation is None:
        interpolation = cv2.INTER_AREA if len(picture) > side else cv2.INTER_CUBIC
    floats = np.ascontiguousarray(picture, np.float32)
    return np.atleast_3d(cv2.resize(floats, (side, side), interpolation=interpolation))


def grey(picture: Picture) -> Picture:
    return picture @ np.full((picture.shape[2], 1), 1 / picture.shape[2], np.float32)


def unit(field: Picture) -> Picture:
    return field / np.float32(field.std() + 1e-12)


def eight_bits(picture: Picture) -> Picture:
    return np.clip(np.rint(picture), 0, 255)


def compressed(picture: Picture, quality: float, is_subsampled: bool) -> Picture:
    sampling = cv2.IMWRITE_JPEG_SAMPLING_FACTOR_420 if is_subsampled else cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444
    options = [cv2.IMWRITE_JPEG_QUALITY, int(quality), cv2.IMWRITE_JPEG_SAMPLING_FACTOR, sampling]
    _, file = cv2.imencode(".jpg", eight_bits(picture[..., ::-1]).astype(np.uint8), options)
    return np.atleast_3d(np.asarray(cv2.imdecode(file, cv2.IMREAD_UNCHANGED)))[..., ::-1].astype(np.float32)


@cache
def radial_frequencies(rows: int, columns: int) -> Picture:
    """Of each cosine coefficient, in cycles a pixel."""
    return np.hypot(np.arange(rows)[:, None] / (2 * rows), np.arange(columns) / (2 * columns)).astype(np.float32)


def clouds(dice: Dice, side: int, fall: float) -> Picture:
    """A field of deviation 1, whose amplitude falls as this power of frequency. The side must be even."""
    coefficients = dice.white(side)[..., 0] * (radial_frequencies(side, side) + np.float32(0.5 / side)) ** -fall
    coefficients[0, 0] = 0
    return unit(np.atleast_3d(cv2.idct(coefficients)))
