"""Restoring arrays.

Levels such as ``sigma`` are in the array's own units, and so is the result, which has the array's shape and its float
type. ``channel_axis`` names the axis of colour; any other axes before the rows and columns hold the pages of a stack,
which share one estimate of the noise. ``data_range`` is the value of white. Without it, that is 255 or 65535 for uint8
and uint16, 1 for floats that stay near 0..1, and otherwise 255. Further keywords are parameters of the method, such as
``effort="fast"``.
"""

import os
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import WHITE, Floats, Form, Image, channels_last, mask, matrix, numbers, to_stack, whole
from ._frames import Frames, advise, has_masks_of_pages, inpaint_clips, restore_clips
from ._noise import Region, masked_like, steered, unmasked
from ._notices import warn

NoiseKind = Literal["auto", "white", "camera", "photon", "rician", "speckle"]
Parameter = float | str
KernelLike = ArrayLike | str | os.PathLike[str]


def _restorer(
    method: str,
    params: dict[str, Parameter],
    form: Form | None = None,
    noise: str = "auto",
    strength: float = 1.0,
    sigma: float | None = None,
    gain: float | None = None,
    spectrum: ArrayLike | None = None,
) -> _native.Restorer:
    scale = form.inward(1.0) if form else 1.0
    if np.ndim(sigma) > 0:  # type: ignore[arg-type]
        raise ValueError(
            "sigma must be one number; for a level for each channel, give spectrum=[[red], [green], [blue]]"
        )
    for keyword, level in {"sigma": sigma, "gain": gain}.items():
        if level is not None and not 0 <= float(level) < np.inf:
            raise ValueError(f"{keyword} is {level}, but must be a finite number, zero or more")
    return _native.Restorer(
        method,
        [(name.replace("_", "-").strip("-"), str(value)) for name, value in params.items()],
        noise,
        strength,
        None if sigma is None else float(sigma) * scale,
        None if gain is None else float(gain) * scale,
        None if spectrum is None else (matrix(spectrum, "spectrum") * scale).tolist(),
    )


def _restore(restorer: _native.Restorer, stack: Floats, form: Form, **operator: Any) -> Image:
    pages, notices = restorer.restore(stack, operator)
    warn(notices)
    return form.array(pages)


def _check_units(sigma: float | None, stack: Floats, form: Form) -> None:
    """Warns of a sigma that is evidently meant for another scale than the array's."""
    level = 0.0 if sigma is None else form.inward(sigma)
    if level > 2 * WHITE and level > np.ptp(stack) or 0 < level < 0.5 and form.white >= WHITE and stack.max() > 16:
        warn([f"sigma is in the array's own units, in which white is {form.white:g}; is {sigma:g} what you mean?"])


def denoise(
    image: ArrayLike,
    sigma: float | None = None,
    *,
    channel_axis: int | None = None,
    method: str = "auto",
    noise: NoiseKind = "auto",
    strength: float = 1.0,
    chroma_strength: float | None = None,
    noise_from: Region | None = None,
    gain: float | None = None,
    spectrum: ArrayLike | None = None,
    frames: Frames = "apart",
    data_range: float | None = None,
    **params: Parameter,
) -> Image:
    """Removes noise. With ``sigma`` it is white; without, its kind and level are estimated.

    ``strength`` scales the level to taste. ``gain`` gives a variance of ``gain * value + sigma**2``. ``spectrum`` gives
    the level at evenly spaced radial frequencies from 0 to 0.5, in one row or in one for each channel.
    ``frames`` says whether the pages of a stack are a ``video`` or a ``volume``, or lets ``auto`` find out.
    ``chroma_strength`` takes the place of ``strength`` in the colours. ``noise_from=(x, y, width, height)`` measures
    the noise in a flat region. Pixels that are NaN or masked are left out, and come back as they were.
    """
    stack, form = to_stack(unmasked(image), channel_axis, data_range)
    restorer = _restorer(method, params, form, noise, strength, sigma, gain, spectrum)
    restorer = steered(restorer, chroma_strength, noise_from)
    _check_units(sigma, stack, form)
    if frames != "apart":
        return masked_like(image, restore_clips(restorer, stack, form, frames))
    advise(restorer, stack, form)
    return masked_like(image, _restore(restorer, stack, form, task="denoise"))


def kernel(source: KernelLike, *, fix: bool = False) -> Floats:
    """The taps of a blur, summing to one: from an array, a file, or a name such as ``"gaussian1.6"``.

    With ``fix``, a measured kernel has its background removed and is centred.
    """
    if isinstance(source, str | os.PathLike):
        taps, notices = _native.kernel(None, os.fspath(source), fix)
    else:
        taps, notices = _native.kernel(matrix(source, "the kernel"), "", fix)
    warn(notices)
    return taps


_read_kernel = kernel


