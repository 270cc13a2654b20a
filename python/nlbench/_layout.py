"""The order of the axes in which a user's function takes an image."""

from typing import Any, Literal, get_args

import numpy as np

from ._arrays import Floats, channels_last, numbers

Layout = Literal["HW", "HWC", "CHW", "BCHW", "BHWC"]


def checked_layout(layout: Layout | None) -> Layout | None:
    if layout is not None and layout not in get_args(Layout):
        raise ValueError(f"unknown layout {layout!r}; the choices are {', '.join(get_args(Layout))}")
    return layout


def arranged(image: Floats, layout: Layout | None) -> Floats:
    """From [channel, row, column]. Without a layout, a grey image has two axes and any other has colour last."""
    if layout == "HW" and len(image) > 1:
        raise ValueError("the layout HW holds no colour; choose another, or `plane: grey` in the protocol")
    if layout in (None, "HW"):
        return channels_last(image)
    planes = image if layout in ("CHW", "BCHW") else np.moveaxis(image, 0, -1)
    return planes[np.newaxis] if layout in ("BCHW", "BHWC") else planes


def planes_of(output: Any, layout: Layout | None, shape: tuple[int, int, int], subject: str) -> Floats:
    """The way back, for an array or a tensor that must hold an image of this shape. Axes of length 1 do not count."""
    if output is None:
        raise ValueError(f"{subject} is None; return the image")
    if hasattr(output, "detach"):
        output = output.detach().cpu()
        # NumPy has no bfloat16.
        output = output.double() if output.is_floating_point() else output
    array = numbers(output, subject)
    channels, rows, columns = shape
    has_planes_first = layout in ("CHW", "BCHW")
    sides = shape if has_planes_first else (rows, columns, channels)
    expected = tuple(side for side in sides if side > 1)
    if array.squeeze().shape != expected:
        raise ValueError(f"{subject} has the shape {array.shape}, not {expected}; return an array of the image's shape")
    planes = array.reshape(sides) if has_planes_first else np.moveaxis(array.reshape(sides), -1, 0)
    return planes.astype(np.float64)


def arranged_clip(strip: Floats, layout: Layout | None, frames: int) -> Floats:
    """From frames that lie one below the other. They become the first axis, which in a layout is the batch."""
    if layout not in (None, "BCHW", "BHWC"):
        raise ValueError(
            f"the layout {layout} holds one frame; choose BCHW or BHWC, or give the method `frames: apart`"
        )
    arrays = [arranged(frame, layout) for frame in np.split(strip, frames, axis=1)]
    return np.stack(arrays) if layout is None else np.concatenate(arrays)


def strip_of(output: Any, layout: Layout | None, shape: tuple[int, int, int], frames: int, subject: str) -> Floats:
    """The way back, for a strip of this shape."""
    if not hasattr(output, "__len__") or len(output) != frames:
        raise ValueError(f"{subject} does not have {frames} frames along its first axis; return the clip")
    frame_shape = (shape[0], shape[1] // frames, shape[2])
    return np.concatenate([planes_of(frame, layout, frame_shape, f"a frame of {subject}") for frame in output], axis=1)
