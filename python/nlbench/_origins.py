"""Tells installed code, which counts by its distribution's files, from a user's own, which counts by its content."""

import functools
import hashlib
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

_SITES = tuple(dict.fromkeys([*site.getsitepackages(), site.getusersitepackages()]))
_INSTALLED = tuple(
    os.path.join(spelling, "")
    for folder in (*_SITES, sysconfig.get_path("stdlib"), os.path.dirname(__file__))
    for spelling in (folder, os.path.realpath(folder))
)
_SITE_NAMES = ("site-packages", "dist-packages")


def is_installed_file(file: str) -> bool:
    return file.startswith(_INSTALLED) or any(step in _SITE_NAMES for step in Path(file).parts)


def is_installed(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    variables = vars(module)
    if variables.get("__file__"):
        return is_installed_file(variables["__file__"])
    if "__path__" in variables and variables.get("__spec__") is not None:
        return all(map(is_installed_file, variables["__path__"]))
    # A native library may make modules of its own, which have no file.
    top = module.__name__.partition(".")[0]
    return top in sys.stdlib_module_names or (top != module.__name__ and is_installed(sys.modules.get(top)))


def is_installed_package(top: str) -> bool:
    """Without importing it. One that is absent is not."""
    if top in sys.modules:
        return is_installed(sys.modules[top])
    spec = importlib.util.find_spec(top)
    if spec is None:
        return False
    places = [spec.origin] if spec.has_location and spec.origin else spec.submodule_search_locations or []
    return all(map(is_installed_file, places))


@functools.cache
def _records() -> list[bytes]:
    sites = dict.fromkeys([*_SITES, *(folder for folder in sys.path if Path(folder).name in _SITE_NAMES)])
    return [b"\n" + record.read_bytes() for site in sites for record in sorted(Path(site).glob("*.dist-info/RECORD"))]


@functools.cache
def package_stamp(top: str) -> str:
    """Changes with any file of an installed package, even if its version does not."""
    if top in sys.stdlib_module_names:
        return str(sys.version_info[:2])
    starts = (f"{top}/".encode(), f"{top}.".encode())
    records = (record for record in _records() if any(b"\n" + start in record for start in starts))
    files = sorted(line for record in records for line in record.splitlines() if line.startswith(starts))
    hashed = [line for line in files if b",sha256=" in line]
    if hashed:
        return hashlib.sha256(b"\n".join(hashed)).hexdigest()
    # Not every installer leaves a list of files, and a build in place has none.
    package = sys.modules.get(top) or importlib.util.find_spec(top) and importlib.import_module(top)
    folders = getattr(package, "__path__", [])
    sizes = sorted((file.name, file.stat().st_size) for at in folders for file in Path(at).glob("*.*"))
    return f"{getattr(package, '__version__', None)} {sizes}"


@contextmanager
def without_bytecode() -> Iterator[None]:
    """A compiled file is matched to its source by size and by time in seconds, which an edit may leave alike."""
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = before
