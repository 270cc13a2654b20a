"""Python functions as metrics."""

import json
import subprocess
import sys

import nlbench as nl
import numpy as np
import pytest

STUDY = {
    "task": "denoise",
    "dataset": "sample",
    "images": ["chelsea"],
    "protocol": {"crop": "32x32"},
    "degradation": {"sigma": 20},
    "methods": ["degraded", "tv"],
    "plots": "none",
}
MODULE = (
    "import numpy as np\n\ndef mae(clean, restored):\n    return GAIN * np.abs(clean - restored).mean()\n\nGAIN = 1\n"
)


def mse(clean, restored):
    return np.mean((clean - restored) ** 2)


def values(results, metric):
    return [row["value"] for row in results.to_records() if row["metric"] == metric]


def command(line, code=0):
    ran = subprocess.run([sys.executable, "-m", "nlbench", *line.split()], capture_output=True, text=True)
    assert ran.returncode == code, ran.stdout + ran.stderr
    return ran.stdout + ran.stderr


def test_a_function_sees_the_images_that_psnr_does_and_ranks_in_its_own_direction():
    metric = nl.Metric(mse, better="lower", data_range=1, layout="BCHW", digits=6, title="MSE")
    weak = {"name": "tv", "params": {"lambda": 1}}
    protocol = {"crop": "32x32", "border": 3, "round": True, "score-plane": "luma"}
    results = nl.run(STUDY, metrics=[metric, "psnr"], protocol=protocol, methods=["tv", weak])
    assert -10 * np.log10(values(results, "mse")) == pytest.approx(values(results, "psnr"), abs=1e-4)
    assert f"**{min(values(results, 'mse')):.6f}" in results.to_markdown()
    assert nl.open_results().to_markdown() == results.to_markdown()


def test_layout_and_type_are_as_asked_and_the_images_are_the_functions_to_change():
    def channels(clean, restored):
        assert clean.shape == restored.shape == (1, 3, 32, 32) and clean.dtype == np.float32
        restored[:] = clean
        return np.array([[3]])

    metric = nl.Metric(channels, better="higher", layout="BCHW", dtype=np.float32)
    results = nl.run(STUDY, metrics=[metric, "psnr"], protocol={"crop": "32x32", "plane": "rgb"})
    assert values(results, "channels") == [3, 3] and max(values(results, "psnr")) < 40


def test_a_changed_function_is_taken_again_without_solving_and_top_up_knows_it():
    def run(gain, **options):
        metric = nl.Metric(lambda clean, restored: gain * mse(clean, restored), name="mine", better="lower")
        return nl.run(STUDY, metrics=["psnr", metric], **options)

    first = values(run(1), "mine")
    for gain, options in [(2, {}), (3, {"top_up": True}), (1, {})]:
        results = run(gain, **options)
        assert results.tally.solved == 0
        assert values(results, "mine") == pytest.approx([gain * score for score in first])


def test_a_failure_names_the_metric_and_keeps_the_image():
    def broken(clean, restored):
        return clean - restored

    with pytest.warns(nl.Notice, match=r"(?s)the metric `broken`.*return one real number"):
        assert nl.run(STUDY, metrics=[nl.Metric(broken, better="lower")]).tally.failed == 2
    undefined = nl.Metric(lambda clean, restored: None, name="nothing", better="lower")
    results = nl.run(STUDY, metrics=[undefined])
    assert results.tally.cached == 2 and {row["status"] for row in results.to_records()} == {"undefined"}


def test_a_direction_that_is_not_given_is_announced():
    with pytest.warns(nl.Notice, match="a higher `mse` is taken to be better"):
        nl.run(STUDY, metrics=mse)
    nl.run(STUDY, metrics=[{"name": mse, "better": "lower"}])


def test_it_serves_tuning_claims_and_a_file_that_names_it(folder):
    metric = nl.Metric(mse, better="lower")
    tuned = {"name": "tv", "params": {"lambda": [0.1, 14, 1000]}, "tune": {"dataset": "sample", "images": "coffee"}}
    claim = {"says": "It helps", "measure": "mean", "of": "degraded", "metric": "mse", "at-least": 300}
    (folder / "study.yaml").write_text(
        json.dumps(STUDY | {"methods": ["degraded", tuned], "metrics": ["mse"], "claims": [claim]})
    )
    results = nl.run("study.yaml", metrics=[metric])
    assert results.to_records()[1]["lambda"] == 14 and "held" in results.to_markdown()


def test_a_file_names_it_for_run_check_audit_and_report(folder):
    (folder / "models.py").write_text(MODULE)
    metric = {"name": "mae", "python": "models:mae", "better": "lower", "unit": "levels"}
    (folder / "study.yaml").write_text(json.dumps(STUDY | {"metrics": [metric]}))
    assert "mae (levels)" in command("run study.yaml")
    command("check study.yaml --update")
    (folder / "models.py").write_text(MODULE.replace("GAIN = 1", "GAIN = 2"))
    assert "mae moved" in command("check study.yaml", 1) and "mae moved" in command("audit", 1)
    (folder / "models.py").unlink()
    command("report")
    assert "mae (levels)" in (folder / "results/study/table.md").read_text()


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        (lambda: {"metrics": [nl.Metric(mse, better="smaller")]}, "better is 'smaller'"),
        (lambda: {"metrics": [nl.Metric(mse, digits=-1)]}, "digits"),
        (lambda: {"metrics": [nl.Metric(mse, tolerance=-1)]}, "tolerance"),
        (lambda: {"metrics": [nl.Metric(mse, name="PSNR")]}, "metrics: `PSNR` is a built-in metric"),
        (lambda: {"metrics": [nl.Metric(lambda restored: 0, name="blind")]}, r"`blind` cannot be called with \(clean"),
        (lambda: {"metrics": [mse, nl.Metric(lambda a, b: 0, name="mse")]}, "two metrics are named"),
        (lambda: {"metrics": [{"name": "a", "python": "nowhere:f"}]}, "metrics: there is no module `nowhere`"),
        (lambda: {"methods": [nl.Metric(mse)]}, "list it under metrics"),
    ],
)
def test_mistakes_are_named_before_anything_is_solved(keys, complaint, folder):
    with pytest.raises(ValueError, match=complaint):
        nl.run(STUDY, **keys())
    assert not (folder / "results").exists()
