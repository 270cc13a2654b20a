"""A cached score is never stale: whatever a function reads counts, or the function is not cached."""

import itertools
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import nlbench as nl
import numpy as np
import pytest
from nlbench._fingerprint import survey

STUDY = {
    "task": "denoise",
    "dataset": "sample",
    "first": 2,
    "protocol": {"crop": "32x32"},
    "degradation": {"sigma": 25},
    "metrics": "psnr",
}
PRELUDE = """
import collections, dataclasses, datetime, decimal, enum, fractions, functools, operator, re, types, typing
import numpy as np
"""
# Each way to keep a value has a definition, and an expression that gets the value back. N is a fresh name, and V is an
# expression for the value, so that these nest.
KEEPERS = [
    ("N = V", "N"),
    ("N = {'gain': V, 'calls': 0}", "N['gain']"),
    ("N = {'gain': V, 'calls': 0}\ndef N_get():\n    N['calls'] += 1\n    return N['gain']", "N_get()"),
    ("N = {'gain': V}\ndef N_get(key='gain'):\n    N['last'] = 1\n    return N[key]", "N_get()"),
    ("N = {'gain': V}\ndef N_get():\n    N['gain'] = N['gain']\n    return N['gain']", "N_get()"),
    ("N = {'gain': V}", "N.setdefault('gain', 0)"),
    ("N = [V]\ndef N_get():\n    N.append(0)\n    return N[0]", "N_get()"),
    ("N = V\ndef N_get():\n    global N\n    kept = N\n    N = kept\n    return kept", "N_get()"),
    ("N = collections.deque([V])", "N[0]"),
    ("N = collections.defaultdict(lambda: V)", "N.default_factory()"),
    ("N = collections.namedtuple('N', 'gain')(V)", "N.gain"),
    ("N = types.SimpleNamespace(gain=V)", "N.gain"),
    ("N = types.MappingProxyType({1: V})", "N[1]"),
    ("N = np.empty(1, object)\nN[0] = V", "N[0]"),
    ("def N(gain=V):\n    return gain", "N()"),
    ("def N(*, gain=V):\n    return gain", "N()"),
    ("def N():\n    return N.gain\nN.gain = V", "N()"),
    ("N = (lambda gain: lambda: gain)(V)", "N()"),
    ("N = functools.partial(lambda gain: gain, V)", "N()"),
    ("@functools.cache\ndef N():\n    return V", "N()"),
    ("def N_wrap(f):\n    return functools.wraps(f)(lambda: f())\n@N_wrap\ndef N():\n    return V", "N()"),
    ("class N:\n    _GAIN = V", "N._GAIN"),
    ("class N:\n    __gain = V\n    def get(self):\n        return self.__gain", "N().get()"),
    ("class N_base:\n    gain = V\nclass N(N_base):\n    pass", "N.gain"),
    ("class N_meta(type):\n    gain = V\nclass N(metaclass=N_meta):\n    pass", "N.gain"),
    ("class N:\n    @property\n    def _gain(self):\n        return V", "N()._gain"),
    ("class N:\n    @functools.cached_property\n    def gain(self):\n        return V", "N().gain"),
    ("class N:\n    @staticmethod\n    def _get():\n        return V", "N._get()"),
    ("class N_kind:\n    __slots__ = ('gain',)\nN = N_kind()\nN.gain = V", "N.gain"),
    ("class N_kind(dict):\n    pass\nN = N_kind()\nN.gain = V", "N.gain"),
    ("class N_kind(str):\n    pass\nN = N_kind('text')\nN.gain = V", "N.gain"),
    ("class N(enum.Enum):\n    ONE = 1\n    def get(self):\n        return V\nN_one = N.ONE", "N_one.get()"),
    ("class N_kind(typing.NamedTuple):\n    gain: object\nN = N_kind(V)", "N.gain"),
    ("@dataclasses.dataclass\nclass N:\n    gain: object = dataclasses.field(default_factory=lambda: V)", "N().gain"),
    (
        "class N_kind:\n    def __call__(self):\n        kept = self.N_gain\n        self.N_gain = kept\n"
        "        return kept\nN = N_kind()\nN.N_gain = V",
        "N()",
    ),
    (
        "class N_kind:\n    def __call__(self):\n        kept = getattr(self, 'N_' + 'gain'.lower())\n"
        "        self.N_gain = kept\n        return kept\nN = N_kind()\nN.N_gain = V",
        "N()",
    ),
]
# The same for the number itself.
NUMBERS = [
    ("N = V", "N"),
    ("N = V", "sum(0 < N < limit for limit in range(9))"),
    ("N = V\ndef N_get():\n    global N\n    N += 0\n    return N", "N_get()"),
    ("N = {V}", "max(N)"),
    ("N = np.full(2000, 1.0)\nN[1000] = V", "N.sum()"),
    ("N = np.ma.masked_equal(range(9), V)", "N.sum()"),
    ("N = np.float32(V)", "N"),
    ("N = bytearray([V])", "N[0]"),
    ("N = decimal.Decimal(V)", "int(N)"),
    ("N = fractions.Fraction(V)", "int(N)"),
    ("N = datetime.timedelta(V)", "N.days"),
    ("N = operator.itemgetter(V)", "N(range(9))"),
    ("N = re.compile('a{V}')", "N.match(9 * 'a').end()"),
    ("N = slice(V)", "len(range(9)[N])"),
    ("N = enum.IntEnum('N', {'ONE': V}).ONE", "N"),
    ("N = np.vectorize(lambda x: x + V)", "N(0)"),
]
# Each way to write a value that nothing reads.
TALLIES = [
    ("N = 0", "global N; N += 1"),
    ("N = []", "N.append(y)"),
    ("N = set()", "N.add(y)"),
    ("N = {}", "N[y] = y"),
    ("N = {'calls': 0, 'zero': 0}", "N['calls'] += 1; y += N['zero']"),
    ("N = None", "global N; N = object()"),
    ("class N:\n    N_calls = 0", "N.N_calls += 1"),
    ("class N_kind:\n    pass\nN = N_kind()\nN.N_seen = []", "N.N_seen.append(y)"),
]


