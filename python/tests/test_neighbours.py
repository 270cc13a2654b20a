"""Our denoisers in deepinv and SCICO, and their networks in our tables. ``make test-neighbours`` installs both."""

import runpy
from pathlib import Path

import nlbench as nl
import numpy as np
import pytest


@pytest.fixture
def blurred(grey):
    return nl.degrade(grey / 255, "deblur", kernel="uniform5", sigma=0.01)


def gain(grey, blurred, restored):
    return nl.metrics.isnr(grey / 255, np.asarray(restored).squeeze(), blurred.image)


def test_deepinv_deblurs_with_our_denoiser(grey, blurred):
    torch, deepinv = pytest.importorskip("torch"), pytest.importorskip("deepinv")
    y, taps = (torch.tensor(array, dtype=torch.float32)[None, None] for array in (blurred.image, blurred.kernel))
    physics, denoiser = deepinv.physics.BlurFFT(y.shape[1:], taps), nl.deepinv.Denoiser(effort="fast")
    assert gain(grey, blurred, deepinv.optim.DPIR(sigma=0.01, denoiser=denoiser)(y, physics)) > 3
    batch = deepinv.optim.PnP(denoiser).prox(torch.cat([y, y]), torch.tensor([0.0, 0.1]))
    assert batch.dtype == y.dtype and torch.allclose(batch[0], y[0]) and not torch.allclose(batch[1], y[0])


def test_a_torch_module_is_given_tensors_and_cached_by_its_weights():
    torch = pytest.importorskip("torch")
    model = torch.nn.Conv2d(1, 1, 3, padding=1, padding_mode="reflect", bias=False)
    study = {"task": "denoise", "dataset": "sample", "first": 1, "degradation": {"sigma": 25}, "metrics": "psnr"}
    solved = []
    for weight in (0.1, 0.1, 1 / 9):
        torch.nn.init.constant_(model.weight, weight)
        results = nl.run(study, methods=nl.Method(model, layout="BCHW", data_range=1))
        solved.append(results.tally.solved)
    assert solved == [1, 0, 1] and results.to_records()[0]["value"] > 23


def test_scico_deblurs_with_our_prior(grey, blurred):
    pytest.importorskip("scico")
    from scico import linop, loss, numpy, optimize

    y = numpy.array(blurred.image, dtype=np.float32)
    blur = linop.CircularConvolve(numpy.array(blurred.kernel, dtype=np.float32), y.shape, h_center=(2, 2))
    data, prior = loss.SquaredL2Loss(y=y, A=blur), nl.scico.Prior(effort="fast")
    solver = optimize.admm.CircularConvolveSolver()
    admm = optimize.ADMM(
        data, [0.002 * prior], [linop.Identity(y.shape)], [0.05], x0=y, maxiter=10, subproblem_solver=solver
    )
    assert gain(grey, blurred, admm.solve()) > 3
    assert gain(grey, blurred, optimize.PGM(data, 0.005 * prior, L0=1.0, x0=y, maxiter=15).solve()) > 1


def test_the_example_puts_a_trained_network_into_a_table():
    pytest.importorskip("scico")
    results = runpy.run_path(str(Path(__file__).parents[2] / "examples/network/dncnn.py"))["results"]
    means = results.to_pandas().query("metric == 'psnr'").groupby("method").value.mean()
    assert means["dncnn"] > means["degraded"] + 7
