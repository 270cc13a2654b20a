"""The stacks of microscopes, with tifffile and Pillow as the second route."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

COPY = "restore denoise --sigma 0"
STACK = np.random.default_rng(0).integers(0, 4000, (5, 8, 9), dtype=np.uint16)
XMP = b'<x:xmpmeta><rdf:Description tiff:Orientation="6"/><tiff:Orientation>6</tiff:Orientation></x:xmpmeta>'


def write_ome_set(folder):
    """One image of two channels, with a file for each."""
    channels = "".join(f'<Channel ID="Channel:{c}" Name="dye &amp; {c}" SamplesPerPixel="1"/>' for c in (0, 1))
    data = "".join(
        f'<TiffData FirstC="{c}" IFD="0" PlaneCount="2"><UUID FileName="c{c}.ome.tif">urn:uuid:{c}</UUID></TiffData>'
        for c in (0, 1)
    )
    planes = "".join(f'<Plane TheC="{c}" TheZ="{z}" TheT="0" DeltaT="{c}{z}"/>' for c in (0, 1) for z in (0, 1))
    sizes = 'SizeX="9" SizeY="8" SizeZ="2" SizeC="2" SizeT="1" PhysicalSizeX="0.25"'
    pixels = f'<Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint16" {sizes}>{channels}{data}{planes}</Pixels>'
    Path(folder).mkdir()
    for c in (0, 1):
        root = f'OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{c}"'
        xml = f'<?xml version="1.0"?><{root}><Image ID="Image:0">{pixels}</Image></OME>'
        tifffile.imwrite(f"{folder}/c{c}.ome.tif", STACK[2 * c : 2 * c + 2], description=xml, metadata=None)
    assert np.array_equal(tifffile.imread(f"{folder}/c0.ome.tif"), STACK[:4].reshape(2, 2, 8, 9))


def test_no_ome_file_that_is_written_leads_to_its_input(command):
    write_ome_set("in")
    smooth = "restore denoise --sigma 5 --method tv"
    command(f"{smooth} in -o out")
    restored = tifffile.imread("out/c0.ome.tif")
    assert restored.shape == (2, 2, 8, 9) and all(
        plane.std() < 0.9 * noisy.std() for plane, noisy in zip(restored.reshape(4, 8, 9), STACK, strict=False)
    )

    assert "only its own planes" in command(f"{smooth} in/c1.ome.tif -o in/clean.ome.tif")
    with tifffile.TiffFile("in/clean.ome.tif") as file:
        assert file.is_ome and np.array_equal(file.asarray(), restored[1]) and "UUID" not in file.ome_metadata
        pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    assert (pixels["SizeC"], pixels["PhysicalSizeX"], pixels["Channel"]["Name"]) == (1, 0.25, "dye & 1")
    assert [(plane["TheC"], plane["DeltaT"]) for plane in pixels["Plane"]] == [(0, 10), (0, 11)]


@pytest.mark.parametrize("imagej", [False, True])
def test_a_stack_with_one_directory_gives_all_its_pages_or_says_so(command, imagej):
    stack = np.tile(STACK, (1, 8, 8))
    tifffile.imwrite("in.tif", stack, imagej=imagej, truncate=True)
    assert "notice" not in command(f"{COPY} in.tif -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert len(file.series) == 1 and np.array_equal(file.asarray(), stack)
    whole = Path("in.tif").read_bytes()
    Path("in.tif").write_bytes(whole[: len(whole) * 7 // 10])
    assert "truncated" in command(f"{COPY} in.tif -o out.tif", code=2)
    Path("in.tif").write_bytes(whole[: len(whole) * 3 // 10])
    assert "declares 5 pages, but it holds 1" in command(f"{COPY} in.tif -o out.tif")


def test_the_labels_of_a_stack_are_written_once(command):
    labels = [f"the slice with the number {index}" for index in range(200)]
    tifffile.imwrite("in.tif", np.tile(STACK, (40, 1, 1)), imagej=True, truncate=True, metadata={"Labels": labels})
    command(f"{COPY} in.tif -o out.tif")
    assert Path("out.tif").stat().st_size < 3 * Path("in.tif").stat().st_size
    with tifffile.TiffFile("out.tif") as file:
        assert file.imagej_metadata["Labels"] == labels


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_imagejs_look_up_table_is_kept_at_every_depth(command, dtype):
    table = np.outer([0, 256, 0], np.arange(256)).astype(np.uint16)
    tifffile.imwrite("in.tif", STACK[0].astype(dtype), imagej=True, colormap=table)
    command(f"{COPY} in.tif -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert np.array_equal(file.pages[0].colormap, table) and np.array_equal(file.asarray(), STACK[0].astype(dtype))


@pytest.mark.parametrize("kind", ["jpg", "tif", "png", "zipped.png"])
def test_every_copy_of_the_orientation_is_reset(command, kind):
    picture, exif = Image.fromarray(STACK[0].astype(np.uint8)), Image.Exif()
    exif[274] = 6
    if kind == "tif":
        tifffile.imwrite("in.tif", np.asarray(picture), extratags=[(274, "H", 1, 6), (700, "B", len(XMP), XMP)])
    else:
        text = PngImagePlugin.PngInfo()
        text.add_itxt("XML:com.adobe.xmp", XMP, zip="zipped" in kind)
        picture.save(f"in.{kind}", exif=exif, xmp=XMP, pnginfo=text)
    command(f"{COPY} in.{kind} -o out.{kind}")
    assert XMP.replace(b"6", b"1") in Path(f"out.{kind}").read_bytes()
    with Image.open(f"out.{kind}") as written:
        assert written.getexif().get(274, 1) == 1 and np.asarray(written).shape == (9, 8)


def test_an_array_is_told_to_be_rescaled_unless_it_keeps_its_units(command):
    tifffile.imwrite("counts.tif", STACK[0], metadata=None)
    np.save("counts.npy", STACK[0])
    for line in [f"{COPY} counts.tif", "degrade denoise --sigma 0 counts.npy"]:
        assert "divided by 257; --keep-units" in command(f"{line} -o out.npy")
        assert np.allclose(np.load("out.npy"), STACK[0] / 257)
        assert "notice" not in command(f"{line} -o out.npy --keep-units")
        assert np.allclose(np.load("out.npy"), STACK[0], rtol=1e-14)
    tifffile.imwrite("unit.tif", STACK[0].astype(np.float32) / 4000)
    assert "multiplied by 255" in command(f"{COPY} unit.tif -o out.npy")


def test_an_enlarged_stack_keeps_its_channels_and_gets_smaller_pixels(command):
    metadata = {"axes": "ZCYX", "unit": "um", "spacing": 3}
    tifffile.imwrite("in.tif", STACK[:4].reshape(2, 2, 8, 9), imagej=True, resolution=(1 / 0.3, 2), metadata=metadata)
    command("restore super-resolve in.tif --scale 2 --method bicubic --sigma 0 -o out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert file.series[0].shape == (2, 2, 16, 18) and file.imagej_metadata["spacing"] == 3
        assert file.pages[0].resolution == pytest.approx((2 / 0.3, 4))
