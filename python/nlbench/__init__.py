"""Training-free, nonlocal image restoration, and the experiments that measure it.

>>> import nlbench as nl
>>> clean = nl.datasets.load("sample")[0].clean
>>> noisy = nl.degrade(clean, "denoise", sigma=25, channel_axis=-1).image
>>> restored = nl.denoise(noisy, channel_axis=-1)
>>> nl.metrics.psnr(clean, restored, channel_axis=-1) > 30
True
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from . import _native, datasets, metrics, operators
from ._blind import estimate_kernel
from ._degrade import Observation, degrade
from ._experiments import Results, Tally, check, export, open_results, run
from ._method import Method
from ._metric import Metric
from ._notices import Notice
from ._operator import Operator
from ._restore import (
    MethodInfo,
    NoiseEstimate,
    deblock,
    deblur,
    denoise,
    estimate_noise,
    inpaint,
    kernel,
    methods,
    recover,
    remove_impulses,
    set_threads,
)
from ._solve import demosaic, solve, super_resolve

__version__: str = _native.VERSION
__all__ = [
    "Method",
    "MethodInfo",
    "Metric",
    "NoiseEstimate",
    "Notice",
    "Observation",
    "Operator",
    "Results",
    "Tally",
    "check",
    "datasets",
    "deblock",
    "deblur",
    "degrade",
    "demosaic",
    "denoise",
    "estimate_kernel",
    "estimate_noise",
    "export",
    "inpaint",
    "kernel",
    "methods",
    "metrics",
    "open_results",
    "operators",
    "recover",
    "remove_impulses",
    "run",
    "set_threads",
    "solve",
    "super_resolve",
]


def __getattr__(name: str) -> _ModuleType:
    # These import torch and JAX, which take seconds and need not be installed.
    if name in ("deepinv", "scico"):
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