def with_blur_options(
    restorer: _native.Restorer, kernel_size: int | None, encoding: str | None, insist: bool
) -> _native.Restorer:
    size = None if kernel_size is None else whole(kernel_size, "kernel_size", 5, 100_000)
    return restorer.with_blur_options(size, encoding, bool(insist))


def deblur(
    image: ArrayLike,
    kernel: KernelLike,
    sigma: float | None = None,
    *,
    channel_axis: int | None = None,
    boundary: Literal["unknown", "periodic"] = "unknown",
    fix_kernel: bool = False,
    impulses: bool = False,
    kernel_size: int | None = None,
    encoding: Literal["linear", "srgb"] | None = None,
    insist: bool = False,
    method: str = "auto",
    noise: NoiseKind = "auto",
    strength: float = 1.0,
    noise_from: Region | None = None,
    data_range: float | None = None,
    **params: Parameter,
) -> Image:
    """Undoes a convolution with ``kernel``. A photograph's boundary is unknown; the papers' is periodic.

    The kernel ``"estimate"`` is found from each page, as ``estimate_kernel`` finds it. ``encoding`` says how the values
    follow from light, and ``insist`` uses a kernel though the image speaks against it. With ``impulses``, some pixels
    were replaced after the blur, by salt and pepper or by any values at all.
    """
    stack, form = to_stack(unmasked(image), channel_axis, data_range)
    restorer = steered(_restorer(method, params, form, noise, strength, sigma), None, noise_from)
    restorer = with_blur_options(restorer, kernel_size, encoding, insist)
    if isinstance(kernel, str) and kernel.strip().lower() == "estimate":
        if impulses or fix_kernel or boundary != "unknown":
            raise ValueError("impulses, fix_kernel and boundary are for a kernel that you give; leave them out")
        return masked_like(image, _restore(restorer, stack, form, task="deblur"))
    if kernel_size is not None:
        raise ValueError('kernel_size is for kernel="estimate"; leave it out')
    taps = _read_kernel(kernel, fix=fix_kernel)
    if impulses:
        if encoding is not None or insist or noise_from is not None:
            raise ValueError("impulses takes no encoding, insist or noise_from; leave them out")
        acquisition = _native.Acquisition.blur_with_impulses(taps, boundary)
        return _restore(restorer, stack, form, task="linear", acquisition=acquisition)
    return masked_like(image, _restore(restorer, stack, form, task="deblur", kernel=taps, boundary=boundary))


def masks_of(known: ArrayLike, channel_axis: int | None) -> NDArray[np.bool_]:
    """Indexed [channel, row, column], with one channel unless the channels differ."""
    values = numbers(known, "known")
    if values.ndim != 3 or channel_axis is None:
        return mask(values)[np.newaxis]
    planes = np.moveaxis(values, channel_axis if channel_axis < 3 else -1, 0)
    masks = mask(planes.reshape(len(planes), -1)).reshape(planes.shape)
    return masks[:1] if (masks == masks[0]).all() else masks


def inpaint(
    image: ArrayLike,
    *,
    known: ArrayLike,
    sigma: float | None = None,
    frames: Frames = "apart",
    channel_axis: int | None = None,
    method: str = "auto",
    data_range: float | None = None,
    **params: Parameter,
) -> Image:
    """Fills the pixels where ``known`` is false, whatever they hold. scikit-image's masks are the other way round.

    ``known`` has rows and columns, or the image's three axes if its channels differ. With ``sigma``, the known pixels
    have white noise, which is removed too. A stack may have a mask for each page, and with ``frames`` its holes are
    filled from the neighbouring pages too.
    """
    if frames != "apart" or has_masks_of_pages(image, known, channel_axis):
        if sigma:
            raise ValueError("holes are filled across frames only without noise; inpaint first, and then denoise")
        return inpaint_clips(_restorer(method, params), image, known, frames, channel_axis, data_range)
    masks, array = masks_of(known, channel_axis), numbers(image, "the image")
    planes = array if channel_axis is None or array.ndim < 3 else np.moveaxis(array, channel_axis, -3)
    pixels = masks[0] if len(masks) == 1 else masks
    if planes.shape[-pixels.ndim :] == pixels.shape:
        # What the holes hold must not decide the units.
        emptied = np.where(pixels, planes, planes.dtype.type(0))
        array = emptied if planes is array else np.moveaxis(emptied, -3, channel_axis or 0)
    stack, form = to_stack(array, channel_axis, data_range)
    if len(masks) == 1:
        warn(_native.mask_notices(pixels))
        if not sigma:
            return _restore(_restorer(method, params), stack, form, task="inpaint", known=pixels)
    restorer = _restorer(method, params, form, sigma=sigma or 0.0)
    return _restore(restorer, stack, form, task="linear", acquisition=_native.Acquisition.of_mask(masks))


