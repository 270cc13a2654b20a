"""Puts a trained network into a table: the DnCNN whose weights come with SCICO (`pip install scico`)."""

import nlbench as nl
import numpy as np
from scico.denoiser import DnCNN

# It is loaded once. This variant was trained for a noise of 0.1 on the scale of 0 to 1.
network = DnCNN("17M")

results = nl.run(
    name="network",
    task="denoise",
    dataset="sample",
    degradation={"sigma": 25.5},
    methods=[
        "degraded",
        "bm3d",
        "auto",
        nl.Method(lambda y: network(y), name="dncnn", label="DnCNN", data_range=1, dtype=np.float32),
    ],
)
print(results)
