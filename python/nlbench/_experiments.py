"""Running experiments, with the cache, the tables and the baselines of the command line."""

import functools
import json
import logging
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from . import _native
from ._arrays import Floats, channels_last, whole
from ._method import Method
from ._metric import Metric, giving
from ._notices import warn
from ._operator import Operator, giving_operators
from ._params import Params, printed

PathLike = str | os.PathLike[str]
_DEFAULT_NAME = "experiment"


@dataclass(frozen=True)
class Tally:
    """How many cells came to what."""

    solved: int = 0
    cached: int = 0
    kept: int = 0
    failed: int = 0
    pending: int = 0


class Results:
    """The scores of one experiment or of several. A notebook shows them as tables."""

    def __init__(self, parts: list[_native.Results], tally: Tally, folder: PathLike) -> None:
        self._parts = parts
        self._folder = Path(folder).absolute()
        self.tally = tally

    @property
    def failures(self) -> list[str]:
        """For each cell that failed, why: of a function, its traceback."""
        return [failure for part in self._parts for failure in part.failures()]

    @functools.cached_property
    def _images(self) -> _native.ResultImages:
        return _native.ResultImages(self._folder)

    def image(
        self, method: str | Method | Callable[..., Any] | None = None, image: str | None = None, **setting: Any
    ) -> Floats:
        """The restored image of one cell, from the cache: on the 0..255 scale, unrounded, and with any colour last.

        Further keywords are keys of the degradation, parameters, ``seed``, ``dataset`` or ``experiment``. Give as many
        as it takes to single the cell out.
        """
        name = Method(method).name if callable(method) else method.name if isinstance(method, Method) else method
        wanted = {key: value for key, value in {"method": name, "image": image}.items() if value is not None} | setting
        pairs = [(key.rstrip("_"), printed(value)) for key, value in wanted.items()]
        return channels_last(*self._images.image(self._parts, pairs))

    def _columns(self, part: _native.Results) -> list[tuple[str, str, list[Any]]]:
        columns = part.columns()
        return [("experiment", "str", [part.name()] * len(columns[0][2]))] * (len(self._parts) > 1) + columns

    def to_records(self) -> list[dict[str, Any]]:
        """A dictionary for each score, with the columns of ``tidy.csv``."""
        tables = [{name: values for name, _, values in self._columns(part)} for part in self._parts]
        return [dict(zip(table, row, strict=True)) for table in tables for row in zip(*table.values(), strict=True)]

    def to_pandas(self) -> Any:
        """A row for each score, with a typed column for each key of the degradation and each parameter."""
        import pandas

        def series(kind: str, values: list[Any]) -> Any:
            return pandas.Series(
                values, dtype={"int": "Int64" if None in values else "int64", "float": "float64"}.get(kind)
            )

        frames = [{name: series(kind, values) for name, kind, values in self._columns(part)} for part in self._parts]
        return pandas.concat(map(pandas.DataFrame, frames), ignore_index=True)

    def to_polars(self) -> Any:
        """The same table as ``to_pandas`` gives."""
        import polars

        types = {"int": polars.Int64, "float": polars.Float64, "str": polars.String}
        frames = [
            [polars.Series(name, values, types[kind]) for name, kind, values in self._columns(part)]
            for part in self._parts
        ]
        return polars.concat(map(polars.DataFrame, frames), how="diagonal_relaxed")

    def to_latex(self) -> str:
        """The tables as floats, which need the packages booktabs and graphicx."""
        return self._tables("latex")

    def to_markdown(self) -> str:
        return self._tables("markdown")

    def to_html(self) -> str:
        return self._tables("html")

    _repr_html_ = to_html

    def __repr__(self) -> str:
        return self._tables("plain")

    def _tables(self, markup: str) -> str:
        return "\n".join(part.tables(markup) for part in self._parts)


def _listen(kind: str, text: str) -> None:
    if kind == "notice":
        warn([text])
    else:
        logging.getLogger(__package__).info(text)


def _options(method: Method) -> object:
    return method._settings(), method.files, method.workers


def _is_function(value: object) -> bool:
    return isinstance(value, Method) or callable(value)


