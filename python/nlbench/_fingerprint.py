"""A hash of a function and of all that it refers to, which changes whenever its results may.

Each value is described by a few plain facts and by the values within it. A first walk over those finds all of the
user's code. The second takes the hash, without the state that this code only writes. What cannot be seen into is never
passed over: the function then has no fingerprint.
"""

import functools
import hashlib
import importlib.machinery
import inspect
import logging
import os
import pathlib
import sys
import threading
import types
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from . import _bytecode, _networks, _objects, _origins

_MOST_VALUES = 2_000_000
_SCALARS = (type(None), bool, int, float, complex, str, bytes, type(...), type(NotImplemented))
# The representation of these says all, and holds no address.
_PRINTABLE = (
    range,
    bytearray,
    np.dtype,
    types.GenericAlias,
    types.UnionType,
    types.GetSetDescriptorType,
    types.MemberDescriptorType,
    types.MethodDescriptorType,
    types.WrapperDescriptorType,
    types.ClassMethodDescriptorType,
)
_PRINTABLE_OF_TORCH = ("device", "dtype", "layout", "memory_format")
# Nothing flows from these into a result.
_INERT = (logging.Logger, type(threading.Lock()), type(threading.RLock()), threading.Condition)
# What Python keeps in a class for its own use.
_BOOKKEEPING = {
    *("__module__", "__doc__", "__firstlineno__", "__static_attributes__", "__slotnames__", "_abc_impl"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__orig_bases__", "__parameters__"),
    *("__dataclass_fields__", "__dataclass_params__", "__type_params__", "_hashable_values_", "__classdictcell__"),
}
# An operator of PyLops counts its calls, and its library does not read them.
_COUNTS_OF_PYLOPS = ("matvec_count", "rmatvec_count", "matmat_count", "rmatmat_count")
_OF_THE_IMPORT_SYSTEM = {
    *("__builtins__", "__cached__", "__doc__", "__file__", "__loader__", "__path__", "__spec__"),
    *("__annotations__", "__annotate__", "__warningregistry__"),
}
# With these, a function reaches code or variables that nothing in it names.
_DYNAMIC_BUILTINS = ("eval", "exec", "globals", "__import__")
_DYNAMIC_IMPORTS = ("import_module", "run_path", "run_module", "spec_from_file_location")
# Native libraries open these unseen, so a text that names one is taken to be read.
_DATA_FILES = (
    *(".pt", ".pth", ".ckpt", ".safetensors", ".onnx", ".engine", ".pb", ".keras", ".h5", ".hdf5", ".bin", ".pkl"),
    *(".npy", ".npz", ".mat", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".so", ".dll", ".dylib"),
)


@dataclass(frozen=True)
class Survey:
    """What a function refers to."""

    # Nothing, if there is an obstacle.
    fingerprint: str | None
    obstacle: str | None
    # The torch modules.
    networks: list[Any]
    # The weights and other data that its texts name. Their content is not in the fingerprint.
    files: list[Path]


def survey(function: object, trusts_opaque: bool, also: object = None) -> Survey:
    """With ``trusts_opaque``, an object that hides its content counts by its class. ``also`` counts like a closure."""
    usage = _bytecode.Usage()
    first = _Walk(usage, is_first=True)
    first.run([function, also])
    second = _Walk(usage, is_first=False)
    second.run([function, also])
    second.add(_environment(usage, second.texts))
    opaque = [*second.opaque, *(f"it uses `{name}`" for name in _DYNAMIC_IMPORTS if usage.loads[name])]
    obstacles = [] if trusts_opaque else [f"{cause}; giving `files` vouches for that" for cause in opaque]
    if isinstance(function, FunctionType) and not _has_source(function):
        obstacles = ["it has no source"]
    if second.is_cut_short:
        obstacles = [f"it refers to more than {_MOST_VALUES} values"]
    return Survey(
        fingerprint=None if obstacles else second.digest.hexdigest(),
        obstacle=obstacles[0] if obstacles else None,
        networks=first.networks,
        files=_named_files(second.texts, second.folders),
    )


def file_hash(file: Path) -> str:
    digest = hashlib.sha256()
    with file.open("rb") as content:
        while block := content.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def _has_source(function: FunctionType) -> bool:
    try:
        return bool(inspect.getsource(function))
    except (OSError, TypeError):
        return False


def _environment(usage: _bytecode.Usage, texts: Iterable[str]) -> object:
    """The variables that a text may name, in whole or in part, and the command line, if the code looks at them."""
    variables = {}
    if usage.loads["environ"] or usage.loads["getenv"]:
        names = set(texts)
        affixes = tuple(text for text in names if len(text) > 2 and text.isupper())
        variables = {
            name: value
            for name, value in sorted(os.environ.items())
            if name in names or name.startswith(affixes) or name.endswith(affixes)
        }
    reads_arguments = any(usage.loads[name] for name in ("argv", "parse_args", "parse_known_args"))
    return variables, sys.argv[1:] if reads_arguments else None


def _named_files(texts: Iterable[str], folders: Iterable[Path]) -> list[Path]:
    names = [text for text in texts if text.lower().endswith(_DATA_FILES)]
    paths = (folder / name for name in names for folder in (Path.cwd(), *folders))
    return list(dict.fromkeys(path.resolve() for path in paths if os.path.isfile(path)))


def _is_own(kind: type) -> bool:
    return not _origins.is_installed(sys.modules.get(kind.__module__))


def _installed_home(value: Any) -> str | None:
    """The installed module that offers this very function or class."""
    if not callable(value):
        return None
    home, name = getattr(value, "__module__", None), getattr(value, "__name__", None)
    module = sys.modules.get(home) if isinstance(home, str) else None
    is_offered = (
        isinstance(name, str)
        and module is not None
        and _origins.is_installed(module)
        and vars(module).get(name) is value
    )
    return home if is_offered else None


@functools.cache
def _names_in_code_of(kind: type) -> frozenset[str]:
    members = (getattr(item, "fget", item) for item in vars(kind).values())
    return frozenset(name for item in members if isinstance(item, FunctionType) for name in item.__code__.co_names)


class _Walk:
    """Each ``describe`` method hashes the facts of one value, and yields the values within it."""

    def __init__(self, usage: _bytecode.Usage, is_first: bool) -> None:
        self.usage = usage
        self.is_first = is_first
        self.digest = hashlib.sha256()
        self.opaque: list[str] = []
        self.is_cut_short = False
        self.networks: list[Any] = []
        self.texts: dict[str, None] = {}
        # Those of the user's modules.
        self.folders: dict[Path, None] = {}
        # The objects are kept, so that no identity is used twice.
        self.seen: dict[int, tuple[int, object]] = {}

    def add(self, *facts: object) -> None:
        self.digest.update(ascii(facts).encode())

    def run(self, roots: list[object]) -> None:
        waiting = roots[::-1]
        for _ in range(_MOST_VALUES):
            if not waiting:
                return
            value = waiting.pop()
            try:
                within = list(self.describe(value))
            except Exception:
                within = []
                self.give_up_on(value)
            self.add(len(within))
            waiting += reversed(within)
        self.is_cut_short = True

    def give_up_on(self, value: object) -> None:
        self.opaque.append(
            f"it refers to a {type(value).__module__}.{type(value).__qualname__}, which cannot be seen into"
        )

    def note_text(self, text: str) -> None:
        self.texts[text] = None
        if self.is_first:
            self.usage.add_text(text)

    def variables(self, state: dict[str, Any], may_skip: bool = True) -> Iterator[object]:
        """Their names are no texts of the code's, and so are hashed here."""
        read = self.usage.without_unread(state) if may_skip and not self.is_first else state
        self.add(list(read))
        yield from read.values()

    def describe(self, value: Any) -> Iterator[object]:
        kind = type(value)
        self.add(kind.__qualname__)
        if kind in _SCALARS:
            self.add(hex(value) if kind is int else value)
            if kind is str:
                self.note_text(value)
        # Whether equal constants are one object differs from process to process.
        elif kind in (tuple, frozenset, slice):
            yield from self.describe_content(value) or ()
        elif kind is CodeType:
            self.add(value.co_code, getattr(value, "co_exceptiontable", b""), value.co_flags)
            self.add(value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars)
            self.add(value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount)
            yield from value.co_consts
        elif id(value) in self.seen:
            self.add(self.seen[id(value)][0])
        else:
            self.seen[id(value)] = (len(self.seen), value)
            yield from self.describe_object(value)

    def describe_object(self, value: Any) -> Iterator[object]:
        kind = type(value)
        is_of_torch = kind.__module__ == "torch" and kind.__name__ in _PRINTABLE_OF_TORCH
        if isinstance(value, _INERT) or value is os.environ:
            return
        if isinstance(value, _PRINTABLE) or is_of_torch or kind.__module__ == "typing":
            self.add(value)
        elif isinstance(value, pathlib.PurePath):
            yield str(value)
        elif isinstance(value, ModuleType):
            yield from self.describe_module(value)
        elif home := _installed_home(value):
            self.add_installed(home, value.__name__)
        elif isinstance(value, FunctionType):
            yield from self.describe_function(value)
        elif isinstance(value, type):
            yield from self.describe_class(value)
        elif isinstance(value, types.BuiltinFunctionType | types.MethodWrapperType | np.ufunc):
            self.add(value.__name__)
            yield from self.describe_native_function(value)
        elif _networks.is_module(value):
            yield from self.describe_network(value)
        elif not _is_own(kind) and "__wrapped__" in getattr(value, "__dict__", ()):
            yield from self.describe_wrapper(value)
        else:
            yield from self.describe_instance(value)

    def add_installed(self, module: str, *names: str) -> None:
        self.add(module, names, _origins.package_stamp(module.partition(".")[0]))

    def describe_module(self, module: ModuleType) -> Iterator[object]:
        if _origins.is_installed(module):
            return self.add_installed(module.__name__)
        file = vars(module).get("__file__") or ""
        if file.endswith(tuple(importlib.machinery.EXTENSION_SUFFIXES)):
            return self.add(file_hash(Path(file)))
        # As it was imported, which may no longer be what its file holds.
        yield from self.variables(
            {name: item for name, item in vars(module).items() if name not in _OF_THE_IMPORT_SYSTEM}
        )

    def describe_native_function(self, function: Any) -> Iterator[object]:
        owner = getattr(function, "__self__", None)
        if isinstance(function, np.ufunc):
            # One from `frompyfunc` hides its function.
            if function.types and all(set(loop) <= set("O->") for loop in function.types):
                self.give_up_on(function)
            yield np
        else:
            yield owner if owner is not None else sys.modules.get(getattr(function, "__module__", None) or "")

    def describe_function(self, function: FunctionType) -> Iterator[object]:
        code, scope = function.__code__, function.__globals__
        if compiled := vars(function).get("_torchdynamo_orig_callable"):
            yield compiled
            return
        cells = {}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if cell != types.CellType():
                cells[name] = cell.cell_contents
        yield from (function.__defaults__, function.__kwdefaults__)
        attributes = {name: item for name, item in vars(function).items() if name != "__signature__"}
        if _origins.is_installed_file(scope.get("__file__") or ""):
            self.add_installed(scope["__name__"], code.co_name, str(code.co_firstlineno))
            yield from self.variables(cells | attributes, may_skip=False)
            return
        if self.is_first:
            self.usage.add_code(code)
        if scope.get("__file__"):
            self.folders[Path(scope["__file__"]).absolute().parent] = None
        names = _bytecode.global_names(code)
        dynamic = [name for name in names if name in _DYNAMIC_BUILTINS and name not in scope]
        self.opaque += [f"it uses `{name}`" for name in dynamic]
        yield code
        for state in (cells, attributes, {name: scope[name] for name in names if name in scope}):
            yield from self.variables(state)
        for statement in _bytecode.imports(code):
            yield from self.describe_import(statement, scope)

    def describe_import(self, statement: _bytecode.Import, scope: dict[str, Any]) -> Iterator[object]:
        """A user's module that a function would import as it runs is imported now, so that it can be seen."""
        top = statement.name.partition(".")[0]
        if statement.level == 0 and _origins.is_installed_package(top):
            return self.add_installed(top)
        try:
            with _origins.without_bytecode():
                yield __import__(statement.name, scope, None, statement.members, statement.level)
        except (Exception, SystemExit):
            self.opaque.append(f"it imports `{statement.name}` as it runs, which cannot be imported beforehand")

    def describe_class(self, kind: type) -> Iterator[object]:
        self.add(kind.__qualname__)
        members = {name: item for name, item in vars(kind).items() if name not in _BOOKKEEPING}
        # A library may also make classes for its users.
        if not _is_own(kind) and "<locals>" not in kind.__qualname__ and kind.__module__ not in ("types", "abc"):
            return self.add_installed(kind.__module__)
        yield from (type(kind), kind.__bases__)
        yield from self.attributes(kind, members)

    def attributes(self, kind: type, state: dict[str, Any]) -> Iterator[object]:
        """Installed code is not analysed, so it counts as reading all that it may."""
        installed = [base for base in kind.__mro__ if not _is_own(base)]
        exposed = {name for name in state if any(name in _names_in_code_of(base) for base in installed)}
        yield from self.variables({name: item for name, item in state.items() if name in exposed}, may_skip=False)
        yield from self.variables({name: item for name, item in state.items() if name not in exposed}, _is_own(kind))

    def describe_network(self, network: Any) -> Iterator[object]:
        if "_orig_mod" in vars(network).get("_modules", ()):
            yield network._orig_mod
            return
        self.networks.append(network)
        yield type(network)
        if "_c" in vars(network):
            self.give_up_on(network)
            yield dict(network.state_dict())
            return
        # It runs in eval mode whatever its mode is now.
        yield from self.attributes(
            type(network), {name: item for name, item in vars(network).items() if name != "training"}
        )

    def describe_wrapper(self, wrapper: Any) -> Iterator[object]:
        """A library's compiled or caching form of a function."""
        if hasattr(wrapper, "cache_info") and wrapper.cache_info().currsize:
            self.opaque.append(f"`{wrapper.__name__}` holds results of earlier calls")
        options = {name: item for name, item in vars(wrapper).items() if type(item) in _SCALARS and name[0] != "_"}
        yield from (type(wrapper), wrapper.__wrapped__, getattr(wrapper, "__func__", None))
        yield from self.variables(options, may_skip=False)

    def describe_instance(self, value: Any) -> Iterator[object]:
        kind = type(value)
        content = self.describe_content(value)
        if content is None and _objects.has_native_state(kind):
            self.give_up_on(value)
        yield kind
        yield from content or ()
        # The attributes of these only say where the content is kept.
        if isinstance(value, np.memmap) or (content is not None and _objects.is_of_pandas(kind)):
            return
        state = dict(getattr(value, "__dict__", {}))
        state |= {slot.__name__: slot.__get__(value) for slot in _objects.slots(kind) if hasattr(value, slot.__name__)}
        if any(base.__module__ == "pylops.linearoperator" for base in kind.__mro__):
            state = {
                name: item for name, item in state.items() if name not in _COUNTS_OF_PYLOPS or self.usage.loads[name]
            }
        yield from self.attributes(kind, state)

    def describe_content(self, value: Any) -> list[object] | None:
        """What an object holds besides its attributes, or nothing if its kind is not known."""
        if isinstance(value, np.ndarray | np.generic):
            return self.describe_array(np.asarray(value))
        if _networks.is_tensor(value):
            self.add(value.dtype, value.shape, value.device.type)
            return [] if self.is_first else self.describe_array(_networks.bytes_of(value))
        return _objects.content(value)

    def describe_array(self, array: Any) -> list[object]:
        self.add(array.shape, array.dtype)
        if array.dtype.hasobject:
            return [array.tolist()]
        if not self.is_first:
            self.digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return []
