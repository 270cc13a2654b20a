"""Linear tasks, and operators of one's own."""

import csv
import signal
import sys
from pathlib import Path

import nlbench as nl
import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
import skimage.transform

SHAPE = (31, 33)
STUDY = {"dataset": "sample", "images": "camera", "protocol": {"crop": "33x31"}, "metrics": "psnr"}
TV = {"method": "tv"}


@pytest.fixture
def clean(grey):
    return grey[: SHAPE[0], : SHAPE[1]]


def error(restored, clean):
    assert restored.shape == clean.shape
    return np.sqrt(np.mean(np.abs(restored - clean) ** 2))


def by_the_command(command, task, measurements, flags):
    np.save("in.npy", measurements)
    command(f"restore {task} in.npy -o out.npy --method tv {flags}")
    return np.load("out.npy")


def smearing(weight=0.5, shape=SHAPE, **options):
    def forward(x):
        return x + weight * np.roll(x, 1, -2)

    def adjoint(y):
        return y + weight * np.roll(y, -1, -2)

    return nl.Operator(forward, adjoint, shape, **options)


def test_every_form_of_one_operator_gives_one_result(clean):
    own = smearing()
    matrix = np.stack([own(unit.reshape(SHAPE)).ravel() for unit in np.eye(clean.size)], axis=1)
    measured = nl.degrade(clean, own, sigma=2).measurements
    expected = nl.solve(measured, own, sigma=2, iterations=5, **TV)
    assert np.std(measured - own(clean)) == pytest.approx(2, rel=0.1) and error(expected, clean) < 4
    assert own.norm == pytest.approx(np.linalg.norm(matrix, 2), rel=0.03)
    sparse = scipy.sparse.csr_array(matrix)
    for form in (matrix, sparse, scipy.sparse.linalg.aslinearoperator(sparse)):
        assert error(nl.solve(measured, form, 2, shape=SHAPE, iterations=5, **TV), expected) < 1e-3
    on_unit_scale = nl.solve((measured / 255).astype(np.float32), own, 2 / 255, data_range=1, iterations=5, **TV)
    assert on_unit_scale.dtype == np.float32 and error(255 * on_unit_scale, expected) < 1e-2


def test_colour_may_be_first_or_last_and_measurements_of_any_shape(colour):
    image = colour[:24, :20]
    last = nl.Operator(lambda x: x.reshape(2, 3, 4, -1), lambda y: y.reshape(image.shape), image.shape)
    first = nl.Operator(np.ravel, lambda y: y, (3, 24, 20))
    restored = nl.solve(last(image), last, 10, **TV)
    assert 0.1 < error(restored, image) < 10
    assert error(np.moveaxis(nl.solve(first(np.moveaxis(image, -1, 0)), first, 10, **TV), 0, -1), restored) < 1e-3


@pytest.mark.parametrize("dtype", [float, complex])
def test_complex_measurements_of_ours_and_of_numpys_transform(clean, dtype):
    mask = np.random.default_rng(0).random(SHAPE) < 0.6
    mask[np.ix_([0, 1, -1], [0, 1, -1])] = True
    image = clean * np.exp(0.7j) if dtype is complex else clean
    own = nl.Operator(
        lambda x: mask * np.fft.fft2(x, norm="ortho"),
        lambda y: np.fft.ifft2(mask * y, norm="ortho"),
        SHAPE,
        dtype=dtype,
    )
    ours, measured = nl.operators.Fourier(mask), own(image)
    assert np.allclose(ours(image), measured) and np.allclose(
        nl.degrade(image, "mri", mask=mask).measurements, measured
    )
    assert np.allclose(ours.adjoint(measured), np.fft.ifft2(measured, norm="ortho"))
    # With one weight the two pose one problem, which ours solves in closed form and the other by conjugate gradients.
    by_own, by_ours = (nl.solve(measured, operator, 0.5, lambda_=1, iterations=200, **TV) for operator in (own, ours))
    assert by_own.dtype == by_ours.dtype == dtype and error(by_own, image) < error(own.adjoint(measured), image)
    assert error(by_own, by_ours) < 0.05 * error(by_ours, image)
    with pytest.raises(ValueError, match="is real, but the operator's is complex"):
        nl.solve(measured.real, ours, 0.5)


def test_radon_takes_the_sinograms_of_scikit_image():
    rows, columns = np.mgrid[:32, :32]
    image = 200 * np.exp(-((rows - 12) ** 2 + (columns - 19) ** 2) / 20)
    theta = np.linspace(10, 190, 24, endpoint=False)
    operator, sinogram = nl.operators.Radon(image.shape, theta), skimage.transform.radon(image, theta, circle=False)
    assert error(operator(image), sinogram) < 0.02 * sinogram.max()
    restored = nl.solve(sinogram, operator, 0, method="fbp")
    assert error(restored, image) < 4
    assert np.array_equal(nl.solve(sinogram, "ct", 0, method="fbp", angles="10:190", size=32), restored)
    with pytest.raises(ValueError, match="evenly spaced"):
        nl.operators.Radon(image.shape, [0, 10, 30])


