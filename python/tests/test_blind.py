"""Estimating a kernel."""

import nlbench as nl
import numpy as np
import pytest


def test_the_estimate_is_the_true_kernel_in_any_units_and_deblur_undoes_it():
    clean = next(image.clean for image in nl.datasets.load("sample") if image.name == "camera")[40:168, 60:188]
    blurred = nl.degrade(clean, "deblur", kernel="disc3", sigma=1, boundary="unknown").image
    with pytest.warns(nl.Notice, match="whole frame|proportional to light"):
        taps = nl.estimate_kernel(blurred, 15)
        assert np.allclose(nl.estimate_kernel(blurred / 255, 15), taps, atol=2e-3)
        restored = nl.deblur(blurred, "estimate", kernel_size=15, effort="fast")
    truth = np.pad(nl.kernel("disc3"), (len(taps) - 7) // 2)
    assert (taps * truth).sum() > 0.9 * np.linalg.norm(taps) * np.linalg.norm(truth)
    assert nl.metrics.psnr(clean, restored) > nl.metrics.psnr(clean, blurred) + 3


def test_a_sharp_image_gives_a_single_tap_and_keywords_that_do_not_fit_are_refused():
    sharp = nl.datasets.load("sample")[0].clean
    with pytest.warns(nl.Notice, match="insist=True"):
        assert nl.estimate_kernel(sharp, channel_axis=-1).tolist() == [[1.0]]
    for kernel, keywords in ("estimate", {"impulses": True}), ("disc2", {"kernel_size": 9}):
        with pytest.raises(ValueError, match="leave"):
            nl.deblur(sharp, kernel, channel_axis=-1, **keywords)
