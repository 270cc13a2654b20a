"""Our own method on white noise, beside release 0.1.1."""

import csv
import json
import shutil
import statistics
import subprocess
from pathlib import Path

from timing import Contestant, median_ratio, race
from tools import SECOND_RELEASE, WORK, build_release

SET12 = """{name: set12, task: denoise, dataset: set12, degradation: {sigma: 25}, metrics: psnr, plots: none,
methods: {name: auto, params: {effort: best}}}"""
RESULTS = WORK / "set12-results"


def on_a_photograph(binary: Path, clean: str) -> Contestant:
    def psnr() -> float:
        scores = subprocess.check_output([binary, "score", clean, "out.png", "--json"], cwd=WORK)
        return float(json.loads(scores)["psnr"])

    line = "restore denoise noisy.png -o out.png --sigma 25 --effort fast --threads 2"
    return Contestant(f"{binary} on a photograph", [str(binary), *line.split()], score=psnr)


def on_set12(binary: Path) -> Contestant:
    def mean_psnr() -> float:
        with (RESULTS / "set12" / "cells.csv").open() as cells:
            return statistics.mean(float(cell["value"]) for cell in csv.DictReader(cells))

    command = [str(binary), "run", "set12.yaml", "--results", str(RESULTS), "--threads", "2"]
    return Contestant(
        f"{binary} on Set12", command, before=lambda: shutil.rmtree(RESULTS, ignore_errors=True), score=mean_psnr
    )


def row(work: str, ours: Contestant, released: Contestant, ratio: float) -> str:
    entries = (f"{side.seconds:.3g} s, {side.psnr:.3f} dB ({len(side.times)})" for side in (ours, released))
    return f"| {work} | {' | '.join(entries)} | {ratio:.2f} |"


def measure(binary: Path, photograph: str) -> list[str]:
    released = build_release(SECOND_RELEASE)
    if not released:
        return [f"Commit {SECOND_RELEASE} could not be built."]
    for line in (f"degrade denoise {photograph} --sigma 25 -o noisy.png", "data fetch set12"):
        subprocess.run([binary, *line.split()], cwd=WORK, check=True)
    (WORK / "set12.yaml").write_text(SET12)
    large, large_released = (on_a_photograph(side, photograph) for side in (binary, released))
    large_ratio = median_ratio(large_released, large, WORK)
    best, best_released = (on_set12(side) for side in (binary, released))
    race([best, best_released], WORK)
    return [
        "| White noise of σ = 25, two threads | Ours | Release 0.1.1 | Times faster |",
        "|---|---|---|--:|",
        row("4000×3000 in colour at `fast`, from PNG to PNG", large, large_released, large_ratio),
        row("Set12 at `best`", best, best_released, best_released.seconds / best.seconds),
    ]
