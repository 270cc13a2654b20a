"""The built-in metrics, on arrays."""

import subprocess
import sys

import nlbench as nl
import numpy as np
import pytest

PAIR_METRICS = [name for name in nl.metrics.__all__ if name not in ("isnr", "bsnr")]


def test_a_batch_is_averaged_and_pooling_one_is_announced():
    clean = np.full((2, 16, 16), 100.0)
    noisy = clean + np.array([1, 10])[:, None, None]
    assert nl.metrics.psnr(clean, noisy, batch_axis=0) == pytest.approx(38.13, abs=0.005)
    with pytest.warns(nl.Notice, match="batch_axis"):
        assert nl.metrics.psnr(clean, noisy) == pytest.approx(31.10, abs=0.005)
    assert nl.metrics.psnr(clean, noisy, channel_axis=0) == pytest.approx(31.10, abs=0.005)
    assert nl.metrics.isnr(clean, noisy, clean + 10, batch_axis=0) == pytest.approx(10)


@pytest.mark.parametrize("name", PAIR_METRICS)
def test_every_metric_takes_a_batch_along_any_axis(name):
    metric, random = getattr(nl.metrics, name), np.random.default_rng(0)
    clean = random.uniform(0, 255, (2, 170, 164, 3))
    noisy = clean + random.normal(size=clean.shape) * np.array([3, 30])[:, None, None, None]
    mean = np.mean([metric(*pair, channel_axis=-1) for pair in zip(clean, noisy, strict=True)])
    turned = [array.transpose(3, 1, 2, 0) for array in (clean, noisy)]
    assert metric(*turned, channel_axis=0, batch_axis=-1) == pytest.approx(mean, rel=1e-12)
    assert metric.__name__ == name and metric.__doc__


@pytest.mark.parametrize(
    ("shape", "axes", "complaint"),
    [
        ((16, 16), {"batch_axis": 0}, "no batch_axis=0"),
        ((2, 16, 16), {"batch_axis": 3}, "no batch_axis=3"),
        ((2, 3, 16, 16), {"batch_axis": 1, "channel_axis": -3}, "two axes"),
        ((2, 16, 16), {}, "name their batch_axis"),
        ((2, 3, 16, 16), {"batch_axis": 0}, "channel_axis"),
    ],
)
def test_axes_that_do_not_fit_are_refused_by_their_keywords(shape, axes, complaint):
    with pytest.raises(ValueError, match=complaint):
        nl.metrics.ssim(np.full(shape, 100), np.full(shape, 100), **axes)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads its own size from /proc")
def test_a_limit_on_memory_gives_a_score_or_an_exception_and_never_an_abort():
    script = """
import resource, numpy as np, nlbench as nl
image = np.random.default_rng(0).integers(0, 255, (1200, 1200, 3), dtype=np.uint8)
nl.metrics.psnr(image, image, channel_axis=-1)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
for megabytes in (20, 60, 90, 400):
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 10**6, resource.RLIM_INFINITY))
    for metric in (nl.metrics.ssim, nl.metrics.fsimc):
        try:
            print(round(metric(image, image, channel_axis=-1)))
        except (MemoryError, ValueError):
            print("refused")
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.split()[:2] == ["refused"] * 2 and ran.stdout.split()[-2:] == ["1"] * 2