def test_small_images_and_mosaics_come_back_in_their_units(colour, command):
    image = (colour[:32, :36] / 255).astype(np.float32)
    small = nl.degrade(image, "super-resolve", scale=2, channel_axis=-1)
    large = nl.super_resolve(small.image, 2, sigma=0, channel_axis=-1, **TV)
    assert small.image.shape == (16, 18, 3) and large.dtype == np.float32
    expected = by_the_command(command, "super-resolve", 255.0 * small.image, "--scale 2 --sigma 0")
    assert error(255 * large, expected) < 0.01
    assert error(nl.solve(small.measurements, small.operator, 0, data_range=1, **TV), large) < 1e-4
    taps = np.outer([1, 2, 1], [1, 2, 1]) / 16
    blurred = nl.degrade(image[..., 0], "super-resolve", scale=2, kernel=taps).image
    np.save("taps.npy", taps)
    expected = by_the_command(command, "super-resolve", 255.0 * blurred, "--scale 2 --sigma 0 --kernel taps.npy")
    assert error(255 * nl.super_resolve(blurred, 2, taps, 0, **TV), expected) < 0.01
    mosaic = nl.degrade(image, "demosaic", pattern="gbrg", channel_axis=-1).image
    assert np.allclose(mosaic[::2, 1::2], image[::2, 1::2, 2])
    expected = by_the_command(command, "demosaic", 255.0 * mosaic, "--pattern gbrg --sigma 0")
    assert error(255 * nl.demosaic(mosaic, "gbrg", 0, **TV), expected) < 0.01


def test_impulses_under_a_blur_and_noise_or_colour_in_a_mask(clean, colour):
    blurred = nl.degrade(clean, "deblur", kernel="uniform3", sigma=1).image
    struck = np.where(np.random.default_rng(0).random(SHAPE) < 0.2, 255, blurred)
    assert error(nl.deblur(struck, "uniform3", 1, boundary="periodic", impulses=True, **TV), clean) < 10
    known = np.random.default_rng(1).random((*SHAPE, 3)) < 0.7
    noisy = nl.degrade(clean, "inpaint", known=known[..., 0], sigma=20)
    masking, converged = nl.Operator(*[lambda x: x * noisy.known] * 2, SHAPE), {"lambda_": 10, "iterations": 300, **TV}
    expected = nl.solve(noisy.image, masking, 20, **converged)
    assert np.std((noisy.image - clean)[noisy.known]) == pytest.approx(20, rel=0.1)
    assert error(nl.inpaint(noisy.image, known=noisy.known, sigma=20, **converged), expected) < 0.05 * error(
        expected, clean
    )
    image = colour[: SHAPE[0], : SHAPE[1]]
    assert np.array_equal(nl.degrade(image, "inpaint", known=known, channel_axis=-1).image, image * known)
    filled = nl.inpaint(np.where(known, image, np.nan), known=known, channel_axis=-1, **TV)
    by_shared_pixels = nl.inpaint(image, known=known.all(axis=-1), channel_axis=-1, **TV)
    assert error(filled, image) < error(by_shared_pixels, image)


def test_a_function_cannot_tell_that_impulses_or_noise_make_its_task_a_linear_one():
    calls = []

    def deblur(y, kernel, sigma):
        calls.append((kernel.shape, sigma))
        return y

    def inpaint(y, known, sigma=-1):
        calls.append((known.dtype, sigma))
        return y

    nl.run(STUDY, task="deblur", degradation={"kernel": "uniform3", "sigma": 1, "impulse": 0.1}, methods=deblur)
    for sigma in (0, 5):
        nl.run(STUDY, task="inpaint", degradation={"keep": 0.5, "sigma": sigma}, methods=inpaint)
    assert calls == [((3, 3), 1), (bool, -1), (bool, 5)]
    struck = nl.degrade(np.full(SHAPE, 100.0), "deblur", kernel="uniform3", sigma=0, impulse=0.2)
    assert struck.kernel.shape == (3, 3) and set(struck.image.round().ravel()) == {0, 100, 255}


