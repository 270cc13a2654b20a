"""DICOM, written and read back by pydicom, with imagecodecs for its compressions."""

from pathlib import Path

import imagecodecs
import nibabel
import numpy as np
import pydicom
import pytest
from pydicom import uid

COPY = "restore denoise --sigma 0"
DENOISE = "restore denoise --effort draft"
NOISE = 40


def dataset_of(pixels, bits, photometric="MONOCHROME2", **attributes):
    dataset = pydicom.Dataset()
    dataset.SOPClassUID, dataset.ImageType = uid.CTImageStorage, ["ORIGINAL", "PRIMARY", "AXIAL"]
    dataset.PatientName, dataset.StudyInstanceUID, dataset.SeriesInstanceUID = "Test^Phantom", "2.25.1", "2.25.2"
    dataset.set_pixel_data(pixels, photometric, bits)
    dataset.update(attributes)
    return dataset


def save(dataset, name, syntax=uid.ExplicitVRLittleEndian):
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.save_as(name, enforce_file_format=True)


def item(**attributes):
    dataset = pydicom.Dataset()
    dataset.update(attributes)
    return [dataset]


def error(restored, clean):
    return np.sqrt(np.mean((restored - clean) ** 2))


@pytest.fixture(scope="module")
def clean(grey):
    return grey[:48, :56] * 4 - 500


@pytest.mark.parametrize(
    "syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian, uid.DeflatedExplicitVRLittleEndian]
)
def test_an_image_is_derived_and_keeps_all_else(command, clean, syntax):
    stored = (clean + np.random.default_rng(0).normal(0, NOISE, clean.shape) + 1024).astype(np.int16)
    stored[:, :8] = -2000
    dataset = dataset_of(stored, 12, RescaleSlope=1, RescaleIntercept=-1024, PixelSpacing=[0.5, 0.7])
    dataset.add_new("PixelPaddingValue", "SS", -2000)
    dataset.add_new("LargestImagePixelValue", "SS", 9)
    dataset.private_block(0x0011, "A vendor", create=True).add_new(1, "DS", "1.5")
    dataset.ReferencedImageSequence = item(ReferencedSOPInstanceUID="2.25.3")
    save(dataset, "in", syntax)
    command(f"{DENOISE} in -o out")
    before, after = pydicom.dcmread("in"), pydicom.dcmread("out")
    assert np.array_equal(after.pixel_array == -2000, stored == -2000)
    assert error(after.pixel_array[:, 8:] - 1024, clean[:, 8:]) < 0.7 * NOISE
    changed = {element.keyword for element in before if after.get(element.tag) != element}
    assert changed == {"ImageType", "SOPInstanceUID", "SeriesInstanceUID", "LargestImagePixelValue", "PixelData"}
    assert after.ImageType == ["DERIVED", "PRIMARY", "AXIAL"] and "nlbench" in after.DerivationDescription
    assert after.SOPInstanceUID.is_valid and after.file_meta.MediaStorageSOPInstanceUID == after.SOPInstanceUID
    assert after.SourceImageSequence[0].ReferencedSOPInstanceUID == before.SOPInstanceUID


@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
def test_each_frame_of_an_enhanced_image_has_its_own_scale_and_source(command, syntax):
    stored = np.random.default_rng(0).integers(0, 4096, (2, 5, 7), dtype=np.uint16)
    groups = [
        item(
            PixelValueTransformationSequence=item(RescaleSlope=slope, RescaleIntercept=-3),
            MRImageFrameTypeSequence=item(FrameType=["ORIGINAL", "PRIMARY", "T1", "NONE"]),
        )[0]
        for slope in (0.5, 2)
    ]
    dataset = dataset_of(stored, 12, PerFrameFunctionalGroupsSequence=groups)
    # What lies above the stored bits does not count.
    dataset.PixelData = (stored | 0x5000).tobytes()
    save(dataset, "in.dcm", syntax)
    command(f"{COPY} in.dcm -o out.npy")
    assert np.array_equal(np.load("out.npy"), stored * [[[0.5]], [[2]]] - 3)
    command(f"{COPY} in.dcm -o out.dcm")
    after = pydicom.dcmread("out.dcm")
    assert np.array_equal(after.pixel_array, stored)
    for number, frame in enumerate(after.PerFrameFunctionalGroupsSequence, 1):
        assert frame.MRImageFrameTypeSequence[0].FrameType[0] == "DERIVED"
        assert frame.DerivationImageSequence[0].SourceImageSequence[0].ReferencedFrameNumber == number


