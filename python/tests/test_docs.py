"""Runs the commands and examples of the manual, in the order in which a reader meets them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nlbench as nl
import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).parents[2]
FIRST = ["README.md", "docs/your-method.md"]
PAGES = [*FIRST, *sorted({str(page.relative_to(ROOT)) for page in ROOT.glob("docs/**/*.md")} - set(FIRST))]
DATA = os.environ.get("NLBENCH_DATA")


def make_a_readers_files():
    photo = Image.fromarray(nl.datasets.load("sample")[0].clean[:64, :64].astype(np.uint8))
    Path("photos").mkdir()
    photo.save("photo.png")
    photo.save("photos/photo.png")
    photo.save("photo.jpg", quality=20)
    Image.new("L", (3, 3), 255).save("psf.png")
    Image.fromarray(np.eye(64) == 0).save("known.png")
    Path("shots").mkdir()
    for shift in range(4):
        photo.crop((shift, 0, shift + 48, 48)).save(f"shots/{shift}.png")
    run("nlbench restore denoise shots -o stack.tif --frames apart --sigma 0")
    run("nlbench restore denoise shots -o clip.y4m --sigma 0")
    run_line("ffmpeg -i clip.y4m clip.mkv")
    shutil.copy(ROOT / "Makefile", ".")
    if DATA:
        Path("mirror").symlink_to(DATA)


def run(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ran = subprocess.run(command, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert ran.returncode == 0, f"{command}\n{ran.stdout}{ran.stderr}"
    return ran.stdout


def run_line(line):
    """Work that takes hours is checked, and not done."""
    if line.startswith("make"):
        steps = run(line.replace("make", "make --dry-run", 1).replace(" test", " test-rust"))
        assert "cargo" in steps or "maturin build" in steps
    elif re.match(r"nlbench (run (gsr|rrc)|data (fetch|verify))", line):
        if DATA:
            run(line.replace("nlbench run", "nlbench run --dry-run"))
    elif shutil.which("ffmpeg") or not line.startswith("ffmpeg"):
        run(line)


def test_every_command_and_example_runs():
    make_a_readers_files()
    blocks = [block for page in PAGES for block in re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.S)]
    for language, text in blocks:
        if named := re.match(r"# (\S+\.\w+)\n", text):
            Path(named[1]).write_text(text)
        elif language == "sh":
            for line in text.splitlines():
                run_line(line)
        elif language == "python":
            Path("example.py").write_text(text)
            run("python example.py")
        elif language == "latex":
            assert all(list(Path().glob(f"{path}*")) for path in re.findall(r"\{(results/.*?)\}", text))
        else:
            assert language == "rust", "the Rust tests run these, and nothing runs any other kind"
    assert len(blocks) > 20


@pytest.mark.parametrize("page", [*PAGES, "CONTRIBUTING.md"])
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", (ROOT / page).read_text()):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", path.read_text(), re.M)
            ], anchor
