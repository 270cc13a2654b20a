"""Quality against time, for our denoisers and for other packages', each called alike from Python."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from timing import ONE_THREAD
from tools import install

OURS = "nlbench"
SHORT_NAMES = {"opencv-python-headless": "OpenCV", "vapoursynth-bm3dcpu": "bm3dcpu", "vapoursynth-wnnm": "wnnm plugin"}


@dataclass(frozen=True)
class Point:
    package: str
    version: str
    setting: str
    seconds: float
    psnr: float

    def beats(self, other: "Point") -> bool:
        return self.seconds < other.seconds and self.psnr > other.psnr


def draw(points: list[Point], path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="Seconds for 256×256 pixels on one thread", ylabel="PSNR (dB)")
    for point in points:
        is_ours = point.package == OURS
        name = point.setting if is_ours else f"{SHORT_NAMES.get(point.package, point.package)}, {point.setting}"
        colour, offset = ("#0072b2", (0, 7)) if is_ours else ("#d55e00", (0, -13))
        axes.plot(point.seconds, point.psnr, "o" if is_ours else "s", color=colour)
        axes.annotate(name, (point.seconds, point.psnr), offset, textcoords="offset points", ha="center", size=8)
    axes.margins(0.13)
    axes.grid(color="#e4e4e4")
    with rc_context({"svg.hashsalt": OURS, "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def measure(plot: Path) -> list[str]:
    """Draws the plot, and returns the lines of a table."""
    with_numpy, ours = install("numpy"), install(OURS)
    if not with_numpy or not ours:
        return ["The wheel could not be installed."]

    def ask(*arguments: str) -> str:
        command = [str(ours[0]), str(Path(__file__).with_name("peer.py")), *arguments]
        return subprocess.check_output(command, env=os.environ | ONE_THREAD, text=True)

    settings = [line.split("\t") for line in ask().splitlines()]
    installed = {package: install(package) for package in {package for package, _ in settings}}
    points = []
    for package, setting in settings:
        if found := installed[package]:
            seconds, psnr = map(float, ask(package, setting).split()[-2:])
            points.append(Point(package, found[1], setting, seconds, psnr))
    draw(points, plot)

    def row(point: Point) -> str:
        better = ", ".join(other.setting for other in points if other.package == OURS and other.beats(point))
        rivals = "" if point.package == OURS else better or "none"
        package = f"`{point.package}` {point.version}"
        return f"| {package} | {point.setting} | {point.psnr:.2f} | {point.seconds:.3g} | {rivals} |"

    absent = [f"| `{package}` | absent | | | |" for package, found in installed.items() if not found]
    header = ["| Package | Setting | dB | Seconds | Ours that are quicker and better |", "|---|---|--:|--:|---|"]
    return [*header, *map(row, points), *absent]
