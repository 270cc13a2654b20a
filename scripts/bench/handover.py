"""Exports 500 and then 5,000 tiny cells and scores them from a folder, to show that time and memory scale.

Usage: python scripts/bench/handover.py NLBENCH
"""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

IMAGES = 5
EXPERIMENT = """
task: denoise
dataset: sample
protocol: {{crop: 64x64}}
degradation: {{sigma: 25}}
seeds: {{from: 1, to: {seeds}}}
methods: [{{name: theirs, folder: out/inputs}}]
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def cost(command: list[str], folder: str) -> Cost:
    measure = [sys.executable, str(Path(__file__).resolve().with_name("measure.py"))]
    printed = subprocess.run([*measure, *command], cwd=folder, capture_output=True, text=True, check=True).stdout
    seconds, peak = printed.split()[-2:]
    return Cost(float(seconds), int(peak) / 1e6)


def round_trip(program: str, cells: int) -> dict[str, Cost]:
    """The cost of each step. The exported inputs themselves stand for another method's results."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "handover.yaml").write_text(EXPERIMENT.format(seeds=cells // IMAGES))
        return {
            "export inputs": cost([program, "export", "handover.yaml", "-o", "out", "--inputs-only"], folder),
            "score a folder": cost([program, "run", "handover.yaml"], folder),
            "export results": cost([program, "export", "handover.yaml", "-o", "all"], folder),
        }


if __name__ == "__main__":
    few, many = (round_trip(str(Path(sys.argv[1]).resolve()), cells) for cells in (500, 5000))
    print("| Step | 500 cells | 5,000 cells |\n|---|--:|--:|")
    for step in few:
        shown = (f"{costs[step].seconds:.1f} s, {costs[step].megabytes:.0f} MB" for costs in (few, many))
        print(f"| {step} | {' | '.join(shown)} |")
