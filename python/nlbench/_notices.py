"""The library's notices, as warnings."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType

# The library words its advice for the command line.
_KEYWORDS = {
    "--noise white": 'noise="white"',
    "--noise-from": "noise_from",
    "--chroma-strength": "chroma_strength",
    "--strength": "strength",
    "`restore demosaic`": "demosaic",
    "--invert-mask": "known=~mask",
    "--insist": "insist=True",
    "--encoding srgb": 'encoding="srgb"',
    "--encoding linear": 'encoding="linear"',
    "--fix-kernel": "fix_kernel=True",
    "`--frames auto`": 'frames="auto"',
    "--sigma": "sigma",
    "--mask": "mask",
    "--centred": "centred=True",
    "--size": "size",
    "--peak": "data_range",
}


class Notice(UserWarning):
    """Something may not be as you intend, or was assumed."""


def warn(notices: Iterable[str]) -> None:
    """Warns of each, at the line where the user called this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for notice in dict.fromkeys(notices):
        for flag, keyword in _KEYWORDS.items():
            notice = notice.replace(flag, keyword)
        warnings.warn(notice, Notice, stacklevel=level)
