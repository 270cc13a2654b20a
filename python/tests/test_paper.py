"""The example of a whole article, on small crops."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples/paper"


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext")
def test_one_command_makes_an_article_from_its_own_results(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "paper", ignore=shutil.ignore_patterns("build"))
    experiment = (folder / "paper.yaml").read_text().replace("[112, 56, 48, 48]", "[4, 4, 8, 8]")
    (folder / "paper.yaml").write_text(experiment + "protocol: {crop: 32x32}\n")
    subprocess.run([sys.executable, folder / "build.py"], check=True)

    log = (folder / "build/article.log").read_text(errors="replace")
    assert "Overfull" not in log and "undefined" not in log
    text = subprocess.run(["pdftotext", folder / "build/article.pdf", "-"], capture_output=True, text=True).stdout
    text = " ".join(text.split()).replace("\N{MINUS SIGN}", "-")
    for words in ["Table 3:", "Figure 2:", "chosen by PSNR", "only scored here: Wiener", "No annealing", "Holm"]:
        assert words in text

    with open(folder / "build/results/paper/cells.csv") as file:
        cells = [cell for cell in csv.DictReader(file) if cell["metric"] == "psnr"]
    ours = [float(cell["value"]) for cell in cells if (cell["method"], cell["params"]) == ("pnp", "")]
    tuned = [float(cell["value"]) for cell in cells if cell["method"] == "tv"]
    assert len(ours) == len(tuned) == 12
    assert f"total variation by {(sum(ours) - sum(tuned)) / 12:+.2f} dB" in text
