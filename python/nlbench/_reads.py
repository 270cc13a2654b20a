"""Notices a function that reads a file which its fingerprint does not cover, through Python's audit events."""

import functools
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ._origins import is_installed_file

_SYSTEM = (
    *("/proc/", "/sys/", "/dev/", "/etc/", "/run/", "/bin/", "/sbin/", "/lib/", "/lib64/", "/System/"),
    *(f"{root}/{folder}/" for root in ("/usr", "/usr/local") for folder in ("bin", "sbin", "lib", "include", "share")),
    os.path.join(sys.prefix, "bin", ""),
    os.path.join(sys.base_prefix, "bin", ""),
    # Libraries keep their settings and downloads in hidden folders of the home.
    os.path.join(os.path.expanduser("~"), "."),
)
# Imports, tracebacks and warnings open these. Imported code is in the fingerprint.
_CODE = (".py", ".pyc")
_COMPILER_CACHES = ("__pycache__", "torchinductor_")
_WATCHING = threading.local()


class Reads:
    """The reads of one function in one run."""

    def __init__(self, covered: Iterable[str | os.PathLike[str]], obstacle: str | None) -> None:
        self._obstacle = obstacle
        self.uncovered: Path | None = None
        self._covered: set[Path] = set()
        self._began = time.time()
        self.cover(covered)

    def gap(self) -> str | None:
        """Why there is no fingerprint, or why it has turned out not to cover the results."""
        if self._obstacle is None and self.uncovered:
            return f"it reads {self.uncovered}; list that file or its folder under `files`"
        return self._obstacle

    def cover(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        self._covered.update(Path(path).resolve() for path in paths)

    @contextmanager
    def watching(self) -> Iterator[None]:
        _listen()
        outer, _WATCHING.reads = getattr(_WATCHING, "reads", None), self
        try:
            yield
        finally:
            _WATCHING.reads = outer

    def note(self, name: str) -> None:
        absolute = os.path.abspath(name)
        if self.uncovered or not os.path.isfile(absolute):
            return
        is_foreign = absolute.startswith(_SYSTEM) or is_installed_file(absolute)
        if is_foreign or any(cache in absolute for cache in _COMPILER_CACHES):
            return
        # A file in a covered folder may be a link to elsewhere.
        file = Path(absolute)
        places = {file.resolve(), *file.resolve().parents, *(folder.resolve() for folder in file.parents)}
        # One that is younger than the run is the function's own work.
        if places.isdisjoint(self._covered) and file.stat().st_mtime <= self._began:
            self.uncovered = file


def _names_read(event: str, arguments: tuple[Any, ...]) -> list[str]:
    if event == "open":
        path, _, flags = arguments
        if isinstance(path, int) or flags & (os.O_WRONLY | os.O_TRUNC | os.O_APPEND):
            return []
        return [] if os.fsdecode(path).endswith(_CODE) else [os.fsdecode(path)]
    line, folder = (arguments[0], None) if event == "os.system" else arguments[1:3]
    words = [os.fsdecode(word) for word in (line if isinstance(line, list | tuple) else [line])]
    words += [part for word in words for part in word.replace("=", " ").split()]
    return [os.path.join(os.fsdecode(folder or ""), word) for word in words]


def _hook(event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("open", "subprocess.Popen", "os.system") and (reads := getattr(_WATCHING, "reads", None)):
        # An exception here would fail the call that is being watched.
        with suppress(OSError, TypeError, ValueError):
            for name in _names_read(event, arguments):
                reads.note(name)


@functools.cache
def _listen() -> None:
    """A hook cannot be removed, so there is one for the process."""
    sys.addaudithook(_hook)
