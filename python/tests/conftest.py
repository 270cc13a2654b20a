import subprocess
import sys
from pathlib import Path

import nlbench as nl
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder, and a mirror that keeps the tests off the network."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NLBENCH_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("NLBENCH_MIRROR", str(tmp_path / "mirror"))
    return tmp_path


@pytest.fixture(scope="session")
def colour():
    return nl.datasets.load("sample")[0].clean[40:104, 80:150]


@pytest.fixture(scope="session")
def grey(colour):
    return colour.mean(axis=-1).round()


@pytest.fixture(scope="session")
def noisy(grey):
    return grey + np.random.default_rng(0).normal(0, 20, grey.shape)


@pytest.fixture
def command():
    def run(line, code=0):
        ran = subprocess.run([Path(sys.executable).with_name("nlbench"), *line.split()], capture_output=True, text=True)
        assert ran.returncode == code, ran.stdout + ran.stderr
        return ran.stdout + ran.stderr

    return run
