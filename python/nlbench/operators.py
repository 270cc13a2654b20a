"""The operators of our own linear tasks, for ``nlbench.solve``, ``nlbench.degrade`` and experiments."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrangement import Arrangement
from ._operator import BuiltInOperator, acquisition_of

__all__ = ["Fourier", "Radon"]


class Fourier(BuiltInOperator):
    """MRI: NumPy's ``fft2`` with ``norm="ortho"``, which is zero wherever ``mask`` is false.

    ``mask`` is an array, or with ``shape`` a file or a name such as ``"radial20"``. With ``centred``, frequency zero is
    in the middle of the mask and of the measurements. ``values`` says whether the image is real or complex; without it
    ``solve`` tells that from the measurements, and ``adjoint`` is complex.
    """

    def __init__(
        self,
        mask: ArrayLike | str,
        shape: Sequence[int] | None = None,
        *,
        centred: bool = False,
        values: Literal["real", "complex"] | None = None,
    ) -> None:
        acquisition = acquisition_of("mri", {"mask": mask, "centred": centred, "values": values})
        image = Arrangement.of_image(shape or np.shape(mask) or None, None, is_complex=values != "real")
        super().__init__(acquisition.operator(image.planes), acquisition)


class Radon(BuiltInOperator):
    """CT: parallel rays through an image of ``shape``, as the bins by views of scikit-image's ``radon``.

    ``angles`` is a number of views over 180 degrees, or evenly spaced degrees as scikit-image's ``theta``, or
    ``"FROM:TO"`` with a number of ``views``. Without ``bins``, ``forward`` covers the image's diagonal, as with
    ``circle=False``, and ``solve`` takes a sinogram of any height.
    """

    def __init__(
        self,
        shape: Sequence[int],
        angles: int | str | ArrayLike = 180,
        *,
        views: int | None = None,
        bins: int | None = None,
    ) -> None:
        image = Arrangement.of_image(shape, None, is_complex=False)
        is_count = isinstance(angles, int | np.integer)
        keys = {"views": angles} if is_count else {"angles": angles, "views": views or 180}
        acquisition = acquisition_of("ct", keys | {"bins": bins, "size": image.planes[1:]})
        super().__init__(acquisition.operator(image.planes), acquisition, "CHW" if image.channel_axis == -3 else None)
