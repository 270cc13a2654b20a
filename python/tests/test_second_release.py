"""A program against the public items of release 0.1.1. It must go on running as it stands."""

import nlbench as nl
import numpy as np


def test_arrays_are_degraded_restored_and_scored(grey):
    nl.set_threads(None)
    draft = {"method": "auto", "effort": "draft", "data_range": 255}
    noisy = nl.degrade(grey, "denoise", sigma=20, seed=1, channel_axis=None, data_range=255)
    blurred = nl.degrade(grey, "deblur", kernel=nl.kernel("uniform3", fix=False), sigma=1)
    masked = nl.degrade(grey, "inpaint", keep=0.5)
    compressed = nl.degrade(grey, "deblock", quality=10)
    struck = nl.degrade(grey, "mixed-noise", sigma=5, impulse=0.2)
    sensed = nl.degrade(grey, "cs", ratio=0.4)
    assert isinstance(noisy, nl.Observation) and noisy.sigma == 20 and compressed.table.shape == (8, 8)
    pairs = [
        (noisy, nl.denoise(noisy.image, 20, noise="white", strength=1.0, gain=None, spectrum=None, **draft)),
        (blurred, nl.deblur(blurred.image, blurred.kernel, 1, boundary=blurred.boundary, fix_kernel=False, **draft)),
        (masked, nl.inpaint(masked.image, known=masked.known, **draft)),
        (compressed, nl.deblock(compressed.image, quality=10, **draft)),
        (struck, nl.remove_impulses(struck.image, 5, strength=1.0, **draft)),
        (sensed, nl.recover(sensed.measurements, sensed.matrix, grey.shape, **draft)),
    ]
    for observation, restored in pairs:
        assert nl.metrics.isnr(grey, restored, observation.image) > 0

    estimate = nl.estimate_noise(noisy.image, noise="white")
    assert isinstance(estimate, nl.NoiseEstimate) and estimate.kind == "white" and not estimate.is_doubtful
    assert abs(estimate.sigma - 20) < 4
    for metric in (nl.metrics.psnr, nl.metrics.ssim, nl.metrics.fsim, nl.metrics.psnr_b):
        assert metric(grey, pairs[0][1], data_range=255, channel_axis=None) > metric(grey, noisy.image, data_range=255)
    assert nl.metrics.bsnr(grey, noisy.image) > 0
    assert nl.metrics.fsimc(np.dstack([grey] * 3), np.dstack([grey] * 3)) > 0.999

    described = nl.methods()["rrc"]
    assert isinstance(described, nl.MethodInfo) and "deblock" in described.tasks
    assert described.summary and "iterations" in described.parameters
    assert issubclass(nl.Notice, UserWarning) and nl.__version__


def scaled(y, sigma, gain):
    assert y.shape == (1, 1, 32, 32) and y.dtype == np.float32 and abs(sigma - 25 / 255) < 1e-9
    return y * gain


def test_experiments_are_run_and_checked(folder):
    method = nl.Method(
        scaled,
        name="mine",
        label="Mine",
        layout="BCHW",
        data_range=1,
        dtype=np.float32,
        workers=1,
        files=(),
        params={"gain": [0.9, 1.1]},
    )
    keys = {
        "name": "study",
        "task": "denoise",
        "dataset": "sample",
        "first": 2,
        "protocol": {"crop": "32x32"},
        "degradation": {"sigma": 25},
        "metrics": ["psnr"],
        "methods": ["tv", method],
    }
    first = nl.run(keys, results=folder / "out", data=None, limit=None, only={"method": "tv"}, top_up=False)
    assert first.tally == nl.Tally(solved=2, cached=0, kept=0, failed=0, pending=4)
    results = nl.run(results=folder / "out", cached_only=False, **keys)
    assert isinstance(results, nl.Results) and results.tally == nl.Tally(solved=4, cached=2) and not results.failures
    row = results.to_records()[1]
    assert (row["method"], row["gain"], row["sigma"], row["metric"], row["status"]) == ("mine", 0.9, 25, "psnr", "ok")
    assert (
        len(results.to_pandas()) == len(results.to_polars()) == len(nl.open_results(folder / "out").to_records()) == 6
    )
    assert all("Mine" in table for table in (results.to_latex(), results.to_markdown(), results.to_html()))
    assert nl.check(keys, update=True) == [] and nl.check(keys, tolerance=0.01) == []
