"""A metric of torchmetrics, wrapped for an experiment. It needs `pip install torchmetrics`."""

import nlbench as nl
import numpy as np
import torch
from torchmetrics.functional.image import visual_information_fidelity


def fidelity(clean: np.ndarray, restored: np.ndarray) -> torch.Tensor:
    # torchmetrics takes the prediction first. A result may stray outside 0..255, as no saved file can.
    return visual_information_fidelity(torch.from_numpy(restored).clamp(0, 255), torch.from_numpy(clean))


# VIF assumes a visual noise whose default variance suits the 0..255 scale.
vif = nl.Metric(fidelity, better="higher", title="VIF", layout="BCHW", data_range=255, dtype=np.float32)
