"""Times commands in turn, so that a drift in the machine's speed falls on all alike."""

import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

MOST_RUNS = 5
# A long run averages the noise out by itself, so a contestant that has used this much is not run again.
ENOUGH_SECONDS = 8.0
LEAST_PAIRS = 3
SECONDS_OF_PAIRS = 20.0
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


@dataclass
class Contestant:
    name: str
    command: list[str]
    # Turns the run's time into that of the work compared, such as one iteration.
    divisor: float = 1.0
    before: Callable[[], None] = lambda: None
    score: Callable[[], float] | None = None
    times: list[float] = field(default_factory=list)
    peak_bytes: int = 0
    psnr: float | None = None

    @property
    def seconds(self) -> float:
        return statistics.median(self.times) / self.divisor

    def run(self, folder: Path) -> None:
        self.before()
        command = [sys.executable, "-S", str(Path(__file__).with_name("measure.py")), *self.command]
        done = subprocess.run(command, cwd=folder, env=os.environ | ONE_THREAD, capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(f"{' '.join(self.command)} failed:\n{done.stderr}")
        *_, elapsed, peak = done.stdout.split()
        self.times.append(float(elapsed))
        self.peak_bytes = max(self.peak_bytes, int(peak))
        if self.score and self.psnr is None:
            self.psnr = self.score()


def race(contestants: list[Contestant], folder: Path) -> None:
    for _ in range(MOST_RUNS):
        for contestant in contestants:
            if len(contestant.times) < MOST_RUNS and sum(contestant.times) < ENOUGH_SECONDS:
                contestant.run(folder)
                print(f"{contestant.name}: {contestant.times[-1]:.2f} s", file=sys.stderr)


def median_ratio(slower: Contestant, faster: Contestant, folder: Path) -> float:
    """Of runs made back to back, which a drift in the machine's speed moves least."""
    while len(slower.times) < LEAST_PAIRS or sum(slower.times) < SECONDS_OF_PAIRS:
        for contestant in (slower, faster) if len(slower.times) % 2 else (faster, slower):
            contestant.run(folder)
            print(f"{contestant.name}: {contestant.times[-1]:.2f} s", file=sys.stderr)
    return statistics.median(a / b for a, b in zip(slower.times, faster.times, strict=True))
