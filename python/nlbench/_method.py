"""A Python function or a network, as a method in an experiment."""

import json
import os
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
from numpy.typing import DTypeLike

from . import _networks
from ._arrays import WHITE, Floats, channels_last, checked_range, whole
from ._fingerprint import Survey, survey
from ._layout import Layout, arranged, arranged_clip, checked_layout, planes_of, strip_of
from ._operator import BuiltInOperator, Operator, given_operators
from ._params import Params
from ._reads import Reads
from ._signature import Signature

# An image, or the text of a failure.
Answer = Floats | str
_OF_THE_CELL = ["seed", "image_name"]


class _Offer(TypedDict):
    """The names of what a task knows."""

    by_position: list[str]
    by_name: list[str]


class _Request(TypedDict):
    """One cell. The degraded image and what is known come with the names of their kinds."""

    degraded: tuple[str, Floats]
    # That of the restored image.
    shape: tuple[int, int, int]
    # The frames of a clip lie one below the other in every array.
    frames: int
    offer: _Offer
    known: dict[str, tuple[str, Any]]
    params: dict[str, Any]
    seed: int
    image_name: str | None
    operator_name: str | None


@dataclass(frozen=True)
class Installed:
    """As the library takes a method. The callables are ``_Calls.check``, ``_Calls.call`` and ``Reads.gap``."""

    name: str
    label: str | None
    # As JSON.
    params: str | None
    fingerprint: str | None
    files: list[Path]
    workers: int
    uses_image_name: bool
    check: Callable[[_Offer, dict[str, Any]], list[str]]
    call: Callable[..., Answer | Iterator[Answer]]
    gap: Callable[[], str | None]


class Method:
    """A method of your own. It stays loaded for the whole run, and never sees the clean image.

    ``function`` is given the degraded image, then what its task knows: ``f(y, sigma)`` in denoising and mixed noise,
    ``f(y, kernel, sigma)`` in deblurring, ``f(y, known)`` in inpainting, ``f(y, table)`` in deblocking,
    ``f(y, matrix, measurements)`` in compressive sensing, and ``f(y, operator, sigma)`` in a linear task. It may take
    fewer of these, or ask by name for them and for ``boundary``, ``seed``, ``image_name``, a linear task's keys and its
    plain estimate ``start``. ``params`` are further keywords, and a list of values is swept. If it is a generator, what
    it yields are its iterates, and the last is its result.

    The image has the axes that ``layout`` names; by default two if it is grey, and otherwise colour last. A clip has
    its frames first, as the batch of a layout. It and sigma are on a scale whose white is ``data_range``. A torch
    module is given tensors on its own device, with no gradients, and runs in eval mode. With one worker the function
    runs on the caller's thread, and with more on so many threads.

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
        self.function = function
        self.label = label
        self.layout = checked_layout(layout)
        self.params = dict(params or {})
        self.name: str = name or str(getattr(function, "__name__", type(function).__name__)).strip("<>")
        self.data_range, self.dtype = checked_range(data_range), np.dtype(dtype)
        self.workers = whole(workers, "workers", 1, 1024)
        self.files = [Path(file).absolute() for file in ([files] if isinstance(files, str | os.PathLike) else files)]

    def _settings(self) -> str:
        """All that decides a result besides the function, its parameters and its files."""
        return f"{self.layout} {self.data_range} {self.dtype}"

    def _install(self, params: Params | None = None) -> Installed:
        """Without the ``params`` that an experiment has taken from it already, it brings its own."""
        own_params = None
        if params is None:
            params = Params()
            own_params = json.dumps(params.encode(self.params), ensure_ascii=False)
        found = survey(self.function, trusts_opaque=bool(self.files), also=params.held)
        calls = _Calls(self, params, found)
        return Installed(
            name=self.name,
            label=self.label,
            params=own_params,
            fingerprint=found.fingerprint and f"{found.fingerprint} {self._settings()}",
            files=[*self.files, *found.files],
            workers=self.workers,
            uses_image_name=calls.signature.asks_for("image_name"),
            check=calls.check,
            call=calls.call,
            gap=calls.reads.gap,
        )


def _texts(value: Any) -> list[str]:
    if isinstance(value, list):
        return [text for item in value for text in _texts(item)]
    return [value] if isinstance(value, str) else []


def failure(error: BaseException) -> str:
    """The traceback, from the user's first frame on."""
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


