"""The operators of other libraries as two functions. None of those libraries is imported here."""

import sys
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ._arrangement import as_array


@dataclass(frozen=True)
class _Matrix:
    """Dense or sparse. It acts on the image's samples in row order."""

    matrix: Any

    def forward(self, image: Any) -> Any:
        return np.ravel(self.matrix @ image.ravel())

    def adjoint(self, measurements: Any) -> Any:
        return np.ravel(self.matrix.T @ measurements.ravel().conj()).conj()


@dataclass(frozen=True)
class _LinearOperator:
    """Of SciPy or PyLops. The latter knows the shape of its measurements."""

    operator: Any

    def forward(self, image: Any) -> Any:
        return np.reshape(self.operator.matvec(image.ravel()), getattr(self.operator, "dimsd", -1))

    def adjoint(self, measurements: Any) -> Any:
        return self.operator.rmatvec(measurements.ravel())


@dataclass(frozen=True)
class _Physics:
    """Of deepinv, whose tensors are batches with colour first. Its noise model plays no part."""

    physics: Any
    has_colour_last: bool = False

    def _tensor(self, array: Any) -> Any:
        torch = sys.modules["torch"]
        held = chain(self.physics.parameters(), self.physics.buffers())
        like = next((item for item in held if item.is_floating_point() or item.is_complex()), torch.zeros(0)).real
        dtype = torch.promote_types(like.dtype, torch.complex64) if np.iscomplexobj(array) else like.dtype
        return torch.as_tensor(array).to(like.device, dtype)

    def forward(self, image: Any) -> Any:
        planes = np.moveaxis(image, -1, -3) if self.has_colour_last else image
        return self.physics.A(self._tensor(planes.reshape(1, -1, *planes.shape[-2:])))

    def adjoint(self, measurements: Any) -> Any:
        image = as_array(self.physics.A_adjoint(self._tensor(measurements)), "the result of A_adjoint")
        return np.moveaxis(image, -3, -1) if self.has_colour_last else image


def _is_physics(source: object) -> bool:
    return hasattr(source, "A_adjoint") and hasattr(source, "buffers")


def maps_of(source: Any, shape: tuple[int, ...], has_colour_last: bool) -> _Matrix | _LinearOperator | _Physics:
    """An object with ``forward`` and ``adjoint``."""
    if _is_physics(source):
        return _Physics(source, has_colour_last)
    if len(getattr(source, "shape", ())) != 2:
        raise ValueError(
            f"the operator is a {type(source).__name__} with no adjoint; give two functions to nlbench.Operator, or a "
            "matrix, a LinearOperator of SciPy or PyLops, or linear physics of deepinv"
        )
    if source.shape[1] != np.prod(shape):
        raise ValueError(f"the operator takes {source.shape[1]} samples, and the shape {shape} has {np.prod(shape)}")
    return _LinearOperator(source) if hasattr(source, "rmatvec") else _Matrix(source)


def own_shape(source: Any, measurements: Any = None) -> tuple[int, ...] | None:
    """That of the image, if the operator knows it or shows it on these measurements."""
    if _is_physics(source) and measurements is not None:
        batch = as_array(measurements, "the array of measurements")
        return tuple(_Physics(source).adjoint(batch).shape)
    dims = tuple(getattr(source, "dims", ()))
    return dims if len(dims) > 1 else None
