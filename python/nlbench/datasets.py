"""The datasets that experiments use. Public sets are downloaded when they are first needed."""

import os
from dataclasses import dataclass

from . import _native
from ._arrays import Floats, channels_last

__all__ = ["DatasetImage", "load", "names"]


@dataclass(frozen=True)
class DatasetImage:
    """Its arrays are on 0..255, with any frames first and any colour last."""

    name: str
    clean: Floats
    degraded: Floats | None
    """A real capture of the same scene, in a paired set."""
    kernel: Floats | None
    """The measured blur of that capture."""


def names() -> list[str]:
    """The sets that ``load`` knows. ``sample`` is built in."""
    return _native.datasets()


def load(name: str | os.PathLike[str], *, data: str | os.PathLike[str] | None = None) -> list[DatasetImage]:
    """Reads a known set, which is kept in the folder ``data``, or else a folder of images."""
    return [
        DatasetImage(
            image["name"],
            channels_last(image["clean"], image["frames"]),
            None if image["degraded"] is None else channels_last(image["degraded"], image["frames"]),
            image["kernel"],
        )
        for image in _native.load_dataset(os.fspath(name), data)
    ]
