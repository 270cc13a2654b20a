"""Functions that an experiment file names with `python`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import nlbench as nl
import pytest

STUDY = {
    "task": "denoise",
    "dataset": "sample",
    "images": ["camera", "coffee"],
    "protocol": {"crop": "32x32"},
    "degradation": {"sigma": [15, 25]},
    "metrics": ["psnr"],
}
MODELS = """
import threading
import nlbench as nl

with open("imports.log", "a") as log:
    log.write(threading.current_thread().name + "\\n")

def restore(y, gain=1.0):
    return y * gain

network = nl.Method(restore, label="Network", layout="BCHW", data_range=1, params={"gain": [0.5, 1.0]})
"""


@pytest.fixture
def command():
    """As a cluster's tasks start it."""

    def run(line, code=0):
        ran = subprocess.run([sys.executable, "-m", "nlbench", *line.split()], capture_output=True, text=True)
        assert ran.returncode == code, ran.stdout + ran.stderr
        return ran.stdout + ran.stderr

    return run


def write(*methods, models=MODELS, folder="paper"):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "models.py").write_text(models)
    Path(folder, f"{folder}.yaml").write_text(json.dumps({**STUDY, "methods": methods}))
    return f"{folder}/{folder}.yaml"


def scores(results, method):
    return [row["value"] for row in results.to_records() if row["method"] == method]


def test_the_command_runs_shards_checks_and_audits_them(command):
    study = write({"name": "mine", "python": "models:restore"}, {"name": "net", "python": "models.py:network"})
    assert "6 solved" in command(f"run {study} --shard 1/2")
    assert Path("imports.log").read_text() == "MainThread\n"
    assert "6 solved" in command(f"run {study} --shard 2/2")
    assert "0 solved, 12 cached" in command(f"run {study}")
    assert "Network" in Path("results/paper/table.tex").read_text()
    assert nl.run(study).tally == nl.Tally(cached=12)
    command(f"check {study} --update")
    assert "12 scores checked at 0.01 dB: 0 moved" in command("audit")
    Path("paper/models.py").write_text(MODELS.replace("y * gain", "y * gain + 3"))
    assert "12 moved" in command(f"check {study}", code=1)
    assert "12 moved" in command("audit", code=1)


@pytest.mark.skipif("NLBENCH_TEST_SLURM" not in os.environ, reason="needs scripts/with-slurm")
def test_the_tasks_of_a_cluster_import_them_for_themselves(command):
    study = write({"name": "net", "python": "models:network"})
    assert "8 solved, 0 cached, 0 failed" in command(f"run {study} --executor slurm --shards 2")
    assert len(Path("imports.log").read_text().split()) == 3
    assert nl.run(study).tally == nl.Tally(cached=8)


def test_a_function_that_cannot_be_cached_is_not_sent_to_a_cluster(command):
    study = write({"name": "mine", "python": "models:restore"}, models="def restore(y):\n    return eval('y')")
    assert "`mine` cannot be cached" in command(f"run {study} --executor slurm --sbatch=--test-only", code=2)


def test_a_module_is_imported_again_only_when_it_is_edited():
    study = write("degraded", {"name": "mine", "python": "models:restore"})
    assert [nl.run(study).tally.solved for _ in range(2)] == [8, 0]
    assert len(Path("imports.log").read_text().split()) == 1
    Path("paper/models.py").write_text(MODELS.replace("gain=1.0", "gain=0.0"))
    results = nl.run(study)
    assert results.tally.solved == 4 and max(scores(results, "mine")) < min(scores(results, "degraded"))


def test_two_folders_may_have_modules_of_one_name(command):
    models = "def restore(y):\n    import helper\n    return y * helper.GAIN"
    for folder, gain in (("same", 1), ("dark", 0)):
        write("degraded", {"name": "mine", "python": "models:restore"}, models=models, folder=folder)
        Path(folder, "helper.py").write_text(f"GAIN = {gain}")
    command("run same dark")
    rows = nl.open_results().to_pandas().groupby(["experiment", "method"]).value.mean()
    assert rows["same", "mine"] == rows["same", "degraded"] > rows["dark", "mine"]


def test_the_experiment_overrides_what_a_method_says_of_itself():
    models = MODELS.replace("return y * gain", "assert y.shape == (32, 32, 1) and y.max() > 4\n    return y * gain")
    item = {"name": "net", "python": "models:network", "layout": "HWC", "peak": 255, "params": {"gain": 1}}
    results = nl.run(write("degraded", item, models=models))
    assert scores(results, "net") == scores(results, "degraded")


@pytest.mark.parametrize(
    ("item", "complaint"),
    [
        ({"python": "models.restore"}, 'write "module:function"'),
        ({"python": "model:restore"}, "there is no module `model` in"),
        ({"python": "models:restor"}, "has no `restor`; it has restore, network"),
        ({"python": "models:threading"}, "name a function"),
        ({"python": "models:threading.Thread"}, "is a class"),
        ({"python": "broken:restore"}, r"(?s)importing `broken` failed.*line 1.*No module named 'absent'"),
        ({"python": "exits:restore"}, "SystemExit"),
        ({"python": "json:restore"}, "another module named `json`"),
        ({"python": "models:restore", "params": {"gian": 1}}, "unexpected keyword argument 'gian'"),
        ({"python": "models:restore", "layout": "NCHW"}, "unknown layout"),
        ({"python": "models:restore", "timeout": 5}, "`timeout` goes with `command`"),
        ({"python": "models:restore", "folder": "."}, "either `python` or `folder`"),
    ],
)
def test_mistakes_are_refused_before_any_cell(item, complaint):
    study = write("tv", {"name": "mine", **item})
    for name, text in {"broken": "import absent", "exits": "raise SystemExit(2)", "json": ""}.items():
        Path(f"paper/{name}.py").write_text(text)
    with pytest.raises(ValueError, match=complaint):
        nl.run(study)
    assert not Path("results").exists() and hasattr(sys.modules["json"], "dumps")
