"""FITS, NIfTI and MRC, written and read back by astropy, nibabel and mrcfile."""

import gzip
import io
import json
from pathlib import Path

import mrcfile
import nibabel
import numpy as np
import pytest
import tifffile
from astropy.io import fits

COPY = "restore denoise --sigma 0"
DENOISE = "restore denoise --effort draft"
NOISE = 40


@pytest.fixture(scope="module")
def clean(grey):
    return np.stack([grey[:48, shift : shift + 56] for shift in range(3)]) * 4 + 1000


@pytest.fixture(scope="module")
def observed(clean):
    return clean + np.random.default_rng(0).normal(0, NOISE, clean.shape)


def is_denoised(restored, clean):
    return np.sqrt(np.nanmean((restored - clean) ** 2)) < 0.7 * NOISE


def test_fits_keeps_its_cards_and_copies_errors_quality_and_tables(command, clean, observed):
    header = fits.Header({"BUNIT": "adu", "CRVAL1": 83.8, "CDELT1": -1e-4, "ZEROPT": 25.1, "DATAMAX": 1.0})
    units = [fits.PrimaryHDU(header=fits.Header({"OBJECT": "M42"}))]
    for plane in observed[:2]:
        units.append(fits.ImageHDU(plane.astype(np.uint16), header, name="SCI"))
        units.append(fits.ImageHDU(np.sqrt(plane), name="ERR"))
        units.append(fits.CompImageHDU((plane > 1500).astype(np.int16), name="DQ", compression_type="PLIO_1"))
    units.append(fits.BinTableHDU.from_columns([fits.Column("x", "PE()", array=[[1.0], [2.0, 3.0]])]))
    fits.HDUList(units).writeto("in.fits", checksum=True)
    assert "HDU 1 (SCI), 4 (SCI)" in command(f"{DENOISE} in.fits -o out.fits")
    with fits.open("in.fits") as before, fits.open("out.fits", checksum=True) as after:
        after.verify("exception")
        assert len(after) == len(before)
        for index, (old, new) in enumerate(zip(before, after, strict=True)):
            if old.name != "SCI":
                place = before.fileinfo(index)
                assert (
                    Path("in.fits").read_bytes()[place["hdrLoc"] : place["datLoc"] + place["datSpan"]]
                    in Path("out.fits").read_bytes()
                )
                continue
            assert new.data.dtype == np.uint16 and is_denoised(new.data, clean[index // 3])
            difference = fits.HeaderDiff(old.header, new.header)
            assert difference.diff_keywords == (["CHECKSUM", "DATAMAX", "DATASUM"], ["HISTORY"])
            assert not difference.diff_keyword_values


@pytest.mark.parametrize("dtype", ["f4", "i2"])
def test_missing_pixels_stay_missing_and_do_not_count_as_noise(command, clean, observed, dtype):
    missing = np.random.default_rng(1).random(clean.shape) < 0.01
    missing[:, :, :20] = missing[2] = True
    if dtype == "f4":
        unit = fits.PrimaryHDU(np.where(missing, np.nan, observed * 1e-6).astype(dtype))
    else:
        unit = fits.PrimaryHDU(np.where(missing, -32768, (observed - 500) * 2).astype(dtype))
        unit.header.update(BSCALE=0.5e-6, BZERO=500e-6, BLANK=-32768)
    unit.writeto("in.fits")
    for line in [DENOISE, f"{DENOISE} --sigma {NOISE}e-6"]:
        assert "--peak" not in command(f"{line} in.fits -o out.fits")
        restored = fits.getdata("out.fits") * 1e6
        assert np.array_equal(np.isnan(restored), missing) and is_denoised(restored, clean)
        assert fits.getheader("out.fits")["BITPIX"] == unit.header["BITPIX"]
    command("degrade denoise --sigma 5e-5 in.fits -o worse.fits")
    added = (fits.getdata("worse.fits") - fits.getdata("in.fits")) * 1e6
    assert np.array_equal(np.isnan(added), missing) and 45 < np.nanstd(added) < 55
    fits.writeto("plane.fits", fits.getdata("in.fits")[0].astype(np.float32))
    assert "cannot mark missing pixels" in command(f"{COPY} plane.fits -o out.png")


@pytest.mark.parametrize(
    ("dtype", "settings"),
    [
        ("u1", {}),
        ("u2", {"tile_shape": (2, 20, 30)}),
        ("i4", {"compression_type": "GZIP_1"}),
        ("i2", {"compression_type": "NOCOMPRESS"}),
        ("f4", {"quantize_method": -1}),
        ("f4", {"quantize_method": 1, "dither_seed": 9999, "tile_shape": (6, 48, 56)}),
        ("f8", {"quantize_method": 2, "compression_type": "GZIP_2"}),
        ("f4", {"quantize_level": 0, "compression_type": "GZIP_2"}),
    ],
)
def test_compressed_tiles_are_read_exactly_and_written_without_loss(command, observed, dtype, settings):
    cube = np.concatenate([observed, observed[::-1]]) / 10
    cube[0, 3], cube[1, 2, 5] = 7, 0
    fits.CompImageHDU(cube.astype(dtype), fits.Header({"ZD": 31.5}), **settings).writeto("in.fits.fz")
    for name in ["out.fits.fz", "out.fits", "out.fits.gz"]:
        command(f"{COPY} in.fits.fz -o {name}")
        with fits.open(name) as file:
            file.verify("exception")
            assert isinstance(file[1], fits.CompImageHDU) == name.endswith("fz") and file[1].header["ZD"] == 31.5
            assert np.allclose(file[1].data, fits.getdata("in.fits.fz"), rtol=1e-15, atol=0)
            assert file[1].data.dtype.name == np.dtype(dtype).name


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_nifti_keeps_its_header_in_one_file_or_two(command, clean, observed, kind):
    affine = np.array([[0, -0.9, 0.1, 80], [0.8, 0, 0, -3], [0, 0.1, 2.5, 7], [0, 0, 0, 1]])
    image = kind(np.stack([observed.T] * 2, axis=-1), affine, kind.header_class(endianness=">"), dtype=np.int16)
    image.set_qform(np.diag([-1, 2, 3, 1]), code=1)
    image.header.set_xyzt_units("mm", "sec")
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"kept"))
    image.to_filename("in.nii.gz")
    before = nibabel.load("in.nii.gz")
    command(f"{DENOISE} in.nii.gz -o out.nii.gz")
    restored = nibabel.load("out.nii.gz").get_fdata()
    assert before.dataobj.slope != 1 and is_denoised(restored[..., 1].T, clean)
    command(f"{COPY} out.nii.gz -o pair.hdr")
    command(f"{COPY} pair.img -o again.nii")
    pair = nibabel.load("pair.img")
    assert np.array_equal(pair.get_fdata(), restored) and np.array_equal(pair.affine, before.affine)
    written = Path("again.nii").read_bytes()
    assert written == gzip.decompress(Path("out.nii.gz").read_bytes())
    assert gzip.decompress(Path("in.nii.gz").read_bytes()).startswith(written[: before.dataobj.offset])
    assert "never overwritten" in command(f"{COPY} pair.hdr -o pair.img", code=2)


