"""Files from public bug reports, with tifffile and Pillow as the second route. ``NLBENCH_FILES`` names their folder."""

import os
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

FOLDER = Path(os.environ.get("NLBENCH_FILES", "none"))
REFUSED = {
    "animated.png": "animation",
    "animated.webp": "animation",
    "bit1_group3.tif": "Group 3 fax",
    "cjpeg_arithmetic.jpg": "arithmetic",
    "g8_lzma.tif": "LZMA",
    "im_lab.tif": "Lab",
    "testimgari.jpg": "arithmetic",
}
# These come out in a plainer form than they have, and are compared as a viewer shows them, within so many levels.
AS_SHOWN = {
    "g4-fillorder-test.tif": 0,
    "hopper_gray_4bpp.tif": 0,
    "meta.jpg": 5,
    "multipage.tiff": 0,
    "rdf.tif": 0,
    "rgba_premultiplied.tif": 1,
    "ycbcr.tif": 1,
}


def read(path):
    if path.suffix == ".npy":
        return np.load(path)
    if path.suffix.startswith(".tif"):
        with tifffile.TiffFile(path) as file:
            return max((series.asarray() for series in file.series), key=np.size)
    return np.asarray(ImageOps.exif_transpose(Image.open(path)))


def shown(path):
    return np.asarray(Image.open(path).convert("RGBA"), dtype=float)


@pytest.mark.skipif(not FOLDER.is_dir(), reason="needs NLBENCH_FILES")
def test_each_file_gives_its_pixels_or_a_refusal_that_names_the_feature(command):
    paths = [path for path in sorted(FOLDER.rglob("*.*")) if path.suffix not in (".csv", ".txt", ".yaml", ".md")]
    for path in paths:
        output = Path("out").with_suffix(path.suffix)
        said = command(f"restore denoise {path} --sigma 0 -o {output}", code=2 if path.name in REFUSED else 0)
        if path.name in REFUSED:
            assert REFUSED[path.name] in said
        elif path.name in AS_SHOWN:
            assert np.abs(shown(path) - shown(output)).max() <= AS_SHOWN[path.name], path
        elif path.name == "minisblack-2c-8b-alpha.tiff":
            grey, alpha = read(output).astype(float)
            assert np.abs(grey * alpha / 255 - np.minimum(*read(path))).max() <= 1
        else:
            assert read(path).shape == read(output).shape and np.allclose(
                read(path), read(output), rtol=1e-12, atol=0, equal_nan=True
            ), path
    assert len(paths) > 50
