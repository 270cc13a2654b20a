"""The table of significance, against SciPy."""

import csv
import json

import nlbench as nl
import numpy as np
import pytest
import scipy.stats

METHODS = ["better", "alike", "tied", "zeros", "same"]


def scores(results, method):
    """From the record, since the other files round them."""
    cells = json.loads((results / "experiment/record.json").read_text())["cells"]
    return np.array([cell["scores"]["psnr"] for cell in cells if cell["method"] == method])


def holm(p_values):
    order = np.argsort(p_values)
    scaled = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(scaled, 1)[np.argsort(order)]


# SciPy's test is exact up to 50 pairs, or up to 13 if there are ties or zeros.
@pytest.mark.parametrize("images", [2, 13, 14, 50, 51])
def test_leads_intervals_and_p_values_are_scipys(tmp_path, monkeypatch, images):
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(images)
    base = random.uniform(2, 4, images)
    errors = {
        "clean": np.zeros(images),
        "base": base,
        "better": base * random.uniform(0.7, 1.1, images),
        "alike": base * random.uniform(0.9, 1.1, images),
        "zeros": np.where(np.arange(images) % 4 == 0, base, base * random.uniform(0.8, 1.1, images)),
        "same": base,
    }
    errors["tied"] = base * random.uniform(0.8, 1.1, images)
    for name, error in errors.items():
        (tmp_path / name).mkdir()
        # Two images that are alike for both methods make a tie.
        if name in ("base", "same", "tied"):
            error[-1] = error[0]
        for index in range(images):
            np.save(tmp_path / name / f"{index}.npy", np.full((8, 8), 100 + error[index]))

    nl.run(
        task="denoise",
        dataset="clean",
        degradation={"sigma": 5},
        methods=[{"name": name, "folder": name} for name in ["base", *METHODS]],
        metrics=["psnr"],
        table={"against": "base"},
        plots="none",
    )
    with open("results/experiment/significance.csv") as file:
        rows = list(csv.DictReader(file))
    assert [(row["method"], row["against"], int(row["images"])) for row in rows] == [
        (name, "base", images) for name in METHODS
    ]

    expected_p = []
    for row in rows:
        leads = scores(tmp_path / "results", row["method"]) - scores(tmp_path / "results", "base")
        assert (len(set(np.abs(leads))) < images) == (row["method"] in ("tied", "same")) or row["method"] == "zeros"
        # Where nothing differs, SciPy gives 1 or NaN.
        expected_p.append(scipy.stats.wilcoxon(leads).pvalue if leads.any() else 1)
        margin = scipy.stats.t.ppf(0.975, images - 1) * scipy.stats.sem(leads)
        assert [float(row[key]) for key in ("lead", "low", "high")] == pytest.approx(
            leads.mean() + np.array([0, -margin, margin]), abs=1e-6
        )
        assert (int(row["wins"]), int(row["losses"])) == ((leads > 0).sum(), (leads < 0).sum())
    assert [float(row["p"]) for row in rows] == pytest.approx(expected_p, rel=1e-8)
    assert [float(row["p_holm"]) for row in rows] == pytest.approx(holm(expected_p), rel=1e-8)


def test_the_unit_is_the_image_however_many_seeds_there_are(tmp_path):
    nl.run(
        task="denoise",
        dataset="sample",
        protocol={"crop": "16x16"},
        degradation={"sigma": 25},
        seeds=[0, 1, 2],
        methods=["degraded", {"name": "tv", "params": {"iterations": 3}}],
        metrics=["psnr"],
        table={"against": "degraded"},
        plots="none",
        results=tmp_path,
    )
    leads = (scores(tmp_path, "tv") - scores(tmp_path, "degraded")).reshape(5, 3).mean(axis=1)
    with open(tmp_path / "experiment/significance.csv") as file:
        (row,) = csv.DictReader(file)
    assert (int(row["images"]), float(row["p"])) == (5, scipy.stats.wilcoxon(leads).pvalue)
    assert float(row["high"]) == pytest.approx(scipy.stats.ttest_1samp(leads, 0).confidence_interval().high, abs=1e-6)
