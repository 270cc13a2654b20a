"""Noise as users bring it: bars, few photons, missing pixels, banding, magnitudes, mosaics, and stacks that differ."""

from pathlib import Path

import nlbench as nl
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy import ndimage
from skimage.data import shepp_logan_phantom

ROWS, COLUMNS = np.mgrid[:192, :192]
SCENE = 110 + 50 * np.sin(COLUMNS / 9) * np.cos(ROWS / 13) + 50 * ((COLUMNS // 32 + ROWS // 32) % 2)
FIELD = np.hypot(COLUMNS - 96, ROWS - 96)


def normal(sigma, shape=SCENE.shape, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, shape)


def psnr(clean, restored):
    return 10 * np.log10(255**2 / np.mean((restored - clean) ** 2))


def denoise(image, **options):
    return nl.denoise(image, effort="fast", **options)


@pytest.mark.parametrize("paint", [0, 16, 128])
def test_bars_neither_lower_the_estimate_nor_change(paint):
    framed = np.pad((SCENE + normal(15)).round().clip(0, 255), ((64, 64), (0, 0)), constant_values=paint)
    restored = denoise(framed)
    assert nl.estimate_noise(framed).sigma == pytest.approx(15, rel=0.05)
    assert psnr(SCENE, restored[64:-64]) > 36.7 and np.allclose(restored[:64], paint, atol=1e-9)


@pytest.mark.parametrize("photons", [0.05, 0.2, 1, 5])
@pytest.mark.parametrize("given", [{}, {"gain": 1, "sigma": 0}])
def test_few_photons_keep_their_light(photons, given):
    light = SCENE / SCENE.mean() * photons
    counts = np.random.default_rng(0).poisson(light).astype(np.float32)
    restored = denoise(counts, **given)
    assert restored.mean() == pytest.approx(counts.mean(), rel=0.01)
    assert psnr(light, restored) > psnr(light, counts) + 12


def test_a_picture_is_not_rounded_away_in_silence(command):
    np.save("counts.npy", np.random.default_rng(0).poisson(SCENE / SCENE.mean() * 0.2).astype(np.uint16))
    assert "save the input as floats" in command("restore denoise counts.npy -o out.npy --effort fast")


@pytest.mark.parametrize("sigma", [None, 15])
def test_missing_pixels_are_left_out_and_given_back(sigma):
    noisy, is_outside = SCENE + normal(15), FIELD > 100
    whole = psnr(SCENE[~is_outside], denoise(noisy, sigma=sigma)[~is_outside])
    restored = denoise(np.where(is_outside, np.nan, noisy), sigma=sigma)
    assert np.array_equal(np.isnan(restored), is_outside)
    assert psnr(SCENE[~is_outside], restored[~is_outside]) > whole - 0.3
    masked = denoise(np.ma.MaskedArray(np.where(is_outside, 7, noisy), is_outside), sigma=sigma)
    assert np.array_equal(masked.mask, is_outside) and np.array_equal(masked.data, np.nan_to_num(restored, nan=7))


@pytest.mark.parametrize("mark", [-3.4e38, 1e9, -9999])
def test_a_mark_for_no_data_does_not_erase_the_picture(command, mark):
    noisy = (SCENE + normal(15)).astype(np.float32)
    expected = psnr(SCENE, denoise(noisy))
    noisy[50, 60] = mark
    np.save("in.npy", noisy)
    assert "no data" in command("restore denoise in.npy -o out.npy --effort fast")
    restored = np.load("out.npy")
    assert restored[50, 60] == noisy[50, 60]
    restored[50, 60] = SCENE[50, 60]
    assert psnr(SCENE, restored) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(("line", "shape", "along"), [("row", (192, 1), 1), ("column", (1, 192), 0)])
def test_banding_is_removed(line, shape, along):
    with pytest.warns(nl.Notice, match=f"each {line} has an offset"):
        restored = denoise(SCENE + normal(8) + normal(8, shape, seed=1))
    assert (restored - SCENE).mean(along).std() < 3 and psnr(SCENE, restored) > 37.5


def test_stripes_and_print_are_no_banding():
    brick = next(image.clean for image in nl.datasets.load("sample") if image.name == "brick")
    for clean in brick, 128 + 60 * np.sign(np.sin(ROWS / 1.7)), np.where(ROWS < 90, 60.0, 200.0):
        assert psnr(clean, denoise(clean + normal(8, clean.shape))) > 38


def test_pages_with_different_noise_each_get_their_own_estimate():
    clean = SCENE[:128, :128]
    stack = clean + normal(1, (6, 128, 128)) * np.array([4, 6, 9, 14, 20, 30])[:, None, None]
    with pytest.warns(nl.Notice) as caught:
        restored = denoise(stack)
    assert any("not the same on all pages" in str(notice.message) for notice in caught)
    for page, together in zip(stack, restored, strict=True):
        assert psnr(clean, together) > psnr(clean, denoise(page)) - 0.5


@pytest.mark.parametrize("noise", ["auto", "rician"])
def test_the_floor_of_a_magnitude_is_removed(noise):
    clean = SCENE / 2 * (FIELD < 70)
    magnitude, is_dim = np.hypot(clean + normal(15), normal(15, seed=1)), (clean > 0) & (clean < 40)
    restored = denoise(magnitude, noise=noise)
    assert nl.estimate_noise(magnitude).kind == "rician" and psnr(clean, restored) > 35
    # Smoothing lifts the dimmest tissue under any noise.
    without_floor = denoise(clean + normal(15), sigma=15)
    assert (
        restored[:15].mean() < 2
        and clean[is_dim].mean() - 1 < restored[is_dim].mean() < without_floor[is_dim].mean() + 1
    )


@pytest.mark.parametrize("noise", ["auto", "speckle"])
def test_speckle_is_removed_better_than_as_white_noise(noise):
    clean = SCENE**2 / 255
    speckled = clean * np.random.default_rng(0).gamma(10, 1 / 10, SCENE.shape)
    restored = denoise(speckled, noise=noise)
    assert psnr(clean, restored) > psnr(clean, denoise(speckled, sigma=np.std(speckled - clean))) + 2
    assert nl.estimate_noise(speckled).kind == "speckle" and restored.mean() == pytest.approx(clean.mean(), rel=0.01)


def test_a_mosaic_is_restored_by_planes():
    clean = SCENE * np.array([[0.5, 1], [1, 0.7]])[ROWS % 2, COLUMNS % 2]
    with pytest.warns(nl.Notice, match="Bayer mosaic"):
        restored = denoise(clean + normal(10))
    assert nl.estimate_noise(clean + normal(10)).sigma == pytest.approx(10, rel=0.07)
    assert psnr(clean, restored) > 38.5 and abs((restored - clean)[::2, ::2].mean()) < 0.5


def test_the_estimate_shows_its_curve_and_its_spectrum():
    counts = nl.estimate_noise(2.0 * np.random.default_rng(0).poisson(SCENE / 2))
    assert counts.kind == "photon"
    assert np.interp([80, 180], counts.values, counts.curve[0]) == pytest.approx(np.sqrt([160, 360]), rel=0.12)
    smooth = nl.estimate_noise(SCENE + ndimage.gaussian_filter(normal(40), 0.8))
    expected = 40 * np.exp(-2 * (np.pi * 0.8 * smooth.frequencies) ** 2)
    assert smooth.kind == "camera" and smooth.spectrum[0, 6:22] == pytest.approx(expected[6:22], rel=0.25)


def test_a_flat_region_shows_noise_that_the_rest_hides(command):
    # A texture that is itself a white noise, but for one corner.
    clean = np.where((ROWS < 48) & (COLUMNS < 64), 128, 128 + normal(30, seed=1))
    assert nl.estimate_noise(clean + normal(6), noise_from=(0, 0, 64, 48)).sigma == pytest.approx(6, rel=0.1)
    np.save("in.npy", clean + normal(6))
    for flags in "", "--noise white", "--method bm3d":
        said = command(f"restore denoise in.npy -o out.npy --noise-from 0,0,64,48 {flags}")
        assert float(said.split("estimated sigma ")[1].split()[0]) == pytest.approx(6, rel=0.1)
    assert "192x192" in command("restore denoise in.npy -o out.npy --noise-from 150,0,64,48", code=2)
    assert "four whole numbers" in command("restore denoise in.npy -o out.npy --noise-from 1,2,3", code=2)


def test_the_colours_have_a_strength_of_their_own(colour):
    noisy = colour + normal(15, colour.shape)

    def changes(**strengths):
        removed = noisy - denoise(noisy, channel_axis=-1, **strengths)
        return np.sqrt(3) * removed.mean(-1).std(), np.std(removed[..., 0] - removed[..., 2]) / np.sqrt(2)

    (brightness, colours), (only_brightness, no_colours) = changes(), changes(chroma_strength=0)
    no_brightness, only_colours = changes(strength=0, chroma_strength=1)
    assert only_brightness == pytest.approx(brightness, rel=0.05) and no_colours < 0.1 * colours
    assert only_colours == pytest.approx(colours, rel=0.1) and no_brightness < 0.1 * brightness


def test_the_residual_is_what_was_removed(command):
    stack = SCENE[:64, :80] + normal(10, (5, 64, 80))
    np.save("in.npy", stack)
    for flags in "", "--frames video":
        command(f"restore denoise in.npy -o out.npy --residual removed.npy --effort fast {flags}")
        assert np.allclose(np.load("out.npy") + np.load("removed.npy"), stack, atol=1e-4)
    Path("photos").mkdir()
    Image.fromarray(stack[0].clip(0, 255).astype(np.uint8)).save("photos/a.png")
    command("restore denoise photos -o clean --residual removed --effort fast")
    noisy, clean, removed = (np.asarray(Image.open(f"{name}/a.png"), int) for name in ("photos", "clean", "removed"))
    assert np.abs(clean + removed - 128 - noisy).max() <= 1 and removed.std() > 8
    for path, cause in ("out.npy", "a file of its own"), ("in.npy", "never overwritten"), ("a.png", "one page"):
        assert cause in command(f"restore denoise in.npy -o out.npy --residual {path}", code=2)


def test_bright_points_neither_grow_nor_ring():
    speckled = SCENE * np.random.default_rng(0).gamma(4, 1 / 4, SCENE.shape)
    expected, is_point = psnr(SCENE, denoise(speckled)), (ROWS % 50 == 20) & (COLUMNS % 45 == 30)
    with_targets = np.where(is_point, 200 * speckled, speckled)
    restored = denoise(with_targets)
    assert np.array_equal(restored[is_point], with_targets[is_point])
    assert psnr(SCENE[~is_point], restored[~is_point]) > expected - 0.3


@pytest.mark.parametrize(("ground", "mark"), [(300, 65535), (300, 4095), (20_000, 0)])
def test_a_border_without_data_does_not_hide_the_noise(ground, mark):
    noisy, is_data = (ground + SCENE + normal(10)).round(), ROWS + COLUMNS > 70
    expected = psnr(ground + SCENE[is_data], denoise(noisy)[is_data])
    with pytest.warns(nl.Notice, match="no data"):
        restored = denoise(np.where(is_data, noisy, mark))
    assert psnr(ground + SCENE[is_data], restored[is_data]) > expected - 0.3 and (restored[~is_data] == mark).all()


@pytest.mark.parametrize("noise", ["auto", "white"])
def test_a_clean_chart_keeps_its_points(noise):
    figure = Figure((2.4, 2.4), dpi=100)
    axes = figure.add_subplot()
    axes.plot(*np.random.default_rng(0).random((2, 300)), "r.", markersize=2)
    axes.grid()
    figure.savefig("chart.png")
    chart = np.asarray(Image.open("chart.png").convert("RGB"))
    assert np.abs(denoise(chart, channel_axis=-1, noise=noise) - chart).max() < 1


@pytest.mark.parametrize("sigma", [3, 5, 10])
def test_air_is_recognised_in_every_draw_where_tissue_is_bright(sigma):
    phantom = 255 * shepp_logan_phantom()[::2, ::2]
    for seed in range(4):
        magnitude = np.hypot(phantom + normal(sigma, phantom.shape, seed), normal(sigma, phantom.shape, seed + 9))
        assert nl.estimate_noise(magnitude).kind == "rician"


def test_a_microscopes_dark_ground_is_not_taken_for_air():
    light = np.where(FIELD < 40, SCENE / 1.5, 20)
    noisy = np.random.default_rng(0).gamma(light / 5.5, 5.5)
    is_ground = FIELD >= 40
    noisy[is_ground] = np.random.default_rng(1).rayleigh(16, is_ground.sum())
    assert denoise(noisy)[FIELD > 50].mean() == pytest.approx(20, rel=0.05)


def test_a_region_within_a_bar_is_refused():
    with pytest.raises(ValueError, match="constant or missing"):
        denoise(np.where(ROWS < 30, 0, SCENE + normal(10)), noise_from=(0, 0, 64, 24))