def fingerprint(function, trusts_opaque=False):
    return survey(function, trusts_opaque).fingerprint


def define(source):
    Path("generated.py").write_text(PRELUDE + source)
    scope = {"__name__": "generated", "__file__": os.path.abspath("generated.py")}
    exec(compile(PRELUDE + source, "generated.py", "exec"), scope)
    return scope["restore"]


def program(number, steps, tally=("", "pass")):
    """A function whose result is this number, or follows from it, by way of each step in turn."""
    lines, value = [], str(number)
    for index, (definition, expression) in enumerate(steps):
        lines.append(re.sub(r"\bV\b", value, named(definition, f"n{index}")))
        value = named(expression, f"n{index}")
    definition, statement = (named(text, "tally") for text in tally)
    return "\n".join([*lines, definition, f"def restore(y):\n    {statement}\n    return y + {value}\n"])


def named(text, name):
    return re.sub(r"\bN(\b|(?=_))", name, text)


def programs():
    """Every step once, and then seeded chains of them."""
    yield from ([number] for number in NUMBERS)
    yield from ([keeper] for keeper in KEEPERS)
    draw = random.Random(0)
    for _ in range(150):
        yield [draw.choice(NUMBERS), *draw.choices(KEEPERS, k=draw.randint(1, 3))]


def test_every_edit_that_changes_a_result_changes_the_fingerprint():
    uncached = 0
    for steps, tally in zip(programs(), itertools.cycle(TALLIES)):
        sources = [program(number, steps, tally) for number in (2, 2, 3)]
        first, again, edited = functions = [define(source) for source in sources]
        prints = [fingerprint(function) for function in functions]
        assert first(0) == again(0) != edited(0), sources[0]
        assert prints[0] == prints[1] and (prints[0] is None or prints[0] != prints[2]), sources[0]
        # A cache that has been filled while the module was imported hides what it holds.
        assert prints[0] is not None or "functools.cache\n" in sources[0], sources[0]
        uncached += prints[0] is None
    assert uncached < 10


@pytest.mark.parametrize("tally", TALLIES)
def test_what_is_only_written_does_not_count_until_it_is_read(tally):
    counting = define(program(2, NUMBERS[:1], tally))
    before = fingerprint(counting)
    counting(0)
    assert before is not None and fingerprint(counting) == before
    reading = define(program(2, [("", "len(str(vars(tally) if hasattr(tally, '__dict__') else tally))")], tally))
    before = fingerprint(reading)
    reading(0)
    assert fingerprint(reading) != before