def deblock(
    image: ArrayLike | bytes | str | os.PathLike[str],
    *,
    quality: int | None = None,
    channel_axis: int | None = None,
    method: str = "auto",
    data_range: float | None = None,
    **params: Parameter,
) -> Image:
    """Removes the artefacts of JPEG. A file, given by its name or its bytes, does best, and comes back on 0..255 with
    any colour last. For a decoded array the table is estimated, unless ``quality`` is given.
    """
    restorer, quality = _restorer(method, params), None if quality is None else whole(quality, "quality", 1, 100)
    if not isinstance(image, bytes | str | os.PathLike):
        return _restore(restorer, *to_stack(image, channel_axis, data_range), task="deblock", quality=quality)
    content, path = (image, "the bytes") if isinstance(image, bytes) else (None, os.fspath(image))
    (page,), notices = restorer.deblock_file(content, path, quality)
    warn(notices)
    restored = channels_last(page if data_range is None else page * (data_range / WHITE))
    return restored if channel_axis is None or restored.ndim == 2 else np.moveaxis(restored, -1, channel_axis)


def remove_impulses(
    image: ArrayLike,
    sigma: float | None = None,
    *,
    channel_axis: int | None = None,
    method: str = "auto",
    strength: float = 1.0,
    data_range: float | None = None,
    **params: Parameter,
) -> Image:
    """Removes salt and pepper, and the white noise of deviation ``sigma`` beneath it: the task ``mixed-noise``."""
    stack, form = to_stack(image, channel_axis, data_range)
    return _restore(_restorer(method, params, form, "auto", strength, sigma), stack, form, task="mixed-noise")


def recover(
    measurements: ArrayLike,
    sensing_matrix: ArrayLike,
    shape: tuple[int, int],
    *,
    channel_axis: int | None = None,
    method: str = "auto",
    data_range: float = WHITE,
    **params: Parameter,
) -> Image:
    """Recovers an image of ``shape`` from compressive measurements of its 32×32 blocks: the task ``cs``.

    The measurements have a row for each row of the matrix and a column for each block, as ``degrade`` gives them.
    """
    array = numbers(measurements, "the measurements")
    stack, form = to_stack(array, channel_axis, data_range, "the measurements")
    sides = tuple(whole(side, "a side of shape", 1, 1_000_000) for side in shape[:2])
    operator = {"task": "cs", "matrix": matrix(sensing_matrix, "the matrix"), "shape": sides}
    return _restore(_restorer(method, params), stack, form, **operator)


@dataclass(frozen=True)
class NoiseEstimate:
    kind: str
    """The nearest of ``white``, ``camera``, ``photon``, ``rician`` and ``speckle``."""
    sigma: float
    """The deviation of a sample, in the array's units."""
    is_doubtful: bool
    """There may be more noise, which could not be told from texture."""
    values: Floats = field(default_factory=lambda: np.empty(0), compare=False, repr=False)
    """Evenly spaced over the array's range."""
    curve: Floats = field(default_factory=lambda: np.empty((0, 0)), compare=False, repr=False)
    """For each channel, the deviation at each of ``values``."""
    frequencies: Floats = field(default_factory=lambda: np.empty(0), compare=False, repr=False)
    """Radial, from 0 to 0.5 cycles a pixel."""
    spectrum: Floats = field(default_factory=lambda: np.empty((0, 0)), compare=False, repr=False)
    """For each channel, the deviation of the white noise that is as strong at each of ``frequencies``. The three rows
    of a colour image are those of brightness and of two opponent colours."""


def estimate_noise(
    image: ArrayLike,
    *,
    channel_axis: int | None = None,
    noise: NoiseKind = "auto",
    noise_from: Region | None = None,
    data_range: float | None = None,
) -> NoiseEstimate:
    """What ``denoise`` would find."""
    stack, form = to_stack(unmasked(image), channel_axis, data_range)
    some = stack.flat[:: stack.size // 100_000 | 1]
    measured = some[np.isfinite(some)]
    darkest, brightest = np.quantile(measured if measured.size else 0, [0.001, 0.999])
    values = np.linspace(darkest, brightest, 33)
    frequencies = np.linspace(0, 0.5, 33)
    restorer = steered(_restorer("auto", {}, form, noise), None, noise_from)
    found = restorer.estimate(stack, values.tolist(), frequencies.tolist())
    unit = form.outward(1.0)
    return NoiseEstimate(
        found["kind"],
        unit * found["sigma"],
        found["is_doubtful"],
        unit * values,
        unit * np.array(found["curve"]),
        frequencies,
        unit * np.array(found["spectrum"]),
    )


@dataclass(frozen=True)
class MethodInfo:
    summary: str
    tasks: tuple[str, ...]
    parameters: dict[str, str]
    """What each means."""


def methods() -> dict[str, MethodInfo]:
    """The built-in methods, by name."""
    return {
        facts["name"]: MethodInfo(facts["summary"], tuple(facts["tasks"]), dict(facts["parameters"]))
        for facts in _native.methods()
    }


def set_threads(count: int | None) -> None:
    """Sets how many threads later calls use; with ``None``, one for each core."""
    _native.set_threads(0 if count is None else whole(count, "the number of threads", 1, 1024))
