"""Runs one denoiser on one thread over a clean stack with noise added, and prints the seconds of its call and the PSNR.

Usage: clip_peer.py DENOISER CLEAN.npy

The peers' strengths were tuned at this level of noise, on crops of two clips.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from peer import ENOUGH_SECONDS, MOST_RUNS, Image, Work, ours

SIGMA = 20.0


def eight_bit(noisy: Image) -> Any:
    return np.clip(noisy.round(), 0, 255).astype(np.uint8)


def vapoursynth_bm3d(noisy: Image, sigma: float) -> Work:
    import vapoursynth

    def fill(n: int, f: Any) -> Any:
        frame = f.copy()
        np.copyto(np.asarray(frame[0]), noisy[n] / 255)
        return frame

    core, (frames, rows, columns) = vapoursynth.core, noisy.shape
    core.num_threads = 1
    blank = core.std.BlankClip(width=columns, height=rows, format=vapoursynth.GRAYS, length=frames)
    clip = core.std.ModifyFrame(blank, blank, fill)
    settings = {"sigma": 1.6 * sigma, "block_step": 4, "radius": 2}
    final = core.bm3dcpu.BM3Dv2(clip, ref=core.bm3dcpu.BM3Dv2(clip, **settings), **settings)
    return lambda: np.array([np.array(frame[0], dtype=np.float64) for frame in final.frames()]) * 255


def ffmpeg_means(noisy: Image, sigma: float) -> Work:
    """Its time includes the start of the program."""
    raw = f"-f rawvideo -pix_fmt gray -s {noisy.shape[2]}x{noisy.shape[1]}"
    command = f"ffmpeg -v error -filter_threads 1 {raw} -i - -vf nlmeans=s={0.7 * sigma} {raw} -".split()
    samples = eight_bit(noisy).tobytes()
    return lambda: np.frombuffer(subprocess.check_output(command, input=samples), np.uint8).reshape(noisy.shape)


def opencv_means(noisy: Image, sigma: float) -> Work:
    """Each frame with two on each side, which at the ends are mirrored."""
    import cv2

    cv2.setNumThreads(1)
    frames = list(np.pad(eight_bit(noisy), ((2, 2), (0, 0), (0, 0)), "reflect"))
    return lambda: np.array(
        [cv2.fastNlMeansDenoisingMulti(frames, at + 2, 5, h=0.825 * sigma) for at in range(len(noisy))]
    )


def pypi_bm4d(noisy: Image, sigma: float) -> Work:
    import bm4d

    profile = bm4d.BM4DProfile()
    profile.num_threads = 1
    return lambda: np.asarray(bm4d.bm4d(noisy, sigma, profile))


DENOISERS: dict[str, Callable[[Image, float], Work]] = {
    "fast, page by page": partial(ours, effort="fast"),
    "fast": partial(ours, effort="fast", frames="auto"),
    "draft": partial(ours, effort="draft", frames="auto"),
    "vapoursynth-bm3dcpu": vapoursynth_bm3d,
    "ffmpeg": ffmpeg_means,
    "opencv-python-headless": opencv_means,
    "bm4d": pypi_bm4d,
}


def main(denoiser: str, stack: str) -> None:
    clean, times = np.load(stack), list[float]()
    noisy = clean + SIGMA * np.random.default_rng(0).standard_normal(clean.shape)
    while len(times) < MOST_RUNS and sum(times) < 4 * ENOUGH_SECONDS:
        # Made anew, since VapourSynth would remember its frames.
        work, start = DENOISERS[denoiser](noisy, SIGMA), time.perf_counter()
        restored = work()
        times.append(time.perf_counter() - start)
    print(np.median(times), 10 * np.log10(255**2 / np.mean((clean - restored) ** 2)))


if __name__ == "__main__":
    main(*sys.argv[1:])