@pytest.mark.parametrize("dtype", ["i1", "i2", ">f4", "u2", "f2"])
def test_mrc_keeps_its_geometry_and_gets_true_statistics(command, clean, observed, dtype):
    # mrcfile sums half floats in their own type, which larger values would overflow.
    scale = {"i1": 20, "f2": 1000}.get(dtype, 1)
    with mrcfile.new("in.mrc", (observed / scale).astype(dtype)) as file:
        file.voxel_size, file.header.origin, file.header.exttyp = (1.1, 1.2, 3), (5, 6, 7), b"CCP4"
        file.set_extended_header(np.frombuffer(b"X, Y, Z".ljust(80), "V1"))
    command(f"{DENOISE} in.mrc -o out.mrc.gz")
    complaints = io.StringIO()
    assert mrcfile.validate("out.mrc.gz", complaints), complaints.getvalue()
    with mrcfile.open("in.mrc") as before, mrcfile.open("out.mrc.gz") as after:
        assert after.data.dtype == before.data.dtype and is_denoised(after.data.astype(float) * scale, clean)
        changed = {name for name in before.header.dtype.names if np.any(before.header[name] != after.header[name])}
        assert changed <= {"dmin", "dmax", "dmean", "rms", "nlabl", "label"}
        assert after.extended_header.tobytes() == before.extended_header.tobytes()


