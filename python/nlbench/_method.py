"""A Python function or a network, as a method in an experiment."""

import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import WHITE, Floats, channels_last, checked_range, numbers, whole
from ._fingerprint import fingerprint

Layout = Literal["HW", "HWC", "CHW", "BCHW", "BHWC"]

# What follows the image, in this order, for a function that does not ask by name.
_POSITIONAL = ("kernel", "sigma", "known", "table", "matrix", "measurements")
_ALIASES = {"mask": "known", "psf": "kernel"}


@dataclass(frozen=True)
class Installed:
    """As the library takes a method."""

    name: str
    fingerprint: str | None
    files: list[Path]
    workers: int
    call: Callable[[dict[str, Any], dict[str, Any]], Floats | str]


class Method:
    """A method of your own. It stays loaded for the whole run, and never sees the clean image.

    ``function`` is given the degraded image, then what its task knows: ``f(y, sigma)`` in denoising and mixed noise,
    ``f(y, kernel, sigma)`` in deblurring, ``f(y, known)`` in inpainting, ``f(y, table)`` in deblocking, and
    ``f(y, matrix, measurements)`` in compressive sensing. It may take fewer of these, or ask for them and for
    ``boundary`` by name in any order. ``params`` are further keywords, and a list of values is swept.

    The image has the axes that ``layout`` names; by default two if it is grey, and otherwise colour last. It and sigma
    are on a scale whose white is ``data_range``. A torch module is given tensors on its own device, with no gradients.
    With one worker the function runs on the caller's thread, and with more on so many threads at once.

    Results are cached by the function's code, the values and arrays that it refers to, and the content of ``files``.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        name: str | None = None,
        label: str | None = None,
        layout: Layout | None = None,
        data_range: float = WHITE,
        dtype: DTypeLike = np.float64,
        workers: int = 1,
        files: Iterable[str | os.PathLike[str]] = (),
        params: Mapping[str, Any] | None = None,
    ) -> None:
        if not callable(function):
            raise ValueError(f"{function!r} cannot be called; give a function or a model")
        if layout is not None and layout not in get_args(Layout):
            raise ValueError(f"unknown layout {layout!r}; the choices are {', '.join(get_args(Layout))}")
        self.function, self.label, self.layout, self.params = function, label, layout, dict(params or {})
        self.name: str = name or str(getattr(function, "__name__", type(function).__name__)).strip("<>")
        self.data_range, self.dtype = checked_range(data_range), np.dtype(dtype)
        self.workers = whole(workers, "workers", 1, 1024)
        self.files = [Path(file).absolute() for file in ([files] if isinstance(files, str | os.PathLike) else files)]

    def _install(self) -> Installed:
        own = fingerprint(self.function, trusts_opaque=bool(self.files))
        identity = own and f"{own} {self.layout} {self.data_range} {self.dtype}"
        return Installed(self.name, identity, self.files, self.workers, self._call)

    def _call(self, observation: dict[str, Any], params: dict[str, Any]) -> Floats | str:
        """Returns the restored image, or why there is none."""
        scale, image = self.data_range / WHITE, observation.pop("image")
        if "sigma" in observation:
            observation["sigma"] *= scale
        if "measurements" in observation:
            observation["measurements"] = channels_last(observation["measurements"] * scale)
        try:
            arranged = np.ascontiguousarray(self._arranged(image * scale), self.dtype)
            positional, keywords = self._arguments(
                observation, {key.replace("-", "_"): value for key, value in params.items()}
            )
            return (
                self._rearranged(self._evaluate([arranged, *positional], keywords), arranged.shape, image.shape) / scale
            )
        except (Exception, SystemExit):
            return traceback.format_exc().rstrip()

    def _arranged(self, image: Floats) -> Floats:
        if self.layout == "HW" and len(image) > 1:
            raise ValueError("the layout HW holds no colour; choose another, or `plane: grey` in the protocol")
        if self.layout in (None, "HW"):
            return channels_last(image)
        planes = image if self.layout in ("CHW", "BCHW") else np.moveaxis(image, 0, -1)
        return planes[np.newaxis] if self.layout in ("BCHW", "BHWC") else planes

    def _rearranged(self, output: Any, given: tuple[int, ...], shape: tuple[int, ...]) -> Floats:
        array = numbers(output.detach().cpu() if hasattr(output, "detach") else output, "its output")
        if array.squeeze().shape != tuple(side for side in given if side > 1):
            raise ValueError(
                f"its output has the shape {array.shape}, not {given}; return an array of the input's shape"
            )
        channels, rows, columns = shape
        planes = (
            array.reshape(shape)
            if self.layout in ("CHW", "BCHW")
            else np.moveaxis(array.reshape(rows, columns, channels), -1, 0)
        )
        return planes.astype(np.float64)

    def _arguments(self, known: dict[str, Any], params: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        """What to give the function besides the image."""
        try:
            called = getattr(self.function, "forward", self.function) if self._torch() else self.function
            wanted = list(inspect.signature(called).parameters.values())
        except (TypeError, ValueError):
            return [known[name] for name in _POSITIONAL if name in known], params
        asked = {_ALIASES.get(parameter.name, parameter.name) for parameter in wanted[1:]}
        spare = [known[name] for name in _POSITIONAL if name in known and name not in asked]
        positional: list[Any] = []
        keywords = dict(params)
        for index, parameter in enumerate(wanted):
            name = _ALIASES.get(parameter.name, parameter.name)
            if parameter.kind is parameter.VAR_POSITIONAL:
                positional, spare = positional + spare, []
            elif parameter.kind is parameter.VAR_KEYWORD:
                keywords |= {
                    key: value
                    for key, value in known.items()
                    if key not in asked and any(value is left for left in spare)
                }
            elif (
                index > 0
                and parameter.name not in params
                and (name in known or spare and parameter.default is parameter.empty)
            ):
                value = known[name] if name in known else spare.pop(0)
                if parameter.kind is not parameter.KEYWORD_ONLY and len(positional) == index - 1:
                    positional.append(value)
                else:
                    keywords[parameter.name] = value
        return positional, keywords

    def _torch(self) -> Any:
        """The library, if the function is one of its modules."""
        torch = sys.modules.get("torch")
        return torch if torch and isinstance(self.function, torch.nn.Module) else None

    def _evaluate(self, positional: list[Any], keywords: dict[str, Any]) -> Any:
        torch = self._torch()
        if torch is None:
            return self.function(*positional, **keywords)
        like = next(self.function.parameters(), torch.zeros(0))  # type: ignore[attr-defined]

        def tensor(value: Any) -> Any:
            return torch.as_tensor(value).to(like) if isinstance(value, np.ndarray) else value

        with torch.no_grad():
            return self.function(*map(tensor, positional), **{key: tensor(value) for key, value in keywords.items()})
