"""Imports what an experiment names as ``module:attribute``, once for each process.

Modules are looked for in the experiment's folder first. Two folders may each have a ``models.py``, so only one folder's
modules are in ``sys.modules`` at a time.
"""

import copy
import importlib
import importlib.machinery
import os
import sys
import threading
import traceback
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from . import _metric
from ._arrays import checked_range
from ._layout import checked_layout
from ._method import Installed, Method
from ._origins import without_bytecode


@dataclass
class _Folder:
    path: Path
    # What has been imported from it since it was first entered, and each module's file as it then was.
    modules: dict[str, ModuleType] = field(default_factory=dict)
    contents: dict[Path, bytes | None] = field(default_factory=dict)
    # The modules that were there when it was last entered. They are not ours to remove.
    foreign: frozenset[str] = frozenset()

    def gather(self) -> None:
        for name in sys.modules.keys() - self.foreign - self.modules.keys():
            module = sys.modules[name]
            places = _places(module)
            top = self.path / name.partition(".")[0]
            if any(top in place.parents or place.with_name(place.name.partition(".")[0]) == top for place in places):
                self.modules[name] = module
                self.contents |= {place: _content(place) for place in places if place.suffix == ".py"}

    def withdraw(self) -> None:
        self.gather()
        for name, module in self.modules.items():
            if sys.modules.get(name) is module:
                del sys.modules[name]


_FOLDERS: dict[Path, _Folder] = {}
_LOCK = threading.RLock()
_entered: _Folder | None = None


def _content(file: Path) -> bytes | None:
    return file.read_bytes() if file.is_file() else None


def _places(module: object) -> list[Path]:
    """Its file, or the folders of a package that has none."""
    spec = getattr(module, "__dict__", {}).get("__spec__")
    if spec is None:
        return []
    return [Path(spec.origin)] if spec.has_location else [*map(Path, spec.submodule_search_locations or ())]


def enter(folder: str | os.PathLike[str]) -> _Folder:
    """Makes imports find this folder's modules, also those that a function imports as it runs."""
    global _entered
    path = Path(folder).resolve()
    with _LOCK:
        if _entered is not None and _entered.path != path:
            _entered.withdraw()
            if str(_entered.path) in sys.path:
                sys.path.remove(str(_entered.path))
            _entered = None
        if _entered is None:
            _entered = _FOLDERS.setdefault(path, _Folder(path))
            _entered.foreign = frozenset(sys.modules)
            sys.path.insert(0, str(path))
            for name, module in _entered.modules.items():
                sys.modules.setdefault(name, module)
        return _entered


def _import(name: str, folder: _Folder) -> ModuleType:
    folder.gather()
    if any(_content(file) != content for file, content in folder.contents.items()):
        folder.withdraw()
        folder.modules.clear()
        folder.contents.clear()
    importlib.invalidate_caches()
    top = name.partition(".")[0]
    beside = importlib.machinery.PathFinder.find_spec(top, [str(folder.path)])
    if beside and beside.origin and top in sys.modules:
        taken = getattr(sys.modules[top], "__file__", None)
        if taken is None or Path(taken).resolve() != Path(beside.origin).resolve():
            raise ValueError(f"another module named `{top}` has been imported already; rename {beside.origin}")
    try:
        with without_bytecode():
            return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise ValueError(f"there is no module `{name}` in {folder.path} or among those installed") from None
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if "importlib" not in frame.filename]
        lines = [*traceback.format_list(own), *traceback.format_exception_only(error)]
        raise ValueError(f"importing `{name}` failed:\n{''.join(lines).rstrip()}") from None
    finally:
        folder.gather()


def load(module: str, attribute: str, folder: str | os.PathLike[str]) -> Any:
    """A module is imported again only if one of the folder's has been edited. Every failure is a ``ValueError``."""
    with _LOCK:
        found: Any = _import(module, enter(folder))
    for step in attribute.split("."):
        if not hasattr(found, step):
            own = [name for name, item in getattr(found, "__dict__", {}).items() if _is_candidate(name, item)]
            raise ValueError(f"`{module}` has no `{attribute}`; it has {', '.join(own[:30]) or 'no functions'}")
        found = getattr(found, step)
    if isinstance(found, type):
        raise ValueError(f"`{attribute}` is a class; make an instance of it in `{module}`, and name that")
    return found


def _is_candidate(name: str, item: object) -> bool:
    return not name.startswith("_") and not isinstance(item, type) and (callable(item) or hasattr(item, "function"))


def _override(definition: Method | _metric.Metric, overrides: dict[str, Any]) -> None:
    definition.name = overrides["name"]
    definition.files = [*definition.files, *map(Path, overrides["files"])]
    definition.data_range = checked_range(overrides["data_range"] or definition.data_range)
    definition.layout = checked_layout(overrides["layout"] or definition.layout)


def load_method(module: str, attribute: str, folder: str | os.PathLike[str], overrides: dict[str, Any]) -> Installed:
    """What the experiment says of the method overrides what an ``nl.Method`` says of itself."""
    found = load(module, attribute, folder)
    if not isinstance(found, Method) and not callable(found):
        raise ValueError(f"`{attribute}` is of the type {type(found).__name__}; name a function or an nlbench.Method")
    method = copy.copy(found) if isinstance(found, Method) else Method(found)
    _override(method, overrides)
    method.workers = overrides["workers"] or method.workers
    installed = method._install()
    # Taking the fingerprint has imported what the function would import as it runs.
    enter(folder).gather()

    def call(*request: Any) -> Any:
        enter(folder)
        return installed.call(*request)

    return replace(installed, call=call)


def load_metric(
    module: str, attribute: str, folder: str | os.PathLike[str], overrides: dict[str, Any]
) -> _metric.Installed:
    """What the experiment says of the metric overrides what an ``nl.Metric`` says of itself."""
    found = load(module, attribute, folder)
    if not isinstance(found, _metric.Metric) and not callable(found):
        raise ValueError(f"`{attribute}` is of the type {type(found).__name__}; name a function or an nlbench.Metric")
    metric = copy.copy(found) if isinstance(found, _metric.Metric) else _metric.Metric(found)
    _override(metric, overrides)
    installed = metric._install()
    enter(folder).gather()

    def call(*images: Any) -> Any:
        enter(folder)
        return installed.call(*images)

    return replace(installed, call=call)
