"""The share of a quick run on a large photograph that goes into estimating its noise."""

from pathlib import Path

from timing import Contestant, race
from tools import WORK


def measure(binary: Path, noisy: str) -> list[str]:
    """With a strength of 0 the noise is estimated and left in, and with a sigma of 0 it is not even estimated."""
    line = f"restore denoise {noisy} -o out.npy --threads 2 --effort fast"
    whole, estimating, neither = (
        Contestant(flags, [str(binary), *f"{line} {flags}".split()])
        for flags in ("--strength 1", "--strength 0", "--sigma 0")
    )
    race([whole, estimating, neither], WORK)
    seconds = estimating.seconds - neither.seconds
    return [
        "| 4000×3000 in colour with correlated noise, `--effort fast`, two threads | Seconds |",
        "|---|--:|",
        f"| The whole run | {whole.seconds:.2f} |",
        f"| Estimating the noise, which is {seconds / whole.seconds:.1%} of that | {seconds:.2f} |",
    ]
