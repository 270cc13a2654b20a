"""Decides what a user's function is given besides the image, from its signature and the names of what a task knows."""

import inspect
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from . import _networks

# What a task knows, by the library's names, which a function may also spell so.
_ALIASES = {"known": "mask", "psf": "kernel"}
# As a function that takes any keyword gets them.
_AS_KEYWORD = {"mask": "known"}


@dataclass
class Binding:
    """Names of what the task knows, in the places where the function takes them."""

    positional: list[str] = field(default_factory=list)
    keywords: dict[str, str] = field(default_factory=dict)
    # For each parameter of the experiment, the function's keyword.
    params: dict[str, str] = field(default_factory=dict)
    # The function's parameters that were filled by position alone.
    guessed: dict[str, str] = field(default_factory=dict)


class Signature:
    def __init__(self, function: Callable[..., Any]) -> None:
        read = _networks.signature_of if _networks.takes_tensors(function) else inspect.signature
        self._signature: inspect.Signature | None
        try:
            self._signature = read(function)
        except (TypeError, ValueError):
            self._signature = None

    def asks_for(self, name: str) -> bool:
        return self._signature is not None and name in list(self._signature.parameters)[1:]

    def has_default_for(self, name: str) -> bool:
        parameter = self._signature.parameters.get(name) if self._signature else None
        return parameter is not None and parameter.default is not parameter.empty

    def bind(self, by_position: Sequence[str], by_name: Sequence[str], params: Collection[str]) -> Binding:
        binding = Binding(params={name: self._keyword(name) for name in params})
        known = [*by_position, *by_name]
        spare = list(by_position)
        if self._signature is None:
            binding.positional = spare
            return binding
        wanted = list(self._signature.parameters.values())
        asked = {_ALIASES.get(parameter.name, parameter.name) for parameter in wanted[1:]}
        spare = [name for name in spare if name not in asked]
        for index, parameter in enumerate(wanted):
            name = _ALIASES.get(parameter.name, parameter.name)
            if parameter.kind is parameter.VAR_POSITIONAL:
                binding.positional += spare
                spare = []
            elif parameter.kind is parameter.VAR_KEYWORD:
                offered = {_AS_KEYWORD.get(left, left): left for left in spare}
                binding.keywords |= {key: left for key, left in offered.items() if key not in binding.params.values()}
            elif index > 0 and parameter.name not in binding.params.values():
                if name not in known:
                    if not spare or parameter.default is not parameter.empty:
                        continue
                    name = binding.guessed[parameter.name] = spare.pop(0)
                if parameter.kind is not parameter.KEYWORD_ONLY and len(binding.positional) == index - 1:
                    binding.positional.append(name)
                else:
                    binding.keywords[parameter.name] = name
        return binding

    def misfit(self, binding: Binding) -> str | None:
        """Why a call would be refused."""
        if self._signature is None:
            return None
        keywords = dict.fromkeys([*binding.keywords, *binding.params.values()])
        try:
            # The partial binding comes first, since a misspelt parameter also leaves one missing.
            self._signature.bind_partial(None, *binding.positional, **keywords)
            self._signature.bind(None, *binding.positional, **keywords)
        except TypeError as error:
            return f"{error}. It takes ({', '.join(self._signature.parameters)})"
        return None

    def _keyword(self, name: str) -> str:
        """Experiments ignore the case of keys, so one in capitals also fits a parameter in lower case."""
        keyword = name.replace("-", "_")
        return keyword.lower() if not self.asks_for(keyword) and self.asks_for(keyword.lower()) else keyword
