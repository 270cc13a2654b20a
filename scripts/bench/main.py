"""Measures nlbench, and rewrites the measured parts of docs/performance.md.

Usage: main.py [peers] [photograph] [auto] [threads] [estimate] [clips] [blind] [linear] [release] [engine]
"""

import json
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import auto_speed
import blind
import clips
import estimate
import numpy as np
import peers
import threads
from timing import Contestant, median_ratio, race
from tools import FIRST_RELEASE, ROOT, WORK, build, build_release

PAGE = ROOT / "docs" / "performance.md"
SIDE = 256
VECTORS = {"avx512f": " with AVX-512", "avx2": " with AVX2"}
# The flags of `degrade`, and of `restore`.
BLUR = ("deblur --kernel uniform9 --sigma 1.4142", "deblur --kernel uniform9 --sigma 1.4142 --boundary periodic")
SENSING = ("cs --ratio 0.3", "cs")
JPEG = ("deblock --quality 30", "deblock")
CAMERA = ("denoise --sigma 8 --correlation 0.8", "denoise")
ENLARGING = ("super-resolve --scale 2", "super-resolve --scale 2 --sigma 0")
SWEEP = """{name: sweep, task: denoise, dataset: sample, degradation: {sigma: 25}, metrics: psnr, plots: none,
methods: {name: gsrc-nlp, params: {iterations: 4, c: [0.5, 0.6, 0.7, 0.8]}}}"""


def noise(sigma: int) -> tuple[str, str]:
    return (f"denoise --sigma {sigma}",) * 2


@dataclass
class Comparison:
    """How many times faster `ours` is than `other`, which may be absent."""

    work: str
    ours: Contestant
    other: Contestant | str

    def row(self) -> str:
        if isinstance(self.other, str):
            return f"| {self.work} | {describe(self.ours)} | {self.other} | absent | – |"
        ratio = self.other.seconds / self.ours.seconds
        return f"| {self.work} | {describe(self.ours)} | {self.other.name} | {describe(self.other)} | {ratio:.2f} |"


def describe(contestant: Contestant) -> str:
    quality = f", {contestant.psnr:.2f} dB" if contestant.psnr is not None else ""
    return f"{contestant.seconds:.3g} s{quality}, {contestant.peak_bytes / 1e6:.0f} MB ({len(contestant.times)})"