def _is_metric(value: object) -> bool:
    return isinstance(value, Metric) or callable(value)


class _Document:
    """Turns keywords into the text of an experiment, and gathers the functions among them."""

    def __init__(self) -> None:
        self.methods: dict[str, Method] = {}
        self.params: dict[str, Params] = {}
        self.metrics: dict[str, Metric] = {}
        self.operators: dict[str, Operator] = {}

    def add(self, function: Method | Callable[..., Any]) -> Method:
        method = function if isinstance(function, Method) else Method(function)
        earlier = self.methods.setdefault(method.name, method)
        self.params.setdefault(method.name, Params())
        if earlier.function != method.function or _options(earlier) != _options(method):
            raise ValueError(
                f"two methods are named {method.name!r}; give each its own with nlbench.Method(..., name=...)"
            )
        return method

    def entry(self, function: Method | Callable[..., Any], keys: Mapping[str, Any]) -> dict[str, Any]:
        """The item of ``methods`` for a function, with the other keys that it was given with."""
        method = self.add(function)
        params = method.params if keys.get("params") is None else keys["params"]
        others = {key: item for key, item in keys.items() if key not in ("name", "params")}
        own = {"name": method.name, "params": self.params[method.name].encode(params)}
        return own | self.plain({"label": method.label}) | self.plain(others)  # type: ignore[no-any-return]

    def metric(self, value: Any) -> Any:
        """The name of a function as a metric, or a list of such. Any other item of ``metrics`` is as it is."""
        if isinstance(value, list | tuple):
            return [self.metric(item) for item in value]
        if isinstance(value, Mapping):
            return self.plain({key: self.metric(item) for key, item in value.items()})
        if not _is_metric(value):
            return self.plain(value)
        metric = value if isinstance(value, Metric) else Metric(value)
        if vars(self.metrics.setdefault(metric.name, metric)) != vars(metric):
            raise ValueError(
                f"two metrics are named {metric.name!r}; give each its own with nlbench.Metric(..., name=...)"
            )
        return metric.name

    def operator(self, operator: Operator) -> str:
        """Returns the name by which the text calls it. Operators that share a name are numbered."""
        if not isinstance(operator, Operator):
            raise ValueError(f"the operator is a {type(operator).__name__}; make an nlbench.Operator of it")
        name, count = operator.name.strip().lower(), 1
        while self.operators.setdefault(name, operator) is not operator:
            count += 1
            name = f"{operator.name.strip().lower()}-{count}"
        return name

    def plain(self, value: Any) -> Any:
        if isinstance(value, Operator):
            return self.operator(value)
        if isinstance(value, Metric):
            raise ValueError(f"{value.name!r} is a metric; list it under metrics")
        if _is_function(value):
            return self.entry(value, {})
        if isinstance(value, Mapping):
            if _is_function(value.get("name")):
                return self.entry(value["name"], value)
            if "task" not in value and not isinstance(value.get("operator"), str | list | tuple | None):
                self.operator(value["operator"])
            plain = {
                str(key): self.metric(item) if key in ("metrics", "metric") else self.plain(item)
                for key, item in value.items()
                if item is not None
            }
            if "python" in plain and isinstance(value.get("params"), Mapping):
                plain["params"] |= {str(key): None for key, item in value["params"].items() if item is None}
            return plain
        if isinstance(value, np.ndarray | np.generic):
            if value.ndim > 1:
                raise ValueError(
                    "an experiment names its kernels, masks and images by their files; save the array as .npy"
                )
            return value.tolist()
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        return (
            [self.plain(item) for item in value]
            if isinstance(value, Iterable) and not isinstance(value, str)
            else value
        )


