"""Makes build/article.pdf beside this file. It needs the Python package of nlbench, and pdflatex."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import nlbench as nl


def write_quoted_numbers() -> None:
    """The text takes its numbers from the results too, so that it cannot fall behind them."""
    with open("build/results/paper/significance.csv", encoding="utf-8") as file:
        (test,) = (row for row in csv.DictReader(file) if row["method"] == "pnp" and "kernel=mean" in row["setting"])
    numbers = {key: f"{float(test[key]):+.2f}" for key in ("lead", "low", "high")}
    numbers |= {"images": test["images"], "wins": test["wins"], "holm": f"{float(test['p_holm']):.3g}"}
    macros = (f"\\newcommand{{\\measured{name.title()}}}{{{value}}}\n" for name, value in numbers.items())
    Path("build/numbers.tex").write_text("".join(macros))


def typeset() -> None:
    # The second pass fills in the references.
    for _ in range(2):
        command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "-output-directory=build", "article.tex"]
        if subprocess.run(command, stdout=subprocess.DEVNULL).returncode != 0:
            sys.exit(f"pdflatex failed; see {Path('build/article.log').resolve()}")


if __name__ == "__main__":
    os.chdir(Path(__file__).parent)
    nl.export("paper.yaml", "build/export", inputs_only=True, results="build/results")
    subprocess.run([sys.executable, "rival.py", "build/export", "build/rival"], check=True)
    results = nl.run("paper.yaml", results="build/results")
    if results.failures:
        sys.exit(f"{len(results.failures)} cells failed")
    write_quoted_numbers()
    typeset()
    print(Path("build/article.pdf").resolve())
