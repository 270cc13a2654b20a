"""Our denoisers as priors for SCICO, in ``ADMM`` and ``PGM``."""

from typing import Any

import jax
import numpy as np
import scico.functional

from ._restore import Parameter, denoise

__all__ = ["Prior"]


class Prior(scico.functional.Functional):  # type: ignore[misc]
    """Takes images of the shape (H, W) or (H, W, C). As with SCICO's own BM3D, ``lam`` is the level of the noise."""

    has_eval = False
    has_prox = True

    def __init__(self, method: str = "auto", *, data_range: float = 1.0, **params: Parameter) -> None:
        self.options: dict[str, Any] = {"method": method, "data_range": data_range, **params}
        super().__init__()

    def prox(self, v: Any, lam: float = 1.0, **_: Any) -> Any:
        # PGM compiles this, so the work must be a call back to the host.
        return jax.pure_callback(self._denoise, jax.ShapeDtypeStruct(v.shape, v.dtype), v, lam)

    def _denoise(self, image: Any, sigma: Any) -> Any:
        return denoise(np.asarray(image), float(sigma), channel_axis=-1 if image.ndim == 3 else None, **self.options)
