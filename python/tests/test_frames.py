"""Clips and volumes, as arrays and in experiments."""

import warnings

import nibabel
import nlbench as nl
import numpy as np
import pytest
import tifffile
from scipy.ndimage import gaussian_filter
from skimage import data
from skimage.metrics import peak_signal_noise_ratio


def psnr(clean, restored):
    return peak_signal_noise_ratio(clean, restored, data_range=255)


@pytest.fixture(scope="module")
def clip():
    scene = data.astronaut()[::2, ::2].astype(float)
    return np.stack([scene[30 + frame : 78 + frame, 80 + 2 * frame : 136 + 2 * frame] for frame in range(6)])


def with_noise(clean):
    return clean + np.random.default_rng(0).normal(0, 20, clean.shape)


def test_a_colour_clip_gains_and_an_outer_axis_counts_clips(clip):
    noisy, options = with_noise(clip), {"channel_axis": -1, "effort": "draft"}
    with pytest.warns(nl.Notice, match='frames="auto" restores them together'):
        apart = nl.denoise(noisy, 20, **options)
    together = nl.denoise(noisy, 20, frames="auto", **options)
    assert psnr(clip, together) > psnr(clip, apart) + 2
    assert psnr(clip, nl.denoise(noisy, frames="video", **options)) > psnr(clip, apart) + 2
    assert np.array_equal(nl.denoise(np.stack([noisy[::-1], noisy]), 20, frames="auto", **options)[1], together)
    with pytest.raises(ValueError, match="apart, auto, video or volume"):
        nl.denoise(noisy, frames="film", **options)


@pytest.mark.parametrize("width", [0.8, 1.5])
def test_smooth_noise_on_a_still_texture_is_shared_only_if_it_repeats(width):
    clean = np.repeat(data.camera()[np.newaxis, 100:228, 150:278].astype(float), 6, axis=0)
    noise = gaussian_filter(with_noise(0 * clean), (0, width, width))
    noisy = clean + 12 * noise / noise.std()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nl.Notice)
        apart, together = (nl.denoise(noisy, frames=frames, effort="fast") for frames in ["apart", "auto"])
    assert psnr(clean, together) > psnr(clean, apart) + 2
    with pytest.warns(nl.Notice) as notices:
        nl.denoise(noisy[[0, 0, 1, 1]], frames="auto", effort="draft")
    assert any("share their noise" in str(notice.message) for notice in notices)


def test_each_page_may_have_its_own_holes(clip):
    known = np.random.default_rng(0).random(clip.shape[:3]) < 0.3
    damaged = np.where(known[..., np.newaxis], clip, np.nan)
    options = {"known": known, "channel_axis": -1, "effort": "fast", "iterations": 6}
    together = nl.inpaint(damaged, frames="video", **options)
    assert psnr(clip, together) > psnr(clip, nl.inpaint(damaged, **options)) + 2
    assert np.array_equal(together[known], clip[known])
    with pytest.raises(ValueError, match="a mask of each page"):
        nl.inpaint(damaged, **{**options, "known": known[:5]})


def test_a_nifti_series_is_restored_volume_by_volume_unless_told_otherwise(command, clip):
    noisy = with_noise(np.stack([clip[..., 0], clip[..., 1]]))
    nibabel.save(nibabel.Nifti1Image(noisy.T, np.eye(4)), "in.nii")
    for flags, frames in [("", "auto"), ("--frames volume", "volume")]:
        assert "6 frames restored" in command(f"restore denoise in.nii -o out.nii --sigma 20 --effort draft {flags}")
        expected = nl.denoise(noisy, 20, frames=frames, effort="draft")
        assert np.allclose(nibabel.load("out.nii").get_fdata().T, expected)
    assert "frames restored" not in command("restore denoise in.nii -o out.nii --method tv")


@pytest.mark.parametrize(("axes", "kind"), [("TZCYX", "imagej"), ("CZTYX", "ome"), ("ZTCYX", "shaped")])
def test_each_channel_of_a_hyperstack_is_a_video_for_each_slice_or_a_volume_for_each_moment(command, clip, axes, kind):
    clean = np.stack([clip[:5, row : row + 20, :24, :2] for row in range(4)], axis=1)
    noisy = with_noise(np.einsum(f"TZYXC->{axes}", clean)).astype(np.float32)
    tifffile.imwrite("in.tif", noisy, photometric="minisblack", metadata={"axes": axes}, **{kind: True})
    for frames, order in [("video", "CZTYX"), ("volume", "CTZYX")]:
        command(f"restore denoise in.tif -o out.tif --sigma 20 --effort draft --frames {frames}")
        expected = nl.denoise(np.einsum(f"{axes}->{order}", noisy), 20, frames=frames, effort="draft")
        assert np.allclose(np.einsum(f"{axes}->{order}", tifffile.imread("out.tif")), expected, atol=1e-3)


def test_a_function_is_given_the_frames_first_and_the_result_is_a_clip(tmp_path, clip):
    (tmp_path / "mine").mkdir()
    tifffile.imwrite(tmp_path / "mine" / "pan.tif", clip.astype(np.uint8))

    def whole(damaged, known):
        assert damaged.shape == (6, 48, 56, 3) and known.shape == (6, 48, 56)
        assert not damaged[~known].any() and not np.array_equal(known[0], known[1])
        return damaged + np.arange(6).reshape(6, 1, 1, 1)

    def batch(damaged):
        assert damaged.shape == (6, 3, 48, 56)
        return damaged

    def single(damaged, known):
        assert damaged.shape == (48, 56, 3) and known.shape == (48, 56)
        return damaged

    results = nl.run(
        task="inpaint",
        dataset=str(tmp_path / "mine"),
        protocol={"plane": "rgb"},
        degradation={"keep": 0.5},
        methods=[whole, nl.Method(batch, layout="BCHW"), {"name": single, "frames": "apart"}],
    )
    assert np.array_equal(results.image("single"), results.image("batch"))
    assert np.array_equal((results.image("whole") - results.image("batch"))[:, 0, 0, 0], np.arange(6))
    assert np.array_equal(nl.datasets.load(tmp_path / "mine")[0].clean, clip)