class _Calls:
    """The calls of one method in one run."""

    def __init__(self, method: Method, params: Params, found: Survey) -> None:
        self.method = method
        self.params = params
        self.signature = Signature(method.function)
        self.scale = method.data_range / WHITE
        self.operators = given_operators()
        self.networks = found.networks
        self.reads = Reads([*method.files, *found.files], found.obstacle)

    def check(self, offer: _Offer, params: dict[str, Any]) -> list[str]:
        """Refuses what the function cannot take, and otherwise returns notices."""
        name, by_name = self.method.name, [*offer["by_name"], *_OF_THE_CELL]
        binding = self.signature.bind(offer["by_position"], by_name, params)
        # The library hashes the files that parameters name.
        self.reads.cover(text for text in _texts([*params.values()]) if os.path.isfile(text))
        if misfit := self.signature.misfit(binding):
            given = ", ".join([*offer["by_position"], *by_name])
            raise ValueError(f"`{name}` cannot be called: {misfit}, and may be given the image, {given} and `params`")
        return [
            f"`{name}` gets {meaning} as its `{parameter}`, by position; if that is meant, name the parameter so"
            for parameter, meaning in binding.guessed.items()
        ]

    def call(self, request: _Request) -> Answer | Iterator[Answer]:
        """Returns the restored image, or else its iterates."""
        function = self.method.function
        try:
            operator = self._operator(request)
            positional, keywords = self._arguments(request, operator)
            with self.reads.watching(), _networks.evaluating(self.networks):
                if _networks.takes_tensors(function):
                    output = _networks.call_with_tensors(function, positional, keywords)
                else:
                    output = function(*positional, **keywords)
            # Without a layout, a function answers as its operator takes images.
            is_planar = operator is not None and operator._image.channel_axis not in (None, -1, len(operator.shape) - 1)
            layout = self.method.layout or ("CHW" if is_planar else None)

            def image(output: Any, subject: str) -> Floats:
                if request["frames"] > 1:
                    return strip_of(output, layout, request["shape"], request["frames"], subject) / self.scale
                return planes_of(output, layout, request["shape"], subject) / self.scale

            return self._iterates(output, image) if isinstance(output, Iterator) else image(output, "its output")
        except (Exception, SystemExit) as error:
            return failure(error)

    def _operator(self, request: _Request) -> Operator | None:
        if "operator" not in request["known"]:
            return None
        own = self.operators.get((request["operator_name"] or "").lower())
        if own is None or isinstance(own, BuiltInOperator):
            return BuiltInOperator(request["known"]["operator"][1], None, self.method.layout)
        return own

    def _arguments(self, request: _Request, operator: Operator | None) -> tuple[list[Any], dict[str, Any]]:
        planes, params = request["degraded"][1] * self.scale, request["params"]
        if (frames := request["frames"]) > 1:
            degraded = arranged_clip(planes, self.method.layout, frames)
        else:
            degraded = operator._measurements.unpack(planes) if operator else arranged(planes, self.method.layout)
        dtype = np.promote_types(self.method.dtype, np.complex64) if degraded.dtype.kind == "c" else self.method.dtype
        values = {name: self._scaled(*datum) for name, datum in request["known"].items()}
        if frames > 1 and "mask" in values:
            values["mask"] = np.stack(np.split(values["mask"], frames))
        values |= {"seed": request["seed"], "image_name": request["image_name"], "operator": operator}
        if operator and self.signature.asks_for("start") and "start" not in params:
            values["start"] = operator.start(degraded).astype(self.method.dtype)
        # Inpainting may have no noise, and a function's own default for `sigma` then holds.
        if not self.signature.has_default_for("sigma"):
            values.setdefault("sigma", 0.0)
        by_name = [name for name in [*request["offer"]["by_name"], *_OF_THE_CELL] if name in values]
        binding = self.signature.bind(request["offer"]["by_position"], by_name, params)
        keywords = {keyword: values[name] for keyword, name in binding.keywords.items()}
        keywords |= {binding.params[name]: self.params.decode(name, value) for name, value in params.items()}
        return [np.ascontiguousarray(degraded, dtype), *(values[name] for name in binding.positional)], keywords

    def _scaled(self, kind: str, value: Any) -> Any:
        if kind == "samples":
            return channels_last(value * self.scale)
        return value * self.scale if kind == "level" else value

    def _iterates(self, steps: Iterator[Any], image: Callable[[Any, str], Floats]) -> Iterator[Answer]:
        """Other cells may run on this thread between two steps, so each step sets torch's modes for itself."""
        try:
            for number in count(1):
                try:
                    with (
                        self.reads.watching(),
                        _networks.evaluating(self.networks),
                        _networks.without_gradients(self.method.function),
                    ):
                        iterate = next(steps)
                except StopIteration as end:
                    if end.value is not None:
                        yield image(end.value, "what it returns")
                    return
                yield image(iterate, f"its iterate {number}")
        except (Exception, SystemExit) as error:
            yield failure(error)