class Bench:
    def __init__(self, wants_mkl: bool) -> None:
        WORK.mkdir(parents=True, exist_ok=True)
        self.binary, self.has_mkl = build(wants_mkl)
        self.comparisons: list[Comparison] = []

    def call(self, line: str) -> str:
        return subprocess.check_output([self.binary, *line.split()], cwd=WORK, text=True)

    def tiled(self, sample: str, rows: int, columns: int) -> str:
        shutil.copy(ROOT / "datasets" / "sample" / f"{sample}.png", WORK)
        self.call(f"degrade denoise {sample}.png --sigma 0 -o tile.npy")
        tile, name = np.load(WORK / "tile.npy"), f"{sample}{columns}.npy"
        repeats = (-(-rows // SIDE), -(-columns // SIDE), 1)[: tile.ndim]
        np.save(WORK / name, np.tile(tile, repeats)[:rows, :columns].astype(np.uint8))
        return name

    def degraded(self, clean: str, damage: str, extension: str = "npy") -> str:
        name = f"{clean}{damage.replace(' ', '')}.{extension}"
        self.call(f"degrade {damage} {clean} -o {name}")
        return name

    def psnr(self, clean: str, result: str) -> float:
        return float(json.loads(self.call(f"score {clean} {result} --json"))["psnr"])

    def restoring(self, name: str, clean: str, task: tuple[str, str], flags: str, *, divisor: float = 1) -> Contestant:
        degraded = self.degraded(clean, task[0], "jpg" if task[1] == "deblock" else "npy")
        line = f"restore {task[1]} {degraded} -o out.npy --threads 1 {flags}"
        return Contestant(name, [str(self.binary), *line.split()], divisor, score=lambda: self.psnr(clean, "out.npy"))

    def compare(self, work: str, ours: Contestant, other: Contestant | str) -> None:
        race([ours] if isinstance(other, str) else [ours, other], WORK)
        self.comparisons.append(Comparison(work, ours, other))

    def against_mkl(self, work: str, clean: str, task: tuple[str, str], method: str) -> None:
        library = self.restoring("ourselves on MKL", clean, task, f"--method {method} --backend mkl")
        ours = self.restoring(work, clean, task, f"--method {method}")
        self.compare(work, ours, library if self.has_mkl else library.name)

    def sweep(self, cores: int) -> Contestant:
        (WORK / "sweep.yaml").write_text(SWEEP)
        command = [str(self.binary), "run", "sweep.yaml", "--threads", str(cores)]
        return Contestant("one thread", command, before=lambda: shutil.rmtree(WORK / "results", ignore_errors=True))

    def ratios(self) -> list[str]:
        small, large = (self.tiled("camera", side, side) for side in (SIDE, 2048))

        def iteration(name: str, method: str, count: int, clean: str = small, area: int = 1) -> Contestant:
            return self.restoring(
                name, clean, BLUR, f"--method {method} --set iterations={count}", divisor=count * area
            )

        gsr = "A GSR iteration"
        self.compare(gsr, iteration(gsr, "gsr", 8), iteration("ourselves on faer", "gsr --backend faer", 8))
        self.against_mkl("GSR deblurring", small, BLUR, "gsr")
        for method in ["rrc", "gsrc-nlp", "wnnm"]:
            self.against_mkl(f"{method.upper()} at sigma 30", small, noise(30), method)
        self.against_mkl("GSR-NCR at ratio 0.3, 60 iterations", small, SENSING, "gsr-ncr --set iterations=60")
        self.compare("A JSM iteration", iteration("JSM", "jsm", 20), iteration("a GSR iteration", "gsr", 20))
        work = "MH-BCS-SPL with its matrix, ratio 0.3"
        whole = self.restoring("the GSR run that it starts", small, SENSING, "--method gsr")
        self.compare(work, self.restoring(work, small, SENSING, "--method mh-bcs"), whole)
        self.compare("A sweep of 20 cells on two threads", self.sweep(2), self.sweep(1))
        big = iteration("2048×2048", "gsr", 3, large, 64)
        self.compare("A GSR iteration at 2048×2048, per 256×256", big, iteration("256×256", "gsr", 3))
        return [
            "| Work | Ours | Against | Theirs | Times faster |",
            "|---|---|---|---|--:|",
            *(comparison.row() for comparison in self.comparisons),
            f"\nAt 2048×2048 the peak memory is {big.peak_bytes / 2048**2:.0f} bytes a pixel.",
        ]

    def against_first_release(self) -> list[str]:
        earlier, clean = build_release(FIRST_RELEASE), self.tiled("camera", SIDE, SIDE)
        if not earlier:
            return [f"Commit {FIRST_RELEASE} could not be built."]
        rows = ["| Work | Ours | Release 0.1.0 | Times faster |", "|---|---|---|--:|"]
        for work, task, method in [
            ("RRC deblocking at quality 20", ("deblock --quality 20", "deblock"), "rrc"),
            ("RRC at sigma 25", noise(25), "rrc"),
            ("WNNM at sigma 25", noise(25), "wnnm"),
            ("GSR deblurring", BLUR, "gsr"),
            ("JSM deblurring", BLUR, "jsm"),
            ("GSRC-NLP at sigma 25", noise(25), "gsrc-nlp"),
            ("GSR-NCR at ratio 0.3, its start and 200 iterations", SENSING, "gsr-ncr --set iterations=200"),
        ]:
            ours = self.restoring(work, clean, task, f"--method {method}")
            other = replace(ours, name=f"{work}, 0.1.0", command=[str(earlier), *ours.command[1:]], times=[])
            ratio = median_ratio(other, ours, WORK)
            rows.append(f"| {work} | {describe(ours)} | {describe(other)} | {ratio:.2f} |")
        return rows

    def photograph(self) -> list[str]:
        clean = self.tiled("astronaut", 3000, 4000)
        rows = ["| `--effort fast`, 4000×3000 in colour, two threads | Ours |", "|---|---|"]
        for (damage, task), extension in [(noise(25), "png"), (CAMERA, "jpg"), (JPEG, "jpg")]:
            line = f"restore {task} {self.degraded(clean, damage, extension)} -o out.png --threads 2 --effort fast"
            contestant = Contestant(damage, [str(self.binary), *line.split()])
            race([contestant], WORK)
            rows.append(
                f"| `restore {task}` after `degrade {damage}`, from {extension.upper()} | {describe(contestant)} |"
            )
        return rows

    def linear(self) -> list[str]:
        cleans = [self.tiled("camera", side, side) for side in (1000, 3162)]
        sizes = [self.restoring(clean, clean, ENLARGING, "--effort fast") for clean in cleans]
        for size in sizes:
            race([size], WORK)
        return [
            "| `--effort fast`, grey, one thread | 1 megapixel of output | 10 megapixels |",
            "|---|---|---|",
            f"| `restore {ENLARGING[1]}` | {' | '.join(map(describe, sizes))} |",
        ]

    def stages(self) -> str:
        self.call("degrade denoise camera.png --sigma 0 -o tile.npy")
        command = ["cargo", "bench", "--locked", "--bench", "stages", "--", str(WORK / "tile.npy")]
        return subprocess.check_output(command, cwd=ROOT, text=True)


def hardware() -> str:
    facts = Path("/proc/cpuinfo").read_text().splitlines() if Path("/proc/cpuinfo").exists() else []
    cpu = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in facts)}
    name = f"{cpu['model name']} (family {cpu['cpu family']})" if "cpu family" in cpu else platform.machine()
    rust = " ".join(subprocess.check_output(["rustc", "--version"], text=True).split()[:2])
    widest = next((label for flag, label in VECTORS.items() if flag in cpu.get("flags", "").split()), "")
    return f"Measured on {name}{widest}, {os.cpu_count()} cores, {platform.system()}, {rust}."


