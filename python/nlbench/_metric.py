"""A Python function or a network, as a metric in an experiment."""

import functools
import inspect
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import DTypeLike

from . import _native, _networks
from ._arrays import WHITE, Floats, checked_range, whole
from ._fingerprint import survey
from ._layout import Layout, arranged, checked_layout
from ._method import failure
from ._reads import Reads

Better = Literal["higher", "lower"]
_MOST_DIGITS = 12


@dataclass(frozen=True)
class Installed:
    """As the library takes a metric."""

    better: Better | None
    title: str | None
    unit: str | None
    digits: int | None
    tolerance: float | None
    fingerprint: str | None
    files: list[Path]
    # Takes the clean image and the restored one, and returns the score or the text of a failure.
    call: Callable[[Floats, Floats], float | str]
    # Says why the fingerprint has turned out not to cover the scores.
    gap: Callable[[], str | None]


class Metric:
    """A metric of your own: ``function(clean, restored)`` returns a number, or None where it is undefined.

    The images are as the protocol scores them, and so not clipped unless it rounds. They have the axes that ``layout``
    names, by default two if they are grey and otherwise colour last, on a scale whose white is ``data_range``. A torch
    module is given tensors on its own device, with no gradients, and runs in eval mode.

    ``better`` is ``"higher"`` or ``"lower"``. Tables print ``title``, ``unit`` and ``digits`` decimals. In ``check`` it
    may move by ``tolerance``, which is by default one step of its last digit.

    Scores are cached as a ``Method``'s results are, but apart from them: a change here solves nothing again.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        name: str | None = None,
        better: Better | None = None,
        layout: Layout | None = None,
        data_range: float = WHITE,
        dtype: DTypeLike = np.float64,
        title: str | None = None,
        unit: str | None = None,
        digits: int | None = None,
        tolerance: float | None = None,
        files: Iterable[str | os.PathLike[str]] = (),
    ) -> None:
        if not callable(function):
            raise ValueError(f"{function!r} cannot be called; give a function or a model")
        if better is not None and better not in get_args(Better):
            raise ValueError(f"better is {better!r}; give 'higher' or 'lower'")
        if tolerance is not None and not (isinstance(tolerance, int | float) and 0 <= tolerance < math.inf):
            raise ValueError(f"tolerance is {tolerance!r}; give a number, zero or more")
        for keyword, text in {"name": name, "title": title, "unit": unit}.items():
            if not isinstance(text, str | None):
                raise ValueError(f"{keyword} is {text!r}; give a text")
        self.function = function
        self.name: str = name or str(getattr(function, "__name__", type(function).__name__)).strip("<>_")
        self.better = better or _own_direction(function)
        self.layout = checked_layout(layout)
        self.data_range = checked_range(data_range)
        self.dtype = np.dtype(dtype)
        self.title = title
        self.unit = unit
        self.digits = None if digits is None else whole(digits, "digits", 0, _MOST_DIGITS)
        self.tolerance = tolerance
        self.files = [Path(file).absolute() for file in ([files] if isinstance(files, str | os.PathLike) else files)]

    def _install(self) -> Installed:
        if misfit := _misfit(self.function):
            raise ValueError(f"the metric `{self.name}` cannot be called with (clean, restored): {misfit}")
        found = survey(self.function, trusts_opaque=bool(self.files))
        own, files = found.fingerprint, [*self.files, *found.files]
        reads = Reads(files, found.obstacle)
        return Installed(
            better=self.better,
            title=self.title,
            unit=self.unit,
            digits=self.digits,
            tolerance=self.tolerance,
            fingerprint=own and f"{own} {self.layout} {self.data_range} {self.dtype} {_native.VERSION}",
            files=files,
            call=functools.partial(self._call, found.networks, reads),
            gap=reads.gap,
        )

    def _call(self, networks: list[Any], reads: Reads, clean: Floats, restored: Floats) -> float | str:
        try:
            scaled = [image * (self.data_range / WHITE) for image in (clean, restored)]
            images = [np.ascontiguousarray(arranged(image, self.layout), self.dtype) for image in scaled]
            with reads.watching(), _networks.evaluating(networks):
                if _networks.takes_tensors(self.function):
                    return _number(_networks.call_with_tensors(self.function, images, {}))
                return _number(self.function(*images))
        except (Exception, SystemExit) as error:
            return failure(error)


def _own_direction(function: object) -> Better | None:
    """What the metrics of torchmetrics say of themselves."""
    is_higher = getattr(function, "higher_is_better", None)
    if not isinstance(is_higher, bool):
        return None
    return "higher" if is_higher else "lower"


def _misfit(function: Callable[..., Any]) -> str | None:
    try:
        signature = (_networks.signature_of if _networks.takes_tensors(function) else inspect.signature)(function)
    except (TypeError, ValueError):
        return None
    try:
        signature.bind("clean", "restored")
    except TypeError as error:
        return str(error)
    return None


def _number(score: Any) -> float:
    if score is None:
        return math.nan
    # NumPy has no bfloat16, and cannot read a GPU's memory.
    array = np.asarray(score.detach().cpu().tolist() if hasattr(score, "detach") else score)
    if array.size != 1 or array.dtype.kind not in "biuf":
        raise ValueError(f"it returned {array.dtype} of the shape {array.shape}; return one real number")
    return float(array.item())


_GIVEN: ContextVar[Mapping[str, Installed]] = ContextVar("metrics")


@contextmanager
def giving(metrics: Mapping[str, Metric]) -> Iterator[None]:
    """Lets the experiments that are read meanwhile name these metrics."""
    token = _GIVEN.set({name: metric._install() for name, metric in metrics.items()})
    try:
        yield
    finally:
        _GIVEN.reset(token)


def given(name: str) -> Installed | None:
    """The library asks this of each name in ``metrics``."""
    return _GIVEN.get({}).get(name)
