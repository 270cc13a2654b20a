"""What an object holds besides its attributes, and whether it may hold more than can be seen."""

import collections
import functools
import re
import struct
import types
import weakref
from typing import Any

import numpy as np

# Their native objects are plain data, which they describe for pickling.
_PICKLING_MODULES = ("array", "collections", "_collections", "datetime", "decimal", "operator")
_SCALARS: tuple[Any, ...] = (int, float, complex, str, bytes)


def slots(kind: type) -> list[Any]:
    declaring = (base for base in kind.__mro__ if "__slots__" in vars(base))
    return [item for base in declaring for item in vars(base).values() if isinstance(item, types.MemberDescriptorType)]


def has_native_state(kind: type) -> bool:
    """Whether its instances are larger than their slots account for."""
    pointers = len(slots(kind)) + (kind.__dictoffset__ > 0) + (kind.__weakrefoffset__ > 0)
    return kind.__itemsize__ > 0 or kind.__basicsize__ > object.__basicsize__ + pointers * struct.calcsize("P")


def is_of_pandas(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "pandas"


def content(value: Any) -> list[object] | None:
    """Nothing, if its kind is not known."""
    kind = type(value)
    if isinstance(value, dict | types.MappingProxyType):
        factory = value.default_factory if isinstance(value, collections.defaultdict) else None
        return [factory, *(part for pair in value.items() for part in pair)]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, collections.deque):
        return [value.maxlen, *value]
    if isinstance(value, slice):
        return [value.start, value.stop, value.step]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget, value.fset, value.fdel]
    if isinstance(value, weakref.ref):
        return [value()]
    if isinstance(value, re.Pattern):
        return [value.pattern, value.flags]
    if isinstance(value, types.SimpleNamespace):
        return []
    for scalar in _SCALARS:
        if isinstance(value, scalar):
            return list(scalar.__getnewargs__(value))
    if kind.__module__ in _PICKLING_MODULES and has_native_state(kind):
        return list(value.__reduce_ex__(2))
    if (has_native_state(kind) or is_of_pandas(kind)) and hasattr(kind, "__array__"):
        return [np.asarray(value), *getattr(value, "axes", ())]
    return None