def test_a_fingerprint_is_the_same_in_every_process():
    steps = [NUMBERS[0], *(keeper for keeper in KEEPERS if "functools.cache\n" not in keeper[0])]
    source = PRELUDE + "import scipy.ndimage\nWORDS = {'a', 'b', 'c'}\n" + program(2, steps, ("", "WORDS, scipy"))
    Path("models.py").write_text(source)
    script = "import models, nlbench._fingerprint as f; print(f.survey(models.restore, False).fingerprint)"
    printed = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}, text=True)
        for seed in "12"
    }
    assert len(printed) == 1 and "None" not in printed.pop()


@pytest.mark.parametrize(
    ("definition", "expression"),
    [
        ("N = np.random.default_rng(V)", "N.random()"),
        ("import random\nN = random.Random(V)", "N.random()"),
        ("N = iter([V])", "next(N)"),
        ("N = V", "globals()['N']"),
        ("N = V", "eval('N')"),
        ("import importlib", "importlib.import_module('helper').GAIN"),
        ("import threading\nN = threading.local()\nN.gain = V", "N.gain"),
        ("N = np.frompyfunc(lambda x: V, 1, 1)", "N(0)"),
        ("N = functools.cache(lambda: V)\nN()", "N()"),
    ],
)
def test_what_cannot_be_seen_has_no_fingerprint_unless_files_vouch(definition, expression):
    function = define(program(2, [(definition, expression)]))
    assert fingerprint(function) is None and fingerprint(function, trusts_opaque=True) is not None


def test_modules_of_ones_own_count_however_they_are_imported(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    Path("space").mkdir()
    Path("space/outer.py").write_text("def gain():\n    from . import inner\n    return inner.GAIN")
    for source in ("import space.outer\ndef restore(y):\n", "def restore(y):\n    import space.outer\n"):
        prints = []
        for gain in (1, 1, 22):
            Path("space/inner.py").write_text(f"GAIN = {gain}")
            prints.append(fingerprint(define(source + "    return space.outer.gain()")))
            for name in ("space", "space.outer", "space.inner"):
                del sys.modules[name]
        assert None is not prints[0] == prints[1] != prints[2]


def test_the_environment_counts_where_it_is_read(monkeypatch):
    function = define("import os\ndef restore(y):\n    return y * float(os.environ['MY_GAIN'])")
    prints = []
    for name, value in (("MY_GAIN", "1"), ("UNRELATED", "1"), ("MY_GAIN", "2")):
        monkeypatch.setenv(name, value)
        prints.append(fingerprint(function))
    assert prints[0] == prints[1] != prints[2]


def test_weights_that_a_function_names_count():
    def load(y):
        return y * np.load("gain.npy")

    solved = []
    for gain in (1.0, 1.0, 0.9):
        np.save("gain.npy", gain)
        solved.append(nl.run(STUDY, methods=load).tally.solved)
    assert solved == [2, 0, 2]


def read_directly(y):
    return y * float(Path("gain.txt").read_text())


def read_through_a_program(y):
    return y * float(subprocess.check_output(["cat", "gain.txt"]))


@pytest.mark.parametrize("function", [read_directly, read_through_a_program])
def test_a_function_that_reads_an_unlisted_file_is_not_cached(function):
    Path("gain.txt").write_text("1")
    for _ in range(2):
        with pytest.warns(nl.Notice, match="not cached, since it reads .*gain.txt; list"):
            assert nl.run(STUDY, methods=function).tally.solved == 2
    listed = nl.Method(function, files="gain.txt")
    assert [nl.run(STUDY, methods=listed).tally.solved for _ in range(2)] == [2, 0]


def test_a_functions_own_files_and_those_of_its_parameters_are_no_obstacle():
    def busy(y, source):
        with open("calls.log", "a") as log:
            log.write("called\n")
        Path("scratch.txt").write_text(Path(source).read_text())
        return y * float(Path("scratch.txt").read_text())

    Path("gain.txt").write_text("1")
    method = nl.Method(busy, params={"source": Path("gain.txt")})
    assert [nl.run(STUDY, methods=method).tally.solved for _ in range(2)] == [2, 0]


def test_tuning_a_function_that_is_not_cached_chooses_anew_each_time():
    chosen = []
    for best in (1, 2):
        method = {
            "name": eval(f"lambda y, choice: y + 50 * (choice != {best})"),
            "params": {"choice": [1, 2]},
            "tune": {"dataset": "sample", "images": "coffee"},
        }
        with pytest.warns(nl.Notice, match="not cached"):
            chosen.append([row["value"] for row in nl.run(STUDY, methods=method).to_records()])
    assert chosen[0] == chosen[1] and min(chosen[0]) > 19
