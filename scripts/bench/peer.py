"""Runs one peer on one thread, and prints the seconds that its filter took, without start-up or files.

Usage: peer.py NAME INPUT.npy OUTPUT.npy SIGMA
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.float64]
Work = Callable[[], Image]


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
    geometry = {"block_size": 8, "block_step": 4, "group_size": 60, "bm_range": 20}
    return in_vapoursynth(noisy, lambda core, clip: core.wnnm.WNNM(clip, sigma=sigma, **geometry))


def vapoursynth_bm3d(noisy: Image, sigma: float) -> Work:
    def two_stages(core: Any, clip: Any) -> Any:
        settings = {"sigma": sigma, "block_step": 3, "bm_range": 19}
        return core.bm3dcpu.BM3D(clip, ref=core.bm3dcpu.BM3D(clip, **settings), **settings)

    return in_vapoursynth(noisy, two_stages)


PEERS = {"bm3d": pypi_bm3d, "vapoursynth-wnnm": vapoursynth_wnnm, "vapoursynth-bm3dcpu": vapoursynth_bm3d}


def main(name: str, source: str, target: str, sigma: str) -> None:
    work = PEERS[name](np.load(source), float(sigma))
    start = time.perf_counter()
    restored = work()
    print(time.perf_counter() - start)
    np.save(target, restored)


if __name__ == "__main__":
    main(*sys.argv[1:])
