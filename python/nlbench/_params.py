"""The parameters of a user's function on their way through an experiment, which is text."""

import enum
import math
import os
from collections.abc import Iterator, Mapping, MappingView, Set
from typing import Any

import numpy as np

_TOGETHER = "together"
_LONGEST_TEXT = 60
_LARGEST_WHOLE = 2**63


def _is_plain(value: Any) -> bool:
    """Whether JSON, read as YAML, keeps its type and value."""
    if type(value) is list:
        return bool(value) and all(map(_is_plain, value))
    if type(value) is float:
        return math.isfinite(value)
    if type(value) is int:
        return abs(value) < _LARGEST_WHOLE
    if type(value) is str:
        return value.isprintable()
    return value is None or type(value) is bool


def _is_sweep(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, list | tuple | range | Set | MappingView | Iterator)


def _text(value: Any) -> str:
    """What a table calls a value."""
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, enum.Enum):
        return value.name
    text = str(getattr(value, "__name__", value))
    return text if len(text) <= _LONGEST_TEXT and text.isprintable() and " at 0x" not in text else type(value).__name__


def printed(value: Any) -> str:
    """A value as it stands in the label of a cell."""
    if value is None or isinstance(value, bool | np.bool_):
        return "null" if value is None else str(value).lower()
    return value if isinstance(value, str) else _text(value)


class Params:
    """Gives a text to each value that JSON cannot hold, such as a tuple, an array or a class, and keeps the value."""

    def __init__(self) -> None:
        self.held: dict[tuple[str, str], Any] = {}

    def encode(self, params: Mapping[str, Any]) -> dict[str, Any]:
        if not isinstance(params, Mapping):
            raise ValueError(f"params is {params!r}; give a dictionary of names and values")
        return {str(name): self._axis(str(name), value) for name, value in params.items()}

    def decode(self, name: str, value: Any) -> Any:
        return self.held.get((name, value), value) if isinstance(value, str) else value

    def _axis(self, name: str, axis: Any) -> Any:
        if name == _TOGETHER and isinstance(axis, Mapping):
            return self.encode(axis)
        values = list(axis) if _is_sweep(axis) else [axis]
        texts = {value for value in values if type(value) is str}
        return [self._value(name, value, texts) for value in values]

    def _value(self, name: str, value: Any, texts: set[str]) -> Any:
        if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, Mapping) and "from" in value:
            return {key: item.item() if isinstance(item, np.generic) else item for key, item in value.items()}
        if _is_plain(value):
            return value
        text, count = _text(value), 1
        while text in texts or self.held.setdefault((name, text), value) is not value:
            count += 1
            text = f"{_text(value)} {count}"
        return text
