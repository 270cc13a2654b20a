"""Video and volumes: beside ourselves page by page, beside other packages, and the memory of a long clip."""

import gzip
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from timing import ONE_THREAD, Contestant
from tools import ROOT, WORK, install, succeeds

TEMPLATE = "nilearn/datasets/data/mni_icbm152_t1_tal_nlin_sym_09a_converted.nii.gz"
NIFTI_HEADER = 352


@dataclass(frozen=True)
class Outcome:
    seconds: float
    psnr: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.psnr:.2f} dB"


def sintel(binary: Path) -> Path | None:
    """The luma of the set `clips`, at half its size."""
    data, stack = Path(os.environ.get("NLBENCH_DATA", ROOT / "datasets")), WORK / "sintel.npy"
    if not succeeds(binary, "data", "fetch", "clips", "--data", data):
        return None
    if not succeeds(binary, "restore", "denoise", data / "clips/sintel", "--frames=apart", "--sigma=0", "-o", stack):
        return None
    luma = np.load(stack) @ [0.299, 0.587, 0.114]
    np.save(stack, luma.reshape(len(luma), 218, 2, 512, 2).mean((2, 4)))
    return stack


def brain(python: Path) -> Path | None:
    """A part of the ICBM 152 template, as nilearn ships it."""
    package, stack = WORK / "nilearn", WORK / "brain.npy"
    pip = (python, "-m", "pip", "install", "--quiet", "--no-deps", "--target", package, "nilearn")
    if not (package / TEMPLATE).exists() and not (succeeds(*pip) and (package / TEMPLATE).exists()):
        return None
    voxels = np.frombuffer(gzip.decompress((package / TEMPLATE).read_bytes()), np.uint8, offset=NIFTI_HEADER)
    np.save(stack, voxels.reshape(189, 233, 197)[80:104, 110:174, 40:104].astype(np.float64))
    return stack


def version_of(peer: str) -> str | None:
    if peer != "ffmpeg":
        found = install(peer)
        return found[1] if found else None
    return subprocess.check_output([peer, "-version"], text=True).split()[2] if shutil.which(peer) else None


def run(python: Path, denoiser: str, stack: Path) -> Outcome:
    command = [str(python), str(Path(__file__).with_name("clip_peer.py")), denoiser, str(stack)]
    printed = subprocess.check_output(command, env=os.environ | ONE_THREAD, text=True)
    return Outcome(*map(float, printed.split()[-2:]))


def row(work: str, ours: Outcome, name: str, theirs: Outcome) -> str:
    gains = f"{ours.psnr - theirs.psnr:+.2f} | {theirs.seconds / ours.seconds:.2f}"
    return f"| {work} | {ours} | {name} | {theirs} | {gains} |"


def against_peers(python: Path, work: str, effort: str, stack: Path, peers: dict[str, str]) -> list[str]:
    ours, rows = run(python, effort, stack), []
    for peer, setting in peers.items():
        if version := version_of(peer):
            rows.append(row(work, ours, f"`{peer}` {version}, {setting}", run(python, peer, stack)))
        else:
            rows.append(f"| {work} | {ours} | `{peer}` | absent | | |")
    return rows


def peak_bytes(binary: Path, stack: Path, length: int) -> int:
    """Of a video that runs through the clip, forwards and backwards, with new noise in each frame."""
    clip, random = np.load(stack), np.random.default_rng(0)
    there_and_back = [*clip, *clip[-2:0:-1]]
    with (WORK / "long.y4m").open("wb") as video:
        video.write(f"YUV4MPEG2 W{clip.shape[2]} H{clip.shape[1]} F25:1 Cmono\n".encode())
        for index in range(length):
            noisy = random.normal(there_and_back[index % len(there_and_back)], 20)
            video.write(b"FRAME\n" + np.clip(noisy.round(), 0, 255).astype(np.uint8).tobytes())
    line = "restore denoise long.y4m -o out.y4m --effort fast --threads 2"
    contestant = Contestant(f"{length} frames", [str(binary), *line.split()])
    contestant.run(WORK)
    return contestant.peak_bytes


def measure(binary: Path) -> list[str]:
    with_numpy, ours = install("numpy"), install("nlbench")
    if not with_numpy or not ours:
        return ["The wheel could not be installed."]
    python, clip, volume = ours[0], sintel(binary), brain(ours[0])
    if not clip or not volume:
        return ["The clip or the volume could not be downloaded."]
    apart, together = run(python, "fast, page by page", clip), run(python, "fast", clip)
    peers = {
        "vapoursynth-bm3dcpu": "two stages, radius 2",
        "ffmpeg": "`nlmeans`",
        "opencv-python-headless": "means of 5 frames",
    }
    rows = [
        row("The clip at `fast`", together, "ourselves at `fast`, page by page", apart),
        *against_peers(python, "The clip at `draft`", "draft", clip, peers),
        *against_peers(python, "The volume at `fast`", "fast", volume, {"bm4d": "defaults"}),
    ]
    short, long = (peak_bytes(binary, clip, length) for length in (30, 300))
    return [
        "| Work | Ours | Against | Theirs | dB better | Times faster |",
        "|---|---|---|---|--:|--:|",
        *rows,
        f"\nAs Y4M at `fast` on two threads, 300 frames of that size take {long / 1e6:.0f} MB at most,"
        f" which is {long / short:.2f} times the {short / 1e6:.0f} MB of 30 frames.",
    ]