def test_our_operators_are_cached_in_experiments_and_score_as_their_tasks():
    operator = nl.operators.Fourier("radial30", SHAPE)
    runs = [nl.run(STUDY, task="linear", degradation={"operator": operator}, methods="tv") for _ in range(2)]
    as_task = nl.run(STUDY, task="mri", degradation={"mask": "radial30"}, methods="tv")
    assert [results.tally.solved for results in runs] == [1, 0]
    assert runs[0].to_records()[0]["value"] == pytest.approx(as_task.to_records()[0]["value"])


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: nl.Operator(lambda x: np.roll(x, 1), lambda y: np.roll(y, 1), SHAPE), "adjoint"),
        (lambda: nl.Operator(lambda x: x + 1, lambda y: y, SHAPE), "adjoint"),
        (lambda: nl.Operator(np.transpose, lambda y: y, SHAPE), r"result of adjoint has the shape \(33, 31\)"),
        (lambda: nl.Operator(lambda x: None, np.copy, SHAPE), "result of forward is of the type NoneType"),
        (lambda: nl.Operator(np.copy, np.copy), "shape is None"),
        (lambda: nl.Operator(np.copy, shape=SHAPE), "no adjoint"),
        (lambda: nl.Operator(np.eye(9), shape=(3, 4)), "takes 9 samples"),
        (lambda: nl.solve(np.ones((33, 31)), smearing(), 1), r"has the shape \(33, 31\), not \(31, 33\)"),
        (lambda: nl.solve(np.ones(SHAPE), "super-resolve", 1), "scale"),
        (lambda: nl.denoise(np.ones(SHAPE), -1), "^sigma is -1, but must be a finite number, zero or more$"),
        (lambda: nl.run(STUDY, task="linear", degradation={"operator": np.eye(9)}, methods="tv"), "nlbench.Operator"),
    ],
)
def test_mistakes_are_refused(call, complaint):
    with pytest.raises(ValueError, match=complaint):
        call()


def fail():
    raise MemoryError("the device is full")


@pytest.mark.parametrize(
    ("trouble", "raised"), [(fail, MemoryError), (lambda: signal.raise_signal(2), KeyboardInterrupt)]
)
def test_an_exception_comes_back_as_itself_and_ctrl_c_stops_the_work(clean, trouble, raised):
    armed = []

    def forward(x):
        if armed:
            armed.pop()()
        return x

    operator = nl.Operator(forward, np.copy, SHAPE)
    armed.append(trouble)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(raised):
        nl.solve(clean, operator, 5, iterations=10_000, **TV)
    signal.signal(signal.SIGINT, before)


def test_an_operator_is_a_degradation_and_is_cached_as_a_method_is():
    def same_as_tv(y, operator, sigma):
        assert operator.name == "Smear"
        return nl.solve(y, operator, sigma, data_range=255, **TV)

    def run(weight):
        degradation = {"operator": smearing(weight, name="Smear"), "sigma": 2}
        methods = ["tv", same_as_tv, "degraded", nl.Method(lambda y, start: start, name="start", data_range=1)]
        return nl.run(STUDY, task="linear", degradation=degradation, methods=methods)

    runs = [run(weight) for weight in (0.5, 0.5, 0.4)]
    assert [results.tally.solved for results in runs] == [4, 0, 4]
    tv, own, degraded, start = (row["value"] for row in runs[0].to_records())
    assert own == pytest.approx(tv, abs=0.05) and start == pytest.approx(degraded, abs=0.01)


def test_operators_that_cannot_be_seen_into_never_share_a_score():
    def hidden(gain):
        unseen = np.frompyfunc(lambda x: gain * x, 1, 1)
        return nl.Operator(*[lambda x: unseen(x).astype(float)] * 2, SHAPE)

    scores = []
    for gains in ([1, 4], [8]):
        with pytest.warns(nl.Notice, match="cached"):
            results = nl.run(
                STUDY, task="linear", degradation={"operator": [*map(hidden, gains)], "sigma": 20}, methods="tv"
            )
        scores += [row["value"] for row in results.to_records()]
    assert scores[0] < scores[1] < scores[2]


def test_mri_reaches_functions_commands_and_exports_as_complex_numbers():
    def zero_fill(y, operator, sigma, *, mask, centred):
        assert centred is False and mask.dtype == bool and not y[~mask].any()
        return np.fft.ifft2(y, norm="ortho").real

    script = "import sys, numpy as n; n.save(sys.argv[2], n.fft.ifft2(n.load(sys.argv[1]), norm='ortho').real)"
    command = {"name": "program", "command": [sys.executable, "-c", script, "{input}", "{output}"], "files": "empty"}
    Path("empty").touch()
    study = STUDY | {"task": "mri", "degradation": {"mask": "radial30"}, "methods": [zero_fill, command]}
    results = nl.run(study)
    assert np.allclose(results.image("program"), results.image("zero_fill"), atol=1e-3)
    rows = {row["role"]: row for row in csv.DictReader(nl.export(study, format="png").read_text().splitlines())}
    exported = np.load(Path("export", rows["input"]["path"]))
    assert np.allclose(np.fft.ifft2(exported, norm="ortho").real, results.image("program"), atol=1e-3)
    assert rows.keys() >= {"mask", "start", "clean"}


def test_a_network_gets_the_small_image_in_its_layout():
    def enlarge(y, scale):
        return y.repeat(scale, -1).repeat(scale, -2)

    def back_project(y, operator):
        return operator.start(y)

    methods = [nl.Method(function, layout="BCHW", data_range=1) for function in (enlarge, back_project)]
    study = STUDY | {"task": "super-resolve", "protocol": {"crop": "32x24", "plane": "rgb"}, "images": "coffee"}
    results = nl.run(study, degradation={"scale": 2}, methods=["bicubic", *methods])
    bicubic, nearest, start = (row["value"] for row in results.to_records())
    assert 20 < nearest < bicubic == pytest.approx(start, abs=0.01)