def rewrite(part: str, text: str) -> None:
    start, end = f"<!-- make bench writes {part} from here -->\n", f"<!-- {part} ends here -->\n"
    page, scratch = PAGE.read_text(), PAGE.with_suffix(".new")
    scratch.write_text(
        page[: page.index(start)] + f"{start}\n{hardware()}\n\n{text.strip()}\n\n" + page[page.index(end) :]
    )
    scratch.replace(PAGE)
    print(text)


def main() -> None:
    parts = sys.argv[1:] or [
        "peers",
        "photograph",
        "auto",
        "threads",
        "estimate",
        "clips",
        "blind",
        "linear",
        "release",
        "engine",
    ]
    bench = Bench(wants_mkl="engine" in parts)
    measurements: dict[str, Callable[[], list[str]]] = {
        "peers": lambda: peers.measure(PAGE.with_name("peers.svg")),
        "photograph": bench.photograph,
        "auto": lambda: auto_speed.measure(bench.binary, bench.tiled("astronaut", 3000, 4000)),
        "threads": lambda: threads.measure(bench.binary, bench.tiled("camera", 1024, 1024)),
        "estimate": lambda: estimate.measure(
            bench.binary, bench.degraded(bench.tiled("astronaut", 3000, 4000), CAMERA[0], "jpg")
        ),
        "clips": lambda: clips.measure(bench.binary),
        "blind": lambda: blind.measure(bench.binary),
        "linear": bench.linear,
        "release": bench.against_first_release,
        "engine": lambda: [*bench.ratios(), "", bench.stages()],
    }
    for part in parts:
        rewrite(part, "\n".join(measurements[part]()))


if __name__ == "__main__":
    main()
