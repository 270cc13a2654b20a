import json
import multiprocessing
import subprocess
import sys
import threading
from pathlib import Path

import nlbench as nl
import numpy as np
import pytest
import scipy.ndimage
import skimage.metrics
import skimage.restoration

STUDY = {
    "task": "denoise",
    "dataset": "sample",
    "first": 1,
    "protocol": {"crop": "32x32"},
    "degradation": {"sigma": 25},
}


@pytest.mark.parametrize("method", ["auto", "wnnm"])
@pytest.mark.parametrize("sigma", [None, 20])
def test_denoising_equals_the_command_line_on_any_scale(command, noisy, method, sigma):
    np.save("in.npy", noisy)
    command(f"restore denoise in.npy -o out.npy --method {method}" + (f" --sigma {sigma}" if sigma else ""))
    assert np.array_equal(nl.denoise(noisy, sigma, method=method), np.load("out.npy"))
    on_unit_scale = nl.denoise(noisy / 255, sigma and sigma / 255, method=method)
    assert np.abs(on_unit_scale * 255 - np.load("out.npy")).max() < 0.05


def test_every_other_task_equals_the_command_line(command, grey):
    np.save("clean.npy", grey)
    cases = [
        ("deblur", {"kernel": "uniform5", "sigma": 2}, "--kernel uniform5", lambda y: nl.deblur(y.image, y.kernel)),
        ("inpaint", {"keep": 0.5}, "--mask in.mask.png", lambda y: nl.inpaint(y.image, known=y.known)),
        ("mixed-noise", {"sigma": 5, "impulse": 0.2}, "", lambda y: nl.remove_impulses(y.image)),
        ("deblock", {"quality": 10}, "--quality 10", lambda y: nl.deblock(y.image, quality=10)),
        (
            "cs",
            {"ratio": 0.3},
            "--effort fast",
            lambda y: nl.recover(y.measurements, y.matrix, grey.shape, effort="fast"),
        ),
    ]
    for task, keys, flags, restore in cases:
        command(f"degrade {task} clean.npy -o in.npy " + " ".join(f"--{key} {value}" for key, value in keys.items()))
        command(f"restore {task} in.npy -o out.npy {flags}")
        assert np.abs(restore(nl.degrade(grey, task, **keys)) - np.load("out.npy")).max() < 0.05, task


def test_a_jpeg_file_or_its_bytes_equal_the_command_line(command, colour):
    np.save("clean.npy", colour)
    command("degrade deblock clean.npy --quality 10 -o photo.jpg")
    command("restore deblock photo.jpg -o out.npy")
    assert np.array_equal(nl.deblock("photo.jpg"), np.load("out.npy"))
    assert np.array_equal(nl.deblock(Path("photo.jpg").read_bytes(), channel_axis=0)[1], np.load("out.npy")[..., 1])


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "i8", "f2", "f4", ">f4", "f8"])
def test_any_type_and_strides_go_in_and_the_shape_and_float_type_come_back(colour, dtype):
    image = colour.astype(dtype)
    expected = nl.denoise(colour, 10, channel_axis=-1, effort="fast")
    strided = np.repeat(image.transpose(0, 2, 1), 2, axis=2)[::-1, :, ::2][::-1]
    strided.flags.writeable = False
    restored = nl.denoise(strided, 10, channel_axis=1, effort="fast", data_range=255)
    assert restored.dtype == (np.dtype(dtype).newbyteorder("=") if "f" in dtype else np.float64)
    assert np.abs(restored.transpose(0, 2, 1) - expected).max() < 0.2


def test_a_stack_is_restored_page_by_page(noisy):
    restored = nl.denoise(np.stack([noisy, noisy[::-1]]), 20)
    assert np.array_equal(restored[1], nl.denoise(noisy[::-1], 20))
    assert nl.estimate_noise(np.stack([noisy, noisy]) / 255).sigma == pytest.approx(20 / 255, rel=0.1)


def test_holes_may_hold_anything(grey):
    known = np.random.default_rng(0).random(grey.shape) > 0.3
    filled = [nl.inpaint(np.where(known, grey / 255, hole), known=known, effort="fast") for hole in (0, np.nan, 999)]
    assert np.array_equal(filled[0], filled[1]) and np.array_equal(filled[0], filled[2])


