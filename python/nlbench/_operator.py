"""Linear operators: a user's own, and ours as objects."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _foreign_operators, _native
from ._arrangement import Arrangement, as_array
from ._arrays import Floats, mask, matrix
from ._fingerprint import file_hash, survey
from ._layout import Layout
from ._notices import warn
from ._reads import Reads

Map = Callable[[NDArray[Any]], Any]
MEASUREMENTS = "the array of measurements"


@dataclass(frozen=True)
class _Maps:
    """As the library takes an operator."""

    image_shape: tuple[int, int, int]
    measurement_shape: tuple[int, int, int]
    forward: Callable[[Floats], Floats]
    adjoint: Callable[[Floats], Floats]
    start: Callable[[Floats], Floats] | None
    precondition: Callable[[Floats, float], Floats] | None
    identity: str | None


class Operator:
    """A linear map from images of one ``shape`` to measurements of any shape, which may be complex.

    ``forward`` and ``adjoint`` are functions of one array. In place of both, ``forward`` may be a dense or sparse
    matrix, a ``LinearOperator`` of SciPy or PyLops, or linear physics of deepinv. The adjoint is tested here, and a
    wrong one raises ``ValueError``.

    ``shape`` has rows and columns, and colour first or last. The image is of ``dtype``, which may be complex.
    ``start(measurements)`` gives a plain estimate to begin with, and ``precondition(residual, mu)`` approximates the
    inverse of ``AᵀA + mu``. The functions may be called from any thread, but from one at a time.

    In an experiment it is called ``name``, and its cells are cached as a ``Method``'s are, with ``files``.
    """

    def __init__(
        self,
        forward: Any,
        adjoint: Map | None = None,
        shape: Iterable[int] | None = None,
        name: str = "mine",
        *,
        channel_axis: int | None = None,
        dtype: DTypeLike = np.float64,
        start: Map | None = None,
        precondition: Callable[[NDArray[Any], float], Any] | None = None,
        files: Iterable[str | os.PathLike[str]] = (),
    ) -> None:
        self.name = name
        self._dtype = np.dtype(dtype)
        if self._dtype.kind not in "fc":
            raise ValueError(f"dtype is {self._dtype}; give a real or complex floating type")
        if shape is None and not callable(adjoint):
            shape = _foreign_operators.own_shape(forward) if adjoint is None else adjoint
            adjoint = None
        self._image = Arrangement.of_image(shape, channel_axis, self._dtype.kind == "c")
        if adjoint is None:
            has_colour_last = self._image.channel_axis in (-1, len(self.shape) - 1)
            maps = _foreign_operators.maps_of(forward, self.shape, has_colour_last)
            forward, adjoint = maps.forward, maps.adjoint
        self._functions = {"forward": forward, "adjoint": adjoint, "start": start, "precondition": precondition}
        for keyword, function in self._functions.items():
            if function is not None and not callable(function):
                raise ValueError(f"{keyword} is {function!r}; give a function")
        self._files = [Path(file).absolute() for file in ([files] if isinstance(files, str | os.PathLike) else files)]
        self._lock = threading.RLock()
        example = as_array(forward(np.ones(self.shape, self._dtype)), "the result of forward")
        self._measurements = Arrangement.of_measurements(example)
        self._checked = _native.CheckedOperator(self._maps(None))
        self._acquisition = self._checked.acquisition()

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the image."""
        return self._image.shape

    @property
    def measurement_shape(self) -> tuple[int, ...]:
        return self._measurements.shape

    @property
    def norm(self) -> float:
        """The largest singular value, to within a few percent."""
        return self._checked.norm()

    def forward(self, image: Any) -> NDArray[Any]:
        return self._measurements.unpack(self._checked.forward(self._image.pack(image, "the image")))

    __call__ = forward

    def adjoint(self, measurements: Any) -> NDArray[Any]:
        return self._image.unpack(self._checked.adjoint(self._measurements.pack(measurements, MEASUREMENTS)))

    def start(self, measurements: Any) -> NDArray[Any]:
        """The plain estimate of the image from which our methods begin."""
        return self._image.unpack(self._checked.start(self._measurements.pack(measurements, MEASUREMENTS)))

    def __repr__(self) -> str:
        return f"<Operator {self.name}: {self.shape} to {self.measurement_shape}>"

    def _on_planes(self, keyword: str, source: Arrangement, target: Arrangement) -> Callable[..., Floats]:
        function, name = self._functions[keyword], f"the result of {keyword}"
        real = np.finfo(self._dtype).dtype
        dtype = np.promote_types(real, np.complex64) if source.is_complex else real

        def call(planes: Floats, *others: float) -> Floats:
            with self._lock:
                result = as_array(function(source.unpack(planes).astype(dtype, copy=False), *others), name)
                # On real images, the adjoint of a complex map is the real part of its conjugate transpose.
                keeps_real_part = keyword != "forward" and not target.is_complex
                return target.pack(result.real if keeps_real_part else result, name).copy()

        return call

    def _maps(self, identity: str | None) -> _Maps:
        image, measurements = self._image, self._measurements
        return _Maps(
            image_shape=image.planes,
            measurement_shape=measurements.planes,
            forward=self._on_planes("forward", image, measurements),
            adjoint=self._on_planes("adjoint", measurements, image),
            start=self._functions["start"] and self._on_planes("start", measurements, image),
            precondition=self._functions["precondition"] and self._on_planes("precondition", image, image),
            identity=identity,
        )

    def _install(self) -> _native.CheckedOperator:
        """For an experiment. What the functions refer to may have changed, so they are looked at and tested anew."""
        maps = self._maps(None)
        # An operator may remember its last call, so the last is always this one.
        maps.adjoint(maps.forward(np.ones(maps.image_shape)))
        found = survey(self._functions, trusts_opaque=bool(self._files))
        reads = Reads([*self._files, *found.files], found.obstacle)
        with reads.watching():
            maps.adjoint(maps.forward(np.ones(maps.image_shape)))
        if gap := reads.gap():
            warn([f"the cells of the operator `{self.name}` are not cached: {gap}"])
            return _native.CheckedOperator(maps)
        files = [file for root in (*self._files, *found.files) for file in _files_in(root)]
        facts = (found.fingerprint, self._image, self._measurements, self._dtype, *map(file_hash, files))
        return _native.CheckedOperator(self._maps(repr(facts)))


