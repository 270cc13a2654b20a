"""MATLAB's files, with SciPy as the second route."""

import os
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import loadmat, savemat

MASKS = Path(os.environ.get("NLBENCH_DATA", "none")) / "mri-masks"
COPY = "restore denoise --sigma 0"


@pytest.mark.parametrize("compressed", [False, True])
def test_an_array_keeps_its_name_shape_type_and_neighbours(command, compressed):
    random = np.random.default_rng(0)
    shapes = [(5, 7), (5, 7, 3), (5, 7, 6), (5, 7, 2, 3), (5, 7, 1, 2)]
    for shape, dtype in zip(shapes * 2, ["f8", "f4", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8"], strict=True):
        array = random.uniform(0, 100, shape).astype(dtype)
        savemat("in.mat", {"note": "kept", "im": array, "sigma": 2.5, "s": {"a": 1}}, do_compression=compressed)
        assert "`im` is read" in command(f"{COPY} in.mat -o out.mat")
        written = loadmat("out.mat")
        assert written["im"].dtype == array.dtype and np.array_equal(written["im"], array)
        assert written["note"] == "kept" and written["sigma"] == 2.5 and written["s"]["a"] == 1


def test_pages_and_bands_lie_on_matlabs_axes(command, colour):
    stack = np.random.default_rng(0).integers(0, 255, (6, 5, 7), dtype=np.uint8)
    tifffile.imwrite("stack.tif", stack)
    command(f"{COPY} stack.tif -o stack.mat")
    assert np.array_equal(loadmat("stack.mat")["data"], stack.transpose(1, 2, 0))
    command(f"{COPY} stack.mat -o back.npy")
    assert np.array_equal(np.load("back.npy"), stack)
    savemat("colour.mat", {"rgb": colour})
    command(f"{COPY} colour.mat -o colour.png")
    assert np.array_equal(Image.open("colour.png"), colour)


def test_kernels_masks_and_measurements_are_as_in_npy(command, grey):
    arrays = {"x": grey[:32, :32], "k": np.arange(1.0, 16).reshape(3, 5), "m": grey[:32, :32] % 3 > 0}
    for name, array in arrays.items():
        np.save(name, array)
        savemat(f"{name}.mat", {name: array}, do_compression=True)
    for damage in ["deblur --kernel k.{0}", "inpaint --mask m.{0}", "cs --ratio 0.2"]:
        for kind in ["npy", "mat"]:
            command(f"degrade {damage} x.{{0}} -o y.{{0}}".format(kind))
        (written,) = (value for name, value in loadmat("y.mat").items() if not name.startswith("__"))
        assert np.array_equal(written, np.load("y.npy"))
    for kind in ["npy", "mat"]:
        command(f"restore cs y.{kind} --method tv --set iterations=1 -o from-{kind}.npy")
    assert np.array_equal(np.load("from-mat.npy"), np.load("from-npy.npy"))


def test_what_cannot_be_read_is_named(command):
    image = np.ones((4, 4))
    for variables, cause in [
        ({"a": image, "b": image}, "(a, b)"),
        ({"s": {"a": image}}, "structure"),
        ({"k": 1j * image}, "complex"),
    ]:
        savemat("in.mat", variables)
        assert cause in command(f"{COPY} in.mat -o out.mat", code=2)
    Path("in.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + b"\x89HDF\r\n\x1a\n")
    assert "version 7.3" in command(f"{COPY} in.mat -o out.mat", code=2)


@pytest.mark.skipif(not MASKS.is_dir(), reason="needs NLBENCH_DATA")
def test_files_that_matlab_wrote(command):
    paths = sorted(MASKS.glob("*.mat"))
    for path in paths:
        command(f"{COPY} {path} -o out.npy")
        (mask,) = (value for name, value in loadmat(path, mat_dtype=True).items() if not name.startswith("__"))
        assert np.array_equal(np.load("out.npy"), mask * (255 if mask.dtype == bool else 1))
    assert paths


def test_complex_arrays_agree_with_numpy_and_scipy(command, grey):
    spectrum = np.fft.fft2(grey[:16, :20] * np.exp(0.3j), norm="ortho")
    np.save("mask.npy", np.ones((16, 20), bool))
    np.save("in.npy", np.asfortranarray(spectrum.astype(">c8")))
    savemat("in.mat", {"k": spectrum}, do_compression=True)
    for given, written in [("npy", "mat"), ("mat", "npy")]:
        command(f"restore mri in.{given} --mask mask.npy --method zero-filled -o out.{written}")
    for image in [loadmat("out.mat")["image"], np.load("out.npy")]:
        assert np.allclose(image, grey[:16, :20] * np.exp(0.3j), atol=1e-3)


def test_the_header_still_points_to_the_state_of_objects(command):
    savemat("in.mat", {"x": np.zeros((30, 30))}, do_compression=True)
    savemat("state.mat", {"state": "of objects"})
    first, state = Path("in.mat").read_bytes(), Path("state.mat").read_bytes()[128:]
    Path("in.mat").write_bytes(first[:116] + len(first).to_bytes(8, "little") + first[124:] + state)
    command(f"{COPY} in.mat -o out.mat")
    written = Path("out.mat").read_bytes()
    assert written[int.from_bytes(written[116:124], "little") :] == state
