"""What compiled functions read, write and import.

State that is only ever written, such as a count of calls, cannot reach a result. It is told from all other state by a
few exact patterns of instructions, and whatever fits none of them counts as read.
"""

import dis
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from types import CodeType
from typing import Any

_PADDING = {"EXTENDED_ARG", "NOP", "CACHE", "NOT_TAKEN"}
_GLOBAL_LOADS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"}
_ATTRIBUTE_LOADS = {"LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "IMPORT_FROM"}
_LOADS = _GLOBAL_LOADS | _ATTRIBUTE_LOADS | {"LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF"}
_STORES = {"STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR"}
_CONSTANTS = {"LOAD_CONST", "LOAD_SMALL_INT"}
_LOCALS = {"LOAD_FAST", "LOAD_FAST_BORROW"}
_SHUFFLES = {"SWAP", "ROT_TWO"}
# On the containers below, these return nothing.
_MUTATORS = {"add", "append", "appendleft", "extend"}
_TALLIES = (int, float, str, list, set, dict, deque)
# With any of these, code may read a name that it does not spell.
_REFLECTION = {"getattr", "vars", "locals", "attrgetter", "asdict", "astuple", "__dict__", "__getattribute__"}
_ENTRY_POINTS = ("__call__", "forward")


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _steps(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname not in _PADDING]


def global_names(code: CodeType) -> list[str]:
    return sorted({step.argval for part in _codes(code) for step in _steps(part) if step.opname in _GLOBAL_LOADS})


@dataclass(frozen=True)
class Import:
    """A statement in a function's body, as ``__import__`` takes it."""

    name: str
    members: tuple[str, ...]
    level: int


def imports(code: CodeType) -> Iterator[Import]:
    for part in _codes(code):
        steps = _steps(part)
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                yield Import(step.argval, members.argval or (), level.argval)


def _ends_augmented_assignment(before: list[dis.Instruction]) -> bool:
    last = next((step for step in reversed(before) if step.opname not in _SHUFFLES), None)
    if last is None:
        return False
    return last.opname.startswith("INPLACE_") or (last.opname == "BINARY_OP" and str(last.argrepr).endswith("="))


def _writes_item(after: list[dis.Instruction]) -> bool:
    """``name[key] = value`` or ``name[key] += value``, where the key is a constant or a local."""
    if len(after) < 3 or after[0].opname not in _CONSTANTS | _LOCALS:
        return False
    copies_both = all(step.opname == "COPY" and step.arg == 2 for step in after[1:3])
    return copies_both or after[1].opname in ("STORE_SUBSCR", "DUP_TOP_TWO")


def _reads_constant_item(after: list[dis.Instruction]) -> bool:
    if len(after) < 2 or after[0].opname not in _CONSTANTS or not isinstance(after[0].argval, str | int):
        return False
    return after[1].opname == "BINARY_SUBSCR" or (after[1].opname == "BINARY_OP" and after[1].argrepr == "[]")


class Usage:
    """How some code uses each name. Globals, cells and attributes of one name count as one, which only adds reads."""

    def __init__(self) -> None:
        self.loads: Counter[str] = Counter()
        # Of those loads, the ones that serve only to write.
        self._updates: Counter[str] = Counter()
        self._keys_read: defaultdict[str, list[str | int]] = defaultdict(list)
        self._assigned: set[str] = set()
        self._mentioned: set[str] = set()

    def add_code(self, code: CodeType) -> None:
        for part in _codes(code):
            steps = _steps(part)
            for at, step in enumerate(steps):
                if step.opname in _LOADS:
                    self._add_load(step.argval, steps[at + 1 : at + 4])
                elif step.opname in _STORES and _ends_augmented_assignment(steps[max(at - 2, 0) : at]):
                    self._updates[step.argval] += 1
                # An attribute that is set elsewhere may be meant for a library to read.
                elif step.opname in _STORES and (step.opname != "STORE_ATTR" or part.co_name in _ENTRY_POINTS):
                    self._assigned.add(step.argval)

    def _add_load(self, name: str, after: list[dis.Instruction]) -> None:
        self.loads[name] += 1
        is_mutated = bool(after) and after[0].opname in _ATTRIBUTE_LOADS and after[0].argval in _MUTATORS
        if is_mutated or _writes_item(after):
            self._updates[name] += 1
        elif _reads_constant_item(after):
            self._keys_read[name].append(after[0].argval)

    def add_text(self, text: str) -> None:
        """A text may name an attribute, by itself or in a format."""
        self._mentioned.update(re.findall(r"\w+", text) if "{" in text else [text])

    def without_unread(self, state: dict[str, Any]) -> dict[str, Any]:
        """Leaves out of these variables whatever is written and never read."""
        if any(self.loads[name] for name in _REFLECTION):
            return state
        read = {}
        for name, value in state.items():
            keys = self._keys_read.get(name, [])
            is_written = self._updates[name] > 0 or name in self._assigned
            if not is_written or name in self._mentioned or self.loads[name] != self._updates[name] + len(keys):
                read[name] = value
            elif type(value) is dict:
                read |= {name: {key: value[key] for key in keys if key in value}} if keys else {}
            elif keys or (self.loads[name] > 0 and type(value) not in _TALLIES):
                read[name] = value
        return read
