"""A hash of a function and of all that it refers to, which changes whenever its results may."""

import dis
import enum
import functools
import hashlib
import inspect
import logging
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (
    type(None),
    bool,
    int,
    float,
    complex,
    str,
    bytes,
    range,
    slice,
    type(...),
    enum.Enum,
    np.generic,
    np.dtype,
    os.PathLike,
)
_MUTATORS = {"add", "append", "extend", "insert", "put", "setdefault", "update", "write"}
_SUBSCRIPT_WRITES = {"COPY", "DUP_TOP_TWO", "STORE_SUBSCR"}
_INSTALLED = tuple({*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")})
_DEEPEST = 60


class _OpaqueError(Exception):
    """Something is of a kind whose content cannot be seen."""


def fingerprint(function: object, trusts_opaque: bool, also: object = None) -> str | None:
    """Nothing, if it cannot be taken. With ``trusts_opaque``, an object that hides its content counts by its class."""
    walk = _Walk(trusts_opaque)
    try:
        walk.visit(function, 0)
        walk.visit(also, 1)
    except _OpaqueError:
        return None
    return walk.digest.hexdigest()


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _written_names(function: FunctionType) -> set[str]:
    """What a function itself writes to, such as a count of its calls or a model loaded once, is not part of it."""
    names = set()
    for code in _codes(function.__code__):
        steps = list(dis.get_instructions(code))
        names |= {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_ATTR")}
        names |= {step.argval for step in steps if step.opname == "STORE_DEREF" and step.argval in code.co_freevars}
        for (load, key), after in zip(pairwise(steps), steps[2:], strict=False):
            is_call = key.opname in ("LOAD_ATTR", "LOAD_METHOD") and key.argval in _MUTATORS
            if load.opname in ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_ATTR") and (
                is_call or after.opname in _SUBSCRIPT_WRITES
            ):
                names.add(load.argval)
    return names


def _is_installed(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    return file is None or file.startswith(_INSTALLED) or module.__name__.partition(".")[0] == __package__


class _Walk:
    def __init__(self, trusts_opaque: bool) -> None:
        self.digest = hashlib.sha256()
        self.trusts_opaque = trusts_opaque
        # The objects are kept, so that no identity is used twice.
        self.seen: dict[int, tuple[int, object]] = {}

    def add(self, *parts: object) -> None:
        self.digest.update(repr(parts).encode())

    def visit_all(self, values: Any, depth: int) -> None:
        for value in values:
            self.visit(value, depth + 1)

    def visit(self, value: Any, depth: int) -> None:
        self.add(type(value).__name__)
        if isinstance(value, _PLAIN):
            return self.add(value)
        if id(value) in self.seen:
            return self.add(self.seen[id(value)][0])
        if depth > _DEEPEST:
            raise _OpaqueError
        self.seen[id(value)] = (len(self.seen), value)
        if isinstance(value, set | frozenset):
            self.visit_all(sorted(value, key=repr), depth)
        elif isinstance(value, list | tuple):
            self.add(len(value))
            self.visit_all(value, depth)
        elif isinstance(value, Mapping):
            self.visit_all(value.items(), depth)
        elif isinstance(value, CodeType):
            self.add(value.co_code, value.co_names, value.co_varnames)
            self.visit(value.co_consts, depth + 1)
        elif isinstance(value, functools.partial):
            self.visit_all([value.func, value.args, value.keywords], depth)
        elif isinstance(value, MethodType):
            self.visit_all([value.__func__, value.__self__], depth)
        elif isinstance(value, staticmethod | classmethod | property):
            self.visit(value.fget if isinstance(value, property) else value.__func__, depth + 1)
        elif isinstance(value, ModuleType):
            self.visit_module(value, depth)
        elif isinstance(value, FunctionType):
            self.visit_function(value, depth)
        elif isinstance(value, type):
            self.visit_class(value, depth)
        elif hasattr(value, "__array__") and hasattr(value, "shape"):
            self.visit_array(value)
        else:
            self.visit_object(value, depth)

    def visit_array(self, value: Any) -> None:
        try:
            array = np.ascontiguousarray(value.detach().cpu() if hasattr(value, "detach") else value)
        except (TypeError, RuntimeError) as error:
            raise _OpaqueError from error
        self.add(array.shape, array.dtype, array.tolist() if array.dtype.hasobject else None)
        self.digest.update(b"" if array.dtype.hasobject else array.tobytes())

    def visit_module(self, module: ModuleType | None, depth: int) -> None:
        if module is None:
            return
        self.add(module.__name__)
        if _is_installed(module):
            self.add(getattr(sys.modules.get(module.__name__.partition(".")[0]), "__version__", None))
            return
        # As it was imported, which may no longer be what its file holds.
        self.visit({name: item for name, item in vars(module).items() if not name.startswith("__")}, depth + 1)

    def visit_function(self, function: FunctionType, depth: int) -> None:
        module, written = sys.modules.get(function.__globals__.get("__name__", "")), _written_names(function)
        enclosed = []
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            try:
                enclosed.append((name, cell.cell_contents))
            except ValueError:
                continue
        if _is_installed(module):
            self.add(function.__qualname__)
            self.visit_module(module, depth)
            referred = enclosed
        else:
            if depth == 0 and not _has_source(function):
                raise _OpaqueError
            self.visit_all([function.__code__, function.__defaults__, function.__kwdefaults__], depth)
            names = sorted({name for code in _codes(function.__code__) for name in code.co_names})
            referred = enclosed + [(name, function.__globals__[name]) for name in names if name in function.__globals__]
            self.add(*map(_local_source, _imported_names(function)))
        # A module's `add` or `append` writes to nothing.
        self.visit([(name, item) for name, item in referred if name not in written or _is_definition(item)], depth + 1)

    def visit_class(self, kind: type, depth: int) -> None:
        self.add(kind.__qualname__)
        if _is_installed(sys.modules.get(kind.__module__)):
            return self.visit_module(sys.modules.get(kind.__module__), depth)
        members = {
            name: item
            for name, item in vars(kind).items()
            if isinstance(item, FunctionType) or not name.startswith("_")
        }
        written = {name for item in members.values() if isinstance(item, FunctionType) for name in _written_names(item)}
        self.visit_all([kind.__bases__, {name: item for name, item in members.items() if name not in written}], depth)

    def visit_object(self, value: Any, depth: int) -> None:
        self.visit(type(value), depth + 1)
        if isinstance(value, logging.Logger) or type(value).__module__ in ("_thread", "threading"):
            return
        owner = getattr(value, "__self__", None)
        if inspect.isbuiltin(value) or isinstance(value, np.ufunc):
            self.add(value.__name__)
            self.visit(owner, depth + 1)
        elif hasattr(value, "__wrapped__"):
            self.visit(value.__wrapped__, depth + 1)
        elif getattr(value, "__dict__", None) or not _is_installed(sys.modules.get(type(value).__module__)):
            called = [getattr(type(value), name, None) for name in ("__call__", "forward")]
            written = {name for method in called if isinstance(method, FunctionType) for name in _written_names(method)}
            slots = {
                name: getattr(value, name, None)
                for kind in type(value).__mro__
                for name in getattr(kind, "__slots__", ())
            }
            state = {**slots, **getattr(value, "__dict__", {})}
            self.visit(
                {name: item for name, item in state.items() if name not in written and not name.startswith("__")},
                depth + 1,
            )
        elif not self.trusts_opaque:
            raise _OpaqueError


def _is_definition(value: object) -> bool:
    return isinstance(value, ModuleType | type)


def _has_source(function: FunctionType) -> bool:
    try:
        return bool(inspect.getsource(function))
    except (OSError, TypeError):
        return False


def _imported_names(function: FunctionType) -> list[str]:
    steps = (step for code in _codes(function.__code__) for step in dis.get_instructions(code))
    return [step.argval for step in steps if step.opname == "IMPORT_NAME"]


def _local_source(name: str) -> list[bytes]:
    """The files of a module that a function imports as it runs, unless that is an installed one."""
    for folder in (folder for folder in sys.path if not folder.startswith(_INSTALLED)):
        stem = Path(folder, name.partition(".")[0])
        files = [file for file in [stem.with_name(f"{stem.name}.py"), *sorted(stem.rglob("*.py"))] if file.is_file()]
        if files and name:
            return [file.read_bytes() for file in files]
    return []