def test_blurs_and_scores_agree_with_scipy_and_scikit_image(command, grey, noisy):
    taps = np.arange(12.0).reshape(3, 4)
    assert np.allclose(
        nl.degrade(grey, "deblur", kernel=taps).image, scipy.ndimage.convolve(grey, taps / 66, mode="wrap")
    )
    assert nl.metrics.psnr(grey, noisy) == pytest.approx(
        skimage.metrics.peak_signal_noise_ratio(grey, noisy, data_range=255)
    )
    theirs = skimage.metrics.structural_similarity(
        grey, noisy, data_range=255, gaussian_weights=True, use_sample_covariance=False
    )
    assert nl.metrics.ssim(grey / 255, noisy / 255, data_range=1) == pytest.approx(theirs)
    np.save("clean.npy", grey)
    np.save("noisy.npy", noisy)
    scores = json.loads(command("score clean.npy noisy.npy --json"))
    assert (nl.metrics.fsim(grey, noisy), nl.metrics.psnr_b(grey, noisy)) == (scores["fsim"], scores["psnr_b"])
    assert nl.metrics.isnr(grey, (grey + noisy) / 2, noisy) == pytest.approx(20 * np.log10(2))


def test_scikit_image_can_calibrate_the_denoiser(noisy):
    grid = {"sigma": [1 / 255, 20 / 255], "effort": ["fast"]}
    _, (tried, losses) = skimage.restoration.calibrate_denoiser(noisy / 255, nl.denoise, grid, extra_output=True)
    assert tried[np.argmin(losses)]["sigma"] == 20 / 255


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: nl.denoise(x, method="wnmm"), "did you mean `wnnm`"),
        (lambda x: nl.denoise(x, efort="fast"), "did you mean `effort`"),
        (lambda x: nl.denoise(x, -1), "sigma"),
        (lambda x: nl.denoise(x, 5, noise="camera"), "means white noise"),
        (lambda x: nl.denoise(x * np.nan), "NaN"),
        (lambda x: nl.denoise(x * 1j), "real numbers"),
        (lambda x: nl.denoise(x[0]), "rows and columns"),
        (lambda x: nl.denoise(np.dstack([x, x, x])), "channel_axis=-1"),
        (lambda x: nl.deblur(x, np.zeros((3, 3))), "kernel"),
        (lambda x: nl.inpaint(x, known=np.eye(3, dtype=bool) | True), "mask"),
        (lambda x: nl.deblock("none.jpg"), "none.jpg"),
        (lambda x: nl.metrics.psnr(x, x[1:]), "one shape"),
        (lambda x: nl.degrade(x, "denoise", sgima=5), "did you mean `sigma`"),
    ],
)
@pytest.mark.filterwarnings("ignore::nlbench.Notice")
def test_bad_input_is_refused_with_its_cause(grey, call, message):
    with pytest.raises(ValueError, match=message):
        call(grey)


def test_notices_are_warnings_at_the_callers_line(grey):
    with pytest.warns(nl.Notice, match="own units") as caught:
        nl.denoise(grey / 255, 25)
    assert caught[0].filename == __file__
    with pytest.warns(nl.Notice, match="known=~mask"):
        nl.inpaint(grey, known=np.pad(np.ones((8, 70), bool), ((28, 28), (0, 0))), method="tv")


def test_other_threads_run_during_the_work(noisy):
    work, turns = threading.Thread(target=nl.denoise, args=(noisy, 20), kwargs={"effort": "best"}), 0
    work.start()
    while work.is_alive():
        turns += 1
        work.join(0.001)
    assert turns > 20


@pytest.mark.parametrize(
    "call",
    [
        "nl.denoise(np.eye(300) * 255, 20, iterations=100000)",
        f"nl.run({STUDY}, methods={{'name': 'auto', 'params': {{'iterations': 100000}}}}, protocol={{}})",
        f"nl.run({STUDY}, methods=lambda y: time.sleep(1000))",
    ],
)
def test_ctrl_c_ends_work_that_would_take_hours(call):
    interrupt = "threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()"
    script = f"import os, signal, threading, time, numpy as np, nlbench as nl\n{interrupt}\n{call}"
    assert (
        "KeyboardInterrupt"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=100).stderr
    )


def restore_and_run(image):
    return nl.denoise(image, 20), nl.run(STUDY, methods="tv").to_latex()


@pytest.mark.parametrize("start", ["fork", "spawn"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_it_works_in_a_worker_after_it_has_in_the_parent(noisy, start):
    image, tables = restore_and_run(noisy)
    with multiprocessing.get_context(start).Pool(1) as pool:
        in_worker = pool.apply_async(restore_and_run, (noisy,)).get(timeout=100)
    assert np.array_equal(in_worker[0], image) and in_worker[1] == tables


def test_a_result_beyond_half_floats_saturates_with_a_notice():
    step = np.tile(np.repeat([0, 65000], 16), (32, 1)).astype(np.float16)
    with pytest.warns(nl.Notice, match="float16"):
        sharp = nl.deblur(step, "uniform3", sigma=100, data_range=65000, method="tv")
    assert sharp.dtype == np.float16 and sharp.max() == np.finfo(np.float16).max