def test_a_folder_is_restored_by_series_with_its_slices_in_their_order(command, clean):
    Path("in").mkdir()
    random = np.random.default_rng(0)
    for name, place, series in [("1", 5, 2), ("2", -5, 2), ("1.2.3", 0, 2), ("other.dcm", 0, 7)]:
        slope = 1 + abs(place) / 10
        stored = ((clean + 10 * place + random.normal(0, NOISE, clean.shape)) / slope).round().astype(np.int16)
        geometry = {"ImagePositionPatient": [-place, 0, 0], "ImageOrientationPatient": [0, 1, 0, 0, 0, -1]}
        save(dataset_of(stored, 16, RescaleSlope=slope, SeriesInstanceUID=f"2.25.{series}", **geometry), f"in/{name}")
    Path("in/README").write_text("no image")
    assert command(f"{DENOISE} in -o out").count("estimated sigma") == 2
    written = {path.name: pydicom.dcmread(path) for path in Path("out").iterdir()}
    assert len({dataset.SeriesInstanceUID for dataset in written.values()} - {"2.25.2", "2.25.7"}) == 2
    assert len({dataset.SOPInstanceUID for dataset in written.values()}) == 4
    assert error(written["1"].pixel_array * 1.5, clean + 50) < 0.7 * NOISE
    assert "1.2.3" in command("score in out --csv")

    Path("in/other.dcm").unlink()
    command(f"{COPY} in -o volume.nii")
    means = nibabel.load("volume.nii").get_fdata().mean(axis=(0, 1))
    assert np.allclose(means - clean.mean(), [-50, 0, 50], atol=3)
    assert "written as a folder" in command(f"{COPY} in -o one.dcm", code=1)
    command("degrade denoise in --sigma 9 -o worse")
    assert {path.name for path in Path("worse").iterdir()} == {"1", "2", "1.2.3"}


def scenes(colour):
    """With their bits. Each has flat parts, texture, and jumps over the whole range."""
    random = np.random.default_rng(0)
    photograph = colour[:30, :41].astype(np.uint8)
    photograph[5:20, 3:38], photograph[22:26] = 200, 0
    yield photograph, 8
    yield photograph[..., 0].copy(), 8
    yield photograph[..., 1] * np.uint16(16) + random.integers(0, 2, (30, 41), dtype=np.uint16), 12
    yield np.where(photograph[..., 2] % 200 > 0, random.integers(0, 65536, (30, 41)), 65535).astype(np.uint16), 16


def test_each_compression_gives_the_pixels_that_its_own_decoder_does(command, colour):
    for pixels, bits in scenes(colour):
        streams = [(uid.JPEGLSLossless, imagecodecs.jpegls_encode(pixels))]
        if bits != 12:
            streams.append((uid.JPEGLSNearLossless, imagecodecs.jpegls_encode(pixels, level=2)))
        for predictor in range(1, 8):
            stream = imagecodecs.jpeg8_encode(pixels, lossless=True, predictor=predictor, bitspersample=bits)
            streams.append((uid.JPEGLossless, stream))
        if bits == 8:
            streams.append((uid.JPEGBaseline8Bit, imagecodecs.jpeg8_encode(pixels, subsampling="444")))
        for syntax, stream in [*streams, (uid.RLELossless, None)]:
            is_lossy = syntax in (uid.JPEGLSNearLossless, uid.JPEGBaseline8Bit)
            colours = "MONOCHROME2" if pixels.ndim == 2 else "YBR_FULL" if syntax == uid.JPEGBaseline8Bit else "RGB"
            dataset = dataset_of(pixels, bits, colours)
            if stream:
                dataset.PixelData = pydicom.encaps.encapsulate([stream], fragments_per_frame=2)
            else:
                dataset.compress(syntax)
            save(dataset, "in.dcm", syntax)
            command(f"{COPY} in.dcm -o out.dcm")
            after = pydicom.dcmread("out.dcm")
            decode = imagecodecs.jpeg8_decode if syntax == uid.JPEGBaseline8Bit else imagecodecs.jpegls_decode
            assert np.array_equal(after.pixel_array, decode(stream) if is_lossy else pixels), (syntax.name, bits)
            assert after.get("LossyImageCompression") == ("01" if is_lossy else None)


def test_what_cannot_be_read_is_named(command):
    pixels = np.ones((4, 4), np.uint8)
    save(dataset_of(pixels, 8, "PALETTE COLOR"), "palette.dcm")
    save(dataset_of(pixels, 8, PixelData=pydicom.encaps.encapsulate([b"\xff\x4f"])), "wavelets.dcm", uid.JPEG2000)
    for name, cause in [("palette.dcm", "PALETTE COLOR"), ("wavelets.dcm", "JPEG 2000")]:
        assert cause in command(f"{COPY} {name} -o out.dcm", code=2)
