"""Gets what the benchmark compares: our builds, and the peers. Whatever cannot be had is absent."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "target" / "bench"
FIRST_RELEASE = "9b670d1"
SECOND_RELEASE = "ac79c1a"


def succeeds(*command: str | Path) -> bool:
    return subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode == 0


def build(wants_mkl: bool) -> tuple[Path, bool]:
    """A copy of the binary, and whether it has the MKL back end."""
    cargo = ("cargo", "build", "--release", "--locked")
    has_mkl = wants_mkl and succeeds(ROOT / "scripts" / "with-mkl", *cargo, "--features", "mkl")
    if not has_mkl and not succeeds(*cargo):
        sys.exit("nlbench does not build")
    return Path(shutil.copy(ROOT / "target" / "release" / "nlbench", WORK)), has_mkl


def build_release(commit: str) -> Path | None:
    """Its binary, built from the repository's history with today's compiler."""
    source, archive = WORK / commit, WORK / f"{commit}.tar"
    if not succeeds("git", "archive", "--output", archive, commit):
        return None
    shutil.unpack_archive(archive, source)
    cargo = ("cargo", "build", "--release", "--locked", "--target-dir", source / "target")
    return (
        source / "target" / "release" / "nlbench"
        if succeeds(*cargo, "--manifest-path", source / "Cargo.toml")
        else None
    )


def python_for_peers() -> str:
    """The VapourSynth plugins exist for Python 3.12 and later."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")).glob("versions/3.12*/bin/python")
    for candidate in [shutil.which("python3.12"), *map(str, pyenv)]:
        if candidate and subprocess.run([candidate, "-V"], capture_output=True, check=False).returncode == 0:
            return candidate
    return sys.executable


def install(name: str) -> tuple[Path, str] | None:
    """The interpreter of a throwaway environment that has this package, and its version."""
    python = WORK / "peers" / "bin" / "python"
    if not python.exists() and not succeeds(python_for_peers(), "-m", "venv", WORK / "peers"):
        return None
    host = ["vapoursynth<77"] if name.startswith("vapoursynth") else []
    wheels = ["--force-reinstall", "--no-deps", *(ROOT / "target" / "wheels").glob("*.whl")]
    if not succeeds(
        python, "-m", "pip", "install", "--quiet", *(wheels if name == "nlbench" else ["numpy", name, *host])
    ):
        return None
    ask = f"import importlib.metadata as m; print(m.version('{name}'))"
    return python, subprocess.check_output([python, "-c", ask], text=True).strip()
