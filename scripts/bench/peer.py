"""Runs one denoiser on one thread over the samples, and prints the mean seconds of its call and the mean PSNR.

Usage: peer.py PACKAGE SETTING; with no arguments, it lists them.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import nlbench
import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.float64]
Work = Callable[[], Any]
SIGMA = 25.0
MOST_RUNS = 5
ENOUGH_SECONDS = 0.5


def ours(noisy: Image, sigma: float, **options: Any) -> Work:
    nlbench.set_threads(1)
    return lambda: nlbench.denoise(noisy, sigma, **options)


def pypi_bm3d(noisy: Image, sigma: float) -> Work:
    import bm3d

    profile = bm3d.BM3DProfile()
    profile.num_threads = 1
    return lambda: np.asarray(bm3d.bm3d(noisy, sigma, profile))


def in_vapoursynth(noisy: Image, apply: Callable[[Any, Any], Any]) -> Work:
    import vapoursynth

    def fill(n: int, f: Any) -> Any:
        frame = f.copy()
        np.copyto(np.asarray(frame[0]), noisy / 255)
        return frame

    core = vapoursynth.core
    core.num_threads = 1
    blank = core.std.BlankClip(width=noisy.shape[1], height=noisy.shape[0], format=vapoursynth.GRAYS, length=1)
    clip = apply(core, core.std.ModifyFrame(blank, blank, fill))
    return lambda: np.array(clip.get_frame(0)[0], dtype=np.float64) * 255


def vapoursynth_wnnm(noisy: Image, sigma: float) -> Work:
    """A single pass does best when it is told of 1.55 times the noise; that was fitted at sigma 25."""
    geometry = {"block_size": 8, "block_step": 4, "group_size": 60, "bm_range": 20}
    return in_vapoursynth(noisy, lambda core, clip: core.wnnm.WNNM(clip, sigma=1.55 * sigma, **geometry))


def vapoursynth_bm3d(noisy: Image, sigma: float, step: int, reach: int) -> Work:
    """The plugin multiplies its sigma by 3/4."""

    def two_stages(core: Any, clip: Any) -> Any:
        settings = {"sigma": sigma * 4 / 3, "block_step": step, "bm_range": reach}
        return core.bm3dcpu.BM3D(clip, ref=core.bm3dcpu.BM3D(clip, **settings), **settings)

    return in_vapoursynth(noisy, two_stages)


def opencv_means(noisy: Image, sigma: float, patch: int, window: int, strength: float) -> Work:
    import cv2

    cv2.setNumThreads(1)
    eight_bit = np.clip(noisy.round(), 0, 255).astype(np.uint8)
    return lambda: cv2.fastNlMeansDenoising(eight_bit, None, strength * sigma, patch, window)


def skimage_means(noisy: Image, sigma: float) -> Work:
    from skimage.restoration import denoise_nl_means

    return lambda: denoise_nl_means(noisy, 7, 6, 0.55 * sigma, sigma=sigma, preserve_range=True)


# By their package, and then their setting.
DENOISERS: dict[str, dict[str, Callable[[Image, float], Work]]] = {
    "nlbench": {
        **{effort: partial(ours, effort=effort) for effort in ("draft", "fast", "balanced", "best")},
        "BM3D": partial(ours, method="bm3d"),
    },
    "bm3d": {"defaults": pypi_bm3d},
    "vapoursynth-bm3dcpu": {
        "step 4": partial(vapoursynth_bm3d, step=4, reach=9),
        "step 3": partial(vapoursynth_bm3d, step=3, reach=19),
    },
    "vapoursynth-wnnm": {"one pass": vapoursynth_wnnm},
    "opencv-python-headless": {"NL-means": partial(opencv_means, patch=7, window=11, strength=0.95)},
    "scikit-image": {"NL-means": skimage_means},
}


def main(package: str, setting: str) -> None:
    seconds, scores = [], []
    for sample in nlbench.datasets.load("sample"):
        clean = sample.clean if sample.clean.ndim == 2 else (sample.clean @ [0.299, 0.587, 0.114]).round()
        noisy, times = nlbench.degrade(clean, "denoise", sigma=SIGMA).image.astype(np.float64), list[float]()
        while len(times) < MOST_RUNS and sum(times) < ENOUGH_SECONDS:
            # Made anew, since VapourSynth would remember its frame.
            work, start = DENOISERS[package][setting](noisy, SIGMA), time.perf_counter()
            restored = work()
            times.append(time.perf_counter() - start)
        seconds.append(np.median(times))
        scores.append(nlbench.metrics.psnr(clean, restored))
    print(np.mean(seconds), np.mean(scores))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(*sys.argv[1:])
    else:
        print("\n".join(f"{package}\t{setting}" for package, settings in DENOISERS.items() for setting in settings))
