"""Blind deblurring: the whole of it for Levin's captures, and the estimate alone in a large photograph."""

import os
import subprocess
from pathlib import Path

from timing import ONE_THREAD, Contestant, race
from tools import ROOT, WORK, install, succeeds

CAPTURES = ["im1_kernel1", "im2_kernel4", "im4_kernel7"]


def captures(binary: Path, data: Path) -> list[str]:
    flags = ["--kernel", "estimate", "--effort", "fast", "--threads", "1", "-o", "blind.png"]
    contestants = [
        Contestant(name, [str(binary), "restore", "deblur", str(data / "levin" / f"{name}_img.png"), *flags])
        for name in CAPTURES
    ]
    race(contestants, WORK)
    return [f"| Estimate and deblur Levin's `{run.name}` at `fast` | {run.seconds:.2f} |" for run in contestants]


def photograph(python: Path, data: Path) -> str:
    command = [str(python), str(Path(__file__).with_name("blind_photograph.py")), str(data)]
    seconds, agreement = subprocess.check_output(command, env=os.environ | ONE_THREAD, text=True).split()
    work = f"Estimate a shake of 61 pixels in 12 megapixels of colour; its correlation with the true one is {agreement}"
    return f"| {work} | {seconds} |"


def measure(binary: Path) -> list[str]:
    data, package = Path(os.environ.get("NLBENCH_DATA", ROOT / "datasets")), install("nlbench")
    if not succeeds(binary, "data", "fetch", "levin", "kodak", "--data", data):
        return ["The sets could not be fetched."]
    large = [photograph(package[0], data)] if package else []
    return ["| Work, on one thread | Seconds |", "|---|--:|", *captures(binary, data), *large]