def _files_in(root: Path) -> list[Path]:
    if not root.exists():
        raise ValueError(f"files: there is no file {root}")
    inside = (file for file in sorted(root.rglob("*")) if file.is_file() and "__pycache__" not in file.parts)
    return list(inside) if root.is_dir() else [root]


class BuiltInOperator(Operator):
    """The operator of one of our tasks, for which ``auto`` has settings of its own."""

    def __init__(
        self, checked: _native.CheckedOperator, acquisition: _native.Acquisition | None, layout: Layout | None = None
    ) -> None:
        self.name = checked.task()
        has_complex_image = checked.is_complex() and checked.image_shape()[0] == 2
        self._image = Arrangement.of_planes(checked.image_shape(), layout, has_complex_image)
        self._measurements = Arrangement.of_planes(checked.measurement_shape(), layout, checked.is_complex())
        self._checked = checked
        self._acquisition = acquisition or checked.acquisition()

    def _install(self) -> _native.CheckedOperator:
        # The images of an experiment are real.
        channels, rows, columns = self._image.planes
        return self._acquisition.operator((1 if self._image.is_complex else channels, rows, columns))


def acquisition_of(task: str, keys: Mapping[str, Any]) -> _native.Acquisition:
    """That of a built-in linear task. A kernel or a mask is a name, a file or an array, and None is no value."""

    def argument(key: str, value: Any) -> str | Floats:
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if np.ndim(value) == 0:
            return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
        if key == "size" and np.shape(value) == (2,):
            return f"{value[1]}x{value[0]}"
        return mask(value).astype(np.float64) if key == "mask" else matrix(value, key)

    given = {key: value for key, value in keys.items() if value is not None}
    if np.ndim(given.get("angles")) == 1:  # type: ignore[arg-type]
        given |= _even_angles(given["angles"])
    acquisition, notices = _native.Acquisition.of_task(
        task, [(key.replace("_", "-"), argument(key, value)) for key, value in given.items()]
    )
    warn(notices)
    return acquisition


def _even_angles(theta: Any) -> dict[str, Any]:
    degrees = np.asarray(theta, np.float64)
    step = (degrees[-1] - degrees[0]) / (len(degrees) - 1) if len(degrees) > 1 else 0.0
    if step == 0 or not np.allclose(np.diff(degrees), step, rtol=1e-3, atol=0):
        raise ValueError("angles must be two or more evenly spaced degrees; for others, make an nlbench.Operator")
    return {"views": len(degrees), "angles": f"{degrees[0]:.12g}:{degrees[-1] + step:.12g}"}


_GIVEN: ContextVar[Mapping[str, Operator]] = ContextVar("operators")


@contextmanager
def giving_operators(operators: Mapping[str, Operator]) -> Iterator[None]:
    """The methods that are installed meanwhile are handed these very objects."""
    token = _GIVEN.set(operators)
    try:
        yield
    finally:
        _GIVEN.reset(token)


def given_operators() -> Mapping[str, Operator]:
    return _GIVEN.get({})
