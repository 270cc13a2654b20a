"""What a function is given, and what it may give back."""

import enum
import json
import time
from pathlib import Path

import nlbench as nl
import numpy as np
import pytest

STUDY = {
    "name": "study",
    "task": "denoise",
    "dataset": "sample",
    "images": "camera",
    "protocol": {"crop": "32x32"},
    "degradation": {"sigma": 25},
    "metrics": ["psnr"],
}


class Mode(enum.Enum):
    SOFT = 1


def recorder():
    calls = []

    def record(y, **params):
        calls.append({name: value for name, value in params.items() if name != "sigma"})
        return y

    return record, calls


def cells():
    return json.loads(Path("results/study/record.json").read_text())["cells"]


def test_parameters_keep_their_names_types_and_values():
    values = [False, None, 1.0, 1, 2**62 + 1, 10**30, 1e-5, float("inf"), "007", "1.10", "4e12", "true", " a", ""]
    values += ["a\u00a0b\u2028\x7f😀", (3, 3), [1, 2.0], {"a": 1}, Mode.SOFT, np.float32, Path("weights.pt")]
    for value in values:
        record, calls = recorder()
        results = nl.run(STUDY, methods=nl.Method(record, params={"Max_K": [value]}))
        assert results.tally.solved == 1 and repr(calls) == repr([{"Max_K": value}])


def test_a_file_gives_parameters_the_types_of_yaml():
    record, calls = recorder()
    params = "{a: False, b: ~, C: 1.0, d: '007', e: 1e-3, f-g: [[3, 3]], h: {from: 1, to: 2}, i: no}"
    Path("study.yaml").write_text(f"{json.dumps(STUDY)[:-1]}, methods: [{{name: record, params: {params}}}]}}")
    nl.run("study.yaml", methods=[record])
    expected = [
        {"a": False, "b": None, "C": 1.0, "d": "007", "e": 0.001, "f_g": [3, 3], "h": h, "i": "no"} for h in (1, 2)
    ]
    assert sorted(map(repr, calls)) == sorted(map(repr, expected))


def test_the_seed_and_the_name_are_given_on_request(grey):
    calls = []

    def ask(y, seed, sigma, *, image_name):
        calls.append((seed, sigma, image_name))
        return y

    Path("twins").mkdir()
    for name in ("a", "b"):
        np.save(f"twins/{name}.npy", grey)
    assert nl.run(STUDY, dataset="twins", images=None, seeds=[3, 4], methods=ask).tally.solved == 4
    assert sorted(calls) == [(3, 25, "a"), (3, 25, "b"), (4, 25, "a"), (4, 25, "b")]


def test_an_unknown_name_is_filled_by_position_with_a_notice():
    with pytest.warns(nl.Notice, match="gets sigma as its `level`"):
        assert nl.run(STUDY, methods=lambda y, level: y + 0 / (level == 25)).tally.solved == 1
    with pytest.raises(ValueError, match="^methods: .*missing a required argument: 'steps'"):
        nl.run(STUDY, methods=lambda y, sigma, steps: y)


def test_a_generator_is_traced_and_its_last_iterate_is_its_result():
    def descend(y):
        x = np.zeros_like(y)
        for _ in range(3):
            x += y / 3
            time.sleep(0.01)
            yield x

    steps = [nl.Method(lambda y, share: y * share, name="step", params={"share": [1 / 3, 2 / 3, 1]})]
    results = nl.run(STUDY, plots="convergence", methods=[descend, *steps])
    last, *expected = [row["value"] for row in results.to_records()]
    traced = cells()[0]
    assert [number for number, _ in traced["trace"]] == [1, 2, 3] and traced["iterations"] == 3
    assert [score for _, score in traced["trace"]] == pytest.approx(expected, abs=1e-3)
    assert last == pytest.approx(expected[-1]) and traced["seconds"] >= 0.03


@pytest.mark.parametrize(
    ("iterates", "complaint"),
    [
        (lambda y: iter([]), "yielded nothing"),
        (lambda y: (x for x in (y, y[1:])), r"its iterate 2 has the shape \(31, 32\)"),
        (lambda y: (y * x for x in (np.nan, 1)), "its iterate 1 holds NaN"),
        (lambda y: (y * (1 / x) for x in (1, 0)), "ZeroDivisionError"),
    ],
)
def test_a_bad_iterate_fails_its_cell(iterates, complaint):
    with pytest.warns(nl.Notice, match=complaint):
        assert nl.run(STUDY, methods=iterates).tally.failed == 1


def test_a_mistake_names_its_keyword():
    with pytest.raises(ValueError, match="^methods: unknown method `dncnn`. The choices"):
        nl.run(STUDY, methods="dncnn")
    with pytest.raises(ValueError, match="^degradation: "):
        nl.run(STUDY, degradation={"sigma": -1}, methods="tv")
    with pytest.raises(ValueError, match="^the key `methods` is missing"):
        nl.run(STUDY)
