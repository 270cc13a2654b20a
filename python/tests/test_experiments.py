import contextlib
import functools
import json
from pathlib import Path

import nlbench as nl
import numpy as np
import pandas
import polars
import pytest
import scipy.ndimage

STUDY = {
    "name": "study",
    "task": "denoise",
    "dataset": "sample",
    "images": ["camera", "coffee"],
    "protocol": {"crop": "32x32"},
    "degradation": {"sigma": [15, 25]},
    "metrics": ["psnr"],
}


def smoother(width):
    def smooth(y):
        return scipy.ndimage.gaussian_filter(y, width)

    return smooth


def test_the_cache_and_the_baseline_are_the_command_lines(command):
    Path("study.yaml").write_text(json.dumps({**STUDY, "methods": ["tv"]}))
    assert nl.run(**STUDY, methods=["tv"]).tally.solved == 4
    assert "0 solved, 4 cached" in command("run study.yaml")
    assert nl.run("study.yaml").tally.cached == 4
    assert nl.check("study.yaml", update=True) == [] and "0 moved" in command("check study.yaml")
    assert len(nl.check(STUDY, methods={"name": "tv", "params": {"lambda": 1}})) == 8


def test_the_frames_and_the_tidy_file_have_typed_columns():
    results = nl.run(STUDY, seeds=range(30), methods=["degraded", {"name": "tv", "params": {"lambda": [0.5, 2]}}])
    for frame in (results.to_pandas(), pandas.read_csv("results/study/tidy.csv")):
        assert [frame[name].dtype.kind for name in ("sigma", "lambda", "value", "seed")] == ["i", "f", "f", "i"]
    for frame in (results.to_polars(), polars.read_csv("results/study/tidy.csv")):
        noisiest = frame.filter(method="degraded", sigma=25)["value"]
        assert len(frame) == 360 and noisiest.mean() == pytest.approx(20 * np.log10(255 / 25), abs=0.1)
    assert "\\toprule" in results.to_latex() and "<table>" in results._repr_html_() and "PSNR" in repr(results)
    assert nl.open_results().to_records() == results.to_records()


@pytest.mark.parametrize(
    ("layout", "shape"), [(None, (32, 32, 3)), ("CHW", (3, 32, 32)), ("BCHW", (1, 3, 32, 32)), ("BHWC", (1, 32, 32, 3))]
)
def test_a_function_gets_its_layout_and_scale_and_gives_them_back(layout, shape):
    calls = []

    def same(y, sigma):
        calls.append((y.shape, round(sigma * 255), y.max() < 2))
        return y

    method = nl.Method(same, layout=layout, data_range=1)
    scores = nl.run(
        STUDY, images="coffee", protocol={"crop": "32x32", "plane": "rgb"}, methods=["degraded", method]
    ).to_pandas()
    assert sorted(calls) == [(shape, 15, True), (shape, 25, True)]
    assert list(scores.value[::2]) == pytest.approx(list(scores.value[1::2]))


def test_each_task_gives_its_operator_by_position_or_by_name():
    def by_position(y, blur, level):
        return nl.deblur(y, blur, level, boundary="periodic", method="tv")

    def by_name(y, *, boundary, sigma, kernel, method):
        return nl.deblur(y, kernel, sigma, boundary=boundary, method=method)

    cases = [
        (
            "deblur",
            {"kernel": "uniform3", "sigma": 2},
            [by_position, nl.Method(by_name, params={"method": "tv"}, workers=2)],
        ),
        ("inpaint", {"keep": 0.5}, [lambda y, mask: nl.inpaint(y, known=mask, method="tv")]),
    ]
    for task, degradation, functions in cases:
        with pytest.warns(nl.Notice, match="by position") if by_position in functions else contextlib.nullcontext():
            results = nl.run(STUDY, task=task, images="camera", degradation=degradation, methods=["tv", *functions])
        scores = results.to_pandas()
        assert list(scores.value[1:]) == pytest.approx([scores.value[0]] * len(functions), abs=1e-3)


class Model:
    def __init__(self, weights):
        self.weights, self.calls = np.array(weights), 0

    def __call__(self, y):
        self.calls += 1
        return scipy.ndimage.convolve1d(y, self.weights)


@pytest.mark.parametrize(
    "make",
    [
        smoother,
        lambda value: functools.partial(lambda y, gain: y * gain, gain=value),
        lambda value: Model([value, 0.5]),
    ],
)
def test_the_key_covers_what_a_function_refers_to(make):
    first = nl.Method(make(1), name="mine")
    solved = [
        nl.run(STUDY, methods=method).tally.solved
        for method in (first, first, nl.Method(make(1), name="mine"), nl.Method(make(2), name="mine"))
    ]
    assert solved == [4, 0, 0, 4]


def test_the_key_covers_the_files():
    solved = []
    for weights in "112":
        Path("weights.pt").write_text(weights)
        solved.append(nl.run(STUDY, methods=nl.Method(smoother(1), files=["weights.pt"])).tally.solved)
    assert solved == [4, 0, 4]


def test_what_cannot_be_fingerprinted_is_not_cached_and_says_so():
    random = np.random.default_rng(0)
    for function in (eval("lambda y: y"), lambda y: y + random.normal()):
        for _ in range(2):
            with pytest.warns(nl.Notice, match="not cached"):
                assert nl.run(STUDY, methods=function).tally.solved == 4


def test_an_exception_fails_its_cell_alone_with_its_traceback():
    def fragile(y, sigma):
        return y if sigma < 20 else y[99, 99]

    with pytest.warns(nl.Notice, match="IndexError"):
        results = nl.run(STUDY, methods=[fragile, "tv"])
    assert (results.tally.solved, len(results.failures)) == (6, 2) and "in fragile" in results.failures[0]


def test_a_file_can_name_a_function_and_mistakes_are_refused():
    Path("study.yaml").write_text(json.dumps({**STUDY, "methods": ["smooth"]}))
    assert nl.run("study.yaml", methods=[smoother(1)], only={"sigma": 15}).tally == nl.Tally(solved=2, pending=2)
    with pytest.raises(ValueError, match="did you mean `dataset`"):
        nl.run(task="denoise", datset="sample")
    with pytest.raises(ValueError, match="two methods are named"):
        nl.run(STUDY, methods=[smoother(1), smoother(2)])
