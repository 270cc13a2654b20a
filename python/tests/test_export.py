"""Inputs and results as files and as arrays."""

import csv
from pathlib import Path

import nlbench as nl
import numpy as np
import pytest
import scipy.io
import scipy.ndimage

STUDY = {
    "task": "denoise",
    "dataset": "sample",
    "images": ["camera", "coffee"],
    "protocol": {"crop": "32x24", "plane": "rgb"},
    "degradation": {"sigma": [15, 25]},
    "metrics": ["psnr"],
}


def smooth(y, sigma, Width=1.0):
    return scipy.ndimage.gaussian_filter1d(y, Width * sigma / 25, axis=0)


@pytest.mark.parametrize("suffix", ["npy", "mat"])
def test_a_function_scores_the_same_here_and_elsewhere(suffix):
    methods = [smooth, {"name": "theirs", "folder": "theirs"}]
    index = nl.export(STUDY, "out", format=suffix, inputs_only=True, methods=methods)
    for row in csv.DictReader(index.read_text().splitlines()):
        if row["role"] == "input":
            source, target = index.parent / row["path"], Path(row["path"].replace("inputs", "theirs"))
            target.parent.mkdir(parents=True, exist_ok=True)
            if suffix == "mat":
                scipy.io.savemat(target, {"x": smooth(scipy.io.loadmat(source)["data"], float(row["sigma"]))})
            else:
                np.save(target, smooth(np.load(source), float(row["sigma"])))
    values = [row["value"] for row in nl.run(STUDY, methods=methods).to_records()]
    assert len(values) == 8 and values[::2] == values[1::2]


def test_an_image_is_the_one_that_was_scored():
    methods = ["tv", nl.Method(smooth, params={"Width": [0.5, 2]})]
    results = nl.run(STUDY, methods=methods)
    nl.export(STUDY, methods=methods)
    clean = np.load("export/clean/sample/coffee.npy")
    scores = results.to_pandas().query("image == 'coffee' and sigma == 25 and width == 2").value
    for source in (results, nl.open_results()):
        restored = source.image(method="smooth", image="coffee", sigma=25, Width=2.0)
        assert nl.metrics.psnr(clean, restored, data_range=255, channel_axis=-1) == pytest.approx(scores.item())
    assert np.array_equal(restored, np.load("export/results/smooth_width=2/sample/sigma=25/seed-0/coffee.npy"))
    with pytest.raises(ValueError, match="4 cells fit; choose one by `sigma`, `width`"):
        results.image(smooth, "coffee")
    with pytest.raises(ValueError, match="did you mean `coffee`"):
        results.image("tv", "cofee")
    with pytest.raises(ValueError, match="did you mean `sigma`"):
        results.image("tv", "coffee", sgima=25)


def test_a_function_that_is_not_cached_has_the_images_of_its_own_run():
    with pytest.warns(nl.Notice, match="not cached"):
        runs = [nl.run(STUDY, methods=eval(f"lambda y: 0 * y + {level}")) for level in (100, 120)]
    assert [run.image(image="camera", sigma=15).mean() for run in runs] == [100, 120]
