"""Our denoisers as priors for deepinv, in ``PnP``, ``RED`` and ``DPIR``."""

from typing import Any

import deepinv
import numpy as np
import torch

from ._restore import Parameter, denoise

__all__ = ["Denoiser"]


class Denoiser(deepinv.models.Denoiser):  # type: ignore[misc]
    """Takes tensors of the shape (B, C, H, W) on 0..1, and has no gradient. Keywords are parameters of the method."""

    def __init__(self, method: str = "auto", **params: Parameter) -> None:
        super().__init__()
        self.method, self.params = method, params

    def forward(self, x: Any, sigma: Any = None, **_: Any) -> Any:
        """``sigma`` is one level or one for each image; without it, the noise is estimated.

        The two parts of a complex tensor are denoised apart, each at that level.
        """
        if x.is_complex():
            return torch.complex(self.forward(x.real, sigma), self.forward(x.imag, sigma))
        levels = [None] * len(x) if sigma is None else torch.as_tensor(sigma).real.flatten().expand(len(x)).tolist()
        options: dict[str, Any] = {"method": self.method, "channel_axis": 0, "data_range": 1, **self.params}
        images = x.detach().cpu().double().numpy()
        restored = [denoise(image, level, **options) for image, level in zip(images, levels, strict=True)]
        return torch.from_numpy(np.stack(restored)).to(x)