def _study(
    experiment: PathLike | Mapping[str, Any] | None, keys: dict[str, Any], results: PathLike, data: PathLike | None
) -> _native.Study:
    document = _Document()
    if experiment is None or isinstance(experiment, Mapping):
        plain = document.plain({**(experiment or {}), **keys})
        path: PathLike = f"{plain.get('name', _DEFAULT_NAME)}.yaml"
        keywords = list(plain)
        # Each keyword gets a line, so that a complaint about a line can name the keyword.
        lines = [json.dumps({key: value}, ensure_ascii=False, default=str)[1:-1] for key, value in plain.items()]
        text = "{\n" + ",\n".join(lines) + "\n}"
    else:
        functions = keys.pop("methods", [])
        functions = functions if isinstance(functions, list | tuple) else [functions]
        for operator in keys.pop("operators", []):
            document.operator(operator)
        metrics = keys.pop("metrics", [])
        metrics = metrics if isinstance(metrics, list | tuple) else [metrics]
        if keys or not all(map(_is_function, functions)) or not all(map(_is_metric, metrics)):
            raise ValueError(
                "a file is the whole experiment; beside it, give only methods=[...], metrics=[...] and operators=[...] "
                "with the objects that it names"
            )
        path, text, keywords = experiment, None, []
        for function in functions:
            document.add(function)
        document.metric(metrics)
    with giving_operators(document.operators):
        functions = [method._install(document.params[name]) for name, method in document.methods.items()]
    operators = [(name, operator._install()) for name, operator in document.operators.items()]
    with giving(document.metrics), giving_operators(document.operators):
        return _native.Study(path, text, keywords, functions, operators, results, data, _listen)


def _filters(only: Mapping[str, Any] | None) -> list[tuple[str, str]]:
    return [
        (key.lower().replace("_", "-"), printed(value))
        for key, values in (only or {}).items()
        for value in np.ravel(np.array(values, object))
    ]


def _first_images(limit: int | None) -> int | None:
    return None if limit is None else whole(limit, "limit", 1, 1_000_000)


def run(
    experiment: PathLike | Mapping[str, Any] | None = None,
    *,
    results: PathLike = "results",
    data: PathLike | None = None,
    limit: int | None = None,
    only: Mapping[str, Any] | None = None,
    cached_only: bool = False,
    top_up: bool = False,
    refresh: bool = False,
    **keys: Any,
) -> Results:
    """Runs an experiment as ``nlbench run`` does, and writes its tables into a folder of its name under ``results``.

    It is a YAML file, a folder, a built-in name such as ``"gsr/table4"``, or else the keys of such a file. Among
    ``methods`` may be functions and ``Method`` objects, and among ``metrics`` functions and ``Metric`` objects; a file
    names them by their names. A cell that fails gives a warning, and the others go on. Progress goes to the logger
    ``nlbench``.
    """
    selection = _first_images(limit), _filters(only), cached_only, top_up, refresh
    parts, tally = _study(experiment, keys, results, data).run(*selection)
    return Results(parts, Tally(**tally), results)


def export(
    experiment: PathLike | Mapping[str, Any] | None = None,
    output: PathLike = "export",
    *,
    format: Literal["npy", "png", "tif", "mat"] = "npy",
    inputs_only: bool = False,
    results: PathLike = "results",
    data: PathLike | None = None,
    limit: int | None = None,
    only: Mapping[str, Any] | None = None,
    cached_only: bool = False,
    **keys: Any,
) -> Path:
    """Writes an experiment's inputs, operators, clean images and results into ``output``, as ``nlbench export`` does.

    Cells that are not cached are solved first, unless ``inputs_only`` is given. Returns the path of ``index.csv``.
    """
    options = {"folder": output, "format": format, "inputs_only": inputs_only}
    selection = _first_images(limit), _filters(only), cached_only
    return Path(_study(experiment, keys, results, data).export(options, *selection))


def check(
    experiment: PathLike | Mapping[str, Any] | None = None,
    *,
    tolerance: float = 0.01,
    update: bool = False,
    data: PathLike | None = None,
    **keys: Any,
) -> list[str]:
    """Recomputes an experiment as ``nlbench check`` does, and returns a line for each score that has moved or failed.

    The baseline is ``NAME.baseline.csv``, beside the file or else in the working folder. With ``update`` it is written.
    """
    if not 0 <= tolerance < float("inf"):
        raise ValueError(f"tolerance is {tolerance}; give a number of decibels, zero or more")
    return _study(experiment, keys, "", data).check(tolerance, update)


def open_results(folder: PathLike = "results") -> Results:
    """Reads the results of every experiment in a folder."""
    return Results(_native.open_results(folder), Tally(), folder)
