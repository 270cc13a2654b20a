"""One image on two threads, beside two runs at once on one thread each, which is all that two cores can give."""

import shlex
import subprocess
from pathlib import Path

from timing import Contestant, median_ratio
from tools import WORK

BLUR = "--kernel uniform9 --sigma 1.4142 --boundary periodic"
# What is done, its task with the flags that `degrade` shares, and the method's flags.
WORKS = [
    ("`auto` denoising, at its default effort", "denoise --sigma 25", ""),
    ("Four GSR iterations of deblurring", f"deblur {BLUR}", "--method gsr --set iterations=4"),
]


def measure(binary: Path, clean: str) -> list[str]:
    rows = [
        "| 1024×1024 in grey | One run on two threads | Two runs at once | Share of their throughput |",
        "|---|--:|--:|--:|",
    ]
    for work, task, flags in WORKS:
        subprocess.run([binary, "degrade", *task.split(), clean, "-o", "in.npy"], cwd=WORK, check=True)
        restore = f"{shlex.quote(str(binary))} restore {task} in.npy {flags}"
        shared = Contestant("two threads", ["/bin/sh", "-c", f"{restore} -o out.npy --threads 2"])
        both = f"{restore} -o first.npy --threads 1 & {restore} -o second.npy --threads 1 && wait $!"
        apart = Contestant("two runs", ["/bin/sh", "-c", both])
        share = median_ratio(apart, shared, WORK) / 2
        rows.append(f"| {work} | {shared.seconds:.3g} s | {apart.seconds:.3g} s | {share:.0%} |")
    return rows