def test_any_stack_converts_to_each_format_in_its_own_values(command, observed):
    counts = observed.astype(np.uint16)
    tifffile.imwrite("in.tif", counts, photometric="minisblack")
    readers = {"fits": fits.getdata, "fits.fz": fits.getdata, "nii": lambda name: nibabel.load(name).get_fdata().T}
    for kind, read in {**readers, "mrc": mrcfile.read, "mrcs": mrcfile.read}.items():
        command(f"{COPY} in.tif -o out.{kind}")
        command(f"{COPY} out.{kind} -o back.npy")
        assert np.array_equal(read(f"out.{kind}"), counts) and np.array_equal(np.load("back.npy"), counts)
    assert mrcfile.validate("out.mrc", io.StringIO()) and mrcfile.validate("out.mrcs", io.StringIO())
    assert json.loads(command("score --json out.fits out.nii"))["psnr"] == "inf"
    assert "only from" in command(f"{COPY} in.tif -o out.dcm", code=2)


def test_they_serve_as_datasets_kernels_and_masks(command, grey):
    Path("set").mkdir()
    nibabel.Nifti1Image(grey[:32, :32].T, np.eye(4)).to_filename("set/a.nii.gz")
    fits.writeto("set/b.fits", grey[:32, :32])
    Path("set/notes.map").write_text("no image")
    Path("set/labels.mat").write_text("no image")
    kernel = np.arange(1, 16, dtype=np.float32).reshape(3, 5)
    mrcfile.write("psf.mrc", kernel)
    fits.writeto("mask.fits", (grey[:32, :32] % 3 > 0).astype(np.uint8))
    np.save("psf.npy", kernel)
    np.save("mask.npy", grey[:32, :32] % 3 > 0)
    for damage, kind in [("deblur --kernel psf", "mrc"), ("inpaint --mask mask", "fits")]:
        command(f"degrade {damage}.{kind} set/a.nii.gz -o ours.npy")
        command(f"degrade {damage}.npy set/b.fits -o plain.npy")
        assert np.array_equal(np.load("ours.npy"), np.load("plain.npy"))
    Path("study.yaml").write_text("{task: denoise, dataset: set, images: [a, b], degradation: {sigma: 5}, methods: tv}")
    assert "2 cells" in command("run study.yaml")


def test_what_cannot_be_read_is_named_and_a_size_is_refused_from_the_header(command):
    fits.CompImageHDU(np.ones((16, 16), np.int16), compression_type="HCOMPRESS_1").writeto("h.fits")
    fits.writeto("spectrum.fits", np.ones(9))
    mrcfile.write("complex.mrc", np.ones((4, 4), np.complex64))
    nibabel.AnalyzeImage(np.ones((4, 4, 4), np.int16), None).to_filename("analyze.hdr")
    header = nibabel.Nifti1Header()
    header.set_data_shape((30000, 30000, 9))
    Path("huge.nii.gz").write_bytes(gzip.compress(header.binaryblock + bytes(10**5))[:-20])
    causes = {"h.fits": "HCOMPRESS_1", "spectrum.fits": "no image", "complex.mrc": "complex", "analyze.hdr": "Analyze"}
    for name, cause in {**causes, "huge.nii.gz": "past the limit"}.items():
        assert cause in command(f"{COPY} {name} -o out.npy", code=2)
